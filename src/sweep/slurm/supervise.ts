/** One task under Slurm. Its worker cannot heed a signal during an iteration, so this process keeps the time. */
import { existsSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as pause } from "node:timers/promises";
import { InputError } from "../../errors.ts";
import { loadState } from "../../io/state-file.ts";
import { fileOf, nameOf, type Point, readManifest, type Task } from "../manifest.ts";
import type { SittingOptions } from "../options.ts";
import { openPoints, readPoint, recordFailure } from "../outcome.ts";
import { deadlineIn, type Sitting, type SweepHooks } from "../task.ts";
import { runInWorker } from "../worker.ts";
import { slurm } from "./client.ts";
import { DEFAULT_TASK_SECONDS, EARLY_SIGNAL, warningSeconds } from "./script.ts";

/** Changes with all progress that a later sitting can build on. */
function savedProgress(folder: string, point?: Point): string | undefined {
  if (!point) return undefined;
  const path = join(folder, fileOf(point, "arrow"));
  try {
    const records = existsSync(path) ? loadState(path).archive?.metadata.records : undefined;
    return `${nameOf(point)} ${Array.isArray(records) ? records.length : "none"}`;
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    return `${nameOf(point)} unreadable`;
  }
}

/** Returns whether the task was cancelled or requeued from outside. */
async function workUntilWarned(sitting: Sitting, task: Task, timeLimit: number): Promise<boolean> {
  const [stop, kill] = [new AbortController(), new AbortController()];
  let isWarned = false;
  process.on(EARLY_SIGNAL, () => {
    isWarned = true;
    stop.abort();
    // The other half of the time is for requeueing.
    setTimeout(() => kill.abort(), (1000 * warningSeconds(timeLimit)) / 2).unref();
  });
  sitting.signal?.addEventListener("abort", () => stop.abort());
  const wasStopped = await runInWorker({ ...sitting, signal: stop.signal }, task, kill.signal);
  return sitting.signal?.aborted || (wasStopped && !isWarned);
}

/** Returns why it could not. */
async function requeue(signal?: AbortSignal): Promise<string | undefined> {
  // The plain job number of an array's last task would stand for the whole array.
  const { SLURM_ARRAY_JOB_ID: job, SLURM_ARRAY_TASK_ID: index } = process.env;
  try {
    return slurm("scontrol", ["requeue", `${job}_${index}`]) === undefined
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
  { timeLimit = DEFAULT_TASK_SECONDS, ...options }: SittingOptions & SweepHooks,
  onNews: (sentence: string) => void,
): Promise<void> {
  const deadline = deadlineIn(Math.max(0, timeLimit - warningSeconds(timeLimit)));
  const manifest = readManifest(folder);
  // Read anew, since a later sweep may have raised the limit on iterations.
  const left = (): Point[] => openPoints(folder, readManifest(folder), task);
  const fail = (point: Point, message: string): void => {
    recordFailure(folder, point, message);
    options.onPoint?.(readPoint(folder, manifest, point));
  };
  const before = savedProgress(folder, left()[0]);
  if (await workUntilWarned({ ...options, folder, manifest, deadline, hasAdvanced: false }, task, timeLimit))
    return;
  const [stuck] = left();
  if (stuck && savedProgress(folder, stuck) === before)
    fail(stuck, "a whole Slurm task was too short for its next step; raise --time-limit");
  const [next] = left();
  if (!next) return;
  onNews("The time is up, so the task requeues itself.");
  const refusal = await requeue(options.signal);
  if (refusal) fail(next, `its Slurm task could not requeue itself (${refusal}); submit the sweep again`);
}
