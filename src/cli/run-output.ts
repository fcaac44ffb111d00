/** The --out of a run whose result is a table. It names the checkpoint, or else a .json or .csv file for the result. */

import { InputError } from "../errors.ts";
import type { Flags } from "./flags.ts";
import { fileWord } from "./output.ts";
import { type TableOutput, tableOutput } from "./tables.ts";

export const isResultFile = (out?: string): boolean => /\.(json|csv)$/i.test(out ?? "");

/** The checkpoint that --out names, if it does. A name that promises another format must not get an Arrow file. */
export function checkpointIn(out?: string): string | undefined {
  if (/\.(npz|html?|svg|png|pdf|txt|tsv|dat|toml|h5|hdf5)$/i.test(out ?? ""))
    throw new InputError(
      `--out ${out}: name a checkpoint .arrow, or a result .json or .csv; \`tapeps report\` draws a checkpoint`,
    );
  return isResultFile(out) ? undefined : out;
}

/** Secures the result file, if --out names one. The caller releases it. */
export const runOutput = (flags: Flags): TableOutput =>
  tableOutput(isResultFile(flags.out as string | undefined) ? flags : { ...flags, out: undefined });

/** The command that carries a run on, and replaces the part of the result that has been written. */
export const resumeWords = (checkpoint: string, { file }: TableOutput): string =>
  `resume ${fileWord(checkpoint)}${file ? ` --out ${fileWord(file)} --force` : ""}`;
