/** The one loop of every long run. It owns the clock, the signal, the lock, the saves and the reports. */

import { backendWarnings, noteBlocks } from "../backend/backend.ts";
import { explained } from "../errors.ts";
import type { Archive } from "../io/archive.ts";
import { type StateFile, stateInArchive } from "../io/checkpoint.ts";
import { refreshLocks } from "../io/lock.ts";
import { CheckpointWriter } from "./checkpoint-writer.ts";
import type { Job, JobStatus, StopReason } from "./job.ts";
import { type ActivityReport, Silence } from "./progress.ts";
import {
  localRunner,
  type RunnerConnection,
  type RunnerReply,
  type RunnerRequest,
  type ShouldInterrupt,
} from "./runner.ts";
import { threadRunner } from "./thread.ts";
import { clock, MAX_RESERVE_SHARE, TIMING } from "./timing.ts";

export interface RunHooks<Row> {
  /** Called after every iteration. */
  readonly onIteration?: (report: Row & { readonly seconds: number }) => void;
  /** Called every few seconds while no iteration ends. */
  readonly onProgress?: (report: ActivityReport) => void;
  /** Stops the run within about a second, with its checkpoint saved. The iteration that is running is dropped. */
  readonly signal?: AbortSignal;
  /** @internal Called before the run, and before each stage that goes beyond the χ of the last call. */
  readonly onEstimate?: (chi: number, bytes: number) => void;
  /** @internal Lets the first iteration run on for the grace time after the limit, so that even the shortest calls advance. */
  readonly mustAdvance?: boolean;
}

/** One call's share of a run, which may take many. Times are in seconds. */
export interface Invocation<Row> extends RunHooks<Row> {
  /** When the call began, by `clock`. */
  readonly began: number;
  /** How long the run had taken by then. */
  readonly secondsBefore?: number;
  readonly timeLimit?: number;
  readonly maxIterations?: number;
  /** For a run whose steps are left to other processes. It takes none, and stops for this reason. */
  readonly stopAs?: StopReason;
  /** The checkpoint, and whether it may replace a file. */
  readonly out?: string;
  readonly mayReplace?: boolean;
  readonly saveEvery?: number;
  /** Called once the file is secured. It may throw. */
  readonly onLocked?: () => void;
  /** Gets the last checkpoint, whether or not that is written to a file. */
  readonly onEnd?: (archive: Archive) => void;
}

/** All that the driver asks of a job's summary. */
export interface Stopped {
  readonly stopReason: StopReason;
  readonly warnings: readonly string[];
}

export type RunResult<Summary> = Summary & {
  readonly state: StateFile;
  /** Of the whole run, across resumes. */
  readonly seconds: number;
  /** Null if none was asked for, or if the last save failed. */
  readonly checkpoint: string | null;
};

class Run<State, Row, Summary extends Stopped> {
  private readonly silence = new Silence();
  private readonly opened = clock();
  private readonly runner: RunnerConnection;
  private status: JobStatus;
  private iterationsDone = 0;
  private longestIteration = 0;
  private announcedChi = 0;
  private signalledAt?: number;
  /** A checkpoint that is written once the next request is on its way, so that the job's thread need not wait for the disk. */
  private unwritten?: Archive;
  /** An error from within `watch`, which may run in a timer and so cannot throw it. */
  private fault?: { readonly error: unknown };

  constructor(
    private readonly job: Job<State, Row, Summary>,
    private readonly start: State,
    private readonly invocation: Invocation<Row>,
    private readonly writer?: CheckpointWriter,
  ) {
    this.status = job.status(start);
    this.runner = invocation.signal
      ? threadRunner(job.name, job.codec.encode(start))
      : localRunner(job, start);
  }

  private get seconds(): number {
    return (this.invocation.secondsBefore ?? 0) + clock() - this.invocation.began;
  }

  /** When the run is to stop: at its time limit, or when its signal came. */
  private get stopsAt(): number {
    const { began, timeLimit = Number.POSITIVE_INFINITY, signal } = this.invocation;
    if (signal?.aborted) this.signalledAt ??= clock();
    return Math.min(began + timeLimit, this.signalledAt ?? Number.POSITIVE_INFINITY);
  }

  private get endOfGrace(): number {
    return Math.max(this.stopsAt, this.opened) + TIMING.grace;
  }

  private get outsideReason(): StopReason {
    return this.invocation.signal?.aborted ? "signal" : "time-limit";
  }

  /** Without its start, a run has no energy to report. So that gets the grace time, as the last check does. */
  private get stepHasGrace(): boolean {
    const { mustAdvance, signal } = this.invocation;
    return this.status.isPreparing || Boolean(mustAdvance && this.iterationsDone === 0 && !signal?.aborted);
  }

  private reasonToStop(): StopReason | undefined {
    const {
      signal,
      maxIterations = Number.POSITIVE_INFINITY,
      timeLimit = Number.POSITIVE_INFINITY,
    } = this.invocation;
    const { ending, iterations, isPreparing } = this.status;
    if (ending || this.invocation.stopAs) return ending ?? this.invocation.stopAs;
    if (!isPreparing && signal?.aborted) return "signal";
    if (!isPreparing && iterations >= maxIterations) return "max-iterations";
    if (this.stepHasGrace) return clock() > this.endOfGrace ? this.outsideReason : undefined;
    if (!Number.isFinite(timeLimit)) return undefined;
    const reserve = Math.min(
      this.job.reserve(this.longestIteration, timeLimit),
      MAX_RESERVE_SHARE * timeLimit,
    );
    return clock() + reserve >= this.stopsAt ? "time-limit" : undefined;
  }

