/** The generators of SU(N) in its fundamental representation. */
import { multiply } from "../autodiff/operations.ts";
import { diagonalMatrix, matrixOf, scalar, type Tensor } from "../tensor/tensor.ts";

/** Gell-Mann's matrices in his order, and halved, so that tr(Ta·Tb) = δ/2. For N = 2 they are Sx, Sy and Sz. */
export function generatorsOf(N: number): Tensor[] {
  const generators: Tensor[] = [];
  for (let last = 1; last < N; last++) {
    for (let first = 0; first < last; first++) {
      const joining = (above: number, below: number): Tensor =>
        matrixOf(N, N, (i, j) => (i === first && j === last ? above : i === last && j === first ? below : 0));
      generators.push(joining(0.5, 0.5), multiply(joining(-0.5, 0.5), scalar(0, 1)));
    }
    const unit = 1 / Math.sqrt(2 * last * (last + 1));
    generators.push(
      diagonalMatrix(Array.from({ length: N }, (_, i) => (i < last ? unit : i === last ? -last * unit : 0))),
    );
  }
  return generators;
}
