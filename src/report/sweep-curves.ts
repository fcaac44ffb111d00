/** The plots of one line through a sweep's grid. */
import { SIGNED_MOMENTS, WAVE_VECTOR, WHOLE_NUMBERS } from "../sweep/columns.ts";
import { groupsOf } from "../sweep/groups.ts";
import type { SweepPoint, SweepResult } from "../sweep/results.ts";
import { type Finding, isStalled } from "../sweep/standing.ts";
import { chart, type Mark, type Place, type Series } from "./chart.ts";
import { boundsOf } from "./extent.ts";
import { fitFigures } from "./limits.ts";
import type { Figure } from "./page.ts";
import { assignments, labelOf, significant, withError } from "./wording.ts";

/** Only `parameter` and D vary among its points, which are the best seeds. */
export interface SweepLine
  extends Pick<SweepResult, "points" | "transitions" | "crossings" | "extrapolations"> {
  /** None if only D or the seed is swept. */
  readonly parameter?: string;
}

/** Columns that describe the calculation and not the state, or whose signs jump at random. */
const NOT_DRAWN = ["energyError", ...WHOLE_NUMBERS, ...SIGNED_MOMENTS];
/** A curve that stays below this is zero by symmetry. */
const ZERO = 1e-10;

const labelOfD = (D: number): string => `D = ${D}`;

/** It goes around a symbol, and leaves that to be seen and pointed at. */
const RING =
  "M-2.1,0A2.1,2.1 0 1 1 2.1,0A2.1,2.1 0 1 1 -2.1,0ZM-1.7,0A1.7,1.7 0 1 0 1.7,0A1.7,1.7 0 1 0 -1.7,0Z";

/** A fit may be of the square of a column. */
function valueIn({ values }: Finding, quantity: string): number | null {
  const { magnetization } = values;
  return quantity === "magnetization^2" ? magnetization && magnetization ** 2 : values[quantity];
}

/** The curves of a quantity for each D, with the other branches and the rings, and the sentences that explain those. */
function curves({ parameter, points }: SweepLine, quantity: string): { series: Series[]; key: string } {
  const marksOf = (
    among: readonly SweepPoint[],
    pick: (point: SweepPoint) => (Finding | undefined)[],
  ): Mark[] =>
    among.flatMap((point) =>
      pick(point).flatMap((finding) => {
        const y = finding && valueIn(finding, quantity);
        if (!finding || typeof y !== "number") return [];
        const notes = [
          `seed ${point.seed}`,
          finding === point.other && "other branch",
          isStalled(finding) && finding.stopReason,
        ];
        return {
          x: parameter ? point.parameters[parameter] : point.D,
          y,
          error: (quantity === "energy" && finding.values.energyError) || 0,
          note: notes.filter(Boolean).join(", "),
        };
      }),
    );
  const groups = groupsOf(
    points.toSorted((a, b) => a.D - b.D),
    ({ D }) => parameter !== undefined && D,
  );
  const series = groups.flatMap((same): Series[] => {
    const label = parameter ? labelOfD(same[0].D) : "";
    return [
      { label, points: marksOf(same, (point) => [point]) },
      { label, style: "faint", points: marksOf(same, ({ other }) => [other]) },
    ];
  });
  const rings = marksOf(points, (point) => [point, point.other].filter((one) => one && isStalled(one)));
  const hasOthers = series.some(({ style, points }) => style === "faint" && points.length > 0);
  return {
    series: [...series, { label: "stalled", style: "symbols", color: "black", shape: RING, points: rings }],
    key:
      (hasOthers ? " Pale symbols are the other, higher branch." : "") +
      (rings.length > 0 ? " Rings mark searches that stalled." : ""),
  };
}

export const crossingText = ({ parameter, at, error }: SweepLine["crossings"][number]): string =>
  `${parameter} = ${withError(at, error)}`;

export const transitionText = ({ parameter, at, error }: SweepLine["transitions"][number]): string =>
  `${parameter} = ${significant(at)} ± ${significant(error, 3)}`;

const placeOf = ({ D, at, error }: { D: number; at: number; error: number }, words: string): Place => ({
  label: labelOfD(D),
  x: at,
  error,
  note: `${labelOfD(D)}: ${words}`,
});

function isWorthDrawing(name: string, findings: readonly Finding[]): boolean {
  const values = findings.flatMap((finding) => finding.values[name] ?? []);
  // As a rule the wave vector is the same throughout a phase, so only a change is news.
  const level = WAVE_VECTOR.includes(name) ? values[0] : 0;
  return !NOT_DRAWN.includes(name) && values.some((value) => Math.abs(value - level) > ZERO);
}

export function curveFigures(line: SweepLine): Figure[] {
  const { parameter, points, transitions } = line;
  const findings = points.flatMap((point): Finding[] => (point.other ? [point, point.other] : [point]));
  const quantities = Object.keys(points[0].values).filter((name) => isWorthDrawing(name, findings));
  const crossings = line.crossings
    .filter((found) => found.parameter === parameter)
    .map((found) => ({
      ...placeOf(found, `first-order transition at ${crossingText(found)}`),
      isSolid: true,
    }));
  return quantities.flatMap((quantity) => {
    const steps = transitions
      .filter((found) => found.quantity === quantity && found.parameter === parameter)
      .map((found) => placeOf(found, `steepest at ${transitionText(found)}`));
    const { series, key } = curves(line, quantity);
    const places =
      (steps.length > 0 ? " Bands mark its steepest step." : "") +
      (crossings.length > 0 ? " Solid upright lines mark first-order transitions." : "");
    return chart({
      name: quantity,
      caption: `The ${labelOf(quantity)}, of the best seed.${places}${key}`,
      x: parameter ? { title: parameter } : { title: "D", kind: "count" },
      y: { title: labelOf(quantity) },
      series,
      places: [...steps, ...crossings],
    });
  });
}

/** The limits against the parameter, and then the fits that they come from. */
export function limitFigures(line: SweepLine): Figure[] {
  const { parameter, extrapolations } = line;
  if (!parameter) return fitFigures(extrapolations);
  const limits = groupsOf(extrapolations, ({ quantity, variable }) => [quantity, variable]).flatMap(
    (fits) => {
      const [{ quantity, variable }] = fits;
      const points = fits.map(({ parameters, value, error }) => ({
        x: parameters[parameter],
        y: value,
        error,
      }));
      const inLength = variable.includes("xi") ? " This form holds only in a gapless phase." : "";
      const largestD = boundsOf(line.points.map(({ D }) => D))[1];
      const largest = curves({ ...line, points: line.points.filter(({ D }) => D === largestD) }, quantity);
      const doubt = line.points.some(isStalled) ? " Some of the fitted points stalled." : "";
      return chart({
        name: `${quantity}-limit-in-${variable}`,
        caption: `The ${labelOf(quantity)} at infinite D, from fits in ${labelOf(variable)}.${inLength}${largest.key}${doubt}`,
        x: { title: parameter },
        y: { title: labelOf(quantity) },
        series: [
          ...largest.series.map((one) => ({ color: "#999999", ...one })),
          { label: `limit in ${labelOf(variable)}`, style: "symbols", points },
        ],
      });
    },
  );
  const labelled = extrapolations.map((fit) => ({
    ...fit,
    label: assignments({ [parameter]: fit.parameters[parameter] }),
  }));
  return [...limits, ...fitFigures(labelled)];
}
