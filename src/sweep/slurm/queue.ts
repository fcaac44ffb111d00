/** A folder's tasks in Slurm's queue. Jobs are known by a random name, since numbers recur between clusters. */
import { randomBytes } from "node:crypto";
import { existsSync, readdirSync, rmSync } from "node:fs";
import { basename, join } from "node:path";
import { setTimeout as pause } from "node:timers/promises";
import * as z from "zod";
import { InputError } from "../../errors.ts";
import { onFile } from "../../io/files.ts";
import { isHeld } from "../../io/lock.ts";
import type { Attendant } from "../attendant.ts";
import { eachOf } from "../chore.ts";
import { manifestPath, readJson, readManifest, type Task, writeJson } from "../manifest.ts";
import { recordFailure } from "../outcome.ts";
import { isOpen, readStanding } from "../standing.ts";
import { slurm } from "./client.ts";

interface QueuedTask {
  readonly task: Task;
  readonly state: string;
}

const CRASHED = ["FAILED", "OUT_OF_MEMORY", "NODE_FAIL", "BOOT_FAIL", "TIMEOUT", "DEADLINE"];
const ENDED = [...CRASHED, "COMPLETED", "CANCELLED", "PREEMPTED"];

const ASKING = "asking Slurm about its queue";

const submission = z.strictObject({ tasks: z.array(z.array(z.int().min(0))) });
const recordPath = (folder: string, name: string): string => join(folder, "slurm", `${name}.json`);

/** Returns the name to give the job. */
export function recordSubmission(folder: string, tasks: readonly Task[]): string {
  const name = `tapeps-${randomBytes(6).toString("hex")}`;
  writeJson(recordPath(folder, name), { tasks });
  return name;
}

function jobNames(folder: string): string[] {
  const records = join(folder, "slurm");
  return (existsSync(records) ? onFile("read", records, () => readdirSync(records)) : [])
    .filter((file) => /^tapeps-[\da-f]+\.json$/.test(file))
    .map((file) => basename(file, ".json"));
}

/** For when no task is left in the queue. The caller holds the folder's lock. */
export async function forgetEnded(folder: string): Promise<void> {
  const names = jobNames(folder);
  // A machine without Slurm cannot know that.
  if (names.length === 0 || (await slurm("squeue", ["--version"])) === undefined) return;
  for (const name of names) rmSync(recordPath(folder, name), { force: true });
}

/** Slurm also lists those that ended in the last few minutes. Where it is not installed, there are none. */
async function queuedTasks(folder: string, cutoff: AbortSignal): Promise<QueuedTask[]> {
  const names = jobNames(folder);
  if (names.length === 0) return [];
  const records = new Map(names.map((name) => [name, readJson(recordPath(folder, name), submission).tasks]));
  const flags = ["--all", "--array", "--noheader", "--states=all", "--format=%j %K %T"];
  const answer = await slurm("squeue", [...flags, `--name=${names.join()}`], { cutoff });
  return (answer ?? "").split("\n").flatMap((line) => {
    const [name, index, state] = line.trim().split(" ");
    const task = records.get(name)?.[Number.parseInt(index, 10)];
    return task ? { task, state } : [];
  });
}

const liveIn = (queue: readonly QueuedTask[]): QueuedTask[] =>
  queue.filter(({ state }) => !ENDED.includes(state));

const pointsOf = (queue: readonly QueuedTask[]): Set<number> => new Set(queue.flatMap(({ task }) => task));

export async function claimedPoints(folder: string, attendant: Attendant): Promise<Set<number>> {
  attendant.activity = () => ASKING;
  try {
    return pointsOf(liveIn(await queuedTasks(folder, attendant.cutoff)));
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    throw new InputError(
      `cannot tell whether the jobs in ${join(folder, "slurm")} have ended (if so, delete it): ${error.message}`,
    );
  }
}

/** A task that died whole could not say so itself. Returns the tasks that are queued or running. */
async function settle(folder: string, attendant: Attendant): Promise<QueuedTask[]> {
  attendant.activity = () => ASKING;
  const queue = await queuedTasks(folder, attendant.cutoff);
  const claimed = pointsOf(liveIn(queue));
  const crashed = queue
    .filter(({ task, state }) => CRASHED.includes(state) && !task.some((index) => claimed.has(index)))
    .flatMap(({ task, state }) => task.map((index) => ({ index, state })));
  // A sweep that holds the folder may be trying those points again.
  const isFolderHeld = (): boolean => isHeld(manifestPath(folder));
  if (crashed.length > 0 && !isFolderHeld()) {
    const manifest = readManifest(folder);
    const recording = eachOf("recording the crashed tasks", crashed, ({ index, state }) => {
      const point = manifest.points[index];
      if (isOpen(readStanding(folder, manifest, point)))
        recordFailure(folder, point, `its Slurm task ended as ${state}; see its log in slurm/`);
    });
    await attendant.run(recording, () => attendant.hooks.signal?.aborted || isFolderHeld());
  }
  return liveIn(queue);
}

function newsOf(live: readonly QueuedTask[]): string {
  const running = live.filter(({ state }) => state === "RUNNING").length;
  return `Slurm tasks: ${running} running, ${live.length - running} queued.`;
}

/** A controller that does not answer is no reason to withhold the table. */
export async function recordCrashes(folder: string, attendant: Attendant): Promise<void> {
  const { onNews } = attendant.hooks;
  try {
    const live = await settle(folder, attendant);
    if (live.length > 0) onNews?.(newsOf(live));
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    onNews?.(`The state of the Slurm tasks is unknown: ${error.message}.`);
  }
}

/** Questions load the controller, so they grow rarer as the wait goes on. */
const POLL_MILLISECONDS = { least: 500, most: 30_000 };
/** The pause between questions is this share of the wait so far, so an end is noticed that much too late. */
const POLL_SHARE = 0.05;
/** A controller may miss a few questions while it restarts. */
const MOST_FAILED_POLLS = 10;

export async function waitForTasks(folder: string, attendant: Attendant): Promise<void> {
  const { signal, onNews } = attendant.hooks;
  const began = performance.now();
  let failures = 0;
  let told = "";
  while (!signal?.aborted) {
    try {
      const live = await settle(folder, attendant);
      if (live.length === 0) return;
      if (newsOf(live) !== told) onNews?.(newsOf(live));
      failures = 0;
      told = newsOf(live);
    } catch (error) {
      if (!(error instanceof InputError) || ++failures >= MOST_FAILED_POLLS) throw error;
    }
    attendant.activity = () => "waiting for the Slurm tasks";
    const { least, most } = POLL_MILLISECONDS;
    await pause(Math.min(least + POLL_SHARE * (performance.now() - began), most), undefined, {
      signal,
    }).catch(() => {});
  }
}
