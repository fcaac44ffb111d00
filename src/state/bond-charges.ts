/** The charges of bond states that no simple update has chosen: from a table on one symmetric tensor, and else by a guess. */
import { type Charge, oppositeCharge, type Sectors } from "../backend/sectors.ts";
import { type Cell, isStaggered } from "../geometry/cell.ts";
import { chargeOf, quantumNumbersOf } from "../tensor/charge.ts";
import { sourcesIn } from "../tensor/gather.ts";
import { chargedLeg, fuse, legOfSectors } from "../tensor/leg.ts";
import { apportioned } from "../tensor/sector-sizes.ts";
import { bondNumbers, standsBefore } from "./bonds.ts";
import { type Charges, canGive, withBondCharges } from "./charges.ts";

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

/**
 * How likely a bond is to carry each charge: any by which two physical states differ, and above all one that the tensor `before` it
 * can hand to the one `after` it. With none of those, the new states could only be used by loops.
 */
function likelySteps(charges: Charges, before: number, after: number): Sectors {
  const physical = chargedLeg(charges.physical);
  const steps = fuse(physical, physical.dual).sectors;
  const canHandOn = (step: Charge): boolean =>
    canGive(charges, before, step) && canGive(charges, after, oppositeCharge(step));
  return new Map([...steps].map(([step, count]) => [step, count + Number(canHandOn(step))]));
}

/** The charges of `D` states, shared out by those weights. */
function guessedCharges(weights: Sectors, D: number): Charge[] {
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
    const otherEnd = numbers.findIndex((number, at) => number === bond && at !== end);
    const [before, after] = [end, otherEnd < 0 ? end : otherEnd].map((at) => Math.floor(at / count));
    const present = charges.bonds[before][end % count];
    const D = extents[before][end % count];
    const wanted = isStaggered(cell)
      ? neelCharges(D, Math.sign(quantumNumbersOf(charges.tensors[0]).twiceSz) || 1)
      : guessedCharges(likelySteps(charges, before, after), D);
    return withBondCharges(cell, sofar, bond, [...present, ...lacking(present, wanted)].slice(0, D));
  }, charges);
}
