/** Works through one task in this process: each point is run and recorded. */

import { existsSync } from "node:fs";
import { join } from "node:path";
import { setImmediate as nextTurn, setTimeout as pause } from "node:timers/promises";
import { NAMED_STARTS } from "../commands/option-groups.ts";
import { isHeld } from "../io/lock.ts";
import { loadState } from "../io/state-file.ts";
import type { Attendant } from "./attendant.ts";
import { checkPoint, requireSameShape, shapeOf } from "./check.ts";
import { curveOutcome } from "./curve.ts";
import { evolutionOutcome } from "./evolution.ts";
import { isOver, type SweepInvocation, secondsLeft, type TaskInvocation } from "./invocation.ts";
import {
  type Branch,
  type CurveSetup,
  checkpointOf,
  type EvolutionSetup,
  type GridPoint,
  type GroundStateSetup,
  hasStartFile,
  isCurve,
  modelAt,
  pointLabel,
  type SearchSetup,
  START_FILE,
  type Task,
} from "./manifest.ts";
import {
  failure,
  type Outcome,
  type Outcomes,
  openBranch,
  readOutcomes,
  recordFailure,
  UNFINISHED,
  writeOutcomes,
} from "./outcome.ts";
import { isFaultOfPoint, searchOutcome } from "./search.ts";
import { isOpen, readPoint, type SweepPoint } from "./standing.ts";

/** The finished point of the chain that the next one starts from, with the path of that state. */
interface Link {
  readonly point: GridPoint;
  readonly path: string;
}

/** The state that the first point of a task starts from, as `optimize` takes it. */
const firstInit = ({ folder, manifest: { options } }: SweepInvocation<GroundStateSetup>): string =>
  NAMED_STARTS.includes(options.init) ? options.init : join(folder, START_FILE);

/** A large sweep has checked only a sample of its points, and a fault should show before the run, not after it. */
function checkBeforeRun({ folder, manifest }: SweepInvocation, point: GridPoint, previous?: GridPoint): void {
  const shapeBefore = previous && shapeOf(manifest, modelAt(manifest, previous));
  const model = modelAt(manifest, point);
  const start = hasStartFile(manifest) ? loadState(join(folder, START_FILE), { model }) : undefined;
  checkPoint(model, point.D, { setup: manifest, start, runsHere: true });
  if (shapeBefore) requireSameShape(manifest, shapeBefore, shapeOf(manifest, model));
}

/** Returns whether the point can run, and records why if not. */
function admit(invocation: SweepInvocation, point: GridPoint, previous?: Link): boolean {
  const { folder } = invocation;
  try {
    if (!existsSync(join(folder, checkpointOf(point)))) checkBeforeRun(invocation, point, previous?.point);
    return true;
  } catch (error) {
    if (!isFaultOfPoint(error)) throw error;
    recordFailure(folder, point, error.message);
    return false;
  }
}

/** Short enough to add little to the delay after a signal, and long enough to spare a shared file system. */
const LOCK_POLL_MILLISECONDS = 250;

/** Returns whether the checkpoint became free in time. The lock of a task that was killed on another machine takes minutes to lapse. */
export async function waitForLock(
  invocation: TaskInvocation,
  checkpoint: string,
  attendant: Attendant,
): Promise<boolean> {
  if (!isHeld(checkpoint)) return true;
  invocation.onNews?.(`Waiting for the run that holds ${checkpoint}.lock.`);
  attendant.activity = () => `waiting for the run that holds ${checkpoint}.lock`;
  do {
    if (invocation.signal?.aborted || secondsLeft(invocation) === 0) return false;
    await pause(LOCK_POLL_MILLISECONDS);
  } while (isHeld(checkpoint));
  return true;
}

/** Runs one search or curve as soon as its checkpoint is free. Nothing if it was interrupted. */
async function attempt(
  invocation: SweepInvocation,
  attendant: Attendant,
  { point, out }: { point: GridPoint; out: string },
  run: () => Promise<Outcome | undefined>,
): Promise<Outcome | undefined> {
  if (!(await waitForLock(invocation, out, attendant))) return undefined;
  attendant.activity = () => pointLabel(point);
  try {
    attendant.beforeDriver();
    return await run();
  } catch (error) {
    if (!isFaultOfPoint(error)) throw error;
    // A search that is cut short may have no state that it can confirm yet.
    return invocation.signal?.aborted ? undefined : failure(invocation.folder, error.message);
  }
}

