/** The headings of a sweep's table, and what stands under each. */
import type { Entry } from "../io/table.ts";
import { PATTERN_COLUMNS } from "./columns.ts";
import type { Finding, SweepPoint } from "./standing.ts";

type Column<Source = SweepPoint> = readonly [heading: string, entryOf: (source: Source) => Entry];

const valueColumn = (name: string): Column<Finding> => [name, ({ values }) => values[name]];

const textColumn = (key: "stopReason" | "message" | "cell" | "branch" | "checkpoint"): Column<Finding> => [
  key,
  (finding) => finding[key] ?? null,
];

const ofOtherBranch = ([heading, entryOf]: Column<Finding>): Column => [
  `other${heading[0].toUpperCase()}${heading.slice(1)}`,
  ({ other }) => (other ? entryOf(other) : null),
];

const hasHeading = (columns: readonly Column[], name: string): boolean =>
  columns.some(([heading]) => heading === name);

/**
 * All points of a result have the same parameters and values. Scripts rely on the names and places of the columns up to
 * `message`, so any others follow it, and give way to a parameter of their name.
 */
export function columnsOf(points: readonly SweepPoint[]): Column[] {
  const [{ parameters, values }] = points;
  const names = Object.keys(values);
  const measured = [
    ...names.filter((name) => !PATTERN_COLUMNS.includes(name)).map(valueColumn),
    textColumn("stopReason"),
    textColumn("message"),
  ];
  const pattern = [
    textColumn("cell"),
    ...names.filter((name) => PATTERN_COLUMNS.includes(name)).map(valueColumn),
  ];
  const checkpoint = textColumn("checkpoint");
  const branches = points.some(({ branch }) => branch)
    ? [textColumn("branch"), checkpoint, ...[...measured, ...pattern, checkpoint].map(ofOtherBranch)]
    : [];
  const own: Column[] = [
    ["D", ({ D }) => D],
    ["seed", ({ seed }) => seed],
    ["status", ({ status }) => status],
    ...measured,
  ];
  const given = Object.keys(parameters).map(
    (name): Column => [hasHeading(own, name) ? `parameter ${name}` : name, (point) => point.parameters[name]],
  );
  const further = [...pattern, ...branches].map(
    ([heading, entryOf]): Column => [hasHeading(given, heading) ? `result ${heading}` : heading, entryOf],
  );
  return [...given, ...own, ...further];
}
