/** The option --ramp, which makes parameters depend on time. */

import { InputError, quote } from "../errors.ts";
import type { CurveProblem } from "../jobs/curve/curve.ts";
import { modelAt } from "../jobs/curve/trotter.ts";
import type { Model } from "../model/model.ts";
import { declaredName } from "../model/parameters.ts";

export function readRamp(model: Model, texts: readonly string[]): Record<string, string> | undefined {
  const entries = texts.map((text) => {
    const [, name, formula] = /^([^=]+)=(.+)$/.exec(text) ?? [];
    if (!name) throw new InputError(`--ramp ${quote(text)} must name a parameter, as in "h=3*(1-time)"`);
    return [declaredName(name.trim(), Object.keys(model.parameters)), formula];
  });
  if (new Set(entries.map(([name]) => name)).size < entries.length)
    throw new InputError("--ramp names one parameter twice");
  return entries.length > 0 ? Object.fromEntries(entries) : undefined;
}

/** A ramp is looked at so often before the run. The number is prime, so that few of the times are special. */
const RAMP_SAMPLES = 17;

/** The model at times all over the run. A term that is zero at one of them may still need its cell, or break a symmetry. */
export function modelsOver(model: Model, ramp: CurveProblem["settings"]["ramp"], end: number): Model[] {
  if (!ramp) return [model];
  return Array.from({ length: RAMP_SAMPLES + 1 }, (_, i) =>
    modelAt({ model, settings: { ramp } }, (end * i) / RAMP_SAMPLES),
  );
}
