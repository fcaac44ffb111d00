/** The largest eigenvalues of an operator, and the eigenvectors of a Hermitian one, by a restarted block Krylov method. */
import { createRequire } from "node:module";
import type * as Matrices from "ml-matrix";
import { NumericalError } from "../errors.ts";
import { untapedContract } from "../tensor/contract.ts";
import { addScaled, untapedConj, untapedScale } from "../tensor/elementwise.ts";
import { normOf } from "../tensor/entries.ts";
import { untapedEigh, untapedQr, untapedSvd } from "../tensor/factorize.ts";
import { Random } from "../tensor/random.ts";
import { untapedConcatenate, untapedSlice } from "../tensor/rearrange.ts";
import { identity, matrixOf, type Tensor, tensor } from "../tensor/tensor.ts";
import { transient } from "../tensor/transient.ts";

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

const product = (a: Tensor, b: Tensor): Tensor => untapedContract("i j, j k -> i k", a, b);
const transposed = (a: Tensor): Tensor => untapedContract("i j -> j i", a);
const overlaps = (rows: Tensor, basis: Tensor): Tensor =>
  untapedContract("i n, j n -> i j", rows, untapedConj(basis));
const beyond = (rows: Tensor, basis: Tensor): Tensor =>
  addScaled(rows, -1, product(overlaps(rows, basis), basis));
const orthonormal = (rows: Tensor): Tensor =>
  rows.shape[0] === 1 ? untapedScale(rows, 1 / normOf(rows)) : transposed(untapedQr(transposed(rows)).q);

/** The falling moduli of a small matrix's eigenvalues, and orthonormal rows that span the first `keep` left eigenvectors. */
function leadingSpace(h: Tensor, keep: number): { moduli: number[]; rows: Tensor } {
  const { EigenvalueDecomposition } = createRequire(import.meta.url)("ml-matrix") as typeof Matrices;
  // As a real matrix of twice the size, a complex one has each modulus twice.
  const [n] = h.shape;
  const copies = h.isComplex ? 2 : 1;
  const re = h.realParts();
  const im = h.imagParts();
  const entry = (i: number, j: number): number =>
    (i < n === j < n ? re : im)[(j % n) * n + (i % n)] * (i < n && j >= n ? -1 : 1);
  const indices = Array.from({ length: copies * n }, (_, i) => i);
  const found = new EigenvalueDecomposition(indices.map((i) => indices.map((j) => entry(i, j))));
  const reals = found.realEigenvalues;
  const imaginaries = found.imaginaryEigenvalues;
  const vectors = found.eigenvectorMatrix;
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
      ? matrixOf(end, n, (i, j) => vectors.get(offset + j, order[i]) / norms[i]).realParts()
      : undefined,
  );
  const { vh } = untapedSvd(tensor([end, n], realRows as Float64Array, imagRows));
  return {
    moduli: order.filter((_, i) => i % copies === 0).map((i) => sizes[i]),
    rows: untapedSlice(vh, 0, 0, Math.ceil(end / copies)),
  };
}

interface Subspace {
  /** Orthonormal rows. */
  readonly basis: Tensor;
  /** The operator, applied to each. */
  readonly images: Tensor;
  /** The block that it grows by next. */
  readonly latest: Tensor;
}

function spannedBy(basis: Tensor, apply: Eigenproblem["apply"]): Subspace {
  const images = apply(basis);
  return { basis, images, latest: images };
}

function grown(space: Subspace, most: number, apply: Eigenproblem["apply"], random: Random): Subspace {
  let { basis, latest } = space;
  const images = [space.images];
  while (basis.shape[0] < most) {
    // The noise takes over once an operator of low rank has nothing new to give.
    const noise = (1e-13 * normOf(latest) || 1) / Math.sqrt(basis.shape[1]);
    const [fresh, image] = transient(() => {
      const rough = orthonormal(beyond(addScaled(latest, noise, random.tensor(latest.shape)), basis));
      const rows = orthonormal(beyond(rough, basis));
      return [rows, apply(rows)];
    });
    basis = untapedConcatenate([basis, fresh], 0);
    latest = image;
    images.push(image);
  }
  return { basis, images: untapedConcatenate(images, 0), latest };
}

/** The part that `rows` pick out, which goes on along its largest residuals. */
function narrowed(space: Subspace, rows: Tensor): Subspace {
  const basis = product(rows, space.basis);
  const images = product(rows, space.images);
  const residuals = beyond(images, basis);
  const directions = untapedSlice(
    untapedEigh(overlaps(residuals, residuals)).vectors,
    1,
    0,
    space.latest.shape[0],
  );
  return { basis, images, latest: untapedContract("i k, i n -> k n", untapedConj(directions), residuals) };
}

/** The moduli, falling; fewer than `count` only if the space is smaller. */
export function leadingEigenvalues({ apply, size, count, block, tolerance }: Eigenproblem): number[] {
  const keep = 2 * count + block;
  const most = 4 * count + 10 * block + 4;
  if (size <= 2 * most) return leadingSpace(apply(identity(size)), count).moduli.slice(0, count);

  const random = Random.seeded(1);
  let space = spannedBy(orthonormal(random.tensor([block, size])), apply);
  let before = [] as number[];
  let change = Number.POSITIVE_INFINITY;
  for (let restarts = 0; restarts < MAX_RESTARTS; restarts++) {
    space = grown(space, most, apply, random);
    const { moduli, rows } = leadingSpace(overlaps(space.images, space.basis), keep);
    const wanted = moduli.slice(0, count);
    // The rounding error of a zero in a Jordan block is far larger than the tolerance.
    change = Math.max(
      ...wanted.map((value, i) => (value * Math.abs(value - (before[i] ?? 0))) / wanted[0] ** 2),
    );
    if (!(change > tolerance)) return wanted;
    space = narrowed(space, rows);
    before = wanted;
  }
  throw new NumericalError(
    `the eigenvalues of a transfer matrix did not converge: they still change by ${change.toExponential(1)}. Change --chi`,
  );
}

