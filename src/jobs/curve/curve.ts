/**
 * A curve is a run that passes a list of temperatures or times, and measures a point at each. Its methods differ only in how they
 * get from one to the next.
 */

import * as z from "zod";
import { TRUNCATIONS } from "../../evolve/growing/step.ts";
import type { Archive } from "../../io/archive.ts";
import type { MoreToStore } from "../../io/checkpoint.ts";
import { CONSERVED } from "../../model/conservation.ts";
import type { Model } from "../../model/model.ts";
import type { Peps } from "../../state/peps.ts";
import type { CurvePoint } from "./points.ts";

const count = z.int().min(1);
const texts = z.array(z.string()).readonly();

export const storedCurveSettings = z.strictObject({
  /** The inverse temperatures or the times, rising. */
  targets: z.array(z.number().min(0)).min(1),
  D: count,
  cell: z.string(),
  conserve: z.enum(CONSERVED).optional(),
  update: z.enum(TRUNCATIONS),
  /** The longest step in β or in time. */
  step: z.number().positive(),
  /** Set if the user has fixed it. */
  chi: count.optional(),
  /** Parameters as formulas in `time`. */
  ramp: z.record(z.string(), z.string()).optional(),
  /** Set if the step is to shorten where the ramp makes the Hamiltonian larger. */
  stepFollowsRamp: z.boolean().optional(),
  operator: texts,
  correlator: texts,
  distance: count.optional(),
  momentum: texts,
  seed: z.int().min(0),
  samples: z.union([count, z.literal("all")]).optional(),
  chains: count.optional(),
  maxIterations: z.int().min(0).optional(),
  saveEvery: z.number().min(0).optional(),
  environmentSteps: count,
});

export type CurveSettings = z.output<typeof storedCurveSettings>;

export interface CurveProblem {
  readonly model: Model;
  readonly settings: CurveSettings;
}

/** The way from one point to the next, and how many iterations of it are done. */
export interface Stretch {
  readonly from: number;
  readonly to: number;
  readonly count: number;
}

/** The state of the job. `Progress` is what its method carries along. */
export interface Curve<Progress = unknown> extends CurveProblem {
  readonly progress: Progress;
  /** The iterations since the last point, and those of the whole run. */
  readonly count: number;
  readonly iterations: number;
  /** The working χ, which rises as the points need it. */
  readonly chi: number;
  readonly points: readonly CurvePoint[];
  /** The state of each point, as far as there is room. */
  readonly kept: readonly (Peps | undefined)[];
  /** The energy that a quench without a ramp should conserve. */
  readonly startEnergy?: number;
  /** What there was to say before the run began. */
  readonly warnings: readonly string[];
}

export interface CurveMethod<Progress> {
  /** The job's name in checkpoints. */
  readonly name: string;
  readonly axis: "beta" | "time";
  /** The state that the checkpoint offers, and its β or time. */
  stateOf(progress: Progress): Peps;
  reached(curve: Curve<Progress>): number;
  /** The rest of the progress. Its `metadata` comes back to `restore` as `stored`. */
  store(progress: Progress): MoreToStore;
  restore(problem: CurveProblem, state: Peps, stored: unknown, archive: Archive): Progress;
  hasArrived(curve: Curve<Progress>): boolean;
  /** One iteration towards the next point. */
  advance(curve: Curve<Progress>): Progress;
  truncationError?(progress: Progress): number;
  /** Up to which that error can be trusted, if not to the usual one. */
  readonly trustedError?: number;
  /** It is asked for before the first iteration. */
  conservedEnergy?(curve: Curve<Progress>): number | undefined;
  measure(curve: Curve<Progress>): CurvePoint;
  /** What the method has to say of the run so far. */
  warnings?(curve: Curve<Progress>): string[];
  /** The bytes that it needs besides those of a contraction. */
  footprint?(problem: CurveProblem): number;
}

/** After the last point, the stretch has no length. */
export function stretchOf({ settings: { targets }, points, count }: Curve): Stretch {
  const from = targets[points.length - 1] ?? 0;
  return { from, to: targets[points.length] ?? from, count };
}

/** A stretch is cut into equal steps, so that it ends exactly on its point. */
export function equalSteps({ from, to }: Stretch, longest: number): { steps: number; length: number } {
  const steps = Math.ceil(((to - from) / longest) * (1 - 1e-9));
  return { steps, length: steps && (to - from) / steps };
}
