/** In a sweep of curves, each point of the grid has a row for each β or time. */
import { join } from "node:path";
import * as z from "zod";
import { InputError } from "../errors.ts";
import { loadState } from "../io/state-file.ts";
import { curveColumns } from "../jobs/curve/columns.ts";
import { storedCurve } from "../jobs/curve/stored.ts";
import type { CurveSummary } from "../jobs/curve/summary.ts";
import { axisOf, type CurveSetup, targetsOf } from "./manifest.ts";
import type { Standing, SweepPoint } from "./standing.ts";

export const foundCurve = z.strictObject({
  rows: z.array(z.record(z.string(), z.number().nullable())),
  untrustedFrom: z.number().nullable(),
  transition: z.number().optional(),
});

export type FoundCurve = z.output<typeof foundCurve>;

export const curveFound = ({
  points,
  untrustedFrom,
  transition,
}: Pick<CurveSummary, "points" | "untrustedFrom" | "transition">): FoundCurve => ({
  rows: curveColumns(points),
  untrustedFrom,
  transition,
});

/** A run that was stopped, was killed or has failed leaves the points that it did reach in its checkpoint. */
function reachedBy(
  folder: string,
  { checkpoint, status }: SweepPoint,
): { curve?: FoundCurve; warnings: readonly string[] } {
  try {
    const summary =
      status === "pending" ? undefined : storedCurve(loadState(join(folder, checkpoint)))?.summary;
    return { curve: summary && curveFound(summary), warnings: summary?.warnings ?? [] };
  } catch (error) {
    if (error instanceof InputError) return { warnings: [] };
    throw error;
  }
}

/** A row that has been measured is finished, whatever became of its run later. */
export function rowsOfCurve(
  folder: string,
  setup: CurveSetup,
  point: SweepPoint,
  standing: Standing,
): SweepPoint[] {
  const { curve, warnings } = standing.curve
    ? { curve: standing.curve, warnings: [] }
    : reachedBy(folder, point);
  const message = [point.message ?? [], warnings].flat().join(" ");
  const transition = curve?.transition;
  return targetsOf(setup).map((place, index): SweepPoint => {
    const row = curve?.rows[index];
    const trusted = Number(place < (curve?.untrustedFrom ?? Number.POSITIVE_INFINITY));
    return {
      ...point,
      ...(message && { message }),
      status: row ? "finished" : point.status === "finished" ? "unfinished" : point.status,
      values: { [axisOf(setup)]: place, ...(row && { ...row, trusted, ...(transition && { transition }) }) },
    };
  });
}
