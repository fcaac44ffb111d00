/** Checks `--conserve` against the model, the cell, the density and a given state. */

import { InputError, quote } from "../errors.ts";
import { type Cell, commonPeriod, parseCell, periodOf, tensorAt } from "../geometry/cell.ts";
import type { StateFile } from "../io/checkpoint.ts";
import { isNotablyBelow } from "../jobs/scouting/contenders.ts";
import { holdsDensity, nearestFilling } from "../jobs/symmetry-advice.ts";
import { DENSITY } from "../jobs/tuning.ts";
import {
  breachIn,
  breachOnLattice,
  type Conserved,
  conserves,
  conservesOn,
  conservesParticles,
  requireConserved,
} from "../model/conservation.ts";
import { fitsCell, smallestFit, termsOn } from "../model/hamiltonian.ts";
import type { Model } from "../model/model.ts";
import { pinningField } from "../model/pinning.ts";
import { cellOfSpiral } from "../model/spiral.ts";
import { withFoundCharges } from "../state/find-charges.ts";
import { fillings, lowestPattern, patternEnergy } from "../state/pattern.ts";
import { type Peps, physicalChargesOn } from "../state/peps.ts";
import { released } from "../state/release.ts";
import { quantumNumbersOf } from "../tensor/charge.ts";

export interface SymmetryOptions {
  readonly conserve?: Conserved | "none";
  readonly bondCharges?: string;
  readonly density?: number;
  readonly parity?: string;
  readonly pin?: string;
  readonly optimizeSpiral?: boolean;
}

export const askedToConserve = ({ conserve }: SymmetryOptions): Conserved | undefined =>
  conserve === "none" ? undefined : conserve;

/** An imported state with the charges that its file had, if the model and the cell can keep them. */
function withChargesOfFile<State extends StateFile>(state: State, model: Model): State {
  const conserved = state.origin?.conserved;
  if (!conserved || state.charges) return state;
  if (!conserves(model, conserved) || !conservesOn(model, parseCell(state.cell), conserved)) return state;
  return withFoundCharges(state, conserved, physicalChargesOn(model, state.cell, conserved)) ?? state;
}

/** A state as the options want it: with its own charges unless they say otherwise. */
export function withAskedCharges<State extends StateFile>(
  state: State,
  model: Model,
  { conserve, optimizeSpiral }: SymmetryOptions,
): State {
  // A spiral that is to be optimised turns the spins away from z.
  if (conserve === undefined) return optimizeSpiral ? state : withChargesOfFile(state, model);
  if (conserve === state.charges?.conserved) return state;
  if (conserve === "none") return released(state);
  requireConserved(model, conserve);
  requireCellConserving(model, state.cell, conserve);
  const found = withFoundCharges(state, conserve, physicalChargesOn(model, state.cell, conserve));
  if (found) return found;
  throw new InputError(
    `its tensors do not conserve ${conserve}: no charges on their bonds explain their zeros. Leave out --conserve, or start anew`,
  );
}

/** A search keeps a given state's own symmetry only if the model has it too. */
export function toSearchFrom<State extends StateFile>(
  state: State,
  model: Model,
  options: SymmetryOptions,
): State {
  const own = state.charges?.conserved;
  const isBroken =
    own && !options.conserve && !(conserves(model, own) && conservesOn(model, parseCell(state.cell), own));
  return isBroken ? released(state) : withAskedCharges(state, model, options);
}

/** Whether the basis states are as well off on one tensor as on two sublattices. */
function isUniform(model: Model): boolean {
  const [one, two] = ["1x1", "checkerboard"]
    .map(parseCell)
    .map((cell) =>
      fitsCell(model, cell) ? patternEnergy(model, cell, lowestPattern(model, cell, { isOrdered: true })) : 0,
    );
  return !isNotablyBelow(model, { energy: two }, { energy: one });
}

