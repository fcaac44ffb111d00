/** What a thermal run or a quench reports, and how far it can be trusted. */

import { groupedBy } from "../../grouped.ts";
import type { StopReason } from "../../run/job.ts";
import { type Symmetry, symmetryOf } from "../../state/named-charges.ts";
import { subjectOf } from "../summary.ts";
import type { Curve, CurveMethod } from "./curve.ts";
import { type CurvePoint, isThermal, placeOf, placeText } from "./points.ts";
import { TRUST } from "./tuning.ts";

export interface CurveSummary<Point = CurvePoint> extends Symmetry {
  readonly model: string;
  readonly parameters: Readonly<Record<string, number>>;
  readonly cell: string;
  readonly D: number;
  /** What the points run along. */
  readonly axis: "beta" | "time";
  /** The longest step along it. */
  readonly step: number;
  /** Those of each draw, if the run samples. */
  readonly samples?: number | "all";
  /** Those that are done, of `pointCount`. */
  readonly points: readonly Point[];
  readonly pointCount: number;
  /** The first β or time that cannot be trusted; null if all can. */
  readonly untrustedFrom: number | null;
  /** The β at which the correlation length has a high peak, if it has one among the points. */
  readonly transition?: number;
  readonly iterations: number;
  readonly stopReason: StopReason;
  readonly warnings: readonly string[];
}

/** The first point that cannot be trusted, and why. */
function firstDoubt(
  { model, points, startEnergy }: Curve,
  trusted: number,
): { at: number; reason: string } | undefined {
  for (const point of points) {
    const { truncationError = 0, energy } = point;
    const drift = Math.abs(energy - (startEnergy ?? energy));
    if (truncationError > trusted)
      return {
        at: placeOf(point),
        reason: `the truncations have summed to ${truncationError.toPrecision(2)}`,
      };
    if (drift > TRUST.drift * model.scale)
      return { at: placeOf(point), reason: `the energy has drifted by ${drift.toExponential(1)}` };
  }
  return undefined;
}

/** 1/ξ falls and rises about linearly around a transition, so the steeper flank and its mirror image locate it between the points. */
function transitionAmong(points: readonly CurvePoint[]): number | undefined {
  const lengths = points.filter(isThermal).map(({ correlationLength = 0 }) => correlationLength);
  const peak = lengths.indexOf(Math.max(TRUST.criticalLength, ...lengths));
  if (peak < 1 || peak === lengths.length - 1) return undefined;
  const [before, middle, after] = [-1, 0, 1].map((i) => ({
    beta: placeOf(points[peak + i]),
    rate: 1 / lengths[peak + i],
  }));
  const slope = Math.max(
    ...[before, after].map(({ beta, rate }) => (rate - middle.rate) / Math.abs(beta - middle.beta)),
  );
  const shift = (before.rate - after.rate) / slope;
  return Number.isFinite(shift) ? (before.beta + after.beta + shift) / 2 : middle.beta;
}

/** A warning that differs from point to point only in its numbers is given once. */
function warningsOfPoints(axis: CurveSummary["axis"], points: readonly CurvePoint[]): string[] {
  const all = points.flatMap((point) => point.warnings.map((text) => ({ text, at: placeOf(point) })));
  const kinds = groupedBy(all, ({ text }) => text.replace(/[\d.e+-]+/g, ""));
  return [...kinds.values()].map(([{ text, at }, ...more]) => {
    const others = more.length > 0 ? `, and likewise at ${more.length} more points` : "";
    return `At ${placeText(axis, at)}${others}: ${text}`;
  });
}

export function curveSummary<Progress>(
  method: CurveMethod<Progress>,
  curve: Curve<Progress>,
  stopReason: StopReason,
): CurveSummary {
  const { settings, points, progress, iterations } = curve;
  const { axis } = method;
  const doubt = firstDoubt(curve, method.trustedError ?? TRUST.truncationError);
  const transition = transitionAmong(points);
  return {
    ...subjectOf(curve),
    ...symmetryOf(method.stateOf(progress)),
    axis,
    step: settings.step,
    ...(settings.samples && { samples: settings.samples }),
    points,
    pointCount: settings.targets.length,
    untrustedFrom: doubt?.at ?? null,
    ...(transition !== undefined && { transition }),
    iterations,
    stopReason,
    warnings: [
      ...curve.warnings,
      ...(doubt
        ? [
            `The results from ${placeText(axis, doubt.at)} on cannot be trusted, since ${doubt.reason}. Compare them with those of a larger -D${typeof settings.samples === "number" ? " or more --samples" : ""}.`,
          ]
        : []),
      ...(method.warnings?.(curve) ?? []),
      ...warningsOfPoints(axis, points),
    ],
  };
}
