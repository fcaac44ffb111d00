/** What a long calculation must offer, so that the driver can time it, save it, stop it and carry it on. */
import type { Archive } from "../io/archive.ts";
import type { Model } from "../model/model.ts";
import type { Peps } from "../state/peps.ts";

export const STOP_REASONS = [
  "converged",
  "target-energy",
  "max-iterations",
  "time-limit",
  "truncation",
  "stalled",
  "signal",
  "queued",
] as const;
export type StopReason = (typeof STOP_REASONS)[number];

/** Between a job's state and the contents of a checkpoint. `decode` validates, and gives back all that `encode` got. */
export interface Codec<State> {
  encode(state: State): Archive;
  decode(archive: Archive): State;
}

/** What the driver needs to know of a state. */
export interface JobStatus {
  /** Whether the next step only makes ready for the iterations, as finding a start does. */
  readonly isPreparing: boolean;
  readonly iterations: number;
  /** Set once no further step would help. */
  readonly ending?: StopReason;
  /** Whether the final result needs so little more work that a save before it can be spared. */
  readonly isChecked?: boolean;
  /** Whether the next step is a check that may take long or fail, so that the steps before it should be saved first. */
  readonly isCheckNext?: boolean;
  /** Whether the last step has finished a part of the result, which is then saved at once. */
  readonly isWorthSaving?: boolean;
  /** The memory that the run will need, as far as can be told now. */
  readonly estimate?: { readonly chi: number; readonly bytes: number };
}

/** A result that a run can give. */
export interface JobResult<Summary> {
  /** The state that the checkpoint is to offer to other commands. */
  readonly state: Peps & { readonly model: Model };
  /** Plain data, which is saved as JSON. */
  readonly summary: Summary;
}

/**
 * `State` holds all that the next step depends on, the model and the settings too. `Row` is the report of one iteration, as
 * plain data. A job reads no clock and writes no file.
 */
export interface Job<State = unknown, Row = unknown, Summary = unknown> {
  /** Its name in checkpoints. */
  readonly name: string;
  readonly codec: Codec<State>;
  status(state: State): JobStatus;
  /** It must leave `state` as it is, since a step can be interrupted at any contraction, and is then dropped. */
  step(state: State): { readonly state: State; readonly row?: Row };
  /**
   * Ever better results for a run that stops at this state. The first must be quick, since it cannot be interrupted.
   * The driver takes the last that there is time for.
   */
  results(state: State, reason: StopReason): Iterable<JobResult<Summary>>;
  /** The seconds to hold back before a time limit, for the last of those results. */
  reserve(longestIteration: number, timeLimit: number): number;
}
