/** What `thermal` and `quench` share: the choices that their options leave open, and the call of the driver. */

import type * as z from "zod";
import { requireSupport } from "../environment/capabilities.ts";
import { schemeFor, usualContraction } from "../environment/contract-network.ts";
import { advised, InputError } from "../errors.ts";
import { cellForGates } from "../evolve/growing/second-order.ts";
import { isContractedExactly, parseCell, squareName } from "../geometry/cell.ts";
import type { Curve, CurveMethod, CurveSettings } from "../jobs/curve/curve.ts";
import { type CurveRow, curveFootprint, curveJob } from "../jobs/curve/job.ts";
import { firstChiOf, observablesOf } from "../jobs/curve/observe.ts";
import { modelsOver } from "../jobs/curve/ramp.ts";
import type { CurveSummary } from "../jobs/curve/summary.ts";
import { CURVE } from "../jobs/curve/tuning.ts";
import { requireMeasurable } from "../jobs/measurement/measure.ts";
import { observer } from "../jobs/measurement/observables.ts";
import { RESUMABLE } from "../jobs/settings.ts";
import { requireMemory } from "../memory.ts";
import { conserves } from "../model/conservation.ts";
import { requirePlanar } from "../model/cubic.ts";
import { termsOn } from "../model/hamiltonian.ts";
import { type Model, withoutSpiral } from "../model/model.ts";
import { holdsElectrons } from "../model/site-space.ts";
import { type Invocation, type RunHooks, type RunResult, runJob } from "../run/driver.ts";
import { askedCell, type LatticeOptions } from "./cell-choice.ts";
import type { quenchOptions, thermalOptions } from "./curve-options.ts";

type Options = z.output<typeof thermalOptions> | z.output<typeof quenchOptions>;

/** A run that is ready to begin. Making it checks all options, and calculates nothing that takes long. */
export interface CurvePlan {
  readonly method: CurveMethod<unknown>;
  readonly curve: Curve;
}

export const usualD = (model: Model): number => (holdsElectrons(model) ? CURVE.D.electrons : CURVE.D.usual);

/** The cell that is asked for, or else `own`, enlarged as far as the gates need. */
export function cellOfCurve(model: Model, options: LatticeOptions, own = "1x1"): string {
  requirePlanar(model);
  const asked = parseCell(squareName(askedCell(options) ?? own));
  if (isContractedExactly(asked)) requireSupport([schemeFor(asked).name], ["a path in time or temperature"]);
  // This refuses a model that needs a finite lattice.
  if (model.hamiltonian.aperiodic) termsOn(model, asked);
  return cellForGates(withoutSpiral(model), asked).name;
}

/** Each step is a fit of every bond, so more than this is a slip. */
const MOST_STEPS = 1e7;

export function curveSettings(
  model: Model,
  options: Options,
  chosen: Pick<CurveSettings, "targets" | "D" | "cell" | "conserve" | "step"> & Partial<CurveSettings>,
): CurveSettings {
  const { update = "neighbourhood", chi, operator, correlator, distance, momentum } = options;
  const { maxIterations, saveEvery, environmentSteps } = options;
  const settings = {
    update,
    chi,
    operator,
    correlator,
    distance,
    momentum,
    seed: 1,
    maxIterations,
    saveEvery,
    environmentSteps,
    ...chosen,
    targets: chosen.targets.toSorted((a, b) => a - b),
  };
  const steps = Math.max(...settings.targets) / settings.step;
  if (steps > MOST_STEPS)
    throw new InputError(
      `that would take ${steps.toExponential(0)} steps of ${settings.step.toPrecision(2)}`,
    );
  const cell = parseCell(settings.cell);
  // A slip in an operator must not wait for the first point.
  requireMeasurable(model, { cell: cell.name, contraction: usualContraction(cell) }, observablesOf(settings));
  observer(model, cell, observablesOf(settings));
  return settings;
}

/** The driver's share of the options. */
export const invocationOf = (
  { out, force, timeLimit, maxIterations, saveEvery }: Options,
  hooks: RunHooks<CurveRow>,
  began: number,
): Invocation<CurveRow> => ({ ...hooks, began, out, mayReplace: force, timeLimit, maxIterations, saveEvery });

export function requireRoomForCurve<Progress>(method: CurveMethod<Progress>, curve: Curve<Progress>): void {
  requireMemory(
    curveFootprint(method, curve),
    `D=${curve.settings.D} with χ=${curve.chi}`,
    "lower -D or --chi",
  );
}

export async function runCurve<Progress>(
  method: CurveMethod<Progress>,
  curve: Curve<Progress>,
  invocation: Invocation<CurveRow>,
): Promise<RunResult<CurveSummary>> {
  requireRoomForCurve(method, curve);
  return runJob(curveJob(method), curve, invocation).catch((error: unknown) => {
    throw advised(error, RESUMABLE);
  });
}

/** The cell and the charges were chosen for the times that the run had at first. */
function requireRampToFit(
  { model, settings: { ramp, cell, conserve } }: Curve,
  from: number,
  to: number,
): void {
  for (const later of ramp ? modelsOver(model, ramp, to, from) : []) {
    if (cellOfCurve(later, {}, cell) !== cell || (conserve && !conserves(later, conserve)))
      throw new InputError(
        `by the time ${to} the ramp brings in a term that this run's cell or charges cannot hold; start a new quench with all the times`,
      );
  }
}

/** The curve under the options of a `resume`. `more` are further points, which must lie beyond the planned ones. */
export function withNewOptions(
  curve: Curve,
  changes: Partial<CurveSettings>,
  more: readonly number[] = [],
): Curve {
  const { targets } = curve.settings;
  const added = more.filter((place) => !targets.includes(place)).sort((a, b) => a - b);
  const last = targets[targets.length - 1];
  if (added[0] < last)
    throw new InputError(`a run can only gain points beyond its last one, ${last}, and ${added[0]} is not`);
  if (added.length > 0) requireRampToFit(curve, last, added[added.length - 1]);
  const settings = { ...curve.settings, ...changes, targets: [...targets, ...added] };
  return { ...curve, settings, chi: changes.chi ? firstChiOf(settings) : curve.chi };
}
