/** Reads the charges off a state's zeros. */

import { subtract } from "../autodiff/operations.ts";
import { type Charge, oppositeCharge } from "../backend/sectors.ts";
import { isStaggered, parseCell } from "../geometry/cell.ts";
import { type Equation, solveSparse } from "../linalg/sparse-system.ts";
import type { Conserved } from "../model/conservation.ts";
import { chargeOf, quantumNumbersOf } from "../tensor/charge.ts";
import { normOf } from "../tensor/entries.ts";
import { largestOf } from "../tensor/factorize.ts";
import { paritiesOf } from "../tensor/parity.ts";
import { sizeOf, type Tensor } from "../tensor/tensor.ts";
import { bondNumbers, heaviestState, standsBefore } from "./bonds.ts";
import { siteLegs } from "./charges.ts";
import { symmetricPart } from "./network.ts";
import { bondCount, bondDimension, type Peps } from "./peps.ts";

/** Entries below this share of the largest are rounding. */
const ROUNDING = 1e-11;

/** The indices of each entry that is not zero: the physical one, and then the bonds'. */
function entriesOf(site: Tensor): number[][] {
  const imag = site.imagParts();
  const sizes = site.realParts().map((real, at) => Math.hypot(real, imag[at]));
  const least = ROUNDING * largestOf(sizes);
  const strides = site.shape.map((_, axis) => sizeOf(site.shape.slice(axis + 1)));
  return [...sizes.keys()]
    .filter((at) => sizes[at] > least)
    .map((at) => strides.map((stride, axis) => Math.floor(at / stride) % site.shape[axis]));
}

/**
 * Each entry says that its indices' numbers add up to its tensor's. The unknowns are those of the tensors, and then those of the
 * bonds' states. A charge can be moved from a tensor along a bond to the next, so each bond's heaviest state is taken as neutral.
 */
function* equationsOf(
  state: Peps,
  physical: readonly number[],
  unknownAt: (tensor: number, leg: number) => number,
): Generator<Equation> {
  const isOneTensor = isStaggered(parseCell(state.cell));
  const sites = state.sites.map((_, index) => symmetricPart(state, index));
  const count = bondCount(state.cell);
  const pinned = new Set<number>();
  for (const [tensor, site] of sites.entries()) {
    for (let leg = 0; leg < count; leg++) {
      const first = unknownAt(tensor, leg);
      if (!pinned.has(first))
        yield { factors: new Map([[first + heaviestState(site, leg), 1]]), constant: 0 };
      pinned.add(first);
    }
    for (const [s, ...bonds] of entriesOf(site)) {
      const factors = new Map([[tensor, -1]]);
      for (const [leg, index] of bonds.entries()) {
        const unknown = unknownAt(tensor, leg) + index;
        factors.set(
          unknown,
          (factors.get(unknown) ?? 0) + (isOneTensor || standsBefore(leg, count) ? 1 : -1),
        );
      }
      yield { factors, constant: physical[s] };
    }
  }
}

/** The state with the charges that its zeros show. Nothing, if it has not the symmetry. Fermions keep the parities that they have. */
export function withFoundCharges<State extends Peps>(
  state: State,
  conserved: Conserved,
  physical: readonly Charge[],
): State | undefined {
  const cell = parseCell(state.cell);
  const numbers = bondNumbers(cell);
  const count = bondCount(state.cell);
  const D = bondDimension(state);
  const unknownAt = (tensor: number, leg: number): number =>
    state.sites.length + D * numbers[count * tensor + leg];
  const [n, twiceSz] = (["n", "twiceSz"] as const).map((name) => {
    const own = physical.map((charge) => quantumNumbersOf(charge)[name]);
    return own.some(Boolean) ? solveSparse(equationsOf(state, own, unknownAt)) : () => 0;
  });
  if (!n || !twiceSz) return undefined;
  const chargeAt = (unknown: number, parity: number): Charge =>
    chargeOf({ n: Math.round(n(unknown)), twiceSz: Math.round(twiceSz(unknown)), parity });
  const legs = state.sites.map((_, index) => siteLegs(state, index));
  const bonds = legs.map((own, tensor) =>
    own.bonds.map((bond, leg) => {
      const charges = paritiesOf(bond).map((parity, i) => chargeAt(unknownAt(tensor, leg) + i, parity));
      return isStaggered(cell) || standsBefore(leg, count) ? charges : charges.map(oppositeCharge);
    }),
  );
  const tensors = legs.map(({ offset }, tensor) => chargeAt(tensor, paritiesOf(offset)[0]));
  const found = { ...state, charges: { conserved, physical, tensors, bonds } };
  // The solution may not have been in whole numbers.
  const losesNothing = (site: Tensor, index: number): boolean =>
    normOf(subtract(symmetricPart(found, index), symmetricPart(state, index))) <=
    ROUNDING * site.size * normOf(site);
  return state.sites.every(losesNothing) ? found : undefined;
}
