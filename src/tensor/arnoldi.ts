/** The largest eigenvalues of an operator that need not be Hermitian, by a restarted block Krylov method. */
import { createRequire } from "node:module";
import type * as Matrices from "ml-matrix";
import { NumericalError } from "../errors.ts";
import { concatenate, slice } from "./blocks.ts";
import { contract } from "./contract.ts";
import { addScaled, conj } from "./elementwise.ts";
import { eigh, qr, svd } from "./factorize.ts";
import { Random } from "./random.ts";
import { identity, matrixOf, type Tensor, tensor } from "./tensor.ts";
import { transient } from "./transient.ts";
import { length } from "./vector.ts";

export interface Eigenproblem {
  /** Applies the operator to each row of a matrix. */
  readonly apply: (rows: Tensor) => Tensor;
  readonly size: number;
  /** How many eigenvalues are wanted. */
  readonly count: number;
  /** How many copies of a degenerate one can be seen. */
  readonly block: number;
  /** Relative to the first. */
  readonly tolerance: number;
}

const MAX_RESTARTS = 200;

const product = (a: Tensor, b: Tensor): Tensor => contract("i j, j k -> i k", a, b);
const transposed = (a: Tensor): Tensor => contract("i j -> j i", a);
const overlaps = (rows: Tensor, basis: Tensor): Tensor => contract("i n, j n -> i j", rows, conj(basis));
const beyond = (rows: Tensor, basis: Tensor): Tensor =>
  addScaled(rows, -1, product(overlaps(rows, basis), basis));
const orthonormal = (rows: Tensor): Tensor => transposed(qr(transposed(rows)).q);

/** The falling moduli of a small matrix's eigenvalues, and orthonormal rows that span the first `keep` left eigenvectors. */
function leadingSpace(h: Tensor, keep: number): { moduli: number[]; rows: Tensor } {
  const { EigenvalueDecomposition } = createRequire(import.meta.url)("ml-matrix") as typeof Matrices;
  // As a real matrix of twice the size, a complex one has each modulus twice.
  const [[n], copies, re, im] = [h.shape, h.isComplex ? 2 : 1, h.realParts(), h.imagParts()];
  const entry = (i: number, j: number): number =>
    (i < n === j < n ? re : im)[(j % n) * n + (i % n)] * (i < n && j >= n ? -1 : 1);
  const indices = Array.from({ length: copies * n }, (_, i) => i);
  const found = new EigenvalueDecomposition(indices.map((i) => indices.map((j) => entry(i, j))));
  const [reals, imaginaries, vectors] = [
    found.realEigenvalues,
    found.imaginaryEigenvalues,
    found.eigenvectorMatrix,
  ];
  const sizes = indices.map((i) => Math.hypot(reals[i], imaginaries[i]));
  const order = indices.toSorted((i, j) => sizes[j] - sizes[i]);
  // A conjugate pair shares two real vectors, so it is kept whole.
  let end = Math.min(copies * keep, order.length);
  while (
    end < order.length &&
    sizes[order[end]] > (1 - 1e-9) * sizes[order[end - 1]] &&
    end < 2 * copies * keep
  )
    end++;
  const norms = order.slice(0, end).map((column) => Math.hypot(...vectors.getColumn(column)));
  const [realRows, imagRows] = [0, n].map((offset) =>
    offset < copies * n
      ? matrixOf(end, n, (i, j) => vectors.get(offset + j, order[i]) / norms[i]).data
      : undefined,
  );
  const { vh } = svd(tensor([end, n], realRows as Float64Array, imagRows));
  return {
    moduli: order.filter((_, i) => i % copies === 0).map((i) => sizes[i]),
    rows: slice(vh, 0, 0, Math.ceil(end / copies)),
  };
}

/** The moduli, falling; fewer than `count` only if the space is smaller. */
export function leadingEigenvalues({ apply, size, count, block, tolerance }: Eigenproblem): number[] {
  const [keep, most] = [2 * count + block, 4 * count + 10 * block + 4];
  if (size <= 2 * most) return leadingSpace(apply(identity(size)), count).moduli.slice(0, count);

  const random = Random.seeded(1);
  let basis = orthonormal(random.tensor([block, size]));
  let images = apply(basis);
  let [latest, before, change] = [images, [] as number[], Number.POSITIVE_INFINITY];
  for (let restarts = 0; restarts < MAX_RESTARTS; restarts++) {
    while (basis.shape[0] < most) {
      // The noise takes over once an operator of low rank has nothing new to give.
      const noise = (1e-13 * length(latest.data) || 1) / Math.sqrt(size);
      const [fresh, image] = transient(() => {
        const rough = orthonormal(beyond(addScaled(latest, noise, random.tensor(latest.shape)), basis));
        const rows = orthonormal(beyond(rough, basis));
        return [rows, apply(rows)];
      });
      [basis, images, latest] = [concatenate([basis, fresh], 0), concatenate([images, image], 0), image];
    }
    const { moduli, rows } = leadingSpace(overlaps(images, basis), keep);
    const wanted = moduli.slice(0, count);
    // The rounding error of a zero in a Jordan block is far larger than the tolerance.
    change = Math.max(
      ...wanted.map((value, i) => (value * Math.abs(value - (before[i] ?? 0))) / wanted[0] ** 2),
    );
    if (!(change > tolerance)) return wanted;
    [basis, images, before] = [product(rows, basis), product(rows, images), wanted];
    const residuals = beyond(images, basis);
    const directions = slice(eigh(overlaps(residuals, residuals)).vectors, 1, 0, block);
    latest = contract("i k, i n -> k n", conj(directions), residuals);
  }
  throw new NumericalError(
    `the eigenvalues of a transfer matrix did not converge: they still change by ${change.toExponential(1)}. Change --chi`,
  );
}
