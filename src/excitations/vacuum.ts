/** The ground state in the form on which excitations are built. */

import { scale } from "../autodiff/operations.ts";
import { contractNetwork } from "../environment/contract-network.ts";
import { ctmNetworkOf, SQUARE_CTMRG } from "../environment/ctmrg/cell-scheme.ts";
import { type CtmState, unpackCtm } from "../environment/ctmrg/cell-step.ts";
import { SQUARE_GEOMETRY } from "../environment/ctmrg/square-move.ts";
import { type Environment, REMEDIES } from "../environment/environment.ts";
import { Failure, unlessFailing } from "../errors.ts";
import { type Cell, parseCell, squareName, tensorAt } from "../geometry/cell.ts";
import { energyTerms } from "../measure/energy.ts";
import type { Model } from "../model/model.ts";
import type { PatchTerm } from "../model/patches.ts";
import { usesSpiral } from "../model/spiral.ts";
import { betterGauge, inBalance, WELL_CONDITIONED } from "../state/gauge.ts";
import { inCell } from "../state/in-cell.ts";
import { networkOf, siteOfState, symmetricPart } from "../state/network.ts";
import { type Peps, withSites } from "../state/peps.ts";
import { released } from "../state/release.ts";
import type { Parities } from "../tensor/parity.ts";
import type { Tensor } from "../tensor/tensor.ts";
import { VACUUM } from "./tuning.ts";

/** The tensors of a state on the square network. */
export interface Kets {
  readonly cell: Cell;
  /** One for each inequivalent site, of norm 1 and with its charges. */
  readonly kets: readonly Tensor[];
}

export interface Vacuum extends Kets {
  readonly parities?: Parities;
  /** Their means add up to the energy of all inequivalent sites together. */
  readonly terms: readonly PatchTerm[];
  readonly environment: CtmState;
}

/**
 * The same state on a cell without a point group, which a wave would break. It is in the balanced gauge, where a small
 * eigenvalue of N means a vector that does little, and not one that is merely short.
 */
export function withoutPointGroup(model: Model, given: Peps): Peps {
  const cell = parseCell(given.cell);
  const symmetric = cell.isC4v ? withSites(given, [symmetricPart(given, 0)]) : given;
  const name = !cell.isC4v ? squareName(cell.name) : given.charges ? "checkerboard" : "1x1";
  const moved = inCell(symmetric, name, model);
  // The frame of a spiral would mix the charges of an operator.
  const state = usesSpiral(model, parseCell(name)) && !moved.grading ? released(moved) : moved;
  const better = betterGauge(state, WELL_CONDITIONED.toMeasure);
  return better ? inBalance(state, better) : state;
}

export function ketsOf(state: Peps): Kets {
  const cell = parseCell(state.cell);
  return { cell, kets: cell.origins.map((origin) => siteOfState(state, tensorAt(cell, origin)).tensors[0]) };
}

function fixedPointAt(state: Peps, chi: number, maxSteps: number): Environment {
  const { tolerance, cutoff } = VACUUM;
  const environment = contractNetwork(SQUARE_CTMRG, networkOf(state), { chi, maxSteps, tolerance, cutoff });
  if (!environment.drifts) return environment;
  throw new Failure(
    `the environment at χ=${chi} has no fixed point, since its bases keep turning, and excitations need one`,
    [REMEDIES.chi],
  );
}

/** A cut through close singular values may never settle entry by entry, where one with a few states less does at once. */
function environmentOfVacuum(state: Peps, chi: number, maxSteps: number): Environment {
  for (let tried = chi; tried >= VACUUM.leastShare * chi && tried >= chi - VACUUM.mostDropped; tried--) {
    const found = unlessFailing(() => fixedPointAt(state, tried, Math.min(maxSteps, VACUUM.trialSteps)));
    if (found) return found;
  }
  return fixedPointAt(state, chi, maxSteps);
}

export function vacuumOf(model: Model, state: Peps, chi: number, maxSteps: number): Vacuum {
  const { warmStart } = environmentOfVacuum(state, chi, maxSteps);
  const { cell, kets } = ketsOf(state);
  const network = networkOf(state);
  const sites = cell.origins.length * model.lattice.basis.length;
  return {
    cell,
    kets,
    parities: network.parities,
    terms: energyTerms(model, cell).map((term) => ({ ...term, operator: scale(term.operator, sites) })),
    environment: unpackCtm(ctmNetworkOf(network, SQUARE_GEOMETRY), warmStart),
  };
}
