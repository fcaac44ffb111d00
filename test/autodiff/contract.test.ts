import fc from "fast-check";
import { beforeEach, describe, it } from "vitest";
import { contract } from "../../src/autodiff/contract.ts";
import { conj, inner } from "../../src/autodiff/operations.ts";
import { linearize } from "../../src/autodiff/tape.ts";
import { bundle } from "../../src/tensor/contract.ts";
import { randomTensor } from "../../src/tensor/random.ts";
import { scalar } from "../../src/tensor/tensor.ts";
import { CONTRACTORS } from "../support/backends.ts";
import { expectClose } from "../support/compare.ts";
import { einsum } from "../support/einsum.ts";
import { expectGradient } from "../support/gradients.ts";
import { networkOf, networks, type TestNetwork } from "../support/networks.ts";

/** A contraction is linear in each operand, so its derivative along v is the plain sum with v put in. */
function expectAdjoint({ notation, tensors }: TestNetwork, wanted: readonly boolean[]): void {
  const { outputs, pullback } = linearize((inputs) => [contract(notation, ...inputs)], tensors);
  expectClose(outputs[0], einsum(notation, ...tensors), 1e-11, 1);
  const cotangent = randomTensor(outputs[0].shape, { seed: 2, complex: outputs[0].isComplex });
  const pulled = pullback([cotangent], wanted);
  tensors.forEach(({ shape, isComplex }, i) => {
    if (!wanted[i]) return;
    const v = randomTensor(shape, { seed: 3, complex: isComplex });
    const expected = inner(cotangent, einsum(notation, ...tensors.with(i, v))).item();
    const actual = pulled[i] && inner(pulled[i], v).item();
    expectClose(scalar(actual ?? Number.NaN), scalar(expected), 1e-10, 1 + Math.abs(expected));
  });
}

describe.each(CONTRACTORS)("the rule of contract on $name", ({ use }) => {
  beforeEach(use);

  it("is the adjoint for any choice of operands in random networks", () => {
    const wanted = fc.array(fc.boolean(), { minLength: 5, maxLength: 5 });
    const property = fc.property(networks("abcde", fc.constantFrom(1, 2, 3, 5), 5), wanted, expectAdjoint);
    fc.assert(property, { numRuns: 100 });
  });

  it("is the adjoint at a size that threads share", () => {
    expectAdjoint(networkOf("i k, j k -> j i", { i: 45, j: 43, k: 270 }, [1]), [true, true]);
  });

  it("is the adjoint where large intermediates are made again instead of stored", () => {
    const extents = {
      a: 30,
      b: 30,
      u: 4,
      U: 4,
      l: 4,
      L: 4,
      d: 4,
      D: 4,
      r: 4,
      R: 4,
      s: 2,
      x: 30,
      j: 30,
      k: 30,
    };
    const { notation, tensors } = networkOf(
      "b l L j, b u U x, s u l d r, s U L D R, x r R k -> j d D k",
      extents,
      [2],
    );
    const { outputs, pullback } = linearize((inputs) => [contract(notation, ...inputs)], tensors);
    const cotangent = randomTensor(outputs[0].shape, { seed: 2, complex: true });
    for (const wanted of [
      [true, true, true, true, true],
      [true, false, false, false, true],
      [false, false, true, false, false],
    ]) {
      pullback([cotangent], wanted).forEach((pulled, i) => {
        if (!wanted[i]) return;
        const v = randomTensor(tensors[i].shape, { seed: 3, complex: tensors[i].isComplex });
        const expected = inner(cotangent, contract(notation, ...tensors.with(i, v))).item();
        expectClose(scalar(pulled ? inner(pulled, v).item() : Number.NaN), scalar(expected), 1e-10);
      });
    }
  });

  it("matches finite differences through a bundle that holds one tensor twice", () => {
    const constant = randomTensor([4, 3], { seed: 3 });
    for (const complex of [false, true]) {
      expectGradient(
        (ket, edge) => {
          const layers = bundle("s u l, s U L -> (u U) (l L)", ket, conj(ket));
          return contract("u l, l x, u y -> (y x)", layers, constant, edge);
        },
        [randomTensor([2, 2, 2], { complex }), randomTensor([4, 2], { seed: 2 })],
      );
    }
  });
});
