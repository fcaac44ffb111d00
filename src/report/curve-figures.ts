/** The plots of thermal runs or quenches, one for each quantity with a line for each run. */

import { groupedBy } from "../grouped.ts";
import { placeText } from "../jobs/curve/points.ts";
import type { Axis } from "./axis.ts";
import { chart, type Mark, type Place, type Series } from "./chart.ts";
import { boundsOf } from "./extent.ts";
import type { Figure, Section } from "./page.ts";
import { labelOf } from "./wording.ts";

export type CurveAxis = "beta" | "time";
export type Numbers = Readonly<Record<string, number | null>>;

export interface DrawnCurve {
  /** What tells it from the others. */
  readonly label: string;
  /** With the columns of the commands' tables. */
  readonly rows: readonly Numbers[];
  readonly untrustedFrom?: number | null;
  readonly transition?: number | null;
}

/** Columns that describe the calculation and not the state. */
const ACCURACY = ["truncationError", "energyError"];
const NOT_DRAWN = ["beta", "time", "chi", "checkChi", "logPartitionFunction", ...ACCURACY];
/** Experiments show these against the temperature. */
const OVER_TEMPERATURE = ["specificHeat", "susceptibility", "entropy"];
/** A curve that stays below this is zero by symmetry. */
const ZERO = 1e-10;
/** The shades of more runs than this would add up to hide the plot. */
const MOST_SHADED = 4;
/** Beyond this many points, full symbols would merge. */
const MOST_SYMBOLS = 30;

/** Temperatures that span more than this factor get a logarithmic axis. */
const WIDE_RANGE = 20;

/** The name of a correlator's column ends in its direction and distance. */
const CORRELATOR = /^(.*⟩) ([xy])=([\d.]+)$/;

export const axisTitle = (axis: CurveAxis): string => (axis === "beta" ? "β" : "time");

export const isUntrusted = (axis: CurveAxis, { untrustedFrom }: DrawnCurve, row: Numbers): boolean =>
  (row[axis] as number) >= (untrustedFrom ?? Number.POSITIVE_INFINITY);

interface Line {
  readonly label: string;
  readonly curve: DrawnCurve;
  readonly column: string;
}

interface Plot {
  readonly name: string;
  readonly caption: string;
  readonly y: Axis;
  readonly lines: readonly Line[];
  readonly isOverTemperature?: boolean;
}

function seriesOf(axis: CurveAxis, { label, curve, column }: Line, xOf: (place: number) => number): Series[] {
  const marks = (rows: readonly Numbers[], note?: string): Mark[] =>
    rows.flatMap((row) => {
      const y = row[column];
      return typeof y === "number"
        ? { x: xOf(row[axis] as number), y, error: row[`${column}Error`] ?? 0, note }
        : [];
    });
  const trusted = curve.rows.filter((row) => !isUntrusted(axis, curve, row));
  return [
    { label, points: marks(trusted), style: trusted.length > MOST_SYMBOLS ? "trace" : undefined },
    { label, points: marks(curve.rows.slice(trusted.length), "cannot be trusted"), style: "faint" },
  ];
}

function figureOf(axis: CurveAxis, { name, caption, y, lines, isOverTemperature }: Plot): Figure[] {
  const xOf = (place: number): number => (isOverTemperature ? 1 / place : place);
  const runs = [...groupedBy(lines, ({ curve }) => curve.label).values()].map(([line]) => line);
  const doubted = runs.filter(({ curve }) => typeof curve.untrustedFrom === "number");
  const shades = (doubted.length > MOST_SHADED ? [] : doubted).map(({ label, curve }): Place => {
    const from = curve.untrustedFrom as number;
    const until = xOf(curve.rows[curve.rows.length - 1][axis] as number);
    return { label, x: xOf(from), error: 0, until, note: `untrusted from ${placeText(axis, from)}` };
  });
  const peaks = runs.flatMap(({ label, curve: { transition } }): Place[] =>
    transition
      ? [
          {
            label,
            x: xOf(transition),
            error: 0,
            isSolid: true,
            note: `ξ peaks near ${placeText(axis, transition)}`,
          },
        ]
      : [],
  );
  const series = lines.flatMap((line) => seriesOf(axis, line, xOf));
  const isDrawn = ({ label }: Place): boolean =>
    series.some((own) => own.label === label && own.points.length > 0);
  const [hottest, coldest] = boundsOf(
    runs.flatMap(({ curve }) => curve.rows.flatMap((row) => row[axis] || [])),
  );
  return chart({
    name,
    caption:
      caption +
      (doubted.length > 0 ? " Pale symbols cannot be trusted." : "") +
      (peaks.length > 0 ? " A solid upright line marks a peak of ξ." : ""),
    x: isOverTemperature
      ? { title: "temperature", kind: coldest > WIDE_RANGE * hottest ? "log" : "from-zero" }
      : { title: axisTitle(axis) },
    y,
    series,
    places: [...shades, ...peaks].filter((place) => isDrawn(place) && Number.isFinite(place.x)),
  });
}

