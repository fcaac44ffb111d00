import { InputError } from "../errors.ts";
import { loadModel } from "../io/model-file.ts";
import type { Model } from "../model/model.ts";
import { reportOptions } from "../report/options.ts";
import { isFolder, report } from "../report/report.ts";
import { type Flags, readFlags, readParameters } from "./flags.ts";
import { print } from "./output.ts";
import { stateAndModel } from "./state-commands.ts";

/** That of --model, or the first file's own with other values from -p. */
function chosenModel([path]: readonly string[], cell: string | undefined, flags: Flags): Model | undefined {
  if (typeof flags.model === "string") return loadModel(flags.model, readParameters(flags));
  if (!flags.parameter) return undefined;
  if (isFolder(path)) throw new InputError("-p does not apply to the report of a sweep");
  return stateAndModel(path, { cell }, flags).model;
}

export async function reportCommand(paths: readonly string[], flags: Flags): Promise<number> {
  const options = readFlags(reportOptions, flags);
  const result = await report(paths, { ...options, model: chosenModel(paths, options.cell, flags) });
  print(flags, result, `Wrote ${result.out}`);
  return 0;
}