  private write({ tensors, metadata }: Archive): void {
    this.unwritten = undefined;
    this.writer?.save({ tensors, metadata: { ...metadata, job: this.job.name, seconds: this.seconds } });
  }

  private async snapshot(): Promise<Archive | undefined> {
    return this.writer && (await this.runner.ask({ kind: "snapshot" }, () => false)).archive;
  }

  private async save(): Promise<void> {
    const archive = await this.snapshot();
    if (archive) this.write(archive);
  }

  /** The chores that cannot wait for the end of a step. */
  private keepUp(activity: () => string): void {
    refreshLocks();
    if (this.unwritten) this.write(this.unwritten);
    if (this.writer && this.writer.lastSave === undefined && clock() - this.opened > TIMING.slowStart)
      this.write(this.job.codec.encode(this.start));
    if (this.silence.isTooLong())
      this.invocation.onProgress?.({ activity: activity() || "calculating", seconds: this.seconds });
  }

  /** Has the runner work until it is done, or until the `deadline` of the moment has passed. */
  private async ask(request: RunnerRequest, deadline: () => number): Promise<RunnerReply> {
    const watch: ShouldInterrupt = (activity) => {
      try {
        if (!this.fault) this.keepUp(activity);
      } catch (error) {
        this.fault = { error };
      }
      return this.fault !== undefined || clock() > deadline();
    };
    const answer = this.runner.ask(request, watch);
    watch(() => "");
    const reply = await answer;
    if (this.fault) throw this.fault.error;
    this.status = reply.status;
    if (reply.hasMetBlocks) noteBlocks();
    return reply;
  }

  private announceMemory(): void {
    const { estimate } = this.status;
    if (!estimate || estimate.chi <= this.announcedChi) return;
    this.announcedChi = estimate.chi;
    this.invocation.onEstimate?.(estimate.chi, estimate.bytes);
  }

  /** A run is saved when it is ready to iterate, after its first iteration, and then by the clock. */
  private isSaveDue(before: JobStatus): boolean {
    const { saveEvery = TIMING.saveEvery } = this.invocation;
    const age = clock() - (this.writer?.lastSave ?? this.opened);
    if (this.status.isPreparing) return age >= Math.max(saveEvery, TIMING.slowStart);
    const { iterations, isCheckNext, isWorthSaving } = this.status;
    const wasFirst = before.iterations === 0 && iterations > 0;
    return Boolean(before.isPreparing || wasFirst || isCheckNext || isWorthSaving) || age >= saveEvery;
  }

  private async step(): Promise<void> {
    const before = this.status;
    const began = clock();
    const { row, wasInterrupted } = await this.ask({ kind: "step" }, () =>
      this.stepHasGrace ? this.endOfGrace : this.stopsAt,
    );
    if (wasInterrupted) return;
    if (!before.isPreparing) this.longestIteration = Math.max(this.longestIteration, clock() - began);
    const isSaveDue = this.isSaveDue(before);
    if (row === undefined) {
      if (isSaveDue) this.unwritten = await this.snapshot();
      return;
    }
    // A caller who hears of an iteration may rely on its checkpoint.
    if (isSaveDue) await this.save();
    this.iterationsDone++;
    this.silence.reset();
    this.invocation.onIteration?.({ ...(row as Row), seconds: this.seconds });
  }

  private async stepToEnd(): Promise<StopReason> {
    if (!this.status.isPreparing) await this.save();
    try {
      for (;;) {
        this.announceMemory();
        const reason = this.reasonToStop();
        if (reason) return reason;
        await this.step();
      }
    } catch (error) {
      // The steps before the failure are worth keeping, but a failure to keep them must not hide its cause.
      if (this.writer?.lastSave !== undefined) await this.save().catch(() => {});
      throw error;
    }
  }

  private async finish(reason: StopReason): Promise<RunResult<Summary>> {
    // The last check takes a while, and the process may be killed in it.
    if (!this.status.isChecked) await this.save();
    const { archive, wasInterrupted } = await this.ask({ kind: "finish", reason }, () => this.endOfGrace);
    const { tensors, metadata } = archive as Archive;
    // A run whose last check was cut short is not over, whatever had ended its iterations.
    const summary = {
      ...(metadata.result as Summary),
      ...(wasInterrupted && { stopReason: this.outsideReason }),
    };
    this.write({ tensors, metadata: { ...metadata, result: summary } });
    this.invocation.onEnd?.({ tensors, metadata });
    const { archive: _archive, ...state } = stateInArchive({ tensors, metadata });
    const failure = this.writer?.failure;
    return {
      ...summary,
      warnings: [...summary.warnings, ...backendWarnings(), ...(failure ? [failure] : [])],
      state,
      seconds: this.seconds,
      checkpoint: failure ? null : (this.writer?.path ?? null),
    };
  }

  async toEnd(): Promise<RunResult<Summary>> {
    try {
      return await this.finish(await this.stepToEnd());
    } finally {
      this.runner.close();
    }
  }
}

/** Runs a job from the state `start` until it ends or is stopped. */
export async function runJob<State, Row, Summary extends Stopped>(
  job: Job<State, Row, Summary>,
  start: State,
  invocation: Invocation<Row>,
): Promise<RunResult<Summary>> {
  const { out, mayReplace = false } = invocation;
  const writer = out ? new CheckpointWriter(out, mayReplace) : undefined;
  try {
    invocation.onLocked?.();
    return await new Run(job, start, invocation, writer).toEnd();
  } catch (error) {
    throw explained(error, writer?.lastSave === undefined ? "" : `. The checkpoint ${out} is intact`);
  } finally {
    writer?.release();
  }
}
