/** The report of thermal runs or of quenches. */
import { InputError } from "../errors.ts";
import { curveColumns } from "../jobs/curve/columns.ts";
import { placeText } from "../jobs/curve/points.ts";
import type { StoredCurve } from "../jobs/curve/stored.ts";
import { conservedText } from "./bond-sectors.ts";
import { axisTitle, type CurveAxis, curveSections, type DrawnCurve, isUntrusted } from "./curve-figures.ts";
import type { ChartRow, Page, Section } from "./page.ts";
import { cellFact, decimals, labelOf, scientific, significant, titleOf } from "./wording.ts";

export type NamedCurve = StoredCurve & { readonly file?: string };

/** A longer table is folded. */
const MOST_ROWS = 40;

function entryText(name: string, value: number | null): string | undefined {
  if (["beta", "time", "chi", "checkChi"].includes(name)) return significant(value);
  return name.endsWith("Error") ? scientific(value) : decimals(value, name === "energy" ? 8 : 6);
}

/** `more` are tables that come before that of all the values. */
export function valuesSection(
  axis: CurveAxis,
  curves: readonly DrawnCurve[],
  more: Section["tables"] = [],
): Section {
  const entries = curves.flatMap((curve) =>
    curve.rows.map((numbers) => {
      const texts = Object.entries(numbers).map(([name, value]) => [
        name === axis ? axisTitle(axis) : labelOf(name),
        entryText(name, value),
      ]);
      const row: ChartRow = { run: curve.label, ...Object.fromEntries(texts) };
      return { row, isDoubtful: isUntrusted(axis, curve, numbers) };
    }),
  );
  const doubtful = new Set(entries.filter(({ isDoubtful }) => isDoubtful).map(({ row }) => row));
  const caption = `All values${doubtful.size > 0 ? " (shaded rows cannot be trusted)" : ""}`;
  const rows = entries.map(({ row }) => row);
  return {
    heading: "Points",
    tables: [...more, { caption, rows, doubtful, isFolded: rows.length > MOST_ROWS }],
  };
}

/** What a run was asked to do. */
const choicesOf = ({ job, settings, summary }: NamedCurve): ChartRow => ({
  run: job,
  ...cellFact(summary.cell),
  D: summary.D,
  conserved: conservedText(summary.conserved),
  update: job === "thermal" || job === "quench" ? settings.update : undefined,
  step: significant(settings.step, 3),
  χ: settings.chi,
  samples: settings.samples,
  ramp:
    Object.entries(settings.ramp ?? {})
      .map(([name, formula]) => `${name} = ${formula}`)
      .join(", ") || undefined,
});

const progressOf = ({ summary, seconds }: NamedCurve): ChartRow => {
  const { axis, points, pointCount, untrustedFrom, transition, stopReason } = summary;
  return {
    points: `${points.length} of ${pointCount}`,
    "untrusted from": untrustedFrom === null ? undefined : placeText(axis, untrustedFrom),
    "peak of ξ": transition && placeText(axis, Number(transition.toPrecision(4))),
    stopped: stopReason,
    seconds: decimals(seconds, 1),
  };
};

function warningsOf({ summary: { points, pointCount, stopReason, warnings } }: NamedCurve): string[] {
  if (points.length === pointCount) return [...warnings];
  const why = stopReason ? `it was stopped (${stopReason})` : "it is still going, or was killed";
  return [`The run has ${points.length} of its ${pointCount} points: ${why}.`, ...warnings];
}

const varies = (rows: readonly ChartRow[], key: string): boolean =>
  rows.some((row) => row[key] !== rows[0][key]);

const common = <Row extends ChartRow>(rows: readonly Row[]): Row =>
  Object.fromEntries(Object.entries(rows[0]).filter(([key]) => !varies(rows, key))) as Row;

/** Each run is named by the first choices that tell it from the others, or else by its file. */
function labelsOf(runs: readonly NamedCurve[]): string[] {
  const rows = runs.map((run): ChartRow => {
    const { D, ...rest } = choicesOf(run);
    return { model: run.model.name, ...run.model.parameters, D, ...rest };
  });
  const named = (keys: readonly string[]): string[] =>
    rows.map((row) =>
      keys.flatMap((key) => (row[key] === undefined ? [] : `${key} = ${row[key]}`)).join(", "),
    );
  const countOf = (keys: readonly string[]): number => new Set(named(keys)).size;
  const keys: string[] = [];
  for (const key of new Set(rows.flatMap(Object.keys)))
    if (countOf([...keys, key]) > countOf(keys)) keys.push(key);
  if (countOf(keys) === runs.length) return named(keys);
  const files = runs.map(({ file }) => file ?? "");
  return new Set(files).size === runs.length ? files : runs.map((_, i) => `run ${i + 1}`);
}

export function curvePage(runs: readonly NamedCurve[]): Page {
  const [first] = runs;
  const { axis } = first.summary;
  if (runs.some(({ summary }) => summary.axis !== axis))
    throw new InputError("thermal runs and quenches cannot share a report");
  const labels = labelsOf(runs);
  const curves = runs.map(({ summary }, i) => ({
    ...summary,
    label: labels[i],
    rows: curveColumns(summary.points),
  }));
  const names = [...new Set(runs.map(({ model }) => model.name))];
  const isSingle = runs.length === 1;
  const list = runs.map((run, i) => ({
    curve: labels[i],
    file: run.file,
    ...choicesOf(run),
    ...progressOf(run),
  }));
  return {
    title: titleOf(names.join(", "), common(runs.map(({ model }) => model.parameters))),
    description: names.length === 1 ? first.model.description : "",
    facts: isSingle ? list[0] : common(runs.map(choicesOf)),
    warnings: runs.flatMap((run, i) =>
      warningsOf(run).map((text) => (isSingle ? text : `${labels[i]}: ${text}`)),
    ),
    sections: [
      ...curveSections(axis, curves),
      valuesSection(axis, curves, isSingle ? [] : [{ caption: "Runs", rows: list }]),
    ],
  };
}
