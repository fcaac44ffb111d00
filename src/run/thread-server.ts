/** The far side of thread.ts: it answers the driver from within the job's thread. */

import type { MessagePort } from "node:worker_threads";
import { backendInfo, useBackendForCall } from "../backend/backend.ts";
import { sentError } from "../errors.ts";
import type { Job } from "./job.ts";
import { Runner, type ShouldInterrupt } from "./runner.ts";
import { type FromThread, received, sendable, type ToThread } from "./thread-messages.ts";
import { clock, TIMING } from "./timing.ts";

export function serveJobs(port: MessagePort, jobs: readonly Job[]): void {
  const send = (message: FromThread): void => port.postMessage(message);
  /** The runner is made at the first request, so that a failure to make it has someone to answer to. */
  let opening: Extract<ToThread, { job: string }> | undefined;
  let runner: Runner | undefined;
  let stopFlag: Int32Array;
  let lastActivity = 0;

  const watch: ShouldInterrupt = (activity) => {
    if (clock() - lastActivity > TIMING.activity) {
      lastActivity = clock();
      send({ activity: activity() });
    }
    return Atomics.load(stopFlag, 0) === 1;
  };

  function opened(): Runner {
    if (opening) {
      const { job: name, archive, backend } = opening;
      const job = jobs.find((known) => known.name === name);
      if (!job)
        throw new Error(`the job "${name}" is not in the list of jobs/thread-entry.ts, or dist/ is stale`);
      useBackendForCall(backend);
      stopFlag = opening.stopFlag;
      runner = new Runner(job, job.codec.decode(received(archive)));
      opening = undefined;
    }
    return runner as Runner;
  }

  try {
    // The driver's thread is still reading its options, so this wait is free.
    backendInfo();
  } catch {
    // The job will meet the same fault, and has someone to tell.
  }
  // From here on the process may end.
  send({ activity: "" });

  port.on("message", (message: ToThread) => {
    if (!("request" in message)) {
      opening = "job" in message ? message : undefined;
      runner = undefined;
      return;
    }
    try {
      const reply = opened().answer(message.request, watch);
      send({ reply: { ...reply, archive: reply.archive && sendable(reply.archive) } });
    } catch (error) {
      send({ failure: sentError(error) });
    }
  });
}
