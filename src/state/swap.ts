/**
 * A real double layer stays the same when ket and bra swap places on all its bonds. So the even and the odd combinations of a
 * bond's pairs of states are the sectors of a Z2 charge, whatever the model, and the site is block-sparse in them.
 */
import { contract } from "../autodiff/contract.ts";
import { onLegs, withoutCharges } from "../autodiff/operations.ts";
import { chargeOf } from "../tensor/charge.ts";
import { type Leg, legOfSectors, partsOf } from "../tensor/leg.ts";
import { matrixOf, type Tensor } from "../tensor/tensor.ts";
import type { Network } from "./network.ts";
import { ketBraCap, type Site } from "./site.ts";

/** The one charge that counts modulo 2. It brings signs only where a diagram has crossings, and none here has. */
const ODD = chargeOf({ parity: 1 });

const ketDimension = (bond: Leg): number => partsOf(bond, 2)[0].dimension;

/** The pairs (i, j) of ket and bra with i ≤ j are even, and those with i > j stand for the odd combinations. */
function pairsOf(D: number): (readonly [number, number])[] {
  const all = Array.from({ length: D * D }, (_, n) => [Math.floor(n / D), n % D] as const);
  return [...all.filter(([i, j]) => i <= j), ...all.filter(([i, j]) => i > j)];
}

/** The orthogonal matrix from a fused bond to its combinations |ij⟩ ± |ji⟩. */
function toCombinations(bond: Leg): Tensor {
  const D = ketDimension(bond);
  const pairs = pairsOf(D);
  const matrix = matrixOf(D * D, D * D, (state, combination) => {
    const [i, j] = pairs[combination];
    if (state === i * D + j) return i === j ? 1 : Math.SQRT1_2;
    return state === j * D + i ? Math.sign(j - i) * Math.SQRT1_2 : 0;
  });
  return onLegs(matrix, [bond, matrix.legs[1]]);
}

function swapLeg(bond: Leg): Leg {
  const D = ketDimension(bond);
  return legOfSectors([
    [0, (D * (D + 1)) / 2],
    [ODD, (D * (D - 1)) / 2],
  ]);
}

/** Whether all sites are a real, dense ket with its own bra. */
export const hasSwapSymmetry = ({ views }: Network): boolean =>
  views.every(
    ([{ kind, tensors }]) =>
      kind === "ket-bra" && tensors.length === 1 && !tensors[0].isComplex && !tensors[0].isBlockSparse,
  );

/** A site of the square network with its layers joined, and its bonds in those combinations. */
export function swapBlocksOf(site: Site): Tensor {
  const joined = contract("u l d r -> u l d r", site.closed());
  return onLegs(
    contract("u l d r, u U, l L, d D, r R -> U L D R", joined, ...site.bonds.map(toCombinations)),
    site.bonds.map(swapLeg),
  );
}

/** The vector that joins ket and bra on such a bond. */
export const swapCap = (bond: Leg): Tensor =>
  onLegs(contract("m, m M -> M", ketBraCap(bond), toCombinations(bond)), [swapLeg(bond)]);

/** An edge that was found for such sites, as a dense one on the fused bond. */
export const unswappedEdge = (edge: Tensor, bond: Leg): Tensor =>
  contract("a M b, m M -> a m b", withoutCharges(edge), toCombinations(bond));
