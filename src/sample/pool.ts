/** Shares tasks among worker threads, and waits for them without the event loop. No result depends on their number. */

import { MessageChannel, receiveMessageOnPort, Worker } from "node:worker_threads";
import { backendInfo } from "../backend/backend.ts";
import { NumericalError, receivedError, type SentError } from "../errors.ts";
import { pulse } from "../interruption.ts";
import { packagePath } from "../package.ts";
import { FLAGS, type WorkerLink } from "./flags.ts";
import {
  carryOut,
  forTravel,
  type PlanOf,
  type ResultOf,
  type TaskOf,
  type WorkName,
  type WorkOrder,
} from "./works.ts";

export type SamplingReply = { readonly results: readonly unknown[] } | { readonly failure: SentError };

/** A worker that has not said that it is ready after this long will not. */
const START_MILLISECONDS = 120_000;
/** While it waits, the pool wakes this often, so that the run can be watched and stopped. */
const WAKE_MILLISECONDS = 25;

interface Member extends WorkerLink {
  /** How many of its messages are still to come. The first says that it is ready. */
  owed: number;
  hasStarted: boolean;
}

/** They stay for the next call, and keep no process alive. */
let members: Member[] = [];

/** The answer to the last order. Answers to earlier ones, which were interrupted, are passed over. */
function lastReplyOf(member: Member): SamplingReply {
  const { port, flags } = member;
  const began = performance.now();
  for (;;) {
    const seen = Atomics.load(flags, FLAGS.news);
    const received = receiveMessageOnPort(port);
    if (received) {
      member.hasStarted = true;
      if (--member.owed === 0) return received.message;
      continue;
    }
    if (Atomics.load(flags, FLAGS.ended))
      throw new NumericalError(
        "a sampling thread died, as happens when memory runs out; try fewer --threads or --samples",
      );
    if (!member.hasStarted && performance.now() - began > START_MILLISECONDS)
      throw new NumericalError("a sampling thread did not start; try --threads 1");
    pulse();
    Atomics.wait(flags, FLAGS.news, seen, WAKE_MILLISECONDS);
  }
}

/** That many workers, all idle. */
function idleWorkers(count: number): Member[] {
  members = members.filter(({ flags }) => !Atomics.load(flags, FLAGS.ended));
  const links: WorkerLink[] = [];
  while (members.length < count) {
    const { port1, port2 } = new MessageChannel();
    const flags = new Int32Array(
      new SharedArrayBuffer(Int32Array.BYTES_PER_ELEMENT * Object.keys(FLAGS).length),
    );
    members.push({ port: port1, flags, owed: 1, hasStarted: false });
    links.push({ port: port2, flags });
  }
  if (links.length > 0) {
    const transferList = links.map(({ port }) => port);
    const keeper = new Worker(packagePath("dist/sample/keeper.js"), {
      workerData: links,
      transferList,
      execArgv: [],
    });
    // A keeper that fails never starts its workers, which `lastReplyOf` reports.
    keeper.on("error", () => {}).unref();
  }
  const chosen = members.slice(0, count);
  for (const member of chosen) {
    if (member.owed > 0) lastReplyOf(member);
    Atomics.store(member.flags, FLAGS.stop, 0);
  }
  return chosen;
}

export function runTasks<Name extends WorkName>(
  name: Name,
  plan: PlanOf<Name>,
  tasks: readonly TaskOf<Name>[],
): ResultOf<Name>[] {
  const { backend, threads } = backendInfo();
  const count = backend === "native" ? Math.min(threads, tasks.length) : 1;
  if (count <= 1) return carryOut({ name, plan, tasks });
  const workers = idleWorkers(count);
  const sent = forTravel(plan);
  try {
    for (const [i, worker] of workers.entries()) {
      const order: WorkOrder<Name> = {
        name,
        plan: sent,
        tasks: tasks.filter((_, k) => k % count === i),
      };
      worker.port.postMessage(order);
      worker.owed++;
    }
    const results = workers.map(lastReplyOf).map((reply) => {
      if ("failure" in reply) throw receivedError(reply.failure);
      return reply.results as ResultOf<Name>[];
    });
    return tasks.map((_, k) => results[k % count][Math.floor(k / count)]);
  } finally {
    // After an interruption or a failure, nobody wants what the others are still doing.
    for (const { flags } of workers) Atomics.store(flags, FLAGS.stop, 1);
  }
}
