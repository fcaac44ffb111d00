/** Results as rows, in CSV and in Arrow. */
import { Bool, Float64, Table, tableToIPC, Utf8, type Vector, vectorFromArray } from "apache-arrow";

export type Entry = string | number | boolean | null | undefined;
export type TableRow = Readonly<Record<string, Entry>>;

const columnsOf = (rows: readonly TableRow[]): string[] => [...new Set(rows.flatMap(Object.keys))];

/** A spreadsheet runs a cell that begins like a formula, so such text gets an apostrophe in front. */
function csvCell(entry: Entry): string {
  if (typeof entry !== "string") return String(entry ?? "");
  const text = /^\s*[=+\-@]|^[\t\r]/.test(entry) ? `'${entry}` : entry;
  return /[",;\t\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

export function toCsv(rows: readonly TableRow[]): string {
  const columns = columnsOf(rows);
  return [columns, ...rows.map((row) => columns.map((name) => (Object.hasOwn(row, name) ? row[name] : null)))]
    .map((cells) => `${cells.map(csvCell).join(",")}\n`)
    .join("");
}

export function toArrow(rows: readonly TableRow[]): Uint8Array {
  const column = (name: string): Vector => {
    const entries = rows.map((row) => (Object.hasOwn(row, name) ? (row[name] ?? null) : null));
    const are = (type: string): boolean => entries.every((entry) => entry === null || typeof entry === type);
    if (are("number")) return vectorFromArray(entries as number[], new Float64());
    if (are("boolean")) return vectorFromArray(entries as boolean[], new Bool());
    return vectorFromArray(
      entries.map((entry) => (entry === null ? null : String(entry))),
      new Utf8(),
    );
  };
  return tableToIPC(
    new Table(Object.fromEntries(columnsOf(rows).map((name) => [name, column(name)]))),
    "file",
  );
}