/** The smallest cell for a new state that keeps these charges, with the usual one first. */
export function cellConserving(model: Model, usual: string, conserved: Conserved): string {
  const candidates = [
    usual,
    ...(usual === "c4v" && !model.spiral ? [isUniform(model) ? "1x1" : "checkerboard"] : []),
    smallestFit(model),
    cellOfSpiral(model),
    "checkerboard",
  ];
  const fits = (name?: string): boolean =>
    name !== undefined && conservesOn(model, parseCell(name), conserved);
  return candidates.find(fits) ?? commonPeriod(model.hamiltonian.period, [2, 2]).join("x");
}

function requireCellConserving(model: Model, name: string, conserved: Conserved): void {
  const cell = parseCell(name);
  termsOn(model, cell);
  const breach = breachOnLattice(model, cell, conserved);
  if (breach)
    throw new InputError(`--conserve ${conserved} does not suit ${model.name} on this lattice ${breach}`);
  if (!conservesOn(model, cell, conserved))
    throw new InputError(
      `the one tensor of the cell ${name} cannot conserve ${conserved} for ${model.name}; --cell ${cellConserving(model, name, conserved)} can`,
    );
}

/** Cells of more sites than this are not suggested. */
const LARGEST_SUGGESTED = 64;

function requireFilling(model: Model, cell: Cell, density: number): void {
  const most = Math.max(...fillings(model));
  if (density > most)
    throw new InputError(`--density ${density} is more than the ${most} that a site can hold`);
  if (holdsDensity(model, cell, density)) return;
  const sites = cell.origins.length * model.lattice.basis.length;
  const width = Array.from({ length: LARGEST_SUGGESTED / 4 }, (_, i) => 2 * (i + 1)).find((own) =>
    holdsDensity(model, parseCell(`${own}x2`), density),
  );
  const advice = cell.isOpen
    ? `--density ${Number(nearestFilling(model, cell, density).toPrecision(6))} would fit`
    : width
      ? `--cell ${width}x2 would hold it`
      : `no cell of up to ${LARGEST_SUGGESTED} tensors holds it, so the number of particles cannot be conserved`;
  throw new InputError(
    `the ${sites} sites of the cell ${cell.name} cannot hold a whole number of particles at --density ${density}; ${advice}`,
  );
}

/** The particles per site that a state's charges fix. */
function fillingOf(model: Model, { cell: name, charges }: Peps): number {
  const cell = parseCell(name);
  const particles = cell.origins.reduce(
    (sum, origin) => sum + quantumNumbersOf(charges?.tensors[tensorAt(cell, origin)] ?? 0).n,
    0,
  );
  return particles / (cell.origins.length * model.lattice.basis.length);
}

/** Refuses what does not go together. `given` is the user's own state, with its charges found. */
export function requireSymmetric(
  model: Model,
  name: string,
  conserved: Conserved | undefined,
  options: SymmetryOptions,
  given?: Peps,
): void {
  const { bondCharges, density, parity, pin, optimizeSpiral } = options;
  if (bondCharges && (!conserved || given))
    throw new InputError(
      given
        ? "--bond-charges is for a new start, not for a state from --init"
        : "--bond-charges goes with --conserve",
    );
  if (!conserved) return;
  if (parity || optimizeSpiral)
    throw new InputError(`${parity ? "--parity" : "--optimize-spiral"} does not go with --conserve`);
  const cell = parseCell(name);
  requireCellConserving(model, name, conserved);

  if (breachIn({ terms: pinningField(model, cell, pin), period: periodOf(cell) }, model, conserved))
    throw new InputError(`--pin ${quote(pin ?? "")} does not conserve ${conserved}`);
  if (density === undefined || !conservesParticles(conserved)) return;
  requireFilling(model, cell, density);
  if (given && Math.abs(fillingOf(model, given) - density) > DENSITY.tolerance)
    throw new InputError(
      `the state from --init conserves its density of ${fillingOf(model, given)}, so it cannot have --density ${density}`,
    );
}
