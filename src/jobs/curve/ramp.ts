/** Parameters that depend on time. */

import { at } from "../../errors.ts";
import { evaluateNumber } from "../../model/expression.ts";
import { buildModel, type Model } from "../../model/model.ts";
import { type Curve, type CurveSettings, stretchOf } from "./curve.ts";
import { CURVE } from "./tuning.ts";

interface Ramped {
  readonly model: Model;
  readonly settings: Pick<CurveSettings, "ramp">;
}

/** The values at this time of the parameters that have a ramp. Each formula sees the model's own values. */
export function rampedAt({ model, settings: { ramp = {} } }: Ramped, time: number): Model["parameters"] {
  const known = new Map([...model.allParameters, ["time", time]]);
  return Object.fromEntries(
    Object.entries(ramp).map(([name, formula]) => [
      name,
      at(`--ramp ${name} at the time ${time}`, () => evaluateNumber(formula, known)),
    ]),
  );
}

export function modelAt(problem: Ramped, time: number): Model {
  const { model, settings } = problem;
  return settings.ramp ? buildModel(model.name, model.definition, rampedAt(problem, time)) : model;
}

/** A ramp is looked at so often between two times. The number is prime, so that few of them are special. */
const RAMP_SAMPLES = 31;

/** The model at times from `from` to `end`. A term that is zero at one of them may still need its cell, or break a symmetry. */
export function modelsOver(model: Model, ramp: CurveSettings["ramp"], end: number, from = 0): Model[] {
  if (!ramp) return [model];
  return Array.from({ length: RAMP_SAMPLES + 1 }, (_, i) =>
    modelAt({ model, settings: { ramp } }, from + ((end - from) * i) / RAMP_SAMPLES),
  );
}

/** Every step asks, and building the models takes a while. */
const knownSteps = new WeakMap<CurveSettings, Map<number, number>>();

/** The longest step towards the next point. It depends on that stretch alone, so points that are added later change nothing before them. */
export function longestStep(curve: Curve): number {
  const { model, settings } = curve;
  if (!settings.stepFollowsRamp) return settings.step;
  const { from, to } = stretchOf(curve);
  const known = knownSteps.get(settings) ?? new Map<number, number>();
  knownSteps.set(settings, known);
  const key = curve.points.length;
  if (!known.has(key)) {
    const scales = modelsOver(model, settings.ramp, to, from).map(({ scale }) => scale);
    known.set(key, Math.min(settings.step, CURVE.step.time / Math.max(...scales)));
  }
  return known.get(key) as number;
}
