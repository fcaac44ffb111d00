/** One task under Slurm. Its worker may be stuck in a long call of the kernel, or crash, so this process keeps the time. */
import { setTimeout as pause } from "node:timers/promises";
import { isDeepStrictEqual } from "node:util";
import { InputError } from "../../errors.ts";
import { isHeld } from "../../io/lock.ts";
import { clock } from "../../run/timing.ts";
import type { SweepHooks } from "../hooks.ts";
import type { SweepInvocation } from "../invocation.ts";
import { type GridPoint, readManifest, type Task } from "../manifest.ts";
import type { InvocationOptions } from "../options.ts";
import { failOpenSearch, recordFailure } from "../outcome.ts";
import { isOpen, nextOpenPoint, readPoint } from "../standing.ts";
import { runInWorker } from "../worker.ts";
import { slurm } from "./client.ts";
import { type SavedProgress, savedProgress } from "./progress.ts";
import { DEFAULT_TASK_SECONDS, EARLY_SIGNAL, taskMinutes, warningSeconds } from "./script.ts";

const NO_PROGRESS = "a whole Slurm task was too short for its next step; raise --time-limit";
const IN_USE = "another run held its checkpoint for a whole Slurm task";

/**
 * Returns whether the task was cancelled or requeued from outside. Slurm grants whole minutes, so a worker that has got
 * nowhere by its deadline, as on a busy node, is followed by one with more time, for as long as those minutes last.
 */
async function workUntilWarned(
  invocation: SweepInvocation,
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
  const manifest = readManifest(folder);
  // Read anew, since a later sweep may have raised the limit on iterations.
  const nextPoint = (): GridPoint | undefined => nextOpenPoint(folder, readManifest(folder), task);
  const progressAt = (point: GridPoint): SavedProgress => savedProgress(folder, readManifest(folder), point);
  const tellOf = (point: GridPoint): void => {
    const current = readPoint(folder, manifest, point);
    if (!isOpen(current)) options.onPoint?.(current);
  };
  const first = nextPoint();
  const before = first && progressAt(first);
  const invocation = { ...options, folder, manifest, deadline, hasAdvanced: false };
  const stuckPoint = (): GridPoint | undefined => {
    const point = nextPoint();
    return point && isDeepStrictEqual(progressAt(point), before) ? point : undefined;
  };
  if (await workUntilWarned(invocation, task, timeLimit, () => stuckPoint() !== undefined))
    return options.onNews?.("The task was told to stop.");
  const stuck = stuckPoint();
  if (stuck && before) {
    failOpenSearch(folder, readManifest(folder), stuck, isHeld(before.path) ? IN_USE : NO_PROGRESS);
    tellOf(stuck);
  }
  const next = nextPoint();
  if (!next) return;
  options.onNews?.("The time is up, so the task requeues itself.");
  const refusal = await requeue(options.signal);
  if (!refusal) return;
  recordFailure(folder, next, `its Slurm task could not requeue itself (${refusal}); submit the sweep again`);
  tellOf(next);
}