/** The distances of one run share a plot. Several runs share one for each distance. */
function correlatorPlots(
  curves: readonly DrawnCurve[],
  columns: readonly string[],
  plotOf: (column: string) => Plot,
): Plot[] {
  const plots =
    curves.length > 1
      ? columns.map(plotOf)
      : [...groupedBy(columns, (column) => column.replace(CORRELATOR, "$1 along $2"))].map(([name, own]) => ({
          name,
          caption: `${name}, averaged over the sites.`,
          y: { title: name },
          lines: own.map((column) => ({
            label: column.replace(CORRELATOR, "distance $3"),
            curve: curves[0],
            column,
          })),
        }));
  // Where both directions agree, one plot is enough.
  const valuesOf = ({ lines }: Plot): string =>
    lines
      .map(
        ({ curve, column }) =>
          column.replace(CORRELATOR, "$1 $3") + curve.rows.map((row) => row[column]?.toFixed(4)),
      )
      .join();
  return [...groupedBy(plots, valuesOf).values()].map(([first, second], i) => ({
    ...first,
    name: `correlator-${i + 1}`,
    caption: first.caption + (second ? " It is the same along y." : ""),
  }));
}

/** `where` ends each heading. */
export function curveSections(axis: CurveAxis, curves: readonly DrawnCurve[], where = ""): Section[] {
  const rows = curves.flatMap((curve) => curve.rows);
  const all = [...new Set(rows.flatMap(Object.keys))];
  const columns = all.filter(
    (name) =>
      !NOT_DRAWN.includes(name) &&
      !all.some((other) => name === `${other}Error`) &&
      (name === "energy" || rows.some((row) => Math.abs(row[name] ?? 0) > ZERO)),
  );
  const plotOf = (column: string): Plot => ({
    // The name of an operator may have no letter that a file's name can hold.
    name: /^\w+$/.test(column)
      ? column
      : `operator-${columns.filter((name) => /\W/.test(name)).indexOf(column) + 1}`,
    caption: /^\w+$/.test(column) ? `The ${labelOf(column)}.` : `${column}, averaged over the sites.`,
    y: { title: labelOf(column) },
    lines: curves.map((curve) => ({ label: curve.label, curve, column })),
  });
  const section = (heading: string, plots: readonly Plot[]): Section => ({
    heading: heading + where,
    figures: plots.flatMap((plot) => figureOf(axis, plot)),
  });
  const correlators = columns.filter((name) => CORRELATOR.test(name));
  return [
    section(`Over ${axisTitle(axis)}`, columns.filter((name) => !correlators.includes(name)).map(plotOf)),
    section(
      "Over temperature",
      OVER_TEMPERATURE.filter((name) => axis === "beta" && columns.includes(name)).map((name) => ({
        ...plotOf(name),
        name: `${name}-over-T`,
        isOverTemperature: true,
      })),
    ),
    section("Correlators", correlatorPlots(curves, correlators, plotOf)),
    section(
      "Accuracy",
      ACCURACY.map((name) => ({ ...plotOf(name), y: { title: labelOf(name), kind: "log" } })),
    ),
  ];
}
