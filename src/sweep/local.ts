/** The local executor: tasks in turn in this process, or several at once in workers. */

import { DEFAULT_THREAD_LIMIT } from "../backend/backend.ts";
import { placeText } from "../jobs/curve/points.ts";
import { availableCores } from "../limits.ts";
import type { Attendant } from "./attendant.ts";
import type { IterationReport } from "./hooks.ts";
import { isOver, type TaskInvocation } from "./invocation.ts";
import { pointLabel, type Task } from "./manifest.ts";
import type { InvocationOptions } from "./options.ts";
import { clearFailures, type SweepPlan } from "./plan.ts";
import { isLarge, type Request } from "./request.ts";
import type { SweepPoint } from "./standing.ts";
import { runTask } from "./task.ts";
import { runInWorker } from "./worker.ts";

function progressText(report: IterationReport): string {
  if ("reached" in report) return placeText(report.axis, report.reached);
  return "workingEnergy" in report
    ? `E ${report.workingEnergy.toFixed(10)}`
    : `change ${report.change.toExponential(1)}`;
}

interface LocalWork {
  /** Each round ends before the next begins. */
  readonly rounds: readonly (readonly Task[])[];
  /** Runs a task in this process. Without it, each gets a worker. */
  runHere?(invocation: TaskInvocation, task: Task): Promise<void>;
  beforeTask?(invocation: TaskInvocation, task: Task, round: number): Promise<unknown> | undefined;
  afterTask?(task: Task): void;
  /** Called whenever a search's point may have changed its standing. */
  onChange?(point: SweepPoint): void;
}

/** Takes one task after another from a queue that it may share with other lanes. */
class Lane {
  /** The point in hand, and the last that was heard of it. */
  private point?: SweepPoint;
  private detail = "";

  constructor(
    private readonly invocation: TaskInvocation,
    private readonly work: LocalWork,
  ) {}

  get activity(): string {
    return [this.point && pointLabel(this.point), this.detail].filter(Boolean).join(": ");
  }

  private async run(task: Task): Promise<void> {
    const { runHere, onChange, afterTask } = this.work;
    const own: TaskInvocation = {
      ...this.invocation,
      onPoint: (point) => {
        this.point = point;
        this.detail = "";
        onChange?.(point);
        this.invocation.onPoint?.(point);
      },
    };
    if (runHere) {
      await runHere(own, task);
      this.invocation.hasAdvanced ||= own.hasAdvanced;
    } else {
      // The reports of several points could not be told apart, so the attendant gives them together, with names.
      const inWorker: TaskInvocation = {
        ...own,
        onIteration: (report) => {
          this.detail = `iteration ${report.iteration}, ${progressText(report)}`;
        },
        onProgress: ({ activity }) => {
          this.detail = activity;
        },
      };
      await runInWorker(inWorker, task);
      this.invocation.hasAdvanced ||= inWorker.hasAdvanced;
    }
    if (this.point) onChange?.(this.point);
    this.point = undefined;
    this.detail = "";
    afterTask?.(task);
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

type LaneOptions = InvocationOptions &
  Pick<TaskInvocation, "folder" | "deadline"> & { readonly jobs?: number };

export async function runInLanes(
  { folder, deadline, saveEvery, backend, threads, device, jobs = 1 }: LaneOptions,
  attendant: Attendant,
  work: LocalWork,
): Promise<void> {
  const laneCount = Math.min(jobs, Math.max(1, ...work.rounds.map(({ length }) => length)));
  const threadsPerLane = Math.min(
    DEFAULT_THREAD_LIMIT,
    Math.max(1, Math.floor(availableCores() / laneCount)),
  );
  const invocation: TaskInvocation = {
    ...attendant.hooks,
    saveEvery,
    backend,
    device,
    threads: threads ?? threadsPerLane,
    folder,
    deadline,
    hasAdvanced: false,
  };
  const lanes = Array.from({ length: laneCount }, () => new Lane(invocation, work));
  const activity = (): string =>
    lanes
      .map((lane) => lane.activity)
      .filter(Boolean)
      .join("; ") || "starting the next task";
  for (const [round, tasks] of work.rounds.entries()) {
    const queue = tasks.values();
    const prepare = async (task: Task): Promise<void> => {
      await work.beforeTask?.(invocation, task, round);
      attendant.activity = activity;
    };
    // No worker may outlive the folder's lock.
    for (const ending of await Promise.allSettled(lanes.map((lane) => lane.workThrough(queue, prepare))))
      if (ending.status === "rejected") throw ending.reason;
  }
}

/** The runs of a sweep. */
export async function runLocally(
  { folder, options }: Request,
  plan: SweepPlan,
  attendant: Attendant,
): Promise<void> {
  const { ledger, tasks, lateRetries = [] } = plan;
  const { manifest } = ledger;
  // A small sweep takes its first step in any case, so that even the shortest calls come to an end.
  if (isLarge(manifest) && attendant.timetable.isTooLateToSearch()) {
    if (!attendant.hooks.signal?.aborted)
      attendant.hooks.onNews?.("The planning has used up the time; raise --time-limit.");
    return;
  }
  const runHere: LocalWork["runHere"] = (invocation, task) =>
    runTask(Object.assign(invocation, { manifest }), task, attendant);
  const deadline = attendant.timetable.searchDeadline(ledger.tableSeconds);
  await runInLanes({ ...options, folder, deadline }, attendant, {
    rounds: [tasks, lateRetries],
    runHere: (options.jobs ?? 1) > 1 ? undefined : runHere,
    beforeTask: (invocation, task, round) =>
      round > 0 ? attendant.run(clearFailures(ledger, task), () => isOver(invocation)) : undefined,
    onChange: (point) => ledger.update(ledger.indexOf(point)),
  });
}
