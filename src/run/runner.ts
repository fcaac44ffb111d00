/** Holds a job's state, and does the driver's bidding on it. It may live in the driver's thread, or in one of its own. */

import { setImmediate } from "node:timers/promises";
import { metBlocks } from "../backend/backend.ts";
import { currentActivity, Interruption, watchedBy } from "../interruption.ts";
import type { Archive } from "../io/archive.ts";
import { stateArchive } from "../io/checkpoint.ts";
import { forgetUnusedPlans } from "../tensor/plan-cache.ts";
import type { Job, JobResult, JobStatus, StopReason } from "./job.ts";

export type RunnerRequest =
  | { readonly kind: "step" }
  | { readonly kind: "snapshot" }
  | { readonly kind: "finish"; readonly reason: StopReason };

export interface RunnerReply {
  readonly status: JobStatus;
  /** The report of a step that was an iteration. */
  readonly row?: unknown;
  /** The checkpoint, after a snapshot. After the finish, it has the result too. */
  readonly archive?: Archive;
  readonly wasInterrupted?: boolean;
  readonly hasMetBlocks?: boolean;
}

/** Called again and again during a request. Returns whether to interrupt it. */
export type ShouldInterrupt = (activity: () => string) => boolean;

/** How the driver reaches a runner. */
export interface RunnerConnection {
  ask(request: RunnerRequest, watch: ShouldInterrupt): Promise<RunnerReply>;
  close(): void;
}

/** Returns whether the action ran to its end. */
function completes(action: () => void, watch: ShouldInterrupt): boolean {
  try {
    watchedBy(() => {
      if (watch(currentActivity)) throw new Interruption();
    }, action);
    return true;
  } catch (error) {
    if (error instanceof Interruption) return false;
    throw error;
  }
}

export class Runner {
  constructor(
    private readonly job: Job,
    private state: unknown,
  ) {}

  answer(request: RunnerRequest, watch: ShouldInterrupt): RunnerReply {
    const reply = this.carryOut(request, watch);
    return { ...reply, status: this.job.status(this.state), hasMetBlocks: metBlocks() };
  }

  private carryOut(request: RunnerRequest, watch: ShouldInterrupt): Omit<RunnerReply, "status"> {
    if (request.kind === "step") return this.step(watch);
    if (request.kind === "finish") return this.finish(request.reason, watch);
    return { archive: this.job.codec.encode(this.state) };
  }

  /** The state is replaced only by a whole step, which is why a resumed run is exact. */
  private step(watch: ShouldInterrupt): Omit<RunnerReply, "status"> {
    let row: unknown;
    const isWhole = completes(() => {
      ({ state: this.state, row } = this.job.step(this.state));
    }, watch);
    forgetUnusedPlans();
    return { row, wasInterrupted: !isWhole };
  }

  private finish(reason: StopReason, watch: ShouldInterrupt): Omit<RunnerReply, "status"> {
    const results = this.job.results(this.state, reason)[Symbol.iterator]();
    let best: JobResult<unknown> = results.next().value;
    const isWhole = completes(() => {
      for (let next = results.next(); !next.done; next = results.next()) best = next.value;
    }, watch);
    const { tensors, metadata } = this.job.codec.encode(this.state);
    const archive = stateArchive(best.state, best.state.model, {
      tensors,
      metadata: { ...metadata, result: best.summary },
    });
    return { archive, wasInterrupted: !isWhole };
  }
}

/** A runner in the caller's own thread. */
export function localRunner(job: Job, state: unknown): RunnerConnection {
  const runner = new Runner(job, state);
  return {
    async ask(request, watch) {
      // The caller's other tasks get a turn between steps.
      await setImmediate();
      return runner.answer(request, watch);
    },
    close() {},
  };
}
