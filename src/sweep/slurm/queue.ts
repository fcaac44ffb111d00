/** A folder's tasks in Slurm's queue. */
import { join } from "node:path";
import { setTimeout as pause } from "node:timers/promises";
import { InputError } from "../../errors.ts";
import { isHeld } from "../../io/lock.ts";
import type { Attendant } from "../attendant.ts";
import { eachOf } from "../chore.ts";
import type { Task } from "../manifest.ts";
import { planPath, workloadIn } from "../workload.ts";
import { accountedTasks, type Listed } from "./accounting.ts";
import { onClusters, slurm } from "./client.ts";
import { type Submission, submissionsOf } from "./submissions.ts";

interface QueuedTask extends Listed {
  readonly task: Task;
}

const CRASHED = ["FAILED", "OUT_OF_MEMORY", "NODE_FAIL", "BOOT_FAIL", "TIMEOUT", "DEADLINE"];
const ENDED = [...CRASHED, "COMPLETED", "CANCELLED", "PREEMPTED"];

const ASKING = "asking Slurm about its queue";

/** What `ask` lists of these jobs, with one question for each cluster. */
async function tasksOf(
  submissions: readonly Submission[],
  ask: (together: readonly Submission[]) => Promise<Listed[]>,
): Promise<QueuedTask[]> {
  const records = new Map(submissions.map(({ name, tasks }) => [name, tasks]));
  const answers: Listed[][] = [];
  for (const clusters of new Set(submissions.map((own) => own.clusters)))
    answers.push(await ask(submissions.filter((own) => own.clusters === clusters)));
  return answers.flat().flatMap((listed) => {
    const task = records.get(listed.name)?.[listed.index];
    return task ? { ...listed, task } : [];
  });
}

/** Slurm also lists those that ended in the last few minutes. Where it is not installed, there are none. */
const queuedTasks = (submissions: readonly Submission[], cutoff: AbortSignal): Promise<QueuedTask[]> =>
  tasksOf(submissions, async (together) => {
    const args = [
      ...["--all", "--array", "--noheader", "--states=all", "--format=%j %K %T"],
      `--name=${together.map(({ name }) => name).join()}`,
      ...onClusters(together[0].clusters),
    ];
    return ((await slurm("squeue", args, { cutoff })) ?? "").split("\n").map((line) => {
      const [name, index, state] = line.trim().split(" ");
      return { name, index: Number.parseInt(index, 10), state };
    });
  });

/** The points whose latest task has died whole, by the queue or else by the accounts. */
async function crashedPoints(
  submissions: readonly Submission[],
  queue: readonly QueuedTask[],
  cutoff: AbortSignal,
): Promise<{ index: number; state: string }[]> {
  const keyOf = ({ name, index }: Omit<Listed, "state">): string => `${name} ${index}`;
  const queued = new Set(queue.map(keyOf));
  const faded = submissions.filter(({ name, tasks }) =>
    tasks.some((_, index) => !queued.has(keyOf({ name, index }))),
  );
  const accounted = await tasksOf(faded, (together) => accountedTasks(together, cutoff));
  const latest = new Map(
    submissions.flatMap(({ name, tasks }) => tasks.flat().map((index) => [index, name])),
  );
  const claimed = pointsOf(liveIn(queue));
  return [...queue, ...accounted.filter((listed) => !queued.has(keyOf(listed)))]
    .filter(({ task, state }) => CRASHED.includes(state) && !task.some((index) => claimed.has(index)))
    .flatMap(({ name, task, state }) =>
      task.flatMap((index) => (latest.get(index) === name ? { index, state } : [])),
    );
}

const liveIn = (queue: readonly QueuedTask[]): QueuedTask[] =>
  queue.filter(({ state }) => !ENDED.includes(state));

const pointsOf = (queue: readonly QueuedTask[]): Set<number> => new Set(queue.flatMap(({ task }) => task));

export async function claimedPoints(folder: string, attendant: Attendant): Promise<Set<number>> {
  attendant.activity = () => ASKING;
  try {
    return pointsOf(liveIn(await queuedTasks(submissionsOf(folder), attendant.cutoff)));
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
  const submissions = submissionsOf(folder);
  const queue = await queuedTasks(submissions, attendant.cutoff);
  const crashed = await crashedPoints(submissions, queue, attendant.cutoff);
  // A sweep that holds the folder may be trying those points again.
  const isFolderHeld = (): boolean => isHeld(planPath(folder));
  if (crashed.length > 0 && !isFolderHeld()) {
    const workload = workloadIn(folder);
    const recording = eachOf("recording the crashed tasks", crashed, ({ index, state }) => {
      if (workload.isOpen(index))
        workload.fail(index, `its Slurm task ended as ${state}; see its log in slurm/`);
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
