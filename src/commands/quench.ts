/** The `quench` command: it finds the start, turns options into a curve over time, and hands that to the driver. */

import type * as z from "zod";
import { at, InputError, quote } from "../errors.ts";
import { cellForGates } from "../evolve/growing/second-order.ts";
import { trajectoryFrom } from "../evolve/growing/step.ts";
import { withWeights } from "../evolve/growing/weights.ts";
import { type Cell, commonPeriod, parseCell, periodOf, rectangle, squareName } from "../geometry/cell.ts";
import type { StateFile } from "../io/checkpoint.ts";
import { asModel } from "../io/model-file.ts";
import { movedTo } from "../io/state-file.ts";
import { type CurveRow, newCurve } from "../jobs/curve/job.ts";
import type { QuenchPoint } from "../jobs/curve/points.ts";
import { modelsOver } from "../jobs/curve/ramp.ts";
import type { CurveSummary } from "../jobs/curve/summary.ts";
import { REAL_TIME } from "../jobs/curve/trotter.ts";
import { CURVE } from "../jobs/curve/tuning.ts";
import type { Model } from "../model/model.ts";
import { withoutSpiral } from "../model/model.ts";
import { unusedParameterWarnings } from "../model/parameter-use.ts";
import type { RunHooks, RunResult } from "../run/driver.ts";
import { clock } from "../run/timing.ts";
import { wellConditioned } from "../state/gauge.ts";
import { highestProduct, onEverySite, repeatsOn } from "../state/highest-product.ts";
import { bondDimension, checkBonds, fittedTo, inNumbers, requireLatticeOf } from "../state/peps.ts";
import { validate } from "../validate.ts";
import { askedCell, loadFor } from "./cell-choice.ts";
import { type CurvePlan, cellOfCurve, curveSettings, invocationOf, runCurve, usualD } from "./curve.ts";
import { quenchOptions } from "./curve-options.ts";
import { splitHooks } from "./hooks.ts";
import { applyMachine } from "./machine.ts";
import { stateWarnings } from "./measure.ts";
import { afterMirror, mirroredIfAsked, refuseMirror } from "./mirror.ts";
import { readRamp } from "./ramp.ts";
import { toSearchFrom } from "./symmetry.ts";

export type QuenchOptions = z.input<typeof quenchOptions> & RunHooks<CurveRow>;
export type QuenchResult = RunResult<CurveSummary<QuenchPoint>>;

type Options = z.output<typeof quenchOptions>;

const cellForAll = (models: readonly Model[], own: string): string =>
  models.reduce((cell, model) => cellOfCurve(model, {}, cell), own);

function productStart(models: readonly Model[], text: string, options: Options): StateFile {
  refuseMirror(options);
  const [model] = models;
  const operator = onEverySite(model, text);
  const cell = parseCell(cellForAll(models, askedCell(options) ?? "1x1"));
  if (cell.isOpen) return highestProduct(model, cell, operator);
  const period = operator.period();
  if (!period) throw new InputError("it does not repeat, so it needs a finite lattice; add --size");
  const common = commonPeriod(period, periodOf(cell));
  const holds = (own: Cell): boolean => repeatsOn(own, operator, rectangle(...common));
  if (holds(cell)) return highestProduct(model, cell, operator);
  if (askedCell(options))
    throw new InputError(`it does not repeat with the cell; --cell ${common.join("x")} does`);
  return highestProduct(model, parseCell(cellForAll(models, common.join("x"))), operator);
}

/** One tensor leaves the frame of its own model's spiral, since the new Hamiltonian need not have that symmetry. */
function givenStart(models: readonly Model[], source: StateFile, options: Options): StateFile {
  const [model] = models;
  checkBonds(source);
  requireLatticeOf(model, source);
  const state = mirroredIfAsked(source, options);
  const asked = askedCell(afterMirror(options));
  const square = parseCell(squareName(asked ?? state.cell));
  const physical = asked ? square : cellForGates(state.model ?? model, square);
  const moved = movedTo(state, cellForAll(models, physical.name), model);
  return wellConditioned(fittedTo(withoutSpiral(model), moved));
}

function startOf(models: readonly Model[], options: Options): StateFile {
  const { init, product } = options;
  const [model] = models;
  const withCharges = (state: StateFile): StateFile =>
    models.reduce((own, each) => toSearchFrom(own, each, options), state);
  if (init !== undefined && product !== undefined) throw new InputError("give --init or --product, not both");
  if (product !== undefined)
    return at(`--product ${quote(product)}`, () => withCharges(productStart(models, product, options)));
  if (init === undefined)
    throw new InputError('say where to start: --init FILE, or a product state as in --product "Sx"');
  const source = typeof init === "string" ? loadFor(init, model, options) : init;
  return at(typeof init === "string" ? init : "init", () => withCharges(givenStart(models, source, options)));
}

export function planQuench(model: Model, options: Options): CurvePlan {
  const ramp = readRamp(model, options.ramp);
  const models = modelsOver(model, ramp, Math.max(...options.time));
  const start = startOf(models, options);
  const own = bondDimension(start);
  const scale = Math.max(model.scale, models[0].scale);
  const { time: targets, D = Math.max(own, usualD(model)), step = CURVE.step.time / scale } = options;
  if (D < own) throw new InputError(`the start has D=${own}, and cannot be shrunk to -D ${D}`);
  const conserve = start.charges?.conserved;
  const stepFollowsRamp = ramp && options.step === undefined;
  const settings = curveSettings(model, options, {
    targets,
    D,
    cell: start.cell,
    conserve,
    step,
    ramp,
    stepFollowsRamp,
  });
  const trajectory = trajectoryFrom(inNumbers(start, true));
  const curve = newCurve(
    { model, settings },
    settings.update === "simple" ? withWeights(trajectory, model) : trajectory,
    [...stateWarnings(start), ...unusedParameterWarnings(model.definition)],
  );
  return { method: REAL_TIME, curve };
}

/** Evolves a state in real time, and measures it at a list of times. */
export async function quench(modelOrName: Model | string, given: QuenchOptions): Promise<QuenchResult> {
  const began = clock();
  const { hooks, options: rest } = splitHooks<CurveRow, QuenchOptions>(given);
  const options = validate(quenchOptions, rest);
  applyMachine(options);
  const { method, curve } = planQuench(asModel(modelOrName), options);
  return (await runCurve(method, curve, invocationOf(options, hooks, began))) as QuenchResult;
}
