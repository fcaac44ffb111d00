/** Searches, evolutions, thermal runs or quenches over a grid of parameters, bond dimensions and seeds, kept in one folder. */
import { resolve } from "node:path";
import type * as z from "zod";
import { applyMachine } from "../commands/machine.ts";
import { InputError } from "../errors.ts";
import { isHeld, lockFile } from "../io/lock.ts";
import { asModel } from "../io/model-file.ts";
import type { CurveRow } from "../jobs/curve/job.ts";
import type { TrotterRow } from "../jobs/evolution/job.ts";
import type { ProgressReport } from "../jobs/records.ts";
import type { Model } from "../model/model.ts";
import { Attendant, unlessCutOff } from "./attendant.ts";
import { modelOfGrid, readGrid } from "./grid-options.ts";
import type { SweepHooks } from "./hooks.ts";
import { Ledger } from "./ledger.ts";
import { runLocally } from "./local.ts";
import { manifestPath, readManifest } from "./manifest.ts";
import {
  type evolutionGridOptions,
  type gridOptions,
  type quenchGridOptions,
  requireExecutor,
  type thermalGridOptions,
} from "./options.ts";
import { planSweep, writePlan } from "./plan.ts";
import { type Request, readRequest } from "./request.ts";
import type { SweepResult } from "./results.ts";
import { DEFAULT_ARRAY_SIZE, requireSlurm } from "./slurm/client.ts";
import { claimedPoints, recordCrashes, waitForTasks } from "./slurm/queue.ts";
import { checkSlurmOptions, jobScript } from "./slurm/script.ts";
import { forgetEnded } from "./slurm/submissions.ts";
import { arraysOf, submit } from "./slurm/submit.ts";
import { Survey } from "./survey.ts";
import { writeTable } from "./table.ts";

export type SweepOptions = z.input<typeof gridOptions> & SweepHooks<ProgressReport>;
export type CubicSweepOptions = z.input<typeof evolutionGridOptions> & SweepHooks<TrotterRow>;
export type CurveSweepOptions = z.input<typeof thermalGridOptions | typeof quenchGridOptions> &
  SweepHooks<CurveRow>;

function checkedRequest(named: Model | string, given: object): Request {
  const model = modelOfGrid(asModel(named), given);
  const options = readGrid(model, given);
  requireExecutor(options);
  if (options.executor === "slurm") checkSlurmOptions(options);
  else applyMachine(options);
  return readRequest(model, options);
}

/**
 * The scripts that `sweep` would submit to an empty queue, or nothing after a signal.
 * It asks Slurm nothing, so it works away from the cluster.
 */
export function jobScripts(
  model: Model | string,
  options: z.input<typeof gridOptions | typeof evolutionGridOptions>,
  hooks: SweepHooks,
): Promise<string[] | undefined> {
  return Attendant.during(hooks, async (attendant) => {
    if (options.executor !== "slurm") throw new InputError("--dry-run needs --executor slurm");
    const request = checkedRequest(model, options);
    const survey = await Survey.of(request, attendant);
    const { tasks } = await planSweep(request, survey, new Set(), attendant);
    if (hooks.signal?.aborted) return undefined;
    return arraysOf(tasks, DEFAULT_ARRAY_SIZE).map((array) => jobScript(request, array, survey.bytes));
  });
}

/** Writes the table of a folder as it stands, or as it does once its Slurm tasks have ended. */
export function collect(
  out: string,
  { wait, ...hooks }: Pick<SweepOptions, "wait"> & SweepHooks,
): Promise<SweepResult> {
  return Attendant.during(hooks, async (attendant) => {
    const folder = resolve(out);
    const manifest = readManifest(out);
    await unlessCutOff(wait ? waitForTasks(folder, attendant) : recordCrashes(folder, attendant));
    // Another sweep may have added points during the wait.
    return writeTable(new Ledger(folder, wait ? readManifest(folder) : manifest), attendant);
  });
}

/** The part of a sweep that needs the folder to itself. */
async function workOn(request: Request, survey: Survey, attendant: Attendant): Promise<Ledger> {
  const { folder, options } = request;
  if (isHeld(manifestPath(folder)))
    throw new InputError(
      `${options.out} is in use by another sweep; if that is gone, delete ${manifestPath(options.out)}.lock`,
    );
  const lock = lockFile(manifestPath(folder), true);
  try {
    const claimed = await claimedPoints(folder, attendant);
    const plan = await planSweep(request, survey, claimed, attendant);
    if (claimed.size > 0)
      attendant.hooks.onNews?.(`Points left to the Slurm tasks that have them: ${claimed.size}.`);
    else await forgetEnded(folder);
    await writePlan(request, plan, attendant);
    if (options.executor === "slurm")
      await unlessCutOff(submit(request, plan.tasks, survey.bytes, attendant));
    else await runLocally(request, plan, attendant);
    return plan.ledger;
  } finally {
    lock.release();
  }
}

/** Does what is left of a sweep, or submits it to Slurm, and returns all that its folder holds. */
export function sweep(model: Model | string, options: CurveSweepOptions): Promise<SweepResult>;
export function sweep(model: Model | string, options: SweepOptions): Promise<SweepResult>;
export function sweep(model: Model | string, options: CubicSweepOptions): Promise<SweepResult>;
export function sweep(
  model: Model | string,
  {
    onPoint,
    onIteration,
    onProgress,
    onEstimate,
    onNews,
    signal,
    ...given
  }: SweepOptions | CubicSweepOptions | CurveSweepOptions,
): Promise<SweepResult> {
  // Each kind of sweep reports only its own kind of iteration.
  const hooks = { onPoint, onIteration, onProgress, onEstimate, onNews, signal } as SweepHooks;
  return Attendant.during(hooks, async (attendant) => {
    const request = checkedRequest(model, given);
    const { folder, options } = request;
    // Under Slurm, the time limit is each task's.
    if (options.executor === "local") attendant.timetable.limitTo(options.timeLimit);
    const survey = await Survey.of(request, attendant);
    if (options.executor === "slurm") await requireSlurm();
    const ledger = await unlessCutOff(workOn(request, survey, attendant));
    if (options.wait) await unlessCutOff(waitForTasks(folder, attendant));
    // The Slurm tasks have changed the folder during the wait.
    return writeTable(ledger && !options.wait ? ledger : new Ledger(folder, readManifest(folder)), attendant);
  });
}
