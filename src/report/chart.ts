/** Curves and points between two axes. Text goes into titles and data only, never into a field's name or an expression. */
import type { DataPoint } from "../analysis/fit.ts";
import { type Axis, fitsOn, positionOn } from "./axis.ts";
import { looksOf } from "./looks.ts";
import { type Figure, type Layer, withData } from "./page.ts";
import { significant, withError } from "./wording.ts";

export interface Mark extends DataPoint {
  readonly error?: number;
  /** A further line for its tooltip. */
  readonly note?: string;
  /** It is drawn this far to the right of its x, where it would hide another. */
  readonly aside?: number;
}

export interface Series {
  /** Series of one label look alike, and share an entry of the legend. */
  readonly label: string;
  readonly points: readonly Mark[];
  /** By default symbols joined by a line. A `trace` has small ones, a `fit` none, and `faint` pale ones with no line. */
  readonly style?: "symbols" | "trace" | "fit" | "faint";
  readonly color?: string;
  /** An SVG path about the origin, on which a plain symbol has the radius 1. */
  readonly shape?: string;
}

/** A place on the x axis, marked by a line and a band in the colour of a series. */
export interface Place {
  readonly label: string;
  readonly x: number;
  readonly error: number;
  /** The band reaches from the line to here, instead of around it. */
  readonly until?: number;
  readonly note: string;
  /** By default its line is dotted. */
  readonly isSolid?: boolean;
}

export interface Chart extends Omit<Figure, "spec"> {
  readonly x: Axis;
  readonly y: Axis;
  readonly series: readonly Series[];
  readonly places?: readonly Place[];
}

/** About a column of a journal, with its labels. */
const SIZE = { width: 290, height: 220 };
/** More symbols than this would merge, and only swell the file. */
const MOST_SYMBOLS = 1500;

/** The figure, or none if there is no point to show. */
export function chart({ name, caption, x, y, series: given, places = [] }: Chart): Figure[] {
  const series = given
    .map((one) => ({ ...one, points: one.points.filter((at) => fitsOn(x, at.x) && fitsOn(y, at.y)) }))
    .filter(({ points }) => points.length > 0);
  if (series.length === 0) return [];
  const rows = series.flatMap(({ label, points, style }, curve) =>
    points.map(({ error = 0, note, aside = 0, ...at }) => {
      const value = error ? withError(at.y, error) : significant(at.y);
      const tip = [label, `${x.title}: ${significant(at.x)}`, `${y.title}: ${value}`, note];
      const low = at.y - error;
      const high = at.y + error;
      return {
        x: at.x + aside,
        y: at.y,
        low,
        high,
        label,
        curve,
        style,
        tip: tip.filter(Boolean).join("\n"),
      };
    }),
  );
  const bands = places.map(({ label, x, error, until, note, isSolid }) => ({
    label,
    x,
    from: x - error,
    to: until ?? x + error,
    note,
    isSolid,
  }));
  const { color, shape } = looksOf(series, SIZE.width);
  const across = positionOn(
    x,
    rows.map((row) => row.x),
  );
  const up = positionOn(
    y,
    rows.flatMap(({ low, high }) => [low, high]),
  );
  const at = { x: { field: "x", ...across }, y: { field: "y", ...up }, color };
  const line = { ...at, detail: { field: "curve", type: "nominal" } } as const;
  const symbol = { ...at, shape, description: { field: "tip" } };
  const upright = { x: at.x, color, description: { field: "note" } };
  const styled = (...styles: Series["style"][]): typeof rows =>
    rows.filter(({ style }) => styles.includes(style));
  const traced = styled("trace");
  const layer = [
    {
      data: { values: bands },
      mark: { type: "rect", opacity: 0.08, aria: false },
      encoding: { x: { field: "from", ...across }, x2: { field: "to" }, color },
    },
    {
      data: { values: bands.filter(({ isSolid }) => !isSolid) },
      mark: { type: "rule", strokeDash: [2, 3], strokeWidth: 1.5 },
      encoding: upright,
    },
    {
      data: { values: bands.filter(({ isSolid }) => isSolid) },
      mark: { type: "rule", strokeWidth: 1 },
      encoding: upright,
    },
    {
      data: { values: styled("fit") },
      mark: { type: "line", strokeWidth: 1.2, strokeDash: [5, 3], aria: false },
      encoding: line,
    },
    {
      data: { values: styled(undefined, "trace") },
      mark: { type: "line", strokeWidth: 1.5, strokeJoin: "round", aria: false },
      encoding: line,
    },
    {
      data: { values: rows.filter(({ low, high }) => low < high) },
      mark: { type: "rule", strokeWidth: 1.5, aria: false },
      encoding: { ...at, y: { field: "low", ...up }, y2: { field: "high" } },
    },
    {
      data: { values: traced.filter((_, i) => i % Math.ceil(traced.length / MOST_SYMBOLS) === 0) },
      mark: { type: "point", filled: true, opacity: 1, size: 12 },
      encoding: symbol,
    },
    {
      data: { values: styled("faint") },
      mark: { type: "point", filled: true, opacity: 0.35, size: 55 },
      encoding: symbol,
    },
    {
      data: { values: styled(undefined, "symbols") },
      mark: { type: "point", filled: true, opacity: 1, size: 55 },
      encoding: symbol,
    },
  ] satisfies Layer[];
  return [{ name, caption, spec: { ...SIZE, layer: withData(layer) } }];
}
