/** All that the executors know of a folder: it has numbered points, and each is open until it has finished or failed. */
import { existsSync } from "node:fs";
import { digestPath } from "../commands/spectrum-shares.ts";
import type { Attendant } from "./attendant.ts";
import type { SweepHooks } from "./hooks.ts";
import type { TaskInvocation } from "./invocation.ts";
import { manifestPath, readManifest, type Task } from "./manifest.ts";
import { momentaIn } from "./momenta.ts";
import { failOpenSearch, recordFailure } from "./outcome.ts";
import { type SavedProgress, savedProgress } from "./slurm/progress.ts";
import { isOpen, readPoint, readStanding } from "./standing.ts";
import { runTask } from "./task.ts";

export interface Workload {
  isOpen(index: number): boolean;
  /** Works through the points in this process. */
  run(invocation: TaskInvocation, task: Task, attendant: Attendant): Promise<void>;
  /** Fails only the part of a point that was running, so that another part can still give its result. */
  failRunning(index: number, message: string): void;
  fail(index: number, message: string): void;
  /** Tells the user how a point has ended. */
  tellOf(index: number, hooks: SweepHooks): void;
  progressAt(index: number): SavedProgress;
}

function searchesIn(folder: string): Workload {
  const manifest = readManifest(folder);
  const { points } = manifest;
  return {
    isOpen: (index) => isOpen(readStanding(folder, manifest, points[index])),
    run: (invocation, task, attendant) => runTask({ ...invocation, manifest }, task, attendant),
    failRunning: (index, message) => failOpenSearch(folder, manifest, points[index], message),
    fail: (index, message) => recordFailure(folder, points[index], message),
    tellOf: (index, { onPoint }) => onPoint?.(readPoint(folder, manifest, points[index])),
    progressAt: (index) => savedProgress(folder, manifest, points[index]),
  };
}

const holdsMomenta = (folder: string): boolean => existsSync(digestPath(folder));

/** As the folder stands now. */
export const workloadIn = (folder: string): Workload =>
  holdsMomenta(folder) ? momentaIn(folder) : searchesIn(folder);

/** The file that a call locks while it plans the folder's work. */
export const planPath = (folder: string): string =>
  holdsMomenta(folder) ? digestPath(folder) : manifestPath(folder);
