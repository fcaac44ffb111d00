/** Applies a gate to a row of tensors [bond before, x, physical, bond after], and truncates it again. */
import { contract } from "../autodiff/contract.ts";
import { adjoint, conj, matmul, regroup, withoutCharges } from "../autodiff/operations.ts";
import { polarFactor, untapedQr } from "../tensor/factorize.ts";
import { diagonalMatrix, identity, type Tensor } from "../tensor/tensor.ts";
import type { Gate } from "./gates.ts";
import type { ReducedTensor } from "./reduced-tensors.ts";
import { type Spectrum, truncated } from "./split.ts";

const through = (before: Tensor, tensor: Tensor): Tensor =>
  contract("a x s b, i a -> i x s b", tensor, before);
const into = (tensor: Tensor, after: Tensor): Tensor => contract("a x s b, b j -> a x s j", tensor, after);

/** The row after the gate, with its bonds enlarged. */
export const gated = (row: readonly Tensor[], chain: readonly Tensor[]): Tensor[] =>
  row.map((tensor, i) => contract("a x s b, k t s n -> (a k) x t (b n)", tensor, chain[i]));

/** The gated row with all but its first tensor isometries, so that each truncation sees it whole. */
function rightCanonical(reduced: readonly ReducedTensor[], { chain }: Gate): Tensor[] {
  const row = gated(
    reduced.map(({ core }) => core),
    chain,
  );
  for (let i = row.length - 1; i > 0; i--) {
    const { q, r } = untapedQr(contract("a x s b -> (x s b) a", row[i]));
    row[i] = contract("x s b a -> a x s b", regroup("(x s b) a -> x s b a", q));
    row[i - 1] = contract("a x s b, j b -> a x s j", row[i - 1], r);
  }
  return row;
}

export interface GatedRow {
  readonly row: readonly Tensor[];
  /** For each bond: the root of its singular values, and all that the gate has offered it. */
  readonly roots: readonly Tensor[];
  readonly spectra: readonly Spectrum[];
}

/**
 * Each bond keeps its states, with the root of its singular values on either side. Values below `cutoff` times the first are
 * dropped. Its basis is turned onto the old one, so that a small step changes the tensors little.
 */
export function applyChain(reduced: readonly ReducedTensor[], gate: Gate, cutoff: number): GatedRow {
  const grown = rightCanonical(reduced, gate);
  const row: Tensor[] = [];
  const roots: Tensor[] = [];
  const spectra: Spectrum[] = [];
  let carry = identity(1);
  let toBalanced = identity(1);
  for (const [i, { core: old }] of reduced.slice(0, -1).entries()) {
    const centre = through(carry, grown[i]);
    const { left, right, kept, whole } = truncated(
      contract("a x s b -> (a x s) b", centre),
      cutoff,
      old.legs[3],
    );
    const size = Math.hypot(...kept.values);
    const [root, inverseRoot] = [0.5, -0.5].map((exponent) =>
      diagonalMatrix(
        kept.values.map((value) => (value / size) ** exponent),
        kept.leg,
      ),
    );
    const balanced = into(through(toBalanced, regroup("(a x s) b -> a x s b", left)), root);
    const turn = polarFactor(contract("a x s j, a x s b -> j b", conj(balanced), old));
    row.push(into(balanced, turn));
    roots.push(withoutCharges(matmul(adjoint(turn), root, turn)));
    spectra.push(whole);
    carry = right;
    toBalanced = matmul(adjoint(turn), inverseRoot);
  }
  return { row: [...row, through(toBalanced, through(carry, grown[grown.length - 1]))], roots, spectra };
}
