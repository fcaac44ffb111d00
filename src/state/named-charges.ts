/** Bond charges as a user types and reads them: Sz, n, or n:Sz. */

import { type Charge, oppositeCharge } from "../backend/sectors.ts";
import { at, InputError, quote } from "../errors.ts";
import { holds, parseCell, tensorAt, translationsOf } from "../geometry/cell.ts";
import { plus } from "../geometry/position.ts";
import { type Conserved, conservesParticles, conservesSpin } from "../model/conservation.ts";
import { evaluateNumber } from "../model/expression.ts";
import type { Model } from "../model/model.ts";
import { plainSigns } from "../model/spelling.ts";
import { chargeOf, quantumNumbersOf } from "../tensor/charge.ts";
import { hasOdd } from "../tensor/parity.ts";
import { bondNumbers, STEPS, standsBefore } from "./bonds.ts";
import { type Charges, canGive, withBondCharges } from "./charges.ts";
import { bondCount, type Peps } from "./peps.ts";

/** Such as "0,1,0,-1" for Sz or n, and "0:0,1:0.5,1:-0.5" for both. */
export function readCharges(text: string, conserved: Conserved, { parities }: Model): Charge[] {
  const isPair = conserved === "n,sz";
  return plainSigns(text)
    .split(",")
    .map((entry) => {
      const numbers = entry
        .split(":")
        .map((part) => (part.trim() ? evaluateNumber(part, new Map()) : Number.NaN));
      const n = conservesParticles(conserved) ? numbers[0] : 0;
      const twiceSz = conservesSpin(conserved) ? 2 * numbers[numbers.length - 1] : 0;
      if (
        numbers.length !== (isPair ? 2 : 1) ||
        ![n, twiceSz].every((number) => Number.isInteger(number) && Math.abs(number) < 1000)
      ) {
        const form = isPair
          ? "n:Sz, as in 1:0.5"
          : conserved === "n"
            ? "a whole number of particles"
            : "a whole or half Sz";
        throw new InputError(`${quote(entry)} must be ${form}`);
      }
      return chargeOf({
        n,
        twiceSz,
        parity: hasOdd(parities) ? (conservesParticles(conserved) ? n : twiceSz) & 1 : 0,
      });
    });
}

export function readBondCharges(text: string, conserved: Conserved, model: Model): Charge[] {
  const charges = at("--bond-charges", () => readCharges(text, conserved, model));
  if (charges[0] !== 0)
    throw new InputError(
      "--bond-charges: the first state must be neutral, since the charges count from a product state",
    );
  return charges;
}

/**
 * A product state that is padded to their number, with these charges on every bond. If the cell has two sublattices, they count for
 * the one whose spins point up, as on c4v, or else for the first. On other cells they count for the tensor above the bond or to its left.
 */
export function withNamedCharges(state: Peps, own: readonly Charge[]): Peps {
  const cell = parseCell(state.cell);
  const count = bondCount(state.cell);
  const numbers = bondNumbers(cell);
  const hasSublattices =
    cell.network === "square" &&
    cell.labels.length === cell.origins.length &&
    (cell.isOpen || translationsOf(cell).every(([x, y]) => (x + y) % 2 === 0));
  const szAt = (x: number): number =>
    quantumNumbersOf(state.charges?.tensors[tensorAt(cell, [x, 0])] ?? 0).twiceSz;
  const counting = hasSublattices && holds(cell, [1, 0]) && szAt(1) > szAt(0) ? 1 : 0;
  let { charges } = state;

  for (const [x, y] of cell.origins) {
    const index = tensorAt(cell, [x, y]);
    for (const [leg, extent] of state.sites[index].shape.slice(1).entries()) {
      if (!charges || extent < own.length || !standsBefore(leg, count)) continue;
      charges = withBondCharges(
        cell,
        charges,
        numbers[count * index + leg],
        hasSublattices && (x + y) % 2 !== counting ? own.map(oppositeCharge) : own,
      );
    }
  }
  if (charges && own.some(Boolean) && !exchangesAny(charges, numbers))
    throw new InputError(
      "--bond-charges: no two neighbours of the product state can exchange any of these charges, so a search would not leave it. Check their signs, or leave the option out",
    );
  return { ...state, charges };
}

/** Whether some bond has a charged state that both its tensors can take up by changing their physical states alone. */
function exchangesAny(charges: Charges, numbers: readonly number[]): boolean {
  const ends = charges.bonds.flatMap((legs, tensor) =>
    legs.map((own) => own.map((charge) => charge !== 0 && canGive(charges, tensor, charge))),
  );
  return [...new Set(numbers)].some((bond) => {
    const own = ends.filter((_, end) => numbers[end] === bond);
    return own[0].some((_, state) => own.every((end) => end[state]));
  });
}

/** The states of one bond, as one of its tensors counts them. */
export interface BondCharges {
  readonly tensor: string;
  /** Its number among that tensor's bonds. On the square network, 2 leads down and 3 to the right. */
  readonly bond: number;
  readonly n?: readonly number[];
  readonly sz?: readonly number[];
}

export interface Symmetry {
  /** `n`, `sz`, or both. */
  readonly conserved?: readonly string[];
  readonly bondCharges?: readonly BondCharges[];
}

/** What a result says of a state's symmetry. */
export function symmetryOf({ cell: name, charges }: Peps): Symmetry {
  if (!charges) return {};
  const cell = parseCell(name);
  const count = bondCount(name);
  const numbers = bondNumbers(cell);
  const ends = [...new Set(numbers)].map((bond) =>
    numbers.findIndex((number, at) => number === bond && standsBefore(at % count, count)),
  );
  const bondCharges = ends
    .filter((end) => end >= 0)
    .sort((a, b) => a - b)
    .flatMap((end) => {
      const [index, bond] = [Math.floor(end / count), end % count];
      if (cell.isOpen && !holds(cell, plus(cell.origins[index], STEPS[bond]))) return [];
      const states = charges.bonds[index][bond].map(quantumNumbersOf);
      return {
        tensor: cell.labels[index],
        bond,
        ...(conservesParticles(charges.conserved) && { n: states.map(({ n }) => n) }),
        ...(conservesSpin(charges.conserved) && { sz: states.map(({ twiceSz }) => twiceSz / 2) }),
      };
    });
  return { conserved: charges.conserved.split(","), bondCharges };
}
