/** What is left to do for a request, given what its folder holds. */
import { existsSync } from "node:fs";
import { join } from "node:path";
import { InputError } from "../errors.ts";
import { saveState } from "../io/state-file.ts";
import { amended } from "./amend.ts";
import type { Attendant } from "./attendant.ts";
import { type Chore, eachOf } from "./chore.ts";
import { grouping } from "./groups.ts";
import { filesIn, Ledger } from "./ledger.ts";
import {
  branchName,
  type GridPoint,
  isSameManifest,
  type Manifest,
  manifestPath,
  nameOf,
  readManifest,
  START_FILE,
  type Task,
  writeJson,
} from "./manifest.ts";
import { forgetOutcome, recordFailure } from "./outcome.ts";
import { isLarge, type Request } from "./request.ts";
import { isOpen, readPoint } from "./standing.ts";
import type { Survey } from "./survey.ts";
import { TABLE_FILES } from "./table.ts";

export interface SweepPlan {
  /** It holds the manifest, with the request's points added. */
  readonly ledger: Ledger;
  /** Whether sweep.json has to be written. */
  readonly isChanged: boolean;
  /** Those with work left, which no other task is doing. */
  readonly tasks: readonly Task[];
  /** Those whose failed points are tried again once `tasks` are done. Without it, `tasks` include them. */
  readonly lateRetries?: readonly Task[];
  /** The indices of the points that cannot run, each with the reason. */
  readonly faults: ReadonlyMap<number, string>;
}

function manifestIn({ folder, options }: Request): Manifest | undefined {
  if (existsSync(manifestPath(folder))) return readManifest(folder);
  const foreign = [...TABLE_FILES, START_FILE, "points"].find((name) => existsSync(join(folder, name)));
  if (foreign)
    throw new InputError(`${options.out} holds ${foreign}, but no sweep.json; choose another --out`);
  return undefined;
}

function holdsWork(folder: string, manifest: Manifest): boolean {
  const { outcomes, checkpoints } = filesIn(folder);
  const hasEnergy = (point: GridPoint): boolean =>
    outcomes.has(nameOf(point)) && "energy" in readPoint(folder, manifest, point).values;
  const hasCheckpoint = (name: string): boolean =>
    checkpoints.has(name) || checkpoints.has(branchName(name, "fresh"));
  return manifest.points.some((point) => hasCheckpoint(nameOf(point)) || hasEnergy(point));
}

/** By the points' positions in the request. A point without --chain is a chain of its own. */
function* chainsOf({ manifest: { model, points }, options: { chain } }: Request): Chore<number[][]> {
  const positions = [...points.keys()];
  if (chain === undefined) return positions.map((position) => [position]);
  const others = Object.keys(model.parameters).filter((name) => name !== chain);
  return yield* grouping("planning the chains", positions, (position) => {
    const { parameters, D, seed } = points[position];
    return [others.map((name) => parameters[name]), D, seed];
  });
}

/** `claimed` holds the points of tasks that are queued or running. Nothing is written. */
export async function planSweep(
  request: Request,
  survey: Survey,
  claimed: ReadonlySet<number>,
  attendant: Attendant,
): Promise<SweepPlan> {
  const { folder, options } = request;
  const before = manifestIn(request);
  const manifest = before
    ? amended(before, request, () => claimed.size === 0 && !holdsWork(folder, before))
    : request.manifest;
  const ledger = new Ledger(folder, manifest);
  await attendant.run(ledger.readMissing(), () => attendant.timetable.isPast("planning"));

  // An outcome that there was no time to read is most likely a finished point's, so it is left alone.
  const statusOf = (index: number): string => ledger.standings[index]?.status ?? "finished";
  const isLeft = (index: number): boolean => statusOf(index) !== "finished";
  const faults = new Map<number, string>();
  const tasks: Task[] = [];
  function* planning(): Chore<void> {
    yield* eachOf("planning the tasks", yield* chainsOf(request), (chain) => {
      const task: number[] = [];
      for (const position of chain) {
        const point = request.manifest.points[position];
        const index = ledger.indexOf(point, position);
        const fault = survey.faultOf(point);
        if (fault === undefined) task.push(index);
        else if (isLeft(index)) faults.set(index, fault);
      }
      if (task.some(isLeft) && !task.some((index) => claimed.has(index))) tasks.push(task);
    });
  }
  // The tasks of a large sweep are of no use once it is too late to start one.
  await attendant.run(planning(), () => isLarge(manifest) && attendant.timetable.isTooLateToSearch());
  const plan = { ledger, isChanged: !before || !isSameManifest(before, manifest), tasks, faults };
  if (options.executor === "slurm" || !isLarge(request.manifest)) return plan;
  // The failed points of a large sweep could use up every short call, so they come last.
  const isWaiting = (index: number): boolean => isOpen(ledger.standings[index] ?? { status: "finished" });
  return {
    ...plan,
    tasks: tasks.filter((task) => task.some(isWaiting)),
    lateRetries: tasks.filter((task) => task.some((index) => statusOf(index) === "failed")),
  };
}

/** A task passes over failed points, so those to be tried again are cleared first. */
export function clearFailures(ledger: Ledger, indices: readonly number[]): Chore<void> {
  const failed = indices.filter((index) => ledger.standings[index]?.status === "failed");
  return eachOf("reopening the failed points", failed, (index) => {
    forgetOutcome(ledger.folder, ledger.manifest.points[index]);
    ledger.update(index);
  });
}

/** Readies the folder for the tasks. A fault that there is no time to record is found again by the next call. */
export async function writePlan(
  { folder, start }: Request,
  { ledger, isChanged, tasks, lateRetries, faults }: SweepPlan,
  attendant: Attendant,
): Promise<void> {
  const { manifest } = ledger;
  const { timetable, hooks } = attendant;
  if (isChanged) writeJson(manifestPath(folder), manifest);
  if (start) saveState(join(folder, START_FILE), { ...start, archive: undefined }, { force: true });
  if (!lateRetries) await attendant.run(clearFailures(ledger, tasks.flat()), () => timetable.isPastGrace());
  // A large sweep tells of each fault only once, or the old ones would keep the new ones from their turn.
  const news = [...faults].filter(
    ([index, fault]) => !lateRetries || ledger.standings[index]?.message !== fault,
  );
  const recording = eachOf("recording the bad values", news, ([index, fault]) => {
    const point = manifest.points[index];
    recordFailure(folder, point, fault);
    ledger.update(index);
    hooks.onPoint?.(readPoint(folder, manifest, point));
  });
  await attendant.run(recording, () => timetable.isPast("planning"));
}
