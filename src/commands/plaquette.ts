/** What `optimize`, `gradcheck` and `measure` do with the plaquette ansatz. */

import type * as z from "zod";
import { at, InputError } from "../errors.ts";
import { isPlaquetteCell, plaquetteCell } from "../geometry/cell.ts";
import type { StateFile } from "../io/checkpoint.ts";
import { loadState } from "../io/state-file.ts";
import type { ObservableSettings } from "../jobs/measurement/observables.ts";
import { MEASURING } from "../jobs/measurement/tuning.ts";
import type { PlaquetteSearch } from "../jobs/plaquette/search.ts";
import { givenStart, randomStart } from "../jobs/plaquette/start.ts";
import { PLAQUETTE } from "../jobs/plaquette/tuning.ts";
import { MEMORY } from "../jobs/tuning.ts";
import { requireMemory } from "../memory.ts";
import { requirePlanar } from "../model/cubic.ts";
import { hasComplexTerms } from "../model/hamiltonian.ts";
import type { Model } from "../model/model.ts";
import { energyProducts, sideOf, UNIFORM } from "../plaquette/state.ts";
import { bondDimension, fittedTo, isComplexState, type Peps } from "../state/peps.ts";
import { Random } from "../tensor/random.ts";
import { flagOf } from "../validate.ts";
import { NAMED_STARTS } from "./option-groups.ts";
import type { measureOptions, searchOptions } from "./options.ts";

type SearchOptions = z.output<typeof searchOptions>;
type StateOptions = Pick<SearchOptions, "ansatz" | "periodic" | "size" | "D" | "complex" | "init" | "seed">;

/** The options of a PEPS and of its environment, which this ansatz has no use for. */
const OF_PEPS = [
  ...[
    "cell",
    "cylinder",
    "mapped",
    "mirror",
    "contraction",
    "chi",
    "parity",
    "conserve",
    "bondCharges",
    "density",
    "pin",
  ],
  ...[
    "optimizeSpiral",
    "sample",
    "samples",
    "chains",
    "particles",
    "sz",
    "step",
    "clusterSize",
    "boundaryDimension",
  ],
];

function refuse(keys: readonly string[], options: Readonly<Record<string, unknown>>): void {
  const isGiven = (value: unknown): boolean =>
    Array.isArray(value) ? value.length > 0 : value !== undefined && value !== false;
  const stray = keys.find((key) => isGiven(options[key]));
  if (stray) throw new InputError(`${flagOf(stray)} is not available with the plaquette ansatz`);
}

/** Whether the options ask for this ansatz. Without it, there is no torus. */
export function asksForPlaquettes({ ansatz, periodic }: Pick<StateOptions, "ansatz" | "periodic">): boolean {
  if (periodic && ansatz !== "plaquette")
    throw new InputError(
      "--periodic goes with --ansatz plaquette; a PEPS takes --cylinder, and meets a torus in measure and project",
    );
  return ansatz === "plaquette";
}

function givenState(model: Model, init: StateOptions["init"]): Peps | undefined {
  if (init === "simple-update")
    throw new InputError("--init simple-update is not available with the plaquette ansatz");
  if (typeof init === "string" && NAMED_STARTS.includes(init)) return undefined;
  const state = typeof init === "string" ? loadState(init) : init;
  return at(typeof init === "string" ? init : "init", () => {
    if (!isPlaquetteCell(state.cell))
      throw new InputError("it is a PEPS, and no state of the plaquette ansatz");
    return fittedTo(model, state);
  });
}

export const plaquetteFootprint = (model: Model, state: Peps): number =>
  MEMORY.overhead +
  (isComplexState(state) ? 16 : 8) *
    PLAQUETTE.halvesOnTape *
    energyProducts(model, state.cell).length *
    sideOf(state.cell) *
    bondDimension(state) ** 12;

/** The first state, checked against the model and the memory. */
export function firstPlaquetteState(
  model: Model,
  options: StateOptions,
  random: Random,
): { state: Peps; isGiven: boolean } {
  requirePlanar(model);
  refuse(OF_PEPS, options);
  const given = givenState(model, options.init);
  if (options.size ? !options.periodic : !given)
    throw new InputError("--ansatz plaquette needs a torus, as in --size 8x8 --periodic");
  const cell = options.size ? plaquetteCell(options.size).name : (given as Peps).cell;
  energyProducts(model, cell);
  const shape = {
    cell,
    D: options.D ?? (given ? bondDimension(given) : 2),
    complex:
      options.complex || hasComplexTerms(model, UNIFORM) || (given !== undefined && isComplexState(given)),
  };
  const state = given ? givenStart(model, shape, given, random) : randomStart(model, shape, 1, random);
  requireMemory(plaquetteFootprint(model, state), `the plaquette ansatz at D=${shape.D}`, "lower -D");
  return { state, isGiven: given !== undefined };
}

export function newPlaquetteSearch(model: Model, options: Omit<SearchOptions, "force">): PlaquetteSearch {
  const { optimizer = "lbfgs", gradientTolerance, seed, targetEnergy, maxIterations, saveEvery } = options;
  if (optimizer !== "lbfgs" && optimizer !== "cg")
    throw new InputError("the plaquette ansatz takes --optimizer lbfgs or cg");
  const random = Random.seeded(seed);
  const { state, isGiven } = firstPlaquetteState(model, options, random);
  const settings = {
    cell: state.cell,
    D: bondDimension(state),
    complex: isComplexState(state),
    starts: options.starts ?? (isGiven ? 1 : PLAQUETTE.starts),
    optimizer,
    gradientTolerance,
    energyTolerance: options.energyTolerance ?? PLAQUETTE.energyTolerance,
    seed,
    targetEnergy,
    maxIterations,
    saveEvery,
  };
  return { model, settings, start: 1, state, records: [], random: random.state };
}

export function plaquetteMeasurementSettings(
  { cell }: StateFile,
  options: z.output<typeof measureOptions>,
): ObservableSettings {
  refuse(
    [
      ...OF_PEPS.filter((key) => key !== "chi"),
      "size",
      "structureFactor",
      "momentum",
      "variance",
      "topology",
      "cut",
      "cylinderMethod",
    ],
    options,
  );
  const { distance = options.correlator.length > 0 ? MEASURING.distance : undefined } = options;
  // Beyond half the torus, a correlator only comes back.
  return { ...options, distance: distance && Math.min(distance, sideOf(cell) / 2) };
}
