/** Limits of measured quantities: in χ for one state, and across states of growing D. */
import { degeneracy, type Spectra } from "../measure/transfer.ts";
import { type DataPoint, type Fit, fitToZero } from "./fit.ts";

export type Quantity = "energy" | "magnetization" | "correlationLength" | "variance";

export interface Extrapolation extends Fit {
  readonly quantity: Quantity | "1/correlationLength" | "magnetization^2";
  /** What goes to zero. */
  readonly variable: "1/chi" | "gap" | "1/D" | "1/xi^3" | "1/xi" | "1/xi^4" | "1/xi^2" | "variance";
  /** Those that were fitted. */
  readonly points: readonly DataPoint[];
}

export interface Measured {
  readonly D: number;
  readonly chi: number;
  readonly energy: number;
  readonly magnetization?: number | null;
  readonly correlationLength?: number | null;
  readonly variance?: number | null;
}

function along<Point extends Measured>(
  measured: readonly Point[],
  quantity: Extrapolation["quantity"],
  variable: Extrapolation["variable"],
  xOf: (point: Point) => number,
): Extrapolation[] {
  const yOf = (point: Point): number => {
    if (quantity === "1/correlationLength") return 1 / (point.correlationLength ?? 0);
    if (quantity === "magnetization^2") return (point.magnetization ?? Number.NaN) ** 2;
    return point[quantity] ?? Number.NaN;
  };
  const points = measured
    .map((point) => ({ x: xOf(point), y: yOf(point) }))
    .filter(({ x, y }) => Number.isFinite(x + y) && x >= 0);
  const fit = fitToZero(points, variable === "1/chi" || variable === "1/D" ? "power" : "line");
  return fit ? [{ quantity, variable, ...fit, points }] : [];
}

/** At infinite χ the transfer matrix has a continuum, so the spacing of its leading values measures the distance from there. */
function gapOf({ transferSpectrum }: Partial<Spectra>): number {
  if (!transferSpectrum) return Number.NaN;
  const [{ values }] = [transferSpectrum.x, transferSpectrum.y]
    .map((spectrum) => ({ values: spectrum.slice(degeneracy(spectrum)) }))
    .sort((a, b) => (b.values[0] ?? 0) - (a.values[0] ?? 0));
  return Math.log(values[0] / values[values.length - 1]);
}

export const inChi = (scan: readonly (Measured & Partial<Spectra>)[]): Extrapolation[] => [
  ...(["energy", "magnetization", "variance"] as const).flatMap((quantity) =>
    along(scan, quantity, "1/chi", ({ chi }) => 1 / chi),
  ),
  ...along(scan, "1/correlationLength", "gap", gapOf),
];

const inverseLength = ({ correlationLength }: Measured): number => 1 / (correlationLength ?? 0);

/** The forms in ξ hold for a gapless state with Goldstone modes, such as an antiferromagnet. */
export function acrossStates(states: readonly Measured[]): Extrapolation[] {
  return [
    ...along(states, "energy", "1/xi^3", (state) => inverseLength(state) ** 3),
    ...along(states, "energy", "variance", ({ variance }) => variance ?? Number.NaN),
    ...along(states, "energy", "1/D", ({ D }) => 1 / D),
    ...along(states, "magnetization", "1/xi", inverseLength),
    ...along(states, "magnetization", "1/D", ({ D }) => 1 / D),
  ];
}

/** In three dimensions, Goldstone modes give each form one more power. */
export const acrossCubicStates = (states: readonly Measured[]): Extrapolation[] => [
  ...along(states, "energy", "1/xi^4", (state) => inverseLength(state) ** 4),
  ...along(states, "magnetization^2", "1/xi^2", (state) => inverseLength(state) ** 2),
];

export interface Transition {
  /** Midway between the two neighbouring points between which the curve is steepest. */
  readonly at: number;
  /** Half their distance. */
  readonly error: number;
  readonly slope: number;
}

/** On a straight stretch, noise alone would pick the steepest step. */
const LEAST_STEEPENING = 1.01;

/** Nothing if the curve is level, or about as steep at either end, where the transition may lie outside it. */
export function steepestPoint(curve: readonly DataPoint[]): Transition | undefined {
  const points = curve.toSorted((a, b) => a.x - b.x);
  const steps = points.slice(1).map(({ x, y }, i) => ({
    at: (x + points[i].x) / 2,
    error: (x - points[i].x) / 2,
    slope: (y - points[i].y) / (x - points[i].x),
  }));
  if (steps.length < 3) return undefined;
  const steepest = steps.reduce((best, next) => (Math.abs(next.slope) > Math.abs(best.slope) ? next : best));
  const isInside = [steps[0], steps[steps.length - 1]].every(
    ({ slope }) => Math.abs(steepest.slope) > LEAST_STEEPENING * Math.abs(slope),
  );
  const heights = points.map(({ y }) => y);
  return isInside && Math.max(...heights) - Math.min(...heights) > 1e-3 ? steepest : undefined;
}
