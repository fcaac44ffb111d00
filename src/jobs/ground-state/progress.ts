/** Where a search stands. It holds all that the next iteration depends on, so that a resumed run is exact. */

import type { Position } from "../../geometry/position.ts";
import type { Descent } from "../../optimize/descend.ts";
import type { StopReason } from "../../run/job.ts";
import type { Peps } from "../../state/peps.ts";
import { length } from "../../tensor/vector.ts";
import type { Trial, TunedMu } from "../filling.ts";
import type { IterationRecord } from "../records.ts";
import type { Problem } from "../settings.ts";
import type { Confirmed } from "./guard.ts";
import type { StatePoint } from "./objective.ts";
import { ACCURACY, DESCENT } from "./tuning.ts";

export interface Progress {
  readonly descent: Descent<StatePoint>;
  /** The number of the short start that is running, or null once the best has been chosen. */
  readonly start: number | null;
  /** The best confirmed state of this descent. */
  readonly best?: Confirmed;
  /** The best of the starts before. */
  readonly bestOfEarlierStarts?: Confirmed;
  /** How many records there were when this descent began at this χ, and at the last check. */
  readonly stageBegan: number;
  readonly lastChecked: number;
  /** The truncation error of the working environment at the later of those two. */
  readonly checkedTruncation: number;
  readonly records: readonly IterationRecord[];
  readonly random: readonly number[];
  /** Only with a target density. */
  readonly tunedMu?: TunedMu;
  /** Only with a free spiral, once its q has moved. */
  readonly tunedQ?: Position;
  /** Set while the descent comes from the user's state, whose symmetry may hold it on a saddle. */
  readonly mayBeSaddle?: boolean;
  /** A χ that the user has asked for on resuming, and that the descent has yet to move to. */
  readonly pendingChi?: number;
  /** Set once no further iteration would help. */
  readonly end?: { readonly reason: StopReason; readonly warning?: string };
}

/**
 * A search that has no gradient yet. Its state is the user's (`given`), a stand-in until the first start has been drawn
 * (`placeholder`), or that start (`drawn`).
 */
export interface PendingStart {
  readonly state: Peps;
  readonly origin: "given" | "placeholder" | "drawn";
  readonly random: readonly number[];
  /** With a target density: the trials so far, while it is a placeholder, and then their outcome. */
  readonly muTrials?: readonly Trial[];
  readonly tunedMu?: TunedMu;
}

/** The state of the job. The problem's model has the chemical potential that the search has reached. */
export type Search = { readonly problem: Problem } & (
  | { readonly pending: PendingStart }
  | { readonly progress: Progress }
);

/** The records of the present descent, at its present χ. */
export const stageRecords = ({ records, stageBegan }: Progress): readonly IterationRecord[] =>
  records.slice(stageBegan);

/** What the last `count` iterations at this χ gained, in units of the model's scale. */
export function gain({ model }: Problem, progress: Progress, count: number): number | undefined {
  const records = stageRecords(progress).slice(-count - 1);
  if (records.length <= count) return undefined;
  return (records[0].workingEnergy - records[count].workingEnergy) / model.scale;
}

/** What the last few iterations have gained. */
export const recentGain = (problem: Problem, progress: Progress): number | undefined =>
  gain(problem, progress, DESCENT.recentIterations);

/** What the last window has gained, or as much of one as there is at this χ. */
export function gainOfWindow(problem: Problem, progress: Progress): number {
  const count = Math.min(DESCENT.window, stageRecords(progress).length - 1);
  return count > 0 ? (gain(problem, progress, count) ?? 0) : 0;
}

/**
 * The gradient that sets the accuracy of the next points. Its norm goes up and down tenfold, while what a step gains does not, so
 * this is its recent low. In a winding valley most of it points at the walls, and the small rest shows only in the gain.
 */
export function leastGradient({ model }: Problem, progress: Progress): number {
  const recent = stageRecords(progress).slice(-DESCENT.recentIterations);
  const least = Math.min(
    length(progress.descent.point.gradient),
    ...recent.map(({ gradientNorm }) => gradientNorm / model.scale),
  );
  if (recent.length < DESCENT.recentIterations) return least;
  const energies = recent.map(({ workingEnergy }) => workingEnergy / model.scale);
  const gainPerIteration = (Math.max(...energies) - Math.min(...energies)) / (recent.length - 1);
  return Math.min(least, Math.max(Math.sqrt(gainPerIteration), ACCURACY.leastShareOfGradient * least));
}
