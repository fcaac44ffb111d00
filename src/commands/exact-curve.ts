/** `exact` at a list of temperatures or times: from a user's options to the result. */

import type * as z from "zod";
import { contract } from "../autodiff/contract.ts";
import { withoutCharges } from "../autodiff/operations.ts";
import { at, InputError, quote } from "../errors.ts";
import {
  constantPropagator,
  type ExactQuenchPoint,
  exactQuench,
  rampedPropagator,
} from "../exact/dynamics.ts";
import { type Probes, probesOn } from "../exact/probes.ts";
import { requireRoom } from "../exact/spectrum.ts";
import { stateVector } from "../exact/state-vector.ts";
import { type ExactThermalPoint, exactThermal } from "../exact/thermal.ts";
import { type Cell, cylinderCell, openCell, parseCell } from "../geometry/cell.ts";
import { asModel } from "../io/model-file.ts";
import { movedTo } from "../io/state-file.ts";
import { modelAt, modelsOver, rampedAt } from "../jobs/curve/ramp.ts";
import { type Cluster, siteCount, stateCount } from "../model/cluster.ts";
import { requirePlanar } from "../model/cubic.ts";
import { type Model, onLattice } from "../model/model.ts";
import { modelWarningsOn } from "../model/model-warnings.ts";
import { highestStates, onEverySite } from "../state/highest-product.ts";
import { checkBonds, fittedTo, requirePure } from "../state/peps.ts";
import { hasOdd } from "../tensor/parity.ts";
import type { Tensor } from "../tensor/tensor.ts";
import { flagOf, validate } from "../validate.ts";
import { loadFor } from "./cell-choice.ts";
import type { ExactResult } from "./exact.ts";
import { exactCurveOptions } from "./exact-options.ts";
import { applyMachine } from "./machine.ts";
import { readRamp } from "./ramp.ts";

type Given = z.input<typeof exactCurveOptions>;
type Options = z.output<typeof exactCurveOptions>;

export type ExactThermalOptions = Omit<Given, "time" | "product" | "init" | "ramp"> &
  Required<Pick<Given, "beta">>;
export type ExactQuenchOptions = Omit<Given, "beta" | "samples" | "seed"> & Required<Pick<Given, "time">>;

type Lattice = "model" | "parameters" | "size" | "periodic" | "cylinder" | "siteCount" | "stateCount";

export interface ExactCurve<Point = ExactThermalPoint | ExactQuenchPoint>
  extends Pick<ExactResult, Lattice | "seconds" | "warnings"> {
  readonly axis: "beta" | "time";
  readonly points: readonly Point[];
  /** At finite temperature: the number of random vectors, or "all" after a full diagonalisation. */
  readonly samples?: number | "all";
}

const OWN_OPTIONS = { beta: ["samples", "seed"], time: ["product", "init", "ramp"] } as const;

/** Whether the options ask for a curve. Those that belong to another kind of call are refused. */
export function asksForCurve(given: Readonly<Record<string, unknown>>): boolean {
  const has = (key: string): boolean => given[key] !== undefined;
  if (has("beta") && has("time")) throw new InputError("give --beta or --time, not both");
  for (const [axis, keys] of Object.entries(OWN_OPTIONS)) {
    const stray = !has(axis) && keys.find(has);
    if (stray) throw new InputError(`${flagOf(stray)} goes with --${axis}`);
  }
  const axis = ["beta", "time"].find(has);
  if (axis && has("levels")) throw new InputError(`--levels does not go with --${axis}`);
  return axis !== undefined;
}

function startOf({ model, cell }: Cluster, { init, product, size }: Options): Tensor {
  if (init !== undefined && product !== undefined) throw new InputError("give --init or --product, not both");
  if (product !== undefined)
    return at(`--product ${quote(product)}`, () =>
      highestStates(cell, onEverySite(model, product))
        .map((column) => contract("s row -> row s", column))
        .reduce((sofar, site) => contract("row n, row s -> row (n s)", sofar, site)),
    );
  if (init === undefined)
    throw new InputError('say where to start: --init FILE, or a product state as in --product "Sx"');
  if (hasOdd(model.parities))
    throw new InputError("exact starts fermions only from --product, not from --init");
  const source = typeof init === "string" ? loadFor(init, model, {}) : init;
  return at(typeof init === "string" ? init : "init", () => {
    requirePure(source, "this command");
    if (checkBonds(source).name !== cell.name)
      throw new InputError(
        `it must be a state of the finite lattice ${size}, but its cell is ${source.cell}`,
      );
    if (parseCell(source.cell).isCylinder)
      throw new InputError("a state of a cylinder cannot be the start; give --product");
    const state = fittedTo(model, movedTo(source, undefined, model));
    return stateVector({ ...state, sites: state.sites.map(withoutCharges) });
  });
}

function inTime(cluster: Cluster, probes: Probes, options: Options, times: number[]): ExactQuenchPoint[] {
  const { model } = cluster;
  const ramp = readRamp(model, options.ramp);
  const ramped = { model, settings: { ramp } };
  const present = (time: number): Model => modelAt(ramped, time);
  const scale = Math.max(...modelsOver(model, ramp, Math.max(...times)).map((each) => each.scale));
  return exactQuench(cluster, probes, {
    times,
    start: startOf(cluster, options),
    propagate: ramp ? rampedPropagator(cluster, present, scale) : constantPropagator(cluster),
    modelAt: present,
  }).map((point) => (ramp ? { ...point, parameters: rampedAt(ramped, point.time) } : point));
}

/** With fewer random vectors, the errors are themselves off by a fifth or more. */
const FEW_VECTORS = 12;

export function exactCurve(modelOrName: Model | string, given: Given): ExactCurve {
  const began = performance.now();
  const options = validate(exactCurveOptions, given);
  const { size, periodic, beta, time = [], samples, seed } = options;
  if (samples === 1) throw new InputError("--samples: one random vector gives no error; take at least 2");
  applyMachine(options);
  const model = onLattice(asModel(modelOrName), options.lattice);
  requirePlanar(model);
  const cluster: Cluster = { model, cell: cellToSolve(options), periodic };
  requireRoom(cluster, !beta);
  const probes = probesOn(cluster, options.operator);
  const places = (beta ?? time).toSorted((a, b) => a - b);
  const found = beta
    ? exactThermal(cluster, probes, { betas: places, samples, seed })
    : { points: inTime(cluster, probes, options, places) };
  const warnings = modelWarningsOn(cluster);
  if (typeof samples === "number" && samples < FEW_VECTORS)
    warnings.push(`With only ${samples} random vectors, the errors are rough. Raise --samples.`);
  return {
    model: model.name,
    parameters: model.parameters,
    size,
    periodic,
    ...(options.cylinder && { cylinder: true }),
    siteCount: siteCount(cluster),
    stateCount: stateCount(cluster),
    axis: beta ? "beta" : "time",
    ...found,
    seconds: (performance.now() - began) / 1000,
    warnings,
  };
}

export function cellToSolve({
  size,
  periodic,
  cylinder,
}: {
  size: string;
  periodic: boolean;
  cylinder?: boolean;
}): Cell {
  if (periodic && cylinder) throw new InputError("give --periodic for a torus or --cylinder, not both");
  return cylinder ? cylinderCell(size) : openCell(size);
}
