/** The `thermal` command: it turns options into a curve over β, and hands that to the driver. */

import type * as z from "zod";
import { at, InputError, quote } from "../errors.ts";
import { trajectoryFrom } from "../evolve/growing/step.ts";
import { asModel } from "../io/model-file.ts";
import { type CurveRow, newCurve } from "../jobs/curve/job.ts";
import type { ThermalPoint } from "../jobs/curve/points.ts";
import { RENORMALIZATION, renormalizationFrom, usualRenormalizedD } from "../jobs/curve/renormalization.ts";
import type { CurveSummary } from "../jobs/curve/summary.ts";
import { COOLING } from "../jobs/curve/trotter.ts";
import { CURVE } from "../jobs/curve/tuning.ts";
import { requireConserved } from "../model/conservation.ts";
import { buildModel, type Model } from "../model/model.ts";
import { unusedParameterWarnings } from "../model/parameter-use.ts";
import type { RunHooks, RunResult } from "../run/driver.ts";
import { clock } from "../run/timing.ts";
import { identityState } from "../state/purification.ts";
import { validate } from "../validate.ts";
import { type CurvePlan, cellOfCurve, curveSettings, invocationOf, runCurve, usualD } from "./curve.ts";
import { thermalOptions } from "./curve-options.ts";
import { splitHooks } from "./hooks.ts";
import { applyMachine } from "./machine.ts";
import { allConservedOn, planSampledThermal } from "./sampled-thermal.ts";
import { askedToConserve, requireSymmetric } from "./symmetry.ts";

export type ThermalOptions = z.input<typeof thermalOptions> & RunHooks<CurveRow>;
export type ThermalResult = RunResult<CurveSummary<ThermalPoint>>;

/** The field becomes a term of the model, so that the saved states are measured with it too. */
function withField(model: Model, pin?: string): Model {
  if (pin === undefined) return model;
  const term = [...model.definition.term, { on: "site", operator: pin }];
  return at(`--pin ${quote(pin)}`, () => buildModel(model.name, { ...model.definition, term }));
}

function requireOneMethod(options: z.output<typeof thermalOptions>): void {
  const { method, sample, size, update } = options;
  const stray = !sample && (["samples", "chains"] as const).find((key) => options[key] !== undefined);
  if (stray) throw new InputError(`--${stray} goes with --sample`);
  if (sample && !size) throw new InputError("--sample needs a finite lattice; add --size, as in --size 4x4");
  if (sample && method !== "evolve") throw new InputError(`--sample does not go with --method ${method}`);
  if (update && (sample || method !== "evolve"))
    throw new InputError(
      `--update is for Trotter steps, which ${sample ? "--sample" : `--method ${method}`} does not truncate by`,
    );
}

export function planThermal(given: Model, options: z.output<typeof thermalOptions>): CurvePlan {
  requireOneMethod(options);
  const model = withField(given, options.pin);
  const cell = cellOfCurve(model, options);
  const conserve =
    options.sample && !options.conserve ? allConservedOn(model, cell) : askedToConserve(options);
  if (conserve) requireConserved(model, conserve);
  requireSymmetric(model, cell, conserve, {});
  const warnings = unusedParameterWarnings(model.definition);
  if (options.sample) return planSampledThermal(model, options, { cell, conserve }, warnings);
  const renormalizes = options.method === "renormalize";
  const { D = renormalizes ? usualRenormalizedD(model) : usualD(model) } = options;
  const { beta: targets, step = CURVE.step.beta / model.scale } = options;
  const problem = { model, settings: curveSettings(model, options, { targets, D, cell, conserve, step }) };
  const identity = identityState(model, cell, conserve);
  if (renormalizes)
    return { method: RENORMALIZATION, curve: newCurve(problem, renormalizationFrom(identity), warnings) };
  return { method: COOLING, curve: newCurve(problem, trajectoryFrom(identity), warnings) };
}

/** Thermal states at a list of inverse temperatures, and their thermodynamics. */
export async function thermal(modelOrName: Model | string, given: ThermalOptions): Promise<ThermalResult> {
  const began = clock();
  const { hooks, options: rest } = splitHooks<CurveRow, ThermalOptions>(given);
  const options = validate(thermalOptions, rest);
  applyMachine(options);
  const { method, curve } = planThermal(asModel(modelOrName), options);
  return (await runCurve(method, curve, invocationOf(options, hooks, began))) as ThermalResult;
}
