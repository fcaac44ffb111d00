/** sweep and collect, and the two commands by which a sweep starts its own tasks. */

import { statSync } from "node:fs";
import { readNumbers } from "../commands/number-list.ts";
import { at, InputError } from "../errors.ts";
import type { SweepHooks } from "../sweep/hooks.ts";
import { collectOptions, invocationOptions, sweepFlags } from "../sweep/options.ts";
import type { SweepResult } from "../sweep/results.ts";
import { supervise } from "../sweep/slurm/supervise.ts";
import { collectSpectrum } from "../sweep/spectrum.ts";
import { isOpen } from "../sweep/standing.ts";
import { collect, jobScripts, sweep } from "../sweep/sweep.ts";
import { work } from "../sweep/worker.ts";
import { validate } from "../validate.ts";
import { type Display, telling } from "./display.ts";
import { type Flags, readAssignments, readFlags } from "./flags.ts";
import { plainAdviceLine, print, shellWord, tell } from "./output.ts";
import { concludeSpectrum } from "./spectrum-command.ts";
import { pointLine, sweepText } from "./sweep-text.ts";
import { tableOutput } from "./tables.ts";
import { tellHints, watch } from "./watch.ts";

function readValues(name: string, text: string): number[] {
  // With a decimal comma, 0,5 would quietly be two values, and 0:0,6:0,05 a jumble.
  if (/(^|[,:])\s*[-−]?\d+,0\d|:\d+,\d+:\d+,\d+$/.test(text))
    throw new InputError(`-p ${name}: write decimals with a point; a comma separates values`);
  return at(`-p ${name}`, () => readNumbers(text));
}

const tellingOfPoints = (display: Display): Pick<SweepHooks, "onPoint" | "onNews"> => ({
  onNews: telling(display),
  onPoint: (point) => telling(display)(pointLine(point)),
});

function conclude(flags: Flags, result: SweepResult, signalStatus: number): number {
  print(flags, result, flags.json ? "" : sweepText(result));
  const fallsShort = result.points.some(
    (point) => point.status === "failed" || (flags.wait && isOpen(point)),
  );
  return signalStatus || (fallsShort ? 1 : 0);
}

export async function sweepCommand(model: string, flags: Flags): Promise<number> {
  const { dryRun, ...typed } = readFlags(sweepFlags, flags);
  const options = { ...typed, parameters: readAssignments(flags, readValues) };
  if (dryRun) {
    const { result: scripts, signalStatus } = await watch((hooks) => jobScripts(model, options, hooks));
    if (!scripts) return signalStatus;
    if (scripts.length === 0) tell("There is nothing to submit.");
    print(flags, { scripts }, scripts.join("\n").trimEnd());
    return 0;
  }
  const { result, signalStatus } = await watch((hooks, display) => {
    const { onNews, onPoint } = tellingOfPoints(display);
    const onPointWithHints: typeof onPoint = (point) => {
      // With several jobs, no iteration is reported here, which is when other runs give them.
      tellHints(display);
      onPoint?.(point);
    };
    return sweep(model, { ...options, ...hooks, onNews, onPoint: onPointWithHints });
  });
  const status = conclude(flags, result, signalStatus);
  if (result.points.some(isOpen)) {
    const folder = shellWord(options.out.replace(/^-/, "./-"));
    const isQueued = options.executor === "slurm" && (signalStatus > 0 || !options.wait);
    tell(
      isQueued
        ? `\n${plainAdviceLine("get the table when the tasks have ended", `collect ${folder} --wait`)}`
        : "\nTo carry on, run the sweep again.",
    );
  }
  return status;
}

export async function collectCommand(folder: string, flags: Flags): Promise<number> {
  const { wait } = readFlags(collectOptions, flags);
  if (statSync(folder, { throwIfNoEntry: false })?.isFile()) {
    const { result, signalStatus } = await watch((hooks, display) =>
      collectSpectrum(folder, { wait, ...hooks, onNews: telling(display) }),
    );
    return concludeSpectrum(result, signalStatus, tableOutput({ json: flags.json }));
  }
  const { result, signalStatus } = await watch((hooks, display) =>
    collect(folder, { wait, ...hooks, ...tellingOfPoints(display) }),
  );
  return conclude(flags, result, signalStatus);
}

export async function sweepTaskCommand(folder: string, points: string, flags: Flags): Promise<number> {
  const options = validate(invocationOptions, readFlags(invocationOptions, flags));
  const { signalStatus } = await watch((hooks, display) =>
    supervise(folder, readNumbers(points), { ...options, ...hooks, ...tellingOfPoints(display) }),
  );
  return signalStatus;
}

/** Its parent tells the user of a signal. */
export async function sweepWorkerCommand(folder: string, points: string, flags: Flags): Promise<number> {
  const options = validate(invocationOptions, readFlags(invocationOptions, flags));
  return (await watch(({ signal }) => work(folder, readNumbers(points), options, signal), { isQuiet: true }))
    .signalStatus;
}
