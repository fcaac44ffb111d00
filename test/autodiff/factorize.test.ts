import { beforeEach, describe, expect, it } from "vitest";
import { eigh, qr, svd } from "../../src/autodiff/factorize.ts";
import {
  adjoint,
  conj,
  inner,
  matmul,
  multiply,
  normalize,
  scale,
  slice,
} from "../../src/autodiff/operations.ts";
import { valueAndGradient } from "../../src/autodiff/tape.ts";
import type { Truncation } from "../../src/tensor/factorize.ts";
import { randomTensor } from "../../src/tensor/random.ts";
import { diagonalMatrix, isFiniteTensor, type Tensor, tensor, zeros } from "../../src/tensor/tensor.ts";
import { FACTORIZERS } from "../support/backends.ts";
import { expectClose } from "../support/compare.ts";
import { expectGradient, probe } from "../support/gradients.ts";
import { withEigenvalues, withSingularValues } from "../support/matrices.ts";

type Outputs = (a: Tensor) => Tensor[];

const qrFactors: Outputs = (a) => Object.values(qr(a));

// These do not depend on the basis within a multiplet, so they are smooth where the factors are not.
const svdInvariants =
  (truncation: Truncation): Outputs =>
  (a) => {
    const { u, s, vh, values } = svd(a, truncation);
    const products = [matmul(u, s, vh), matmul(u, vh), matmul(u, s, s, adjoint(u)), matmul(adjoint(vh), vh)];
    return [...products, inner(values, values)];
  };

const eighInvariants =
  (truncation: Truncation): Outputs =>
  (a) => {
    const { vectors, d, values } = eigh(a, truncation);
    const back = adjoint(vectors);
    return [
      matmul(vectors, back),
      matmul(vectors, d, back),
      matmul(vectors, d, d, d, back),
      inner(values, values),
    ];
  };

const SHAPES = [
  [4, 4],
  [6, 4],
  [4, 6],
];

describe.each(FACTORIZERS)("$name", ({ use }) => {
  beforeEach(use);

  describe.each([false, true])("complex: %s", (complex) => {
    it.each([...SHAPES, [1, 1], [3, 1], [1, 3]])("differentiates the QR of a %d×%d matrix", (...shape) => {
      const a = randomTensor(shape, { complex });
      expectGradient(qrFactors, [a]);
      expectGradient((t) => qr(t).q, [a]);
      expectGradient((t) => qr(t).r, [a]);
    });

    it.each<[string, number[], Truncation]>([
      ["in full", [3, 2, 1.2, 0.5], {}],
      ["truncated", [3, 2, 1.2, 0.5], { keep: 2 }],
      ["with a kept multiplet", [2, 2, 2, 0.5], { keep: 3 }],
      ["with a kept and a discarded multiplet", [2, 2, 1, 1], { keep: 2 }],
      ["with a flat spectrum", [1, 1, 1, 1], {}],
      ["with zeros discarded", [2, 1], { keep: 2 }],
    ])("differentiates an SVD %s", (_, values, truncation) => {
      for (const [rows, columns] of SHAPES) {
        expectGradient(svdInvariants(truncation), [withSingularValues(rows, columns, values, complex)]);
      }
    });

    it.each<[string, number[], Truncation]>([
      ["in full", [3, -2, 1.2, -0.5], {}],
      ["truncated", [3, -2, 1.2, -0.5], { keep: 2 }],
      ["with a kept and a discarded multiplet", [-2, -2, 1, 1, 1], { keep: 2 }],
      ["with values of opposite sign", [2, -2, 1, -1], { keep: 2 }],
      ["with a flat spectrum", [1, 1, 1], {}],
      ["with zeros kept", [2, 1, 0, 0], {}],
      ["with zeros discarded", [2, 1, 0, 0], { keep: 2 }],
    ])("differentiates an eigendecomposition %s", (_, values, truncation) => {
      expectGradient(eighInvariants(truncation), [withEigenvalues(values, complex)]);
    });

    it("differentiates single values and vectors of a general matrix", () => {
      const weights = (t: Tensor): Tensor => multiply(t, conj(t));
      expectGradient(
        (a) => {
          const [singular, eigen] = [svd(a), eigh(a)];
          const first = matmul(slice(singular.u, 1, 0, 1), slice(singular.vh, 0, 0, 1));
          return [singular.values, weights(singular.u), first, eigen.values, weights(eigen.vectors)];
        },
        [randomTensor([3, 3], { complex })],
      );
    });

    it.each([1e-100, 1e100])("keeps the direction of gradients at the scale %d", (factor) => {
      const a = randomTensor([4, 4], { complex });
      const truncated: Outputs = (t) => [svdInvariants({ keep: 2 })(t)[0], eighInvariants({ keep: 2 })(t)[1]];
      for (const outputs of [qrFactors, truncated]) {
        const gradientAt = (point: Tensor): Tensor =>
          valueAndGradient((t) => probe(outputs(t).map(normalize)), point).gradient;
        expectClose(scale(gradientAt(scale(a, factor)), factor), gradientAt(a), 1e-10);
      }
    });

    it("gives finite gradients at deficient rank and at zero", () => {
      for (const a of [withSingularValues(4, 4, [1], complex), zeros([4, 4], complex)]) {
        for (const outputs of [qrFactors, svdInvariants({}), eighInvariants({})]) {
          expect(isFiniteTensor(valueAndGradient((t) => probe(outputs(t)), a).gradient)).toBe(true);
        }
      }
    });
  });

  it("includes the response of the discarded part", () => {
    // First-order perturbation theory for the (0, 1) entry of the best rank-1 approximation of diag(3, 2).
    const [a, entry] = [diagonalMatrix([3, 2]), tensor([2, 2], [0, 1, 0, 0])];
    const bySvd = valueAndGradient((t) => inner(entry, svdInvariants({ keep: 1 })(t)[0]), a);
    expectClose(bySvd.gradient, tensor([2, 2], [0, 9 / 5, 6 / 5, 0]));
    const byEigh = valueAndGradient((t) => inner(entry, eighInvariants({ keep: 1 })(t)[1]), a);
    expectClose(byEigh.gradient, tensor([2, 2], [0, 3 / 2, 3 / 2, 0]));
  });

  it("never cuts a multiplet", () => {
    const a = withEigenvalues([3, 2, 2, 1], true);
    for (const factorize of [svd, eigh]) {
      expect([1, 2, 3, 4].map((keep) => factorize(a, { keep }).values.size)).toEqual([1, 1, 3, 4]);
    }
  });
});
