/** Applies a gate to a row of tensors [bond before, the rest, physical, bond after], and truncates it again. */
import { contract } from "../autodiff/contract.ts";
import { qr, svd } from "../autodiff/factorize.ts";
import { adjoint, conj, matmul, normalize, power, reshape } from "../autodiff/operations.ts";
import { polarFactor } from "../tensor/factorize.ts";
import { diagonalMatrix, identity, type Tensor } from "../tensor/tensor.ts";

const through = (before: Tensor, tensor: Tensor): Tensor =>
  contract("i a, a x s b -> i x s b", before, tensor);
const into = (tensor: Tensor, after: Tensor): Tensor => contract("a x s b, b j -> a x s j", tensor, after);

/** The row after the gate, with its bonds enlarged. */
export const gated = (row: readonly Tensor[], chain: readonly Tensor[]): Tensor[] =>
  row.map((tensor, i) => contract("a x s b, k t s n -> (a k) x t (b n)", tensor, chain[i]));

/** Makes all but the first tensor isometries, so that each truncation sees the whole row. */
function rightCanonical(row: readonly Tensor[]): Tensor[] {
  const result = [...row];
  for (let i = row.length - 1; i > 0; i--) {
    const { q, r } = qr(contract("a x s b -> (x s b) a", result[i]));
    result[i] = contract("x s b a -> a x s b", reshape(q, [...result[i].shape.slice(1), q.shape[1]]));
    result[i - 1] = contract("a x s b, j b -> a x s j", result[i - 1], r);
  }
  return result;
}

/**
 * Each bond keeps its dimension, with the root of its singular values on either side; `roots` holds those.
 * Values below `cutoff` times the first are dropped. Its basis is turned onto the old one, so that a small step changes the tensors little.
 */
export function applyChain(
  row: readonly Tensor[],
  chain: readonly Tensor[],
  cutoff: number,
): { row: Tensor[]; roots: Tensor[] } {
  const grown = rightCanonical(gated(row, chain));
  const [result, roots]: Tensor[][] = [[], []];
  let [carry, toBalanced] = [identity(1), identity(1)];
  for (const [i, old] of row.entries()) {
    const centre = through(carry, grown[i]);
    if (i === row.length - 1) return { row: [...result, through(toBalanced, centre)], roots };
    const { u, s, vh, values } = svd(contract("a x s b -> (a x s) b", centre), {
      keep: old.shape[3],
      cutoff,
    });
    const [root, inverseRoot] = [0.5, -0.5].map((exponent) =>
      diagonalMatrix(power(normalize(values), exponent).realParts()),
    );
    const balanced = into(through(toBalanced, reshape(u, centre.shape.with(3, values.size))), root);
    const turn = polarFactor(contract("a x s j, a x s b -> j b", conj(balanced), old));
    result.push(into(balanced, turn));
    roots.push(matmul(adjoint(turn), root, turn));
    [carry, toBalanced] = [matmul(s, vh), matmul(adjoint(turn), inverseRoot)];
  }
  return { row: result, roots };
}
