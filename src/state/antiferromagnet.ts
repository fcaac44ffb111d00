/**
 * The Ising antiferromagnet on two sublattices. The spins of the second are reversed, which makes it a ferromagnet in a staggered
 * field, and lets the usual start pick one of the ordered states.
 *
 * The field and the bonds pull against each other, and at low temperatures their weights differ by more than rounding can hold. So
 * each bond carries its share of the field at both ends, and is never split between two tensors.
 */
import { contract } from "../autodiff/contract.ts";
import { InputError } from "../errors.ts";
import { type Lattice, placements } from "../geometry/lattice.ts";
import { staggeringOf } from "../geometry/sublattices.ts";
import { identity, type Tensor, tensor } from "../tensor/tensor.ts";
import { type CellWeights, type Conditions, ISING, siteWeights, starOf, wholeBond } from "./classical.ts";

const unweighted = (): Tensor => tensor([2], [1, 1]);

/** From a spin with this sign to its neighbour. `neighbours` says how many each of the two has. */
const bondInField = (
  conditions: Conditions,
  strength: number,
  sign: number,
  neighbours: readonly number[],
): Tensor =>
  contract(
    "s, s t, t -> s t",
    siteWeights(ISING, conditions, { sign, share: 1 / neighbours[0] }),
    wholeBond(ISING, conditions, strength),
    siteWeights(ISING, conditions, { sign: -sign, share: 1 / neighbours[1] }),
  );

/** The tensors of the honeycomb's two sublattices. The first holds the bonds. */
export const honeycombPair = (conditions: Conditions, strength: number): Tensor[] =>
  [bondInField(conditions, strength, 1, [3, 3]), identity(2)].map((arm) =>
    starOf(unweighted(), [arm, arm, arm]),
  );

/** Of a primitive cell whose spins have these signs. */
export function antiferromagnetWeights(
  conditions: Conditions,
  lattice: Lattice,
  strength: number,
  signs: readonly number[],
): CellWeights {
  const bonds = placements(lattice, "nn").map((ends) => ends.map(([, , spin]) => spin));
  const neighboursOf = (spin: number): number => bonds.flat().filter((end) => end === spin).length;
  return {
    sites: signs.map(unweighted),
    bonds: bonds.map((ends) => {
      const whole = bondInField(conditions, strength, signs[ends[0]], ends.map(neighboursOf));
      return { whole, factors: [whole, identity(2)] };
    }),
  };
}

/** The cell of the square network that holds the two sublattices, and the signs of the spins in each of its tensors. */
export function sublatticesOf(lattice: Lattice): { cell: string; signs: (readonly number[])[] } {
  const staggering = staggeringOf(lattice);
  if (!staggering)
    throw new InputError(
      "--coupling: an antiferromagnet needs a lattice with two sublattices, and is frustrated on this one",
    );
  const {
    q: [alongX, alongY],
    signs,
  } = staggering;
  const reversed = signs.map((sign) => -sign);
  if (alongX || alongY)
    return { cell: alongX && alongY ? "checkerboard" : alongX ? "2x1" : "1x2", signs: [signs, reversed] };
  // The larger sublattice starts along the field, since the opposite state is only metastable.
  return { cell: "1x1", signs: [signs.reduce((sum, sign) => sum + sign) < 0 ? reversed : signs] };
}
