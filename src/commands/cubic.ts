/** `evolve` and `measure` on the cubic lattice: they refuse what only a plane has, and make the choices that are left open. */

import type * as z from "zod";
import { frameFor, frameOfState } from "../cubic/one-tensor.ts";
import { meanFieldStart } from "../cubic/start.ts";
import { stacked } from "../cubic/state.ts";
import { at, InputError } from "../errors.ts";
import { CUBIC, parseCell } from "../geometry/cell.ts";
import type { StateFile } from "../io/checkpoint.ts";
import { loadState, underModel } from "../io/state-file.ts";
import { chooseCubicContraction, requireRoomOnCubic } from "../jobs/cubic/contraction.ts";
import { type CubicEvolution, newCubicEvolution } from "../jobs/cubic/evolution.ts";
import type { CubicMeasurementSettings } from "../jobs/cubic/measure.ts";
import { timeSteps } from "../jobs/evolution/stages.ts";
import { EVOLUTION } from "../jobs/evolution/tuning.ts";
import { namedOperators } from "../jobs/measurement/observables.ts";
import { conserves, physicalCharges, requireConserved } from "../model/conservation.ts";
import { bondHamiltonians } from "../model/cubic.ts";
import type { Model } from "../model/model.ts";
import { withFoundCharges } from "../state/find-charges.ts";
import { bondDimension, fittedTo, isComplexState, requirePure } from "../state/peps.ts";
import { released } from "../state/release.ts";
import { Random } from "../tensor/random.ts";
import { flagOf } from "../validate.ts";
import type { evolveOptions, measureOptions } from "./options.ts";
import { askedToConserve, type SymmetryOptions } from "./symmetry.ts";

/** A list counts as given if it has an entry. */
function firstGiven<Options>(
  options: Options,
  keys: readonly (keyof Options & string)[],
): string | undefined {
  const key = keys.find((own) =>
    [options[own]].flat().some((value) => value !== undefined && value !== false),
  );
  return key && flagOf(key);
}

function refuseInPlane<Options>(options: Options, keys: readonly (keyof Options & string)[]): void {
  const flag = firstGiven(options, keys);
  if (flag) throw new InputError(`${flag} is not available on the cubic lattice`);
}

function refuseCell(cell = CUBIC): void {
  if (![CUBIC, "auto"].includes(cell))
    throw new InputError("the cubic lattice takes no --cell; it has two sublattices");
}

export function refuseCubicOptions(options: { clusterSize?: string; boundaryDimension?: number }): void {
  const flag = firstGiven(options, ["clusterSize", "boundaryDimension"]);
  if (flag) throw new InputError(`${flag} is for the cubic lattice`);
}

function withCharges(state: StateFile, model: Model, options: SymmetryOptions): StateFile {
  const [own, asked] = [state.charges?.conserved, askedToConserve(options)];
  if (!asked) return options.conserve === "none" || (own && !conserves(model, own)) ? released(state) : state;
  requireConserved(model, asked);
  const found = asked === own ? state : withFoundCharges(state, asked, physicalCharges(model, asked));
  if (found) return found;
  throw new InputError(`its tensors do not conserve ${asked}; leave out --conserve, or start anew`);
}

/** A state under a model of the cubic lattice. One of the square lattice is stacked, with nothing between its planes. */
export function onCubicLattice(
  file: StateFile,
  model: Model,
  options: SymmetryOptions & { readonly cell?: string; readonly mirror?: boolean },
): StateFile & { model: Model } {
  requirePure(file, "the cubic lattice");
  refuseInPlane(options, ["mirror"]);
  // For an imported state of the square lattice, a cell settles the tiling.
  if (file.cell === CUBIC) refuseCell(options.cell);
  const { network, isOpen } = parseCell(file.cell);
  if (network !== "cubic" && (network !== "square" || isOpen))
    throw new InputError(
      `only a state of the infinite square lattice can be stacked, and this has the cell ${file.cell}`,
    );
  const state = file.cell === CUBIC ? file : stacked(underModel(file, model));
  return { ...withCharges(fittedTo(model, state), model, options), model };
}

type EvolveOptions = z.output<typeof evolveOptions>;

function startOf(model: Model, options: EvolveOptions, complex: boolean): StateFile {
  const { init, seed } = options;
  if (init === "random" || init === "simple-update")
    throw new InputError(
      `on the cubic lattice, an evolution starts from the mean field or from a file, not --init ${init}`,
    );
  if (init === "auto") {
    const conserve = askedToConserve(options);
    if (conserve) requireConserved(model, conserve);
    return meanFieldStart(model, { complex, conserve }, Random.seeded(seed));
  }
  const file = typeof init === "string" ? loadState(init, { model }) : init;
  return at(typeof init === "string" ? init : "init", () => onCubicLattice(file, model, options));
}

/** Whether it fits into memory is left to the caller, since it may run on another machine. */
export function plannedCubicEvolution(model: Model, options: EvolveOptions): CubicEvolution {
  refuseInPlane(options, ["size", "mapped", "mirror", "cluster", "density", "pin", "parity", "bondCharges"]);
  const { update, tau = [EVOLUTION.lastTau / model.scale], sweeps, seed } = options;
  refuseCell(options.cell);
  if (update !== "simple" && update !== "superorthogonal")
    throw new InputError(`the cubic lattice takes --update simple or superorthogonal, not ${update}`);
  const isComplex = options.complex || bondHamiltonians(model).some((h) => h.isComplex);
  const start = startOf(model, options, isComplex);
  const own = bondDimension(start);
  const { D = Math.max(2, own) } = options;
  if (D < own) throw new InputError(`the start has D=${own}, and cannot be shrunk to -D ${D}`);
  if (update === "superorthogonal" && start.charges)
    throw new InputError("one tensor cannot conserve charges; use --update simple, or --conserve none");
  const settings = {
    D,
    cell: CUBIC,
    complex: isComplex || isComplexState(start),
    conserve: start.charges?.conserved,
    seed,
    update,
    frame: update === "simple" ? undefined : (own > 1 ? frameOfState : frameFor)(model, start),
    taus: tau.length > 1 ? tau : timeSteps(tau[0], EVOLUTION.longestTau.simple / model.scale),
    sweeps,
    tolerance: options.tolerance ?? EVOLUTION.tolerance.simple,
    measuredBy: chooseCubicContraction(model, D, options, "cluster"),
    maxIterations: options.maxIterations,
    saveEvery: options.saveEvery,
  };
  return newCubicEvolution(model, settings, start);
}

export function cubicMeasurementSettings(
  state: StateFile & { model: Model },
  options: z.output<typeof measureOptions>,
): CubicMeasurementSettings {
  const { model } = state;
  refuseInPlane(options, ["correlator", "distance", "structureFactor", "momentum", "variance", "topology"]);
  refuseInPlane(options, ["cylinder", "cut", "cylinderMethod", "size", "periodic", "mapped", "sample"]);
  refuseInPlane(options, ["samples", "chains", "particles", "sz", "seed"]);
  const [chi, second] = options.chi ?? [];
  if (second)
    throw new InputError("the cubic lattice takes one --chi, and compares it with a smaller one by itself");
  const D = bondDimension(state);
  const contraction = chooseCubicContraction(model, D, { ...options, chi }, "full");
  requireRoomOnCubic(
    model,
    { D, complex: isComplexState(state), conserve: state.charges?.conserved },
    contraction,
  );
  namedOperators(model, options.operator);
  return { contraction, operator: options.operator };
}
