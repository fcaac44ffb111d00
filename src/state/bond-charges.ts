/** The charges of bond states that no simple update has chosen: from a table on one symmetric tensor, and else by a guess. */
import { type Charge, jointSectors, sectorsOf } from "../backend/sectors.ts";
import { type Cell, isStaggered } from "../geometry/cell.ts";
import { chargeOf, quantumNumbersOf } from "../tensor/charge.ts";
import { sourcesIn } from "../tensor/gather.ts";
import { chargedLeg, fuse, legOfSectors } from "../tensor/leg.ts";
import { apportioned } from "../tensor/sector-sizes.ts";
import { bondNumbers, standsBefore } from "./bonds.ts";
import { type Charges, withBondCharges } from "./charges.ts";

/**
 * The Sz of a Néel state's bond states, in the order in which they enter as D grows. Up to D=9 these are the best that Hasik,
 * Poilblanc and Becca found ("Investigation of the Néel phase of the frustrated Heisenberg antiferromagnet by differentiable symmetric
 * tensor networks"). The last three repeat from there on.
 */
const NEEL_BOND = [0, 1, 0, -1, 1, -1, 1, 0, -1];

/** The first `D` of them, for a tensor whose own Sz has this sign. */
const neelCharges = (D: number, sign: number): Charge[] =>
  Array.from({ length: D }, (_, i) =>
    chargeOf({ twiceSz: 2 * sign * (NEEL_BOND[i] ?? NEEL_BOND[6 + (i % 3)]) }),
  );

/** The states of `wanted` that `present` lacks, in their order. */
function lacking(present: readonly Charge[], wanted: readonly Charge[]): Charge[] {
  const sources = sourcesIn(chargedLeg(present), chargedLeg(wanted));
  return wanted.filter((_, state) => sources[state] < 0);
}

/** A new state has the charge of an old one, or one that differs from it as two physical states do, the nearer the likelier. */
function guessedCharges(present: readonly Charge[], physical: readonly Charge[], D: number): Charge[] {
  const steps = fuse(chargedLeg(physical), chargedLeg(physical).dual).sectors;
  const weights = jointSectors([sectorsOf(Int32Array.from(present)), steps]);
  const unlimited = new Map([...weights.keys()].map((charge) => [charge, D]));
  const shares = [...apportioned(D, unlimited, (charge) => weights.get(charge) ?? 0)];
  return [...legOfSectors(shares.sort(([a], [b]) => (weights.get(b) ?? 0) - (weights.get(a) ?? 0))).charges];
}

/** The charges with each bond filled up to the dimension that `extents` gives for each tensor's legs. */
export function paddedCharges(
  cell: Cell,
  charges: Charges,
  extents: readonly (readonly number[])[],
): Charges {
  const count = charges.bonds[0].length;
  const numbers = bondNumbers(cell);
  return [...new Set(numbers)].reduce((sofar, bond) => {
    const end = numbers.findIndex(
      (number, at) => number === bond && (isStaggered(cell) || standsBefore(at % count, count)),
    );
    if (end < 0) return sofar;
    const present = charges.bonds[Math.floor(end / count)][end % count];
    const D = extents[Math.floor(end / count)][end % count];
    const wanted = isStaggered(cell)
      ? neelCharges(D, Math.sign(quantumNumbersOf(charges.tensors[0]).twiceSz) || 1)
      : guessedCharges(present, charges.physical, D);
    return withBondCharges(cell, sofar, bond, [...present, ...lacking(present, wanted)].slice(0, D));
  }, charges);
}
