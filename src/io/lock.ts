/** Keeps two runs from writing one file. */
import { existsSync, readFileSync, rmSync, statSync, utimesSync, writeFileSync } from "node:fs";
import { hostname } from "node:os";
import { resolve } from "node:path";
import { InputError } from "../errors.ts";
import { codeOf, onFile, prepareTarget } from "./files.ts";

export interface Lock {
  /** Shows other machines that the run is alive. */
  refresh(): void;
  release(): void;
}

/** A process on another machine cannot be seen, so its lock holds for this long after its last iteration. */
const REMOTE_LEASE_MINUTES = 10;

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

/** Who holds the lock, unless it was left behind by a run that was killed. */
function holderOf(lock: string): string | undefined {
  const [, pid, host] = /^(\d+) (.*)\n$/.exec(readFileSync(lock, "utf8")) ?? [];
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
    writeFileSync(lock, `${process.pid} ${hostname()}\n`, { flag: "wx" });
    return true;
  } catch (error) {
    if (codeOf(error) === "EEXIST") return false;
    rmSync(lock, { force: true });
    throw error;
  }
}

export const isTaken = (path: string): boolean => existsSync(path) || existsSync(`${path}.lock`);

/** Reserves `path` for this run. Fails at once where it could not be written. */
export function lockFile(path: string, mayReplace: boolean): Lock {
  const lock = resolve(`${prepareTarget(path)}.lock`);
  onFile("write", path, () => {
    while (!create(lock)) {
      const holder = holderOf(lock);
      if (holder) {
        throw new InputError(
          `${path} is in use by another run (${holder}); choose another --out, or, if that run is gone, delete ${lock}`,
        );
      }
      rmSync(lock, { force: true });
    }
  });
  heldHere.add(lock);
  const release = (): void => {
    heldHere.delete(lock);
    rmSync(lock, { force: true });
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
