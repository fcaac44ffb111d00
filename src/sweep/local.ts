/** The local executor: tasks in turn in this process, or several at once in workers. */

import { DEFAULT_THREAD_LIMIT } from "../backend/backend.ts";
import { availableCores } from "../limits.ts";
import type { Attendant } from "./attendant.ts";
import { isOver, type SweepInvocation } from "./invocation.ts";
import type { Ledger } from "./ledger.ts";
import { pointLabel, type Task } from "./manifest.ts";
import { clearFailures, type SweepPlan } from "./plan.ts";
import { isLarge, type Request } from "./request.ts";
import type { SweepPoint } from "./standing.ts";
import { runTask } from "./task.ts";
import { runInWorker } from "./worker.ts";

/** Takes one task after another from a queue that it may share with other lanes. */
class Lane {
  /** The point in hand, and the last that was heard of it. */
  private point?: SweepPoint;
  private detail = "";

  constructor(
    private readonly invocation: SweepInvocation,
    private readonly ledger: Ledger,
    private readonly attendant: Attendant,
    private readonly usesWorkers: boolean,
  ) {}

  get activity(): string {
    if (!this.point) return "";
    return this.detail ? `${pointLabel(this.point)}: ${this.detail}` : pointLabel(this.point);
  }

  private noteStanding(): void {
    if (this.point) this.ledger.update(this.ledger.indexOf(this.point));
  }

  private async run(task: Task): Promise<void> {
    const own: SweepInvocation = {
      ...this.invocation,
      onPoint: (point) => {
        this.point = point;
        this.detail = "";
        this.noteStanding();
        this.invocation.onPoint?.(point);
      },
    };
    if (this.usesWorkers) {
      // The reports of several points could not be told apart, so the attendant gives them together, with names.
      const inWorker: SweepInvocation = {
        ...own,
        onIteration: ({ iteration, workingEnergy }) => {
          this.detail = `iteration ${iteration}, E ${workingEnergy.toFixed(10)}`;
        },
        onProgress: ({ activity }) => {
          this.detail = activity;
        },
      };
      await runInWorker(inWorker, task);
      this.invocation.hasAdvanced ||= inWorker.hasAdvanced;
    } else {
      await runTask(own, task, this.attendant);
      this.invocation.hasAdvanced ||= own.hasAdvanced;
    }
    this.noteStanding();
    this.point = undefined;
  }

  /** `prepare` runs before each task. */
  async workThrough(queue: Iterable<Task>, prepare: (task: Task) => Promise<void>): Promise<void> {
    for (const task of queue) {
      if (isOver(this.invocation)) return;
      await prepare(task);
      await this.run(task);
    }
  }
}

export async function runLocally(request: Request, plan: SweepPlan, attendant: Attendant): Promise<void> {
  const { saveEvery, backend, threads, jobs = 1 } = request.options;
  const { ledger, tasks, lateRetries = [] } = plan;
  const { manifest } = ledger;
  // A small sweep takes its first step in any case, so that even the shortest calls come to an end.
  if (isLarge(manifest) && attendant.timetable.isTooLateToSearch()) {
    if (!attendant.hooks.signal?.aborted)
      attendant.hooks.onNews?.("The planning has used up the time; raise --time-limit.");
    return;
  }
  const laneCount = Math.min(jobs, Math.max(1, tasks.length, lateRetries.length));
  const threadsPerLane = Math.min(
    DEFAULT_THREAD_LIMIT,
    Math.max(1, Math.floor(availableCores() / laneCount)),
  );
  const invocation: SweepInvocation = {
    ...attendant.hooks,
    saveEvery,
    backend,
    threads: threads ?? threadsPerLane,
    folder: request.folder,
    manifest,
    deadline: attendant.timetable.searchDeadline(ledger.tableSeconds),
    hasAdvanced: false,
  };
  const lanes = Array.from({ length: laneCount }, () => new Lane(invocation, ledger, attendant, jobs > 1));
  const activity = (): string =>
    lanes
      .map((lane) => lane.activity)
      .filter(Boolean)
      .join("; ") || "starting the next task";
  const prepare = async (task: Task, isRetry: boolean): Promise<void> => {
    if (isRetry) await attendant.run(clearFailures(ledger, task), () => isOver(invocation));
    attendant.activity = activity;
  };
  for (const round of [tasks, lateRetries]) {
    const queue = round.values();
    const working = lanes.map((lane) =>
      lane.workThrough(queue, (task) => prepare(task, round === lateRetries)),
    );
    // No worker may outlive the folder's lock.
    for (const ending of await Promise.allSettled(working))
      if (ending.status === "rejected") throw ending.reason;
  }
}
