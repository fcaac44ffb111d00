/**
 * What makes a state fermionic. The states of each bond are even and odd in turn, and an entry of a tensor vanishes
 * unless the parities of its five indices add up to the tensor's own.
 */

import { parityOfCharge } from "../backend/sectors.ts";
import { InputError } from "../errors.ts";
import { parseCell } from "../geometry/cell.ts";
import type { Model } from "../model/model.ts";
import { normOf } from "../tensor/entries.ts";
import { allEven, alternating, hasOdd, type Parities } from "../tensor/parity.ts";
import type { Shape } from "../tensor/tensor.ts";
import { projected } from "./charges.ts";
import type { Peps } from "./peps.ts";

export interface Grading {
  /** Of each state of the physical leg. */
  readonly physical: Parities;
  /** Of each tensor. */
  readonly sites: Parities;
}

/** Of the five legs of a site. */
export const legParities = ([d, ...bonds]: Shape, grading?: Grading): Parities[] =>
  grading ? [grading.physical, ...bonds.map(alternating)] : [d, ...bonds].map(allEven);

const ROUNDING = 1e-12;

/** The state as one of the model's particles. No file holds a grading, since the tensors' zeros show it. */
export function gradedBy<State extends Peps>({ name, parities: physical }: Model, state: State): State {
  if (!hasOdd(physical)) {
    if (state.grading) throw new InputError(`the state is one of fermions, and the model ${name} has none`);
    return state;
  }
  if (state.purified) return { ...state, grading: { physical, sites: state.sites.map(() => 0) } };
  if (state.charges)
    return { ...state, grading: { physical, sites: state.charges.tensors.map(parityOfCharge) } };
  const sites = state.sites.map((site, i) => {
    const [even, odd] = [0, 1].map((parity) =>
      normOf(projected({ cell: state.cell, sites: [site], grading: { physical, sites: [parity] } }, 0)),
    );
    if (Math.min(even, odd) <= ROUNDING * Math.max(even, odd)) return Number(odd > even);
    throw new InputError(
      `tensor ${parseCell(state.cell).labels[i]} has both even and odd entries, so it is no state of the fermions of ${name}; bond states must be even and odd in turn`,
    );
  });
  return { ...state, grading: { physical, sites } };
}
