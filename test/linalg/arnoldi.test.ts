import fc from "fast-check";
import { expect, it } from "vitest";
import { add, inner, matmul, norm, normalize } from "../../src/autodiff/operations.ts";
import { dominantVector, leadingEigenvalues } from "../../src/linalg/arnoldi.ts";
import { pseudoInverse, untapedQr } from "../../src/tensor/factorize.ts";
import { randomTensor } from "../../src/tensor/random.ts";
import { matrixOf, type Tensor } from "../../src/tensor/tensor.ts";

/** A degenerate pair, a complex pair of modulus 0.8, and a tail; or the rank 1. */
function matrixWithKnownSpectrum(size: number, seed: number, complex: boolean, tail: number): Tensor {
  const leading = tail > 0 ? [1, -0.9, -0.9, 0.64, 0.64] : [1];
  const core = matrixOf(size, size, (i, j) =>
    i === j
      ? (leading[i] ?? tail * 0.99 ** i)
      : tail > 0 && i + j === 7 && Math.abs(i - j) === 1
        ? 0.48 * (i - j)
        : 0,
  );
  const basis = add(
    untapedQr(randomTensor([size, size], { seed, complex })).q,
    matrixOf(size, size, (i, j) => (j === i + 1 ? 0.4 : 0)),
  );
  return matmul(basis, core, pseudoInverse(basis, 0));
}

const moduli = (matrix: Tensor): number[] =>
  leadingEigenvalues({
    apply: (rows) => matmul(rows, matrix),
    size: matrix.shape[0],
    count: 6,
    block: 2,
    tolerance: 1e-10,
  });

it("finds degenerate and complex eigenvalues of a matrix that is not normal", () => {
  const property = fc.property(fc.constantFrom(8, 130), fc.nat(), fc.boolean(), (size, seed, complex) => {
    const expected = [1, 0.9, 0.9, 0.8, 0.8, 0.7 * 0.99 ** 5];
    expect(moduli(matrixWithKnownSpectrum(size, seed, complex, 0.7))).toEqual(
      expected.map((value) => expect.closeTo(value, 8)),
    );
  });
  fc.assert(property, { numRuns: 8 });
});

it.each([false, true])(
  "finds zeros after the only eigenvalue of a matrix of rank 1 (complex: %s)",
  (complex) => {
    expect(moduli(matrixWithKnownSpectrum(130, 1, complex, 0))).toEqual(
      [1, 0, 0, 0, 0, 0].map((value) => expect.closeTo(value, 8)),
    );
  },
);

it.each([3, 200])("finds the part of a start that leads, among %i states", (size) => {
  // The eigenvalue 1 is there twice, and −1 has the same modulus.
  const basis = add(
    untapedQr(randomTensor([size, size], { seed: 1, complex: true })).q,
    matrixOf(size, size, (i, j) => (j === i + 1 ? 0.4 : 0)),
  );
  const withValues = (value: (i: number) => number): Tensor =>
    matmul(
      basis,
      matrixOf(size, size, (i, j) => (i === j ? value(i) : 0)),
      pseudoInverse(basis, 0),
    );
  const matrix = withValues((i) => [1, 1, -1][i] ?? 0.9 * 0.99 ** i);
  const start = randomTensor([1, size], { seed: 2 });
  const found = dominantVector({ apply: (rows) => matmul(rows, matrix), start, tolerance: 1e-11 });
  const expected = normalize(
    matmul(
      start,
      withValues((i) => Number(i < 2)),
    ),
  );
  expect(norm(inner(expected, found)).item()).toBeCloseTo(1, 10);
});
