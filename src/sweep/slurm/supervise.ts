/** One task under Slurm. Its worker may be stuck in a long call of the kernel, or crash, so this process keeps the time. */
import { setTimeout as pause } from "node:timers/promises";
import { isDeepStrictEqual } from "node:util";
import { InputError } from "../../errors.ts";
import { isHeld } from "../../io/lock.ts";
import { clock } from "../../run/timing.ts";
import type { SweepHooks } from "../hooks.ts";
import type { TaskInvocation } from "../invocation.ts";
import type { Task } from "../manifest.ts";
import type { InvocationOptions } from "../options.ts";
import { runInWorker } from "../worker.ts";
import { type Workload, workloadIn } from "../workload.ts";
import { slurm } from "./client.ts";
import { DEFAULT_TASK_SECONDS, EARLY_SIGNAL, taskMinutes, warningSeconds } from "./script.ts";

const NO_PROGRESS = "a whole Slurm task was too short for its next step; raise --time-limit";
const IN_USE = "another run held its checkpoint for a whole Slurm task";

/**
 * Returns whether the task was cancelled or requeued from outside. Slurm grants whole minutes, so a worker that has got
 * nowhere by its deadline, as on a busy node, is followed by one with more time, for as long as those minutes last.
 */
async function workUntilWarned(
  invocation: TaskInvocation,
  task: Task,
  timeLimit: number,
  isStuck: () => boolean,
): Promise<boolean> {
  const stop = new AbortController();
  const kill = new AbortController();
  let isWarned = false;
  process.on(EARLY_SIGNAL, () => {
    isWarned = true;
    stop.abort();
    // The other half of the time is for requeueing.
    setTimeout(() => kill.abort(), (1000 * warningSeconds(timeLimit)) / 2).unref();
  });
  invocation.signal?.addEventListener("abort", () => stop.abort());
  const began = clock();
  const lastMoment = began + 60 * taskMinutes(timeLimit) - warningSeconds(timeLimit);
  let { deadline } = invocation;
  for (;;) {
    const wasStopped = await runInWorker({ ...invocation, deadline, signal: stop.signal }, task, kill.signal);
    if (wasStopped || deadline >= lastMoment || clock() >= lastMoment || !isStuck())
      return invocation.signal?.aborted || (wasStopped && !isWarned);
    const spent = clock() - began;
    deadline = Math.min(clock() + spent, lastMoment);
  }
}

/** Returns why it could not. */
async function requeue(signal?: AbortSignal): Promise<string | undefined> {
  // The plain job number of an array's last task would stand for the whole array.
  const { SLURM_ARRAY_JOB_ID: job, SLURM_ARRAY_TASK_ID: index } = process.env;
  try {
    return (await slurm("scontrol", ["requeue", `${job}_${index}`])) === undefined
      ? "there is no scontrol"
      : undefined;
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    // A requeue ends all of the task's processes, and may catch scontrol itself.
    await pause(1000);
    return signal?.aborted ? undefined : error.message;
  }
}

export async function supervise(
  folder: string,
  task: Task,
  { timeLimit = DEFAULT_TASK_SECONDS, ...options }: InvocationOptions & SweepHooks,
): Promise<void> {
  const deadline = clock() + Math.max(0, timeLimit - warningSeconds(timeLimit));
  // Read anew, since a later sweep may have raised the limit on iterations.
  const workload = (): Workload => workloadIn(folder);
  const nextPoint = (): number | undefined => task.find(workload().isOpen);
  const tellOf = (point: number): void => {
    if (!workload().isOpen(point)) workload().tellOf(point, options);
  };
  const first = nextPoint();
  const before = first === undefined ? undefined : workload().progressAt(first);
  const invocation = { ...options, folder, deadline, hasAdvanced: false };
  const stuckPoint = (): number | undefined => {
    const point = nextPoint();
    return point !== undefined && isDeepStrictEqual(workload().progressAt(point), before) ? point : undefined;
  };
  if (await workUntilWarned(invocation, task, timeLimit, () => stuckPoint() !== undefined))
    return options.onNews?.("The task was told to stop.");
  const stuck = stuckPoint();
  if (stuck !== undefined && before) {
    workload().failRunning(stuck, isHeld(before.path) ? IN_USE : NO_PROGRESS);
    tellOf(stuck);
  }
  const next = nextPoint();
  if (next === undefined) return;
  options.onNews?.("The time is up, so the task requeues itself.");
  const refusal = await requeue(options.signal);
  if (!refusal) return;
  workload().fail(next, `its Slurm task could not requeue itself (${refusal}); submit the sweep again`);
  tellOf(next);
}
