/** Writes the Python client's functions from the declarations of the commands: `npx tsx scripts/python-commands.ts`. */
import { writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import * as z from "zod";
import { COMMANDS, type CommandDeclaration } from "../src/cli/command-table.ts";
import { packagePath } from "../src/package.ts";
import { flagOf } from "../src/validate.ts";

export const COMMANDS_FILE = packagePath("python/tapeps/commands.py");

type Schema = z.core.JSONSchema.JSONSchema;

const SIMPLE_TYPES: Record<string, string> = {
  integer: "int",
  number: "float",
  string: "str",
  boolean: "bool",
};

/** These take more in Python than their text on the command line. */
const WIDER_TYPES: Record<string, string> = {
  init: "Source",
  out: "File",
  model: "File",
  experiment: "File",
  state: "Source",
  checkpoint: "Source",
  folder: "Source",
  states: "Iterable[Source]",
  sources: "Source | Iterable[Source]",
  size: "str | Iterable[int]",
  momentum: "str | Iterable[float] | Iterable[str | Iterable[float]]",
};

function typesOf(schema: Schema): string[] {
  if (schema.anyOf) return schema.anyOf.flatMap(typesOf);
  if (schema.type !== "array")
    return [schema.type ?? "string"].flat().map((type) => SIMPLE_TYPES[type] ?? "str");
  const [entry] = typesOf(schema.items as Schema);
  return [entry, `Iterable[${entry}]`];
}

interface Keyword extends Record<"name" | "flag" | "type" | "help", string> {
  readonly isRequired?: boolean;
}

function keywordsOf({ schema, subject }: CommandDeclaration): Keyword[] {
  const own = Object.entries<z.ZodType>(schema.shape)
    // Results come as JSON.
    .filter(([key]) => key !== "csv")
    .map(([key, field]): Keyword => {
      const types = typesOf(z.toJSONSchema(field, { io: "input", unrepresentable: "any" }));
      const { success, data: fallback } = field.safeParse(undefined);
      const hasDefault = fallback && !Array.isArray(fallback);
      return {
        name: flagOf(key).replace(/^-+/, "").replaceAll("-", "_"),
        flag: flagOf(key),
        type: WIDER_TYPES[key] ?? [...new Set(types)].join(" | "),
        help: `${field.description}${hasDefault ? ` (default: ${fallback})` : ""}`,
        isRequired: !success,
      };
    });
  const parameters = {
    name: "parameters",
    flag: "--parameter",
    type: "Parameters",
    help: "the model's, by name",
  };
  const model = { name: "model", flag: "--model", type: "File", help: "in place of the checkpoint's" };
  return [...(subject === "state" ? [model] : []), ...(subject ? [parameters] : []), ...own];
}

function declarationOf({ name, type, isRequired }: Keyword): string {
  if (isRequired) return `${name}: ${type}`;
  return type === "bool" ? `${name}: bool = False` : `${name}: ${type} | None = None`;
}

function functionOf(command: CommandDeclaration): string {
  const [, name, bracket, argument] = /^(\S+)(?: ([<[])(\w+))?/.exec(command.usage) ?? [];
  const keywords = keywordsOf(command);
  const positional = `${argument}: ${WIDER_TYPES[argument] ?? "str"}${bracket === "[" ? " | None = None" : ""}`;
  const signature = [
    ...(argument ? [positional] : []),
    "*",
    ...keywords.map(declarationOf),
    "progress: Progress = show",
  ];
  const options = keywords.map(({ name, flag }) => `        "${flag}": ${name},\n`).join("");
  return [
    `def ${name}(`,
    ...signature.map((line) => `    ${line},`),
    ") -> Result:",
    `    """${command.description[0].toUpperCase()}${command.description.slice(1)}.`,
    "",
    ...keywords.map(({ name, help }) => `    ${name}: ${help}`),
    "    progress: gets each line of progress, unless it is None",
    '    """',
    `    options: dict[str, object] = {${options && `\n${options}    `}}`,
    `    return call("${name}", ${argument ?? "None"}, options, progress)`,
  ].join("\n");
}

const HEAD = `"""The commands. scripts/python-commands.ts writes this file from the declarations of their options."""

from collections.abc import Iterable

from .arguments import File, Parameters, Source
from .process import Progress, call, show
from .results import Result`;

export const pythonCommands = (): string =>
  `${[HEAD, ...COMMANDS.filter(({ description }) => description).map(functionOf)].join("\n\n\n")}\n`;

if (process.argv[1] === fileURLToPath(import.meta.url)) writeFileSync(COMMANDS_FILE, pythonCommands());
