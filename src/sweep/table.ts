/** A sweep's table, as rows and in its folder. */
import { join } from "node:path";
import { writeAtomically } from "../io/files.ts";
import { lockFile } from "../io/lock.ts";
import { type TableRow, toArrow, toCsv } from "../io/table.ts";
import { readSweep, type SweepPoint, type SweepResult } from "./results.ts";

export const TABLE_FILES = ["results.csv", "results.arrow"] as const;

export function rowOf({ parameters, D, seed, status, values, stopReason, message }: SweepPoint): TableRow {
  const own = { D, seed, status, ...values, stopReason: stopReason ?? null, message: message ?? null };
  const named = Object.entries(parameters).map(([name, value]) => [
    Object.hasOwn(own, name) ? `parameter ${name}` : name,
    value,
  ]);
  return { ...Object.fromEntries(named), ...own };
}

/** Brings the folder's table up to date. */
export function writeTable(folder: string): SweepResult {
  const result = readSweep(folder);
  const rows = result.points.map(rowOf);
  const [csv, arrow] = TABLE_FILES.map((name) => join(folder, name));
  const lock = lockFile(csv, true);
  try {
    writeAtomically(csv, toCsv(rows));
    writeAtomically(arrow, toArrow(rows));
  } finally {
    lock.release();
  }
  return result;
}