export interface DominantProblem extends Pick<Eigenproblem, "apply"> {
  /** One row. */
  readonly start: Tensor;
  /** Of the residual, relative to the eigenvalue. */
  readonly tolerance: number;
}

/** The most vectors that `dominantVector` holds, besides their images. */
const DOMINANT_WIDTH = 24;
/** The power 2⁴⁰ tells eigenvalues apart that differ by 1e-12, and takes those as equal that differ by rounding. */
const SQUARINGS = 40;

/** The first row of a high power of a small matrix. The shift lets a positive eigenvalue beat others of its modulus. */
function powerLimit(h: Tensor): Tensor {
  const unit = (t: Tensor): Tensor => untapedScale(t, 1 / normOf(t));
  let power = addScaled(h, leadingSpace(h, 1).moduli[0], identity(h.shape[0]));
  for (let i = 0; i < SQUARINGS; i++) power = unit(product(power, power));
  return unit(untapedSlice(power, 0, 0, 1));
}

/**
 * The row of length 1 that repeated steps make of `start`, for an operator whose leading eigenvalue is positive. If that is
 * degenerate, the result is the start's own part in its eigenspace. The steps are taken within a Krylov space, where they cost nothing.
 */
export function dominantVector({ apply, start, tolerance }: DominantProblem): Tensor {
  const random = Random.seeded(1);
  let space = spannedBy(orthonormal(start), apply);
  let residual = Number.POSITIVE_INFINITY;
  for (let steps = 0; steps < MAX_RESTARTS * DOMINANT_WIDTH; steps++) {
    const width = space.basis.shape[0];
    const [vector, image] = transient(() => {
      const row = width === 1 ? identity(1) : powerLimit(overlaps(space.images, space.basis));
      return [space.basis, space.images].map((all) => product(row, all));
    });
    residual = normOf(beyond(image, vector)) / normOf(image);
    if (!(residual > tolerance)) return normOf(image) > 0 ? vector : image;
    space =
      width < Math.min(DOMINANT_WIDTH, start.size)
        ? grown(space, width + 1, apply, random)
        : { basis: vector, images: image, latest: image };
  }
  throw new NumericalError(
    `the leading eigenvector of a transfer matrix did not converge: its residual is still ${residual.toExponential(1)}`,
  );
}

export interface PositiveProblem extends Pick<Eigenproblem, "apply" | "size"> {
  /** Of the residual, relative to the eigenvalue. */
  readonly tolerance: number;
  /** The most vectors that the subspace may hold; at least NARROWEST. */
  readonly widest: number;
}

export interface Eigenpair {
  readonly value: number;
  /** One row, of length 1. */
  readonly vector: Tensor;
}

export const NARROWEST = 12;
/** The subspace widens after this many restarts, since a cluster of close values is resolved only once it is kept whole. */
const PATIENCE = 12;

function leadingPair({ apply, size, tolerance, widest }: PositiveProblem, random: Random): Eigenpair {
  let space = spannedBy(orthonormal(random.tensor([1, size])), apply);
  let residual = Number.POSITIVE_INFINITY;
  for (let restarts = 0; restarts < MAX_RESTARTS; restarts++) {
    const most = Math.min(NARROWEST * 2 ** Math.floor(restarts / PATIENCE), widest);
    const isWhole = size <= 2 * most;
    space = isWhole ? spannedBy(identity(size), apply) : grown(space, most, apply, random);
    const { values, vectors } = untapedEigh(overlaps(space.images, space.basis));
    const value = values.realParts()[0];
    const rows = transposed(untapedConj(vectors));
    const [vector, image] = [space.basis, space.images].map((all) =>
      product(untapedSlice(rows, 0, 0, 1), all),
    );
    residual = normOf(addScaled(image, -value, vector)) / value;
    if (isWhole || residual <= tolerance) return { value, vector };
    space = narrowed(space, untapedSlice(rows, 0, 0, Math.ceil(most / 3)));
  }
  throw new NumericalError(
    `an eigenvector did not converge: its residual is still ${residual.toExponential(1)}, as happens among many nearly equal levels`,
  );
}

/**
 * The eigenpairs of a positive definite operator, falling. Each is sought from a new random start beyond
 * those before it, so no copy of a degenerate one is missed.
 */
export function* leadingEigenpairs(problem: PositiveProblem): Generator<Eigenpair> {
  const random = Random.seeded(1);
  let known: Tensor | undefined;
  const unknown = (rows: Tensor): Tensor => (known ? beyond(rows, known) : rows);
  for (let found = 0; found < problem.size; found++) {
    const pair = leadingPair({ ...problem, apply: (rows) => unknown(problem.apply(unknown(rows))) }, random);
    yield pair;
    known = known ? untapedConcatenate([known, pair.vector], 0) : pair.vector;
  }
}
