/**
 * The corner of one symmetric site. A neighbour has the opposite charges, so the corner joins each charge q to −q, and its
 * eigenvectors would mix the two. The bond keeps states of one charge instead. The corner is then diagonal among the neutral
 * states, and elsewhere swaps the n-th state of q with the n-th of −q. Without charges, that is just a diagonal matrix.
 */
import { adjoint, hermitianPart } from "../../autodiff/operations.ts";
import { type Charge, oppositeCharge } from "../../backend/sectors.ts";
import { blocksOf, fromBlocks } from "../../tensor/blocks.ts";
import { untapedEigh, untapedSvd } from "../../tensor/factorize.ts";
import { orientedLike, sourcesIn } from "../../tensor/gather.ts";
import type { Leg } from "../../tensor/leg.ts";
import { diagonalMatrix, matrixOn, type Tensor } from "../../tensor/tensor.ts";

/** The corner that has these values on the states of `bond`. */
export function cornerMatrix(values: Float64Array, bond: Leg): Tensor {
  if (!bond.isCharged) return diagonalMatrix(values);
  const partners = sourcesIn(bond.dual, bond);
  return matrixOn(bond, bond, (i, j) => (partners[i] === j ? values[i] : 0));
}

/** A Hermitian matrix whose two legs join `leg`, as vectors·cornerMatrix(values)·vectors†. The vectors end in `leg` too. */
export function cornerBasis(matrix: Tensor, leg: Leg): { values: Float64Array; vectors: Tensor } {
  if (!leg.isCharged) {
    const { values, vectors } = untapedEigh(matrix);
    return { values: values.realParts(), vectors };
  }
  const vectors = new Map<Charge, Tensor>();
  const values = new Map<Charge, Tensor>();
  for (const [charge, block] of blocksOf(orientedLike(hermitianPart(matrix), [leg.dual, leg.dual]))) {
    const opposite = oppositeCharge(charge);
    if (charge === opposite) {
      const own = untapedEigh(block);
      vectors.set(charge, own.vectors);
      values.set(charge, own.values);
    } else if (charge > 0) {
      const own = untapedSvd(block);
      vectors.set(charge, own.u).set(opposite, adjoint(own.vh));
      values.set(charge, own.values).set(opposite, own.values);
    }
  }
  return {
    values: Float64Array.from(
      [...leg.sectors.keys()].flatMap((charge) => [...(values.get(charge) as Tensor).realParts()]),
    ),
    vectors: fromBlocks([leg.dual, leg], vectors),
  };
}
