/** A sweep as tables for the terminal. */
import { placeText as placeOnCurve } from "../jobs/curve/points.ts";
import { SIGNED_MOMENTS, WHOLE_NUMBERS } from "../sweep/columns.ts";
import { only } from "../sweep/groups.ts";
import { columnsOf } from "../sweep/layout.ts";
import { pointLabel } from "../sweep/manifest.ts";
import type { SweepPoint, SweepResult } from "../sweep/results.ts";
import { type Finding, isStalled } from "../sweep/standing.ts";
import { TABLE_FILES } from "../sweep/table.ts";
import { limitCells } from "./measurement-text.ts";
import { columns, fixed, type LabelledValue, small, title } from "./output.ts";

/** Nobody reads a longer table in a terminal. */
const MOST_ROWS = 1000;

/** In its place come this many rows, which fit on one screen. */
const EXCERPT_ROWS = 20;

const excerptOf = <Row>(rows: readonly Row[]): readonly Row[] =>
  rows.length > MOST_ROWS ? rows.slice(0, EXCERPT_ROWS) : rows;

/** An excerpt leaves out the points that have nothing to show yet. */
const pointsToShow = (points: readonly SweepPoint[]): readonly SweepPoint[] =>
  points.length > MOST_ROWS
    ? points.filter(({ status }) => status !== "pending").slice(0, EXCERPT_ROWS)
    : points;

function omissions({ points, transitions, crossings, extrapolations }: SweepResult): string[] {
  const counts = (["finished", "unfinished", "failed", "pending"] as const).map(
    (status) => `${points.filter((point) => point.status === status).length} ${status}`,
  );
  const notes = Object.entries({ transitions, crossings, extrapolations })
    .filter(([, rows]) => rows.length > MOST_ROWS)
    .map(([name, rows]) => `Shown are ${EXCERPT_ROWS} of ${rows.length} ${name}; --json gives them all.`);
  if (points.length <= MOST_ROWS) return notes;
  return [
    `Shown are ${pointsToShow(points).length} of ${points.length} points (${counts.join(", ")}); the whole table is in ${TABLE_FILES[0]}.`,
    ...notes,
  ];
}

function shown(name: string, value: number | null): LabelledValue[1] {
  if (value === null || WHOLE_NUMBERS.includes(name) || name === "beta" || name === "time") return value;
  if (name.endsWith("Error")) return small(value);
  return name === "variance" ? value.toExponential(3) : fixed(value, name === "energy" ? 8 : 5);
}

const assignments = (parameters: SweepPoint["parameters"]): string[] =>
  Object.entries(parameters).map(([name, value]) => `${name}=${value}`);

export function pointLine(point: SweepPoint): string {
  const { status, values, message, stopReason, other } = point;
  const name = pointLabel(point);
  if (status === "failed") return `Failed ${name}: ${message}`;
  if (status !== "finished") return `${status === "pending" ? "Starting" : "Resuming"} ${name}`;
  const axis = (["beta", "time"] as const).find((key) => key in values);
  if (!("energy" in values)) return `Stopped ${name}: ${message}`;
  if (axis)
    return `Finished ${name}: energy ${values.energy?.toFixed(10)} at ${placeOnCurve(axis, values[axis] as number)}`;
  const stall = isStalled(point) ? ` (${stopReason})` : "";
  const rival = other ? `; the ${other.branch} branch has ${other.values.energy?.toFixed(10)}` : "";
  return `Finished ${name}: energy ${values.energy?.toFixed(10)}${stall}${rival}`;
}

const STALL_MARK = "(!)";
const STALL_NOTE = `${STALL_MARK} The search stalled short of a minimum, so its values may be far off.`;

const marked = (text: string | undefined, finding: Finding): string | undefined =>
  isStalled(finding) ? `${text} ${STALL_MARK}` : text;

type Row = Record<string, LabelledValue[1]>;

/** The signed moments would double the table's width, so they are left to the files. */
const valuesToShow = ({ values }: Finding): Finding["values"] =>
  Object.fromEntries(Object.entries(values).filter(([name]) => !SIGNED_MOMENTS.includes(name)));

function pointRow(point: SweepPoint, swept: readonly string[]): Row {
  const values = valuesToShow(point);
  // The other branch has a table of its own.
  const plain = { ...point, parameters: only(point.parameters, swept), values, branch: undefined };
  const { message, ...row }: Row = Object.fromEntries(
    columnsOf([plain]).map(([heading, entryOf]) => {
      const entry = entryOf(plain) as LabelledValue[1];
      return [heading, Object.hasOwn(values, heading) ? shown(heading, entry as number | null) : entry];
    }),
  );
  return { ...row, status: marked(point.status, point), message };
}

const otherRow = (at: string, { D, seed }: SweepPoint, other: Finding): Row => ({
  "other branch at": at,
  D,
  seed,
  branch: marked(other.branch, other),
  ...Object.fromEntries(
    Object.entries(valuesToShow(other)).map(([name, value]) => [name, shown(name, value)]),
  ),
  stopReason: other.stopReason,
  cell: other.cell,
});

const placeText = (parameter: string, at: number, error: number, digits: number): string =>
  `${parameter} = ${Number(at.toPrecision(digits))} ± ${Number(error.toPrecision(3))}`;

export function sweepText(result: SweepResult): string {
  const { model, cell, conserved, swept, points, transitions, crossings, extrapolations } = result;
  const first = points[0]?.parameters ?? {};
  const constant = Object.keys(first).filter((name) => !swept.includes(name));
  const where = (parameters: SweepPoint["parameters"]): string =>
    assignments(only(parameters, swept)).join(", ");
  const visible = pointsToShow(points);
  const hasStalled = visible.some((point) => isStalled(point) || isStalled(point.other ?? {}));
  // The rows of a curve share their message, so it is given once.
  const messages = new Set(
    visible.flatMap((point) =>
      result.axis && point.message ? `${pointLabel(point)}: ${point.message}` : [],
    ),
  );
  const tables = [
    visible.map((point) => pointRow(result.axis ? { ...point, message: undefined } : point, swept)),
    visible.flatMap((point) => (point.other ? [otherRow(where(point.parameters), point, point.other)] : [])),
    excerptOf(crossings).map(({ parameter, at, error, slopeJump, D, parameters }) => ({
      "first-order transition at": placeText(parameter, at, error, 7),
      "jump of the energy's slope": slopeJump?.toPrecision(3),
      D,
      with: where(parameters),
    })),
    excerptOf(transitions).map(({ quantity, parameter, at, error, slope, D, parameters }) => ({
      "steepest change of": quantity,
      at: placeText(parameter, at, error, 10),
      slope: slope.toPrecision(3),
      D,
      with: where(parameters),
    })),
    excerptOf(extrapolations).map((limit) => ({ at: where(limit.parameters), ...limitCells(limit) })),
  ];
  return [
    title(model, { parameters: only(first, constant), cell, conserved }),
    ...tables.map(columns),
    [...messages, ...(hasStalled ? [STALL_NOTE] : []), ...omissions(result)].join("\n"),
  ]
    .filter((text) => text.trim())
    .join("\n\n");
}
