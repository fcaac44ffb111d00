/**
 * QR, SVD and eigh on the tape. A truncated factorisation is the whole one followed by a slice, so its
 * derivative includes the response of the discarded part (Francuz, Schuch and Vanhecke, "Stable and
 * efficient differentiation of tensor network algorithms").
 *
 * Within a degenerate multiplet the vectors are held still, and the matrix of values takes up the whole
 * change. What is built from the vectors and that matrix therefore has the exact derivative.
 */
import { toComplex } from "../tensor/elementwise.ts";
import {
  falling,
  keptCount,
  keptLeg,
  largestOf,
  pseudoInverse,
  type Truncation,
  untapedEigh,
  untapedQr,
  untapedSvd,
} from "../tensor/factorize.ts";
import type { Leg } from "../tensor/leg.ts";
import { diagonalMatrix, matrixOn, type Tensor } from "../tensor/tensor.ts";
import { contract } from "./contract.ts";
import {
  add,
  adjoint,
  hermitianPart,
  matmul,
  multiply,
  real,
  resize,
  subtract,
  withoutCharges,
} from "./operations.ts";
import { orZeros, record } from "./tape.ts";

/** Gaps and values below this fraction of the largest value count as zero. */
const DEGENERATE = 1e-13;

/** The matrices that the rules need from the spectrum on a factorisation's new leg. */
function spectralWeights(
  spectrum: Tensor,
  leg: Leg,
): Record<"multiplets" | "inverseGaps" | "inverseSums" | "inverse", Tensor> {
  const values = spectrum.realParts();
  const least = DEGENERATE * largestOf(values);
  const invert = (x: number): number => (Math.abs(x) > least ? 1 / x : 0);
  const table = (entry: (a: number, b: number) => number): Tensor =>
    matrixOn(leg.dual, leg, (i, j) => entry(values[i], values[j]));
  return {
    multiplets: table((a, b) => (invert(b - a) === 0 ? 1 : 0)),
    inverseGaps: table((a, b) => invert(b - a)),
    inverseSums: table((a, b) => invert(a + b)),
    inverse: diagonalMatrix(values.map(invert), leg),
  };
}

/** Complex when `vectors` are, since the change within a multiplet is then complex. */
function valueMatrix(values: Tensor, vectors: Tensor): Tensor {
  const matrix = diagonalMatrix(values.realParts(), vectors.legs[1]);
  return vectors.isComplex ? toComplex(matrix) : matrix;
}

/** What a truncation keeps of the leg that `vectors` end in. */
function truncatedLeg(vectors: Tensor, spectrum: Tensor, truncation: Truncation): Leg {
  const values = spectrum.realParts();
  return keptLeg(vectors.legs[1], values, keptCount(falling(values), truncation));
}

/** The part of a matrix [dual of a leg, that leg] on the states of `kept`. */
export const leadingBlock = (matrix: Tensor, kept: Leg): Tensor =>
  resize(resize(matrix, 0, kept.dual), 1, kept);

const diagonalOf = (matrix: Tensor): Tensor => real(contract("i i -> i", withoutCharges(matrix)));

/** The thin factorisation A = Q·R, where the diagonal of R is not negative. */
export function qr(a: Tensor): { q: Tensor; r: Tensor } {
  const { q, r } = untapedQr(a);
  record([a], [q, r], (cotangents) => {
    const [qBar, rBar] = orZeros(cotangents, [q, r]);
    const [inner, columns] = [q.legs[1], r.legs[1]];
    const square = (matrix: Tensor): Tensor => resize(matrix, 1, inner);
    const widened = (matrix: Tensor): Tensor => resize(matrix, 1, columns);
    // The square part of a wide matrix fixes Q; its other columns only follow.
    const excessBar = columns.dimension > inner.dimension && subtract(rBar, widened(square(rBar)));
    const total = excessBar ? add(qBar, matmul(a, adjoint(excessBar))) : qBar;
    const mixing = subtract(matmul(square(rBar), adjoint(square(r))), matmul(adjoint(q), total));
    const mirrored = hermitianPart(
      multiply(
        mixing,
        matrixOn(inner.dual, inner, (i, j) => 1 + Math.sign(j - i)),
      ),
    );
    const squareBar = matmul(add(total, matmul(q, mirrored)), adjoint(pseudoInverse(square(r), DEGENERATE)));
    return [excessBar ? add(widened(squareBar), matmul(q, excessBar)) : widened(squareBar)];
  });
  return { q, r };
}

/**
 * Orthonormal columns that span those of a tall matrix, and its constant factor R. Only the span has a
 * derivative, so whatever is built on `q` must not depend on the basis within it.
 */
export function span(a: Tensor): { q: Tensor; r: Tensor } {
  const { q, r } = untapedQr(a);
  if (q.shape[0] === q.shape[1]) return { q, r };
  record([a], [q], ([bar]) => {
    const beyond = subtract(bar as Tensor, matmul(q, adjoint(q), bar as Tensor));
    return [matmul(beyond, adjoint(pseudoInverse(r, 10 * DEGENERATE)))];
  });
  return { q, r };
}

/** A ≈ u·s·vh. `values` is the diagonal of the matrix `s`, and falls. A multiplet is never cut. */
export function svd(a: Tensor, truncation: Truncation = {}): Record<"u" | "s" | "vh" | "values", Tensor> {
  const { u, values, vh } = untapedSvd(a);
  const s = valueMatrix(values, u);
  record([a], [u, s, vh], (cotangents) => {
    const [uBar, sBar, vhBar] = orZeros(cotangents, [u, s, vh]);
    const { multiplets, inverseGaps, inverseSums, inverse } = spectralWeights(values, u.legs[1]);
    const left = matmul(adjoint(u), uBar);
    const right = matmul(vh, adjoint(vhBar));
    const together = hermitianPart(add(multiply(inverseGaps, add(left, right)), multiply(multiplets, sBar)));
    const opposed = multiply(inverseSums, subtract(left, right));
    const within = matmul(u, add(together, subtract(opposed, hermitianPart(opposed))), vh);
    const beyondU = matmul(subtract(uBar, matmul(u, left)), inverse, vh);
    const beyondV = matmul(u, inverse, subtract(vhBar, matmul(adjoint(right), vh)));
    return [add(within, add(beyondU, beyondV))];
  });
  const leg = truncatedLeg(u, values, truncation);
  const kept = leadingBlock(s, leg);
  return { u: resize(u, 1, leg), s: kept, vh: resize(vh, 0, leg.dual), values: diagonalOf(kept) };
}

/**
 * The Hermitian part of A ≈ vectors·d·vectors†. `values` is the diagonal of the matrix `d`, and falls
 * in magnitude. A multiplet is never cut.
 */
export function eigh(a: Tensor, truncation: Truncation = {}): Record<"vectors" | "d" | "values", Tensor> {
  const { values, vectors } = untapedEigh(a);
  const d = valueMatrix(values, vectors);
  record([a], [vectors, d], (cotangents) => {
    const [vectorsBar, dBar] = orZeros(cotangents, [vectors, d]);
    const { multiplets, inverseGaps } = spectralWeights(values, vectors.legs[1]);
    const core = add(multiply(inverseGaps, matmul(adjoint(vectors), vectorsBar)), multiply(multiplets, dBar));
    return [matmul(vectors, hermitianPart(core), adjoint(vectors))];
  });
  const leg = truncatedLeg(vectors, values, truncation);
  const kept = leadingBlock(d, leg);
  return { vectors: resize(vectors, 1, leg), d: kept, values: diagonalOf(kept) };
}
