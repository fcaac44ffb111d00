/**
 * A runner in a thread of its own. Node delivers signals, and runs the timers that abort an AbortSignal, only while a thread's
 * event loop is free, and a step keeps its thread busy for as long as it lasts. So a run that can be signalled steps elsewhere.
 */

import { SHARE_ENV, Worker } from "node:worker_threads";
import { backendInUse } from "../backend/backend.ts";
import { NumericalError, receivedError } from "../errors.ts";
import type { Archive } from "../io/archive.ts";
import { packagePath } from "../package.ts";
import type { RunnerConnection, RunnerReply } from "./runner.ts";
import { type FromThread, received, sendable, type ToThread } from "./thread-messages.ts";
import { TIMING } from "./timing.ts";

/** A thread waits here for the next run, with its code compiled. It keeps no process alive. */
let idle: Worker | undefined;

/** Offers a thread that runs bin/job-thread.js. */
function offerThread(thread: Worker): void {
  if (idle) return void thread.terminate();
  idle = thread;
  thread.unref();
  thread.removeAllListeners("error").removeAllListeners("exit");
  const forget = (): void => {
    if (idle === thread) idle = undefined;
  };
  thread.on("error", forget).on("exit", forget);
}

/** The command starts one early, so that both load at once. Node aborts if the process ends while a thread is loading LAPACK, so it waits for that. */
export function offerNewThread(thread: Worker): void {
  offerThread(thread);
  thread.ref();
  thread.once("message", () => {
    if (idle === thread) thread.unref();
  });
}

function takeThread(): Worker {
  const thread = idle ?? new Worker(packagePath("bin/job-thread.js"), { env: SHARE_ENV, execArgv: [] });
  idle = undefined;
  thread.ref();
  return thread;
}

/** `archive` is the encoded state of the job with that name. */
export function threadRunner(job: string, archive: Archive): RunnerConnection {
  const thread = takeThread();
  const stopFlag = new Int32Array(new SharedArrayBuffer(4));
  const send = (message: ToThread): void => thread.postMessage(message);
  let activity = "";
  let death: Error | undefined;
  let waiting: { resolve(reply: RunnerReply): void; reject(error: unknown): void } | undefined;

  const onMessage = (message: FromThread): void => {
    if ("activity" in message) activity = message.activity;
    else if ("failure" in message) waiting?.reject(receivedError(message.failure));
    else
      waiting?.resolve({
        ...message.reply,
        archive: message.reply.archive && received(message.reply.archive),
      });
  };
  const onDeath = (error: Error): void => {
    death ??= error;
    waiting?.reject(death);
  };
  thread.on("message", onMessage).on("error", onDeath);
  thread.on("exit", (status) =>
    onDeath(new NumericalError(`the thread that calculates ended with status ${status}`)),
  );
  send({ job, archive: sendable(archive), backend: backendInUse(), stopFlag });

  return {
    async ask(request, watch) {
      if (death) throw death;
      Atomics.store(stopFlag, 0, 0);
      const ticks = setInterval(() => {
        if (watch(() => activity)) Atomics.store(stopFlag, 0, 1);
      }, 1000 * TIMING.tick);
      try {
        return await new Promise((resolve, reject) => {
          waiting = { resolve, reject };
          send({ request });
        });
      } finally {
        clearInterval(ticks);
      }
    },
    close() {
      thread.off("message", onMessage);
      if (death) return;
      send({ close: true });
      offerThread(thread);
    },
  };
}
