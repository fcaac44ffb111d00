import { existsSync, readdirSync } from "node:fs";
import { basename } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { at, InputError, unknownName } from "../errors.ts";
import { buildModel, type Model } from "../model/model.ts";
import { refuseMisplacedKeys } from "../model/parameter-use.ts";
import { plainSigns, plainWord } from "../model/spelling.ts";
import { packagePath } from "../package.ts";
import { readBytes } from "./files.ts";
import { decodeText, parseToml } from "./text.ts";

export const builtInModels = (): string[] =>
  readdirSync(packagePath("models"))
    .filter((file) => /^[^.].*\.toml$/.test(file))
    .map((file) => basename(file, ".toml"))
    .sort();

/** Whether its name loads this very model. A user's file may have the name of a built-in one. */
export function isBuiltIn({ name, definition }: Model): boolean {
  if (!builtInModels().includes(name)) return false;
  // The values of the parameters, and a spiral that a search has found, are not the file's.
  const written = ({ parameters: _values, foundSpiral: _found, ...rest }: Model["definition"]): object =>
    rest;
  return isDeepStrictEqual(written(definition), written(loadModel(name).definition));
}

/** Loads a built-in model by name, or a model file by path, with the given values for its parameters. */
export function loadModel(nameOrPath: string, parameters: Readonly<Record<string, number>> = {}): Model {
  if (typeof nameOrPath !== "string")
    throw new InputError("loadModel needs a built-in model's name, or a file's path");
  // A file of the user's goes before a built-in name that is spelt loosely.
  const word = existsSync(nameOrPath) ? plainSigns(nameOrPath) : plainWord(nameOrPath);
  const builtIn = builtInModels().find((name) => name === word);
  if (!builtIn && !/[./\\]/.test(nameOrPath) && !existsSync(nameOrPath)) {
    throw unknownName("model", nameOrPath, builtInModels());
  }
  const text = decodeText(readBytes(builtIn ? packagePath(`models/${builtIn}.toml`) : nameOrPath));
  return at(nameOrPath, () => {
    const model = buildModel(builtIn ?? basename(nameOrPath, ".toml"), parseToml(text), parameters);
    refuseMisplacedKeys(model.definition);
    return model;
  });
}

/** Commands take a model, or its name or path. */
export const asModel = (model: Model | string): Model =>
  typeof model === "string" ? loadModel(model) : model;
