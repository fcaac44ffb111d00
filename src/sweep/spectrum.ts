/** The `spectrum` command. Its momenta do not depend on each other, so the executors of a sweep can spread them. */
import { existsSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import type * as z from "zod";
import { splitHooks } from "../commands/hooks.ts";
import { applyMachine } from "../commands/machine.ts";
import {
  newSpectrumRun,
  requireRoomForSpectrum,
  runSpectrum,
  type SpectrumResult,
} from "../commands/spectrum.ts";
import {
  archiveOf,
  belongsTo,
  digestOf,
  digestPath,
  gathered,
  openMomenta,
  removeShares,
  sharesFolder,
  spectrumIn,
  withShare,
  writeShare,
} from "../commands/spectrum-shares.ts";
import { InputError, NumericalError } from "../errors.ts";
import { momentumText } from "../geometry/zone.ts";
import type { StateFile } from "../io/checkpoint.ts";
import { writeAtomically } from "../io/files.ts";
import { lockFile } from "../io/lock.ts";
import { loadState } from "../io/state-file.ts";
import { spectrumFootprint } from "../jobs/footprint.ts";
import { type MomentumRow, rowOfMomentum } from "../jobs/spectrum/job.ts";
import type { SpectrumRun } from "../jobs/spectrum/run.ts";
import { storedRun } from "../jobs/stored-run.ts";
import type { Model } from "../model/model.ts";
import { CheckpointWriter } from "../run/checkpoint-writer.ts";
import type { Invocation, RunHooks } from "../run/driver.ts";
import { clock } from "../run/timing.ts";
import { validate } from "../validate.ts";
import { Attendant, unlessCutOff } from "./attendant.ts";
import type { SweepHooks } from "./hooks.ts";
import { runInLanes } from "./local.ts";
import { failureOf } from "./momenta.ts";
import { requireExecutor, spreadSpectrumOptions } from "./options.ts";
import { requireSlurm } from "./slurm/client.ts";
import { claimedPoints, recordCrashes, waitForTasks } from "./slurm/queue.ts";
import { checkSlurmOptions } from "./slurm/script.ts";
import { forgetEnded } from "./slurm/submissions.ts";
import { submit } from "./slurm/submit.ts";

type Hooks = RunHooks<MomentumRow> & Pick<SweepHooks, "onNews">;

export type SpectrumOptions = z.input<typeof spreadSpectrumOptions> &
  Hooks & {
    /** By default the checkpoint's own. */
    readonly model?: Model | string;
  };

type Options = z.output<typeof spreadSpectrumOptions>;

/** One call's part in a spectrum whose checkpoint is `out`. */
type Call = Invocation<MomentumRow> & Hooks & { readonly out: string; readonly force?: boolean };

const folderOf = ({ out }: Call): string => resolve(sharesFolder(out));

const secondsOf = ({ began, secondsBefore = 0 }: Call): number => secondsBefore + clock() - began;

const attended = <Result>(
  { signal, onNews, onProgress }: Call,
  action: (attendant: Attendant) => Promise<Result>,
): Promise<Result> => Attendant.during({ signal, onNews, onProgress }, action);

/** Each momentum goes into the checkpoint as soon as its worker has ended. */
async function runInWorkers(
  start: SpectrumRun,
  open: number[],
  call: Call,
  options: Options,
  attendant: Attendant,
  writer: CheckpointWriter,
): Promise<void> {
  const folder = folderOf(call);
  let run = start;
  await runInLanes(
    { ...options, folder, deadline: call.began + (call.timeLimit ?? Number.POSITIVE_INFINITY) },
    attendant,
    {
      rounds: [open.map((index) => [index])],
      afterTask([index]) {
        run = withShare(run, folder, index);
        if (!run.modes[index]) return;
        writer.save(archiveOf(run, secondsOf(call)));
        call.onIteration?.({ ...rowOfMomentum(run, index), seconds: secondsOf(call) });
      },
    },
  );
}

/** Gives each open momentum to a worker or to a Slurm task, unless one has it already. */
async function handOut(
  start: SpectrumRun,
  call: Call,
  options: Options,
  attendant: Attendant,
): Promise<void> {
  const folder = folderOf(call);
  const writer = new CheckpointWriter(call.out, call.mayReplace ?? false);
  try {
    const claimed = await claimedPoints(folder, attendant);
    if (!belongsTo(folder, start)) {
      if (claimed.size > 0)
        throw new InputError(
          `Slurm tasks are still at work on another spectrum in ${sharesFolder(call.out)}; cancel them, or choose another --out`,
        );
      removeShares(folder);
      writeAtomically(digestPath(folder), `${digestOf(start)}\n`);
    }
    const lock = lockFile(digestPath(folder), true);
    try {
      const run = gathered(start, folder);
      writer.save(archiveOf(run, secondsOf(call)));
      if (claimed.size > 0) call.onNews?.(`Momenta left to the Slurm tasks that have them: ${claimed.size}.`);
      else await forgetEnded(folder);
      const open = openMomenta(run).filter((index) => !claimed.has(index));
      for (const index of open) writeShare(folder, run, index);
      if (options.executor === "local")
        return await runInWorkers(run, open, call, options, attendant, writer);
      const bytes = spectrumFootprint(run.model, run.state, run.settings);
      await submit(
        { folder, options },
        open.map((index) => [index]),
        bytes,
        attendant,
      );
    } finally {
      lock.release();
    }
  } finally {
    writer.release();
  }
}

/** Takes what the shares have found into the checkpoint, and calculates no momentum itself. */
async function conclude(
  start: SpectrumRun,
  call: Call,
  unfinished: "queued" | "time-limit",
): Promise<SpectrumResult> {
  const folder = folderOf(call);
  const run = gathered(start, folder);
  const open = openMomenta(run);
  const stopAs = open.length === 0 ? undefined : call.signal?.aborted ? "signal" : unfinished;
  const result = await runSpectrum(run, { ...call, mayReplace: true, stopAs });
  const failed = open.filter((index) => failureOf(folder, index));
  if (failed.length === 0) return result;
  const others = failed.length > 1 ? ` and ${failed.length - 1} more` : "";
  throw new NumericalError(
    `the momentum ${momentumText(run.settings.momenta[failed[0]])}${others} failed, and ${result.points.length} are done: ${failureOf(folder, failed[0])}`,
  );
}

const secondsIn = (checkpoint: string): number | undefined => storedRun(loadState(checkpoint)).seconds;

/** The same call carries on its own checkpoint, as that of a sweep does. */
async function spread(asked: SpectrumRun, given: Call, options: Options): Promise<SpectrumResult> {
  const isLocal = options.executor === "local";
  if (isLocal) requireRoomForSpectrum(asked, Math.min(options.jobs ?? 1, asked.modes.length));
  else await requireSlurm();
  const saved = !given.mayReplace && existsSync(given.out) ? spectrumIn(given.out) : undefined;
  const isSame = saved && digestOf(saved) === digestOf(asked);
  const run = isSame ? { ...saved, settings: asked.settings } : asked;
  // Under Slurm, the time limit is each task's.
  const call = {
    ...given,
    ...(isSame && { mayReplace: true, secondsBefore: secondsIn(given.out) }),
    ...(!isLocal && { timeLimit: undefined }),
  };
  await attended(call, async (attendant) => {
    await unlessCutOff(handOut(run, call, options, attendant));
    if (options.wait) await unlessCutOff(waitForTasks(folderOf(call), attendant));
  });
  return conclude(run, call, isLocal ? "time-limit" : "queued");
}

/** The workers need files, even if the caller wants none. */
async function spreadWithoutFile(
  run: SpectrumRun,
  call: Omit<Call, "out">,
  options: Options,
): Promise<SpectrumResult> {
  if (options.executor === "slurm")
    throw new InputError("--executor slurm needs --out, in a folder that the nodes can reach");
  const scratch = mkdtempSync(join(tmpdir(), "tapeps-"));
  try {
    const { instability, ...result } = await spread(
      run,
      { ...call, out: join(scratch, "spectrum.arrow") },
      options,
    );
    return {
      ...result,
      checkpoint: null,
      ...(instability && { instability: { ...instability, startFile: undefined } }),
    };
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
}

/** The excitations of a state, or of the one in a file, by the quasi-particle ansatz. */
export async function spectrum(
  source: StateFile | string,
  { model, onNews, ...given }: SpectrumOptions = {},
): Promise<SpectrumResult> {
  const began = clock();
  const { hooks, options: rest } = splitHooks<MomentumRow, typeof given>(given);
  const options = validate(spreadSpectrumOptions, rest);
  const { out, force, timeLimit, saveEvery, executor, jobs = 1 } = options;
  requireExecutor(options);
  if (executor === "slurm") checkSlurmOptions(options);
  else applyMachine(options);
  const run = newSpectrumRun(source, model, options);
  const call = { ...hooks, onNews, began, force, mayReplace: force, timeLimit, saveEvery };
  if (executor === "slurm" || jobs > 1)
    return out ? spread(run, { ...call, out }, options) : spreadWithoutFile(run, call, options);
  requireRoomForSpectrum(run);
  return runSpectrum(run, { ...call, out });
}

/** Brings a spectrum's checkpoint up to date with its Slurm tasks, at once or when they have ended. */
export async function collectSpectrum(
  out: string,
  { wait, ...hooks }: Hooks & { readonly wait?: boolean },
): Promise<SpectrumResult> {
  const run = spectrumIn(out);
  if (!run) throw new InputError(`${out} is neither the folder of a sweep nor the checkpoint of a spectrum`);
  const call = { ...hooks, began: clock(), out, secondsBefore: secondsIn(out) };
  if (belongsTo(folderOf(call), run))
    await attended(call, (attendant) =>
      unlessCutOff((wait ? waitForTasks : recordCrashes)(folderOf(call), attendant)),
    );
  return conclude(run, call, "queued");
}
