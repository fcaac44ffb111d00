/** A state within a Trotter step, whose bonds may change their sizes and charges from gate to gate. */

import { onLegs, withoutCharges } from "../../autodiff/operations.ts";
import { type Cell, parseCell } from "../../geometry/cell.ts";
import { type Peps, withSites } from "../../state/peps.ts";
import { KetBraSite, type Site } from "../../state/site.ts";
import { chargedLeg, fuse, plainLeg } from "../../tensor/leg.ts";
import type { Tensor } from "../../tensor/tensor.ts";
import { ketOf } from "../reduced-tensors.ts";

export interface Kets {
  readonly cell: Cell;
  /** Each is [offset or ancilla, physical, up, left, down, right], with its charges. */
  readonly kets: readonly Tensor[];
  readonly hasFermions: boolean;
  /** Whether the states of a bond must be even and odd in turn, as they are for fermions that conserve nothing else. */
  readonly alternates: boolean;
}

export const ketsOf = (state: Peps): Kets => ({
  cell: parseCell(state.cell),
  kets: state.sites.map((_, index) => ketOf(state, index)),
  hasFermions: state.grading !== undefined,
  alternates: state.grading !== undefined && !state.charges,
});

/** A state of the same kind as `like`. */
export function stateOf(like: Peps, kets: readonly Tensor[]): Peps {
  const charges = like.charges && {
    ...like.charges,
    bonds: kets.map(({ legs }) => legs.slice(2).map((bond) => [...bond.charges])),
  };
  const sites = kets.map((ket) => {
    const [offset, physical, ...bonds] = ket.shape;
    return onLegs(withoutCharges(ket), [offset * physical, ...bonds].map(plainLeg));
  });
  return withSites({ ...like, charges }, sites);
}

function asLayer(ket: Tensor): Tensor {
  const [offset, physical, ...bonds] = ket.legs;
  return onLegs(ket, [chargedLeg(fuse(offset, physical).charges), ...bonds]);
}

/** For a network in which no site is opened. */
export function closedSite(ket: Tensor, bra?: Tensor): Site {
  return new KetBraSite(asLayer(ket), bra && asLayer(bra));
}
