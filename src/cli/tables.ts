/** A result that is also a table: on standard output, and in the file of --out. */
import { extname } from "node:path";
import { tableOptions } from "../commands/options.ts";
import { at, unknownName } from "../errors.ts";
import { writeAtomically } from "../io/files.ts";
import { lockFile } from "../io/lock.ts";
import { type TableRow, toArrow, toCsv } from "../io/table.ts";
import { type Flags, readFlags } from "./flags.ts";
import { print } from "./output.ts";

type Encoder = (result: object, rows: readonly TableRow[]) => string | Uint8Array;

const ENCODERS = new Map<string, Encoder>([
  [".json", (result) => `${JSON.stringify(result, null, 2)}\n`],
  [".csv", (_, rows) => toCsv(rows)],
  [".arrow", (_, rows) => toArrow(rows)],
]);

function encoderFor(path: string): Encoder {
  const extension = extname(path).toLowerCase();
  const encoder = ENCODERS.get(extension);
  if (!encoder) throw unknownName("file type", extension, [...ENCODERS.keys()]);
  return encoder;
}

export interface TableOutput {
  readonly file?: string;
  write(result: object, rows: () => TableRow[], text: () => string): void;
  release(): void;
}

/** The file is secured first, so that a bad name is refused before any work. */
export function tableOutput(flags: Flags): TableOutput {
  const { out, force = false, csv } = readFlags(tableOptions, flags);
  const encoder = out && at("--out", () => encoderFor(out));
  const lock = out ? lockFile(out, force) : undefined;
  return {
    file: out,
    write(result, rows, text) {
      print(flags, result, csv ? toCsv(rows()).trimEnd() : text());
      if (out && encoder) writeAtomically(out, encoder(result, rows()));
    },
    release: () => lock?.release(),
  };
}

export function printTable<Result extends object>(
  flags: Flags,
  calculate: () => Result,
  rowsOf: (result: Result) => TableRow[],
  textOf: (result: Result) => string,
): void {
  const output = tableOutput(flags);
  try {
    const result = calculate();
    output.write(
      result,
      () => rowsOf(result),
      () => textOf(result),
    );
  } finally {
    output.release();
  }
}
