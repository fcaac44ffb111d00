/** The entry of a sampling worker: it runs the tasks that the pool sends. */

import { workerData } from "node:worker_threads";
import { useBackend } from "../backend/backend.ts";
import { sentError } from "../errors.ts";
import { Interruption, watchedBy } from "../interruption.ts";
import { announce, FLAGS, type WorkerLink } from "./flags.ts";
import type { SamplingReply } from "./pool.ts";
import { arrived, carryOut, type WorkOrder } from "./works.ts";

const link: WorkerLink = workerData;

/** `buffers` change hands, and are not copied. */
function send(reply: SamplingReply, buffers: ArrayBuffer[] = []): void {
  link.port.postMessage(reply, buffers);
  announce(link);
}

function stopIfTold(): void {
  if (Atomics.load(link.flags, FLAGS.stop)) throw new Interruption();
}

useBackend({ backend: "native", threads: 1 });
link.port.on("message", (order: WorkOrder) => {
  try {
    const results = watchedBy(stopIfTold, () => carryOut({ ...order, plan: arrived(order.plan) }));
    send(
      { results },
      results.flatMap((own) => ("rows" in own ? (own.rows.derivatives.buffer as ArrayBuffer) : [])),
    );
  } catch (error) {
    send({ failure: sentError(error) });
  }
});
send({ results: [] });
