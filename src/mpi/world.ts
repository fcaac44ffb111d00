/** The ranks of one run, as each of them sees the others. */

import { deserialize, serialize } from "node:v8";
import { InputError } from "../errors.ts";
import { type Launch, launchOf } from "../launch.ts";
import { findLibrary, type MpiLibrary, openLibrary } from "./library.ts";

/**
 * A rank that waits first asks without a pause, as MPI itself would. Then it naps for a share of the time that it has waited. That
 * delays it little, and leaves its core to others while rank 0 works alone.
 */
const WAITING = { spinMilliseconds: 0.2, napShare: 0.02, longestNapMilliseconds: 5 } as const;

const NEVER_SET = new Int32Array(new SharedArrayBuffer(4));

/** Messages are plain data. Whoever waits keeps taking them in, so no two ranks can block each other. */
export class World {
  readonly rank: number;
  readonly size: number;
  /** What this thread has sent and received. */
  readonly traffic = { messages: 0, bytes: 0 };
  private inbox: unknown[] = [];

  constructor(readonly library: MpiLibrary) {
    ({ rank: this.rank, size: this.size } = library.place());
  }

  private count({ length }: Uint8Array): void {
    this.traffic.messages++;
    this.traffic.bytes += length;
  }

  /** The messages that have come, and have not been taken. */
  arrived<Message>(): readonly Message[] {
    for (let bytes = this.library.receive(); bytes; bytes = this.library.receive()) {
      this.count(bytes);
      this.inbox.push(deserialize(bytes));
    }
    return this.inbox as Message[];
  }

  discard<Message>(isDone: (message: Message) => boolean): void {
    this.inbox = this.inbox.filter((message) => !isDone(message as Message));
  }

  /** Until `find` returns something. */
  waitFor<T>(find: () => T | undefined | false): T {
    const began = performance.now();
    for (;;) {
      const found = find();
      if (found) return found;
      this.arrived();
      const waited = performance.now() - began;
      if (waited > WAITING.spinMilliseconds)
        Atomics.wait(NEVER_SET, 0, 0, Math.min(WAITING.napShare * waited, WAITING.longestNapMilliseconds));
    }
  }

  send(rank: number, message: unknown): void {
    const bytes = serialize(message);
    this.count(bytes);
    this.waitFor(this.library.send(rank, bytes));
  }
}

/** Holds the process's number and the library's path once MPI has started. So a job's thread finds it, and a child process leaves it alone. */
const STARTED = "TAPEPS_MPI_STARTED";

let world: World | undefined;

/** Nothing, unless this process is working together with others. */
export function currentWorld(): World | undefined {
  const [, pid, path] = /^(\d+) (.+)$/s.exec(process.env[STARTED] ?? "") ?? [];
  if (Number(pid) !== process.pid) return undefined;
  world ??= new World(openLibrary(path));
  return world;
}

/** The launch that this process has yet to join, if there is one. */
export const launchToJoin = (): Launch | undefined => (process.env[STARTED] ? undefined : launchOf());

export function joinWorld(launch: Launch): World {
  const library = findLibrary(launch);
  const takesThreads = library.start();
  world = new World(library);
  process.env[STARTED] = `${process.pid} ${library.path}`;
  if (takesThreads && world.size === launch.size) return world;
  const fault = takesThreads ? "does not belong to this launcher" : "cannot be called from a second thread";
  leaveWorld(world);
  throw new InputError(`the MPI library ${library.path} ${fault}; name another in TAPEPS_MPI`);
}

export function leaveWorld({ library }: World): void {
  process.env[STARTED] = "ended";
  library.end();
}

/** Of all ranks, the share that runs on this machine. */
export function shareOfRanksHere(): number {
  const launch = currentWorld() && launchOf();
  return launch ? launch.ranksHere / launch.size : 1;
}
