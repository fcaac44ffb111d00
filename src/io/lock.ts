/** Keeps two runs from writing one file. */
import { existsSync, lstatSync, readFileSync, rmSync, statSync, utimesSync, writeFileSync } from "node:fs";
import { hostname } from "node:os";
import { InputError } from "../errors.ts";
import { codeOf, onFile, prepareTarget } from "./files.ts";

export interface Lock {
  /** Shows other machines that the run is alive. */
  refresh(): void;
  release(): void;
}

/** A process on another machine cannot be seen, so its lock holds for this long after its last iteration. */
const REMOTE_LEASE_MINUTES = 10;

/** How long a run may take between making its lock and signing it. */
const SIGNING_MILLISECONDS = 500;

const SIGNATURE = /^(\d+) (.*)\n$/;
const ownSignature = (): string => `${process.pid} ${hostname()}\n`;

const heldHere = new Set<string>();

function isRunning(pid: number): boolean {
  try {
    process.kill(pid, 0);
    // A killed process lingers until its parent collects it.
    return !(existsSync(`/proc/${pid}/stat`) && /\) Z /.test(readFileSync(`/proc/${pid}/stat`, "utf8")));
  } catch (error) {
    return codeOf(error) === "EPERM";
  }
}

function signatureOn(lock: string): string {
  const deadline = performance.now() + SIGNING_MILLISECONDS;
  for (;;) {
    const text = readFileSync(lock, "utf8");
    if (SIGNATURE.test(text) || performance.now() > deadline) return text;
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 10);
  }
}

/** Who holds the lock, unless it was left behind by a run that was killed. */
function holderOf(lock: string): string | undefined {
  const [, pid, host] = SIGNATURE.exec(signatureOn(lock)) ?? [];
  if (!pid) return undefined;
  const isAlive =
    host === hostname()
      ? Number(pid) === process.pid
        ? heldHere.has(lock)
        : isRunning(Number(pid))
      : Date.now() - statSync(lock).mtimeMs < REMOTE_LEASE_MINUTES * 60_000;
  return isAlive ? `process ${pid} on ${host}` : undefined;
}

function create(lock: string): boolean {
  try {
    writeFileSync(lock, ownSignature(), { flag: "wx" });
    return true;
  } catch (error) {
    if (codeOf(error) === "EEXIST") return false;
    rmSync(lock, { force: true });
    throw error;
  }
}

/** Takes the lock, or else returns who holds it. */
function acquire(lock: string): string | undefined {
  while (!create(lock)) {
    // Of two runs that find it abandoned, the slower would remove the new lock of the faster. So they take turns.
    const turn = `${lock}~`;
    const rival = acquire(turn);
    if (rival) return rival;
    try {
      const holder = holderOf(lock);
      if (holder) return holder;
      rmSync(lock);
    } catch (error) {
      // Its holder may have finished just now.
      if (codeOf(error) !== "ENOENT" || lstatSync(lock, { throwIfNoEntry: false })?.isSymbolicLink())
        throw error;
    } finally {
      rmSync(turn, { force: true });
    }
  }
  return undefined;
}

export const isTaken = (path: string): boolean => existsSync(path) || existsSync(`${path}.lock`);

/** Whether a run that is still alive has reserved `path`. */
export function isHeld(path: string): boolean {
  try {
    return holderOf(`${prepareTarget(path)}.lock`) !== undefined;
  } catch {
    // There is no lock, or else a fault that `lockFile` will name.
    return false;
  }
}

/** Reserves `path` for this run. Fails at once where it could not be written. */
export function lockFile(path: string, mayReplace: boolean): Lock {
  const lock = `${prepareTarget(path)}.lock`;
  const holder = onFile("write", path, () => acquire(lock));
  if (holder) {
    throw new InputError(
      `${path} is in use by another run (${holder}); choose another --out, or, if that run is gone, delete ${lock}`,
    );
  }
  heldHere.add(lock);
  const release = (): void => {
    heldHere.delete(lock);
    try {
      // Once the lease has run out, the lock may be another run's.
      if (readFileSync(lock, "utf8") === ownSignature()) rmSync(lock);
    } catch {
      // A lock that stays counts as abandoned, and is no reason to lose the result.
    }
  };
  if (!mayReplace && existsSync(path)) {
    release();
    const resumption = path.endsWith(".arrow") ? "carry its run on with `tapeps resume`, " : "";
    throw new InputError(`${path} exists; ${resumption}choose another --out, or replace it with --force`);
  }
  const refresh = (): void => {
    try {
      utimesSync(lock, new Date(), new Date());
    } catch {
      // If the folder has gone, the next save says so.
    }
  };
  return { refresh, release };
}
