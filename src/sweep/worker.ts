/** Runs a task in a process of its own, which can crash or be killed without taking this one along. */
import { type ChildProcess, fork } from "node:child_process";
import { once } from "node:events";
import { applyMachine } from "../commands/machine.ts";
import { packagePath } from "../package.ts";
import type { ActivityReport } from "../run/progress.ts";
import { exitStatusFor, STOP_SIGNALS } from "../run/signals.ts";
import { TIMING } from "../run/timing.ts";
import { Attendant } from "./attendant.ts";
import type { IterationReport, SweepHooks } from "./hooks.ts";
import { isOver, secondsLeft, type TaskInvocation } from "./invocation.ts";
import type { Task } from "./manifest.ts";
import type { InvocationOptions } from "./options.ts";
import type { SweepPoint } from "./standing.ts";
import { workloadIn } from "./workload.ts";

type Message =
  | { readonly point: SweepPoint }
  | { readonly report: IterationReport }
  | { readonly activity: ActivityReport }
  | { readonly news: string };

export const commandPath = (): string => packagePath("bin/tapeps.js");

export function invocationFlags({
  timeLimit,
  saveEvery,
  backend,
  threads,
  device,
}: InvocationOptions): string[] {
  const flags = {
    "time-limit": timeLimit?.toFixed(3),
    "save-every": saveEvery?.toFixed(3),
    backend,
    threads,
    device,
  };
  return Object.entries(flags).flatMap(([name, value]) => (value === undefined ? [] : `--${name}=${value}`));
}

/** The worker's side. It stops when its parent has gone, since another run may then take the folder. */
export async function work(
  folder: string,
  task: Task,
  options: InvocationOptions,
  signal: AbortSignal,
): Promise<void> {
  const stop = new AbortController();
  signal.addEventListener("abort", () => stop.abort());
  const onDisconnect = (): void => stop.abort();
  process.once("disconnect", onDisconnect);
  if (!process.connected) stop.abort();
  const send = (message: Message): void => void process.send?.(message, () => {});
  applyMachine(options);
  const hooks: SweepHooks = {
    signal: stop.signal,
    onPoint: (point) => send({ point }),
    onNews: (news) => send({ news }),
    onIteration: (report) => send({ report }),
    onProgress: (activity) => send({ activity }),
  };
  // The clock began with this process, so the time that it took to start counts towards the limit.
  const deadline = options.timeLimit ?? Number.POSITIVE_INFINITY;
  try {
    await Attendant.during(hooks, (attendant) =>
      workloadIn(folder).run(
        { ...options, ...attendant.hooks, folder, deadline, hasAdvanced: false },
        task,
        attendant,
      ),
    );
  } finally {
    // The listener keeps the process alive.
    process.off("disconnect", onDisconnect);
  }
}

function startWorker(invocation: TaskInvocation, task: Task): ChildProcess {
  const flags = invocationFlags({ ...invocation, timeLimit: secondsLeft(invocation) });
  const child = fork(commandPath(), ["sweep-worker", invocation.folder, task.join(), ...flags], {
    execArgv: [],
    stdio: ["ignore", "ignore", "inherit", "ipc"],
  });
  return child.on("message", (message: Message) => {
    if ("point" in message) invocation.onPoint?.(message.point);
    else if ("news" in message) invocation.onNews?.(message.news);
    else if ("activity" in message) invocation.onProgress?.(message.activity);
    else invocation.onIteration?.(message.report);
  });
}

const REQUESTED_ENDS: readonly unknown[] = STOP_SIGNALS.flatMap((name) => [name, exitStatusFor(name)]);

/**
 * A crash fails the search that was running, and a new worker takes the rest. `kill` ends a worker that is slow
 * to heed the invocation's signal. Returns whether the worker was told to stop, by this process or by another.
 */
export async function runInWorker(
  invocation: TaskInvocation,
  task: Task,
  kill?: AbortSignal,
): Promise<boolean> {
  const { folder, signal } = invocation;
  while (!isOver(invocation)) {
    const child = startWorker(invocation, task);
    const askToStop = (): boolean => child.kill("SIGTERM");
    const forceToStop = (): boolean => child.kill("SIGKILL");
    signal?.addEventListener("abort", askToStop);
    kill?.addEventListener("abort", forceToStop);
    // A worker that starts too late would still take a first step, which only the first workers of a call may do.
    let isLate = false;
    const timer = setInterval(() => {
      if (isLate || !invocation.hasAdvanced || secondsLeft(invocation) !== 0) return;
      isLate = true;
      askToStop();
    }, 1000 * TIMING.tick);
    const [status, killedBy] = (await once(child, "close").finally(() => clearInterval(timer))) as [
      number | null,
      string | null,
    ];
    signal?.removeEventListener("abort", askToStop);
    kill?.removeEventListener("abort", forceToStop);
    invocation.hasAdvanced = true;
    if (signal?.aborted) return true;
    if (REQUESTED_ENDS.includes(killedBy ?? status)) return !isLate;
    if (status === 0) return false;
    const workload = workloadIn(folder);
    const point = task.find(workload.isOpen);
    if (point === undefined) return false;
    const hint = killedBy === "SIGKILL" ? ", as happens when memory runs out" : "";
    workload.failRunning(point, `its process ended with ${killedBy ?? `status ${status}`}${hint}`);
    if (!workload.isOpen(point)) workload.tellOf(point, invocation);
  }
  return signal?.aborted ?? false;
}
