/** Writes the report of a run, of several states or curves, or of a sweep. */

import { statSync } from "node:fs";
import { basename } from "node:path";
import type * as z from "zod";
import { extrapolate } from "../commands/extrapolate.ts";
import type { Measurement } from "../commands/measure.ts";
import { extrapolateOptions, machineOptions } from "../commands/options.ts";
import { gathered, sharesFolder, spectrumIfAny } from "../commands/spectrum-shares.ts";
import { at, InputError } from "../errors.ts";
import { CUBIC } from "../geometry/cell.ts";
import type { StateFile } from "../io/checkpoint.ts";
import { onFile, writeAtomically } from "../io/files.ts";
import { lockFile } from "../io/lock.ts";
import { asModel } from "../io/model-file.ts";
import { loadState } from "../io/state-file.ts";
import { storedCurve } from "../jobs/curve/stored.ts";
import { storedProjection } from "../jobs/projection/stored.ts";
import type { Model } from "../model/model.ts";
import { readSweep } from "../sweep/results.ts";
import { flagOf, validate } from "../validate.ts";
import { curvePage, type NamedCurve } from "./curve-page.ts";
import { curveSweepPage } from "./curve-sweep-page.ts";
import { toHtml } from "./html.ts";
import { reportOptions } from "./options.ts";
import type { Page } from "./page.ts";
import { projectionPage } from "./projection-page.ts";
import { runPage } from "./run-page.ts";
import { spectrumPage } from "./spectrum-page.ts";
import { statesPage } from "./states-page.ts";
import { sweepPage } from "./sweep-page.ts";

export type ReportOptions = z.input<typeof reportOptions> & {
  /** By default the checkpoint's own. */
  readonly model?: Model | string;
};

export interface ReportResult {
  readonly out: string;
  /** Those that the page shows. */
  readonly warnings: readonly string[];
}

type Source = StateFile | string;
type Measuring = Omit<ReportOptions, "out" | "force">;

export const isFolder = (source: Source): source is string =>
  typeof source === "string" && onFile("read", source, () => statSync(source).isDirectory());

/** An option that would have no effect is more likely a mistake than a wish. */
function requireOnly(known: readonly string[], options: Measuring, subject: string): void {
  const [stray] =
    Object.entries(options).find(([key, value]) => value !== undefined && !known.includes(key)) ?? [];
  if (stray) {
    throw new InputError(`${flagOf(stray)} does not apply to the report of ${subject}`);
  }
}

/** A file that cannot be read is left to the other pages, which know what else it might need. */
function storedIn<T>(source: Source, read: (file: StateFile) => T | undefined): T | undefined {
  if (typeof source !== "string") return read(source);
  let file: StateFile;
  try {
    file = loadState(source);
  } catch (error) {
    if (error instanceof InputError) return undefined;
    throw error;
  }
  return at(source, () => read(file));
}

function curveIn(source: Source): NamedCurve | undefined {
  const curve = storedIn(source, storedCurve);
  return curve && typeof source === "string" ? { ...curve, file: basename(source) } : curve;
}

function pageOf(
  sources: readonly Source[],
  options: Measuring,
  settings: Parameters<typeof runPage>[2],
): Page {
  const [first] = sources;
  if (!first) throw new InputError("a report needs a state, several states, or a sweep's folder");
  const curves = options.at === undefined ? sources.flatMap((source) => curveIn(source) ?? []) : [];
  if (curves.length > 0) {
    if (curves.length < sources.length)
      throw new InputError("checkpoints of thermal or quench cannot share a report with other states");
    requireOnly(
      Object.keys(machineOptions.shape),
      options,
      "a curve, which measures nothing anew; --at picks one of its states",
    );
    return curvePage(curves);
  }
  if (sources.length > 1) {
    requireOnly(["model", ...Object.keys(extrapolateOptions.shape)], options, "several states");
    const measurements: Measurement[] = [];
    const result = extrapolate(sources, { ...options, onState: (own) => measurements.push(own) });
    return statesPage(result, result.cell === CUBIC ? measurements.sort((a, b) => a.D - b.D) : []);
  }
  if (isFolder(first)) {
    requireOnly(Object.keys(machineOptions.shape), options, "a sweep, which measures nothing anew");
    const sweep = readSweep(first);
    return sweep.axis ? curveSweepPage(sweep, sweep.axis) : sweepPage(sweep);
  }
  const run = typeof first === "string" && spectrumIfAny(first);
  if (run) {
    requireOnly(Object.keys(machineOptions.shape), options, "a spectrum, which measures nothing anew");
    return spectrumPage(gathered(run, sharesFolder(first)), first);
  }
  const projection = storedIn(first, storedProjection);
  if (projection) {
    requireOnly(Object.keys(machineOptions.shape), options, "a projection, which measures nothing anew");
    return projectionPage(projection, typeof first === "string" ? first : undefined);
  }
  return runPage(first, options.model ? asModel(options.model) : undefined, settings, options);
}

/** `source` is a state or its file, a list of those, or the folder of a sweep. */
export async function report(
  source: Source | readonly Source[],
  options: ReportOptions,
): Promise<ReportResult> {
  const { model: _model, ...flags } = options ?? {};
  const { out, force, ...settings } = validate(reportOptions, flags);
  const { out: _out, force: _force, ...measuring } = options;
  // The file is secured first, so that a bad name is refused before any work.
  const lock = lockFile(out, force);
  try {
    const page = pageOf([source].flat(), measuring, settings);
    writeAtomically(out, await toHtml(page));
    return { out, warnings: page.warnings };
  } finally {
    lock.release();
  }
}