async function runCurveAt(
  invocation: SweepInvocation<CurveSetup>,
  attendant: Attendant,
  point: GridPoint,
): Promise<void> {
  const { folder, manifest } = invocation;
  const init = hasStartFile(manifest) ? join(folder, START_FILE) : undefined;
  const run = { point, out: join(folder, checkpointOf(point)), init };
  const outcome = await attempt(invocation, attendant, run, () => curveOutcome(invocation, run));
  if (outcome) writeOutcomes(folder, point, { chained: outcome });
}

function initOf(invocation: SweepInvocation<GroundStateSetup>, branch: Branch, previous?: Link): string {
  if (branch === "chained") return previous?.path ?? firstInit(invocation);
  const { init } = invocation.manifest.options;
  return NAMED_STARTS.includes(init) ? init : "auto";
}

/** A comparison goes into the point's file before its first search, so that a crash of that search leaves the second to run. */
function planSearches(
  { folder, manifest }: SweepInvocation<GroundStateSetup>,
  point: GridPoint,
  previous?: Link,
): Outcomes {
  const outcomes = readOutcomes(folder, manifest, point) ?? { chained: UNFINISHED };
  if (outcomes.fresh || !previous || manifest.options.chainOnly) return outcomes;
  const compared = { ...outcomes, fresh: UNFINISHED };
  writeOutcomes(folder, point, compared);
  return compared;
}

/** Runs the point's open searches in turn, until one is interrupted. On the cubic lattice, each is an evolution. */
async function runSearchesAt(
  invocation: SweepInvocation<GroundStateSetup>,
  attendant: Attendant,
  point: GridPoint,
  previous?: Link,
): Promise<void> {
  const { folder, manifest } = invocation;
  const { chain, chainOnly } = manifest.options;
  let outcomes = planSearches(invocation, point, previous);
  const needsSignature = outcomes.fresh !== undefined || (chain !== undefined && !chainOnly);
  for (let branch = openBranch(outcomes); branch; branch = openBranch(outcomes)) {
    const out = join(folder, checkpointOf(point, branch));
    const init = initOf(invocation, branch, previous);
    const isChained = init === previous?.path;
    const outcome = await attempt(invocation, attendant, { point, out }, () => {
      if (branch === "fresh") invocation.onNews?.(`Comparing ${pointLabel(point)} with a fresh start`);
      const search = { point, out, init, isChained, needsSignature };
      return manifest.command === "evolve"
        ? evolutionOutcome(invocation as SweepInvocation<EvolutionSetup>, search)
        : searchOutcome(invocation as SweepInvocation<SearchSetup>, search, attendant);
    });
    if (!outcome) return;
    outcomes = { ...outcomes, [branch]: outcome };
    writeOutcomes(folder, point, outcomes);
    invocation.hasAdvanced = true;
    if (isOver(invocation)) return;
  }
}

async function runPoint(
  invocation: SweepInvocation,
  attendant: Attendant,
  point: GridPoint,
  previous?: Link,
): Promise<void> {
  if (!admit(invocation, point, previous)) return;
  if (isCurve(invocation.manifest))
    await runCurveAt(invocation as SweepInvocation<CurveSetup>, attendant, point);
  else await runSearchesAt(invocation as SweepInvocation<GroundStateSetup>, attendant, point, previous);
}

/** A chain stays on its own branch while that is a state of its own, even a higher one, so that hysteresis shows. */
const stateToFollow = ({ checkpoint, other }: SweepPoint): string =>
  other?.branch === "chained" ? other.checkpoint : checkpoint;

/** Ends early at a point that stays unfinished, since the next would start from it. */
export async function runTask(invocation: SweepInvocation, task: Task, attendant: Attendant): Promise<void> {
  const { folder, manifest, onPoint } = invocation;
  let previous: Link | undefined;
  for (const index of task) {
    const point = manifest.points[index];
    attendant.activity = () => pointLabel(point);
    // Signals are delivered only when the event loop turns.
    await nextTurn();
    if (isOver(invocation)) return;
    let current = readPoint(folder, manifest, point);
    if (isOpen(current)) {
      onPoint?.(current);
      await runPoint(invocation, attendant, point, previous);
      current = readPoint(folder, manifest, point);
      if (isOpen(current)) return;
      invocation.hasAdvanced = true;
      onPoint?.(current);
    }
    const path = join(folder, stateToFollow(current));
    if (current.status === "finished" && existsSync(path)) previous = { point, path };
  }
}
