/**
 * The equation that a converged symmetric environment solves, written with contractions alone. The isometry is one of
 * its unknowns, so the derivative needs no eigendecomposition, and divides by no gap between kept values.
 * docs/gradient.md derives it. A name that ends in 0 is a constant, taken at the fixed point.
 */
import { contract } from "../../autodiff/contract.ts";
import { type FixedPointOptions, fixedPoint } from "../../autodiff/fixed-point.ts";
import {
  add,
  conj,
  divide,
  hermitianPart,
  inner,
  normalize,
  real,
  resize,
  subtract,
} from "../../autodiff/operations.ts";
import { toComplex } from "../../tensor/elementwise.ts";
import { type Operand, rebuiltFrom, tensorsOf } from "../../tensor/network.ts";
import { diagonalMatrix, type Tensor, zerosLike } from "../../tensor/tensor.ts";
import { cornerMatrix } from "./symmetric-corner.ts";
import type { SymmetricMove } from "./symmetric-move.ts";
import { bondOf, cornerOf, type SymmetricCtm } from "./symmetric-step.ts";

/** States with a smaller corner value are held still: they weigh nothing, and their response is rounding. */
const FROZEN = 1e-8;

/** The corner and edge, as tensors that depend on the site on the tape. */
export function implicitSymmetricCtm(
  move: SymmetricMove,
  converged: SymmetricCtm,
  site: Operand,
  options: FixedPointOptions,
): { corner: Tensor; edge: Tensor } {
  const values = converged.spectrum.realParts();
  const bond = bondOf(converged);
  const diagonal = normalize(cornerOf(converged));
  const corner0 = converged.edge.isComplex ? toComplex(diagonal) : diagonal;
  const isometry0 = resize(converged.subspace, 2, bond);

  // The isometry is isometry0 + perturbation/√|corner|. That scaling balances the linear solve.
  const step = ([corner, edge, perturbation]: readonly Tensor[], layers: readonly Tensor[]): Tensor[] => {
    const spectrumNorm = Math.hypot(...values);
    const toIsometry = diagonalMatrix(
      values.map((value) => Math.abs(value) ** -0.5),
      bond,
    );
    // √|C₀|·C₀⁻¹. The spectrum starts at 1, while the corner has norm 1.
    const toPerturbation = cornerMatrix(
      values.map((value) => (Math.abs(value) < FROZEN ? 0 : (spectrumNorm * Math.abs(value) ** 0.5) / value)),
      bond,
    );
    const isometry = add(isometry0, contract("a m j, j k -> a m k", perturbation, toIsometry));
    const grown = move.grow(corner, edge, rebuiltFrom([site], layers)[0], isometry);

    const newCorner = hermitianPart(contract("a m j, a m k -> j k", conj(isometry), grown.corner));
    const newEdge = move.symmetrizeEdge(grown.edge);
    const growth = real(inner(corner0, newCorner));
    const within = contract("a m j, b n j, b n k -> a m k", isometry0, conj(isometry0), grown.corner);
    return [
      divide(newCorner, growth),
      divide(newEdge, real(inner(converged.edge, newEdge))),
      contract("a m j, j k -> a m k", subtract(grown.corner, within), divide(toPerturbation, growth)),
    ];
  };
  const [corner, edge] = fixedPoint(
    step,
    [corner0, converged.edge, zerosLike(isometry0)],
    tensorsOf([site]),
    options,
  );
  return { corner, edge };
}
