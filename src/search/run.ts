/** Drives a search: iterates, saves, and stops on time. */
import { setImmediate as nextTurn } from "node:timers/promises";
import { InputError } from "../errors.ts";
import { encodeArchive } from "../io/archive.ts";
import { writeAtomically } from "../io/files.ts";
import { lockFile } from "../io/lock.ts";
import { stateArchive } from "../io/state-file.ts";
import type { Peps } from "../state/peps.ts";
import { advance } from "./advance.ts";
import { tunedProblem } from "./filling.ts";
import { footprint } from "./footprint.ts";
import { errorOf } from "./guard.ts";
import type { Problem } from "./objective.ts";
import type { IterationRecord, Progress, StopReason } from "./progress.ts";
import { type SearchResult, type Summary, summarise } from "./result.ts";
import { snapshot } from "./snapshot.ts";
import { firstChi, leader } from "./stages.ts";

export interface ProgressReport extends IterationRecord {
  /** How many short starts are planned so far. */
  readonly starts: number;
  readonly seconds: number;
  /** The best confirmed state so far. */
  readonly best?: { readonly energy: number; readonly energyError: number };
}

export interface SearchHooks {
  /** Called after every iteration. */
  readonly onIteration?: (report: ProgressReport) => void;
  /** Stops the search, with its checkpoint saved, at the end of the iteration that is running. */
  readonly signal?: AbortSignal;
  /** @internal Called before the run, and before each stage that goes beyond the χ of the last call. */
  readonly onEstimate?: (chi: number, bytes: number) => void;
}

export interface Sitting extends SearchHooks {
  readonly out?: string;
  readonly mayReplace: boolean;
  readonly timeLimit?: number;
  /** When this call began, by `performance.now()`, and how long the run had taken by then. */
  readonly began: number;
  readonly secondsBefore: number;
}

export const SAVE_EVERY = 30;

class Run {
  /** The longest that one iteration has taken, with its checks. */
  private longestStep: number;
  private lastSave = Number.NEGATIVE_INFINITY;
  private saveFailure?: string;

  constructor(
    private problem: Problem,
    private progress: Progress,
    private readonly sitting: Sitting,
    private readonly announce: (chi: number) => void,
  ) {
    this.longestStep = this.elapsed;
    this.problem = tunedProblem(problem, progress);
  }

  private get elapsed(): number {
    return (performance.now() - this.sitting.began) / 1000;
  }

  private get seconds(): number {
    return this.sitting.secondsBefore + this.elapsed;
  }

  /** Only the first save must succeed. Later, a disk that has filled up is no reason to lose the run. */
  private save(final?: Summary & { state: Peps }): void {
    const { problem, progress, sitting } = this;
    if (!sitting.out) return;
    const { state, ...result } = final ?? leader(problem, progress) ?? progress.descent.point;
    const { tensors, metadata } = snapshot(progress);
    const more = { ...metadata, options: problem.settings, seconds: this.seconds, result: final && result };
    try {
      writeAtomically(
        sitting.out,
        encodeArchive(stateArchive(state, problem.model, { tensors, metadata: more })),
      );
      this.saveFailure = undefined;
    } catch (error) {
      if (!(error instanceof InputError) || this.lastSave < 0) throw error;
      this.saveFailure = `The checkpoint holds an earlier iteration: ${error.message}.`;
    }
    this.lastSave = this.elapsed;
  }

  private reasonToStop(): StopReason | undefined {
    const { signal, timeLimit = Number.POSITIVE_INFINITY } = this.sitting;
    const { end, records } = this.progress;
    if (end) return end.reason;
    if (signal?.aborted) return "signal";
    if (records.length >= (this.problem.settings.maxIterations ?? Number.POSITIVE_INFINITY))
      return "max-iterations";
    // There must be time for one more iteration, and for the final check.
    return this.elapsed + 2.5 * this.longestStep > timeLimit ? "time-limit" : undefined;
  }

  private step(): void {
    const [before, count] = [this.elapsed, this.progress.records.length];
    this.announce(this.progress.descent.point.chi);
    this.progress = advance(this.problem, this.progress);
    this.problem = tunedProblem(this.problem, this.progress);
    const { problem } = this;
    this.longestStep = Math.max(this.longestStep, this.elapsed - before);
    if (count === 0 || this.elapsed - this.lastSave >= (problem.settings.saveEvery ?? SAVE_EVERY))
      this.save();
    const [record, best] = [this.progress.records[count], leader(problem, this.progress)];
    if (!record) return;
    const confirmed = best && { energy: best.energy, energyError: errorOf(best) };
    this.sitting.onIteration?.({
      ...record,
      start: problem.settings.starts > 1 ? record.start : null,
      starts: Math.max(problem.settings.starts, record.start ?? 0),
      seconds: this.seconds,
      best: confirmed,
    });
  }

  async toEnd(heartbeat: () => void): Promise<SearchResult> {
    this.save();
    let stopReason: StopReason | undefined;
    try {
      for (stopReason = this.reasonToStop(); !stopReason; stopReason = this.reasonToStop()) {
        this.step();
        heartbeat();
        // Signals are delivered only when the event loop turns.
        await nextTurn();
      }
    } finally {
      // The final check takes a while, and may fail or be cut short.
      if (!this.progress.end || !this.progress.best) this.save();
    }
    const final = summarise(this.problem, this.progress, stopReason);
    this.save(final);
    const { saveFailure, seconds } = this;
    const warnings = saveFailure ? [...final.warnings, saveFailure] : final.warnings;
    return { ...final, seconds, checkpoint: saveFailure ? null : (this.sitting.out ?? null), warnings };
  }
}

/** `prepare` runs once the checkpoint's file is secured, since it may take long. */
export async function runSearch(
  problem: Problem,
  prepare: () => Progress,
  sitting: Sitting,
): Promise<SearchResult> {
  const lock = sitting.out ? lockFile(sitting.out, sitting.mayReplace) : undefined;
  const { model, settings } = problem;
  let announced = 0;
  const announce = (chi: number): void => {
    if (chi > announced) sitting.onEstimate?.(chi, footprint(model, { ...settings, chi }, true));
    announced = Math.max(announced, chi);
  };
  try {
    announce(settings.chi ?? firstChi(settings));
    return await new Run(problem, prepare(), sitting, announce).toEnd(() => lock?.refresh());
  } finally {
    lock?.release();
  }
}
