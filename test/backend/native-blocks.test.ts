/** The paths of the block-sparse kernel that only large tensors take: slices, their sums, and packed products. */
import fc from "fast-check";
import { afterAll, describe, expect, it } from "vitest";
import { contract } from "../../src/autodiff/contract.ts";
import { add, conj, onLegs, withoutCharges } from "../../src/autodiff/operations.ts";
import { valueAndGradient } from "../../src/autodiff/tape.ts";
import { useBackend } from "../../src/backend/backend.ts";
import { blockProgram } from "../../src/backend/native/block-operations.ts";
import { blockStages } from "../../src/backend/native/block-stages.ts";
import { chargeOf } from "../../src/tensor/charge.ts";
import { bundle, planContraction } from "../../src/tensor/contract.ts";
import { normOf } from "../../src/tensor/entries.ts";
import { chargedLeg, fuse, type Leg, legOfSectors } from "../../src/tensor/leg.ts";
import type { Operand } from "../../src/tensor/network.ts";
import { Random } from "../../src/tensor/random.ts";
import { dense, type Tensor } from "../../src/tensor/tensor.ts";
import { INSTRUCTION_SETS, useNative } from "../support/backends.ts";
import { expectClose } from "../support/compare.ts";
import { probe } from "../support/gradients.ts";

type Operation = (tensors: readonly Tensor[]) => Tensor;

const legOf = (sizes: readonly number[]): Leg =>
  legOfSectors(sizes.map((size, i) => [chargeOf({ n: i - (sizes.length >> 1) }), size] as const));

const withDerivatives = (operation: Operation, point: readonly Tensor[]): Tensor[] => [
  operation(point),
  ...valueAndGradient((inputs) => probe(withoutCharges(operation(inputs))), point).gradient,
];

/** Equal to the dense result, and bit for bit alike on any number of threads. */
function expectAsDense(operation: Operation, point: readonly Tensor[], sets = INSTRUCTION_SETS): void {
  useBackend();
  const expected = withDerivatives(operation, point.map(dense));
  for (const set of sets) {
    const [single, shared] = [1, 3].map((threads) => {
      useNative(set, threads);
      return withDerivatives(operation, point);
    });
    for (const [i, found] of single.entries()) {
      expectClose(found, onLegs(expected[i], found.legs), 1e-10, 1 + normOf(expected[i]));
      expectClose(shared[i], found, 0);
    }
  }
}

afterAll(() => void useBackend());

describe.skipIf(INSTRUCTION_SETS.length === 0)("the native kernel", () => {
  const bond = chargedLeg([0, 1, -1, 0, 1].map((n) => chargeOf({ n })));
  const pair = fuse(bond, bond.dual);
  const GROWTH = "b l j, b u x, u l d r, x r k -> j d k";
  const operandsOf = ([closer, edge, ket, basis]: readonly Tensor[]): Operand[] => [
    closer,
    edge,
    bundle("s u l d r, s U L D R -> (u U) (l L) (d D) (r R)", ket, conj(ket)),
    basis,
  ];
  function growing([b, j, x, k]: readonly Leg[], random: Random, isComplex = false): Tensor[] {
    return [
      [b.dual, pair, j],
      [b, pair, x],
      [legOf([1, 1]), bond.dual, bond.dual, bond, bond.dual],
      [x.dual, pair, k],
    ].map((legs) => random.tensorOn(legs, isComplex));
  }

  it("sums the slices of a network, so that no large intermediate exists whole", () => {
    const legs = [
      [10, 16, 10],
      [16, 30, 15],
      [10, 16, 10],
      [9, 20, 11],
    ].map(legOf);
    const point = growing(legs, Random.seeded(1));
    const { plan } = planContraction(GROWTH, operandsOf(point));
    const program = blockProgram(plan, 4);
    const stages = blockStages(program, plan.extents, plan.outputs);
    const whole = stages.flatMap(({ operations, locals }) =>
      operations.map(({ result }) => result).filter((array) => !locals.includes(array)),
    );
    const largest = (arrays: readonly number[]): number =>
      Math.max(...arrays.map((array) => program.arrays[array].size));
    expect(largest(whole)).toBeLessThan(largest([...program.arrays.keys()]) / 8);
    expectAsDense((tensors) => contract(GROWTH, ...operandsOf(tensors)), point);
  });

  it("does so for any sectors, empty ones included, real and complex", () => {
    const wide = fc
      .tuple(fc.nat(3), fc.integer({ min: 5, max: 9 }), fc.integer({ min: 9, max: 16 }), fc.nat(9), fc.nat(1))
      .map(legOf);
    fc.assert(
      fc.property(fc.array(wide, { minLength: 4, maxLength: 4 }), fc.boolean(), (legs, isComplex) =>
        expectAsDense(
          (tensors) => contract(GROWTH, ...operandsOf(tensors)),
          growing(legs, Random.seeded(2), isComplex),
          INSTRUCTION_SETS.slice(0, 1),
        ),
      ),
      { numRuns: 6 },
    );
  });

  // Each of the three sides passes a packed part or a thread's share in one sector, and stays small in another.
  it.each(["i k, k j -> i j", "k i, k j -> i j", "i k, j k -> i j"])(
    "multiplies large blocks: %s",
    (notation) => {
      const legs: Record<string, Leg> = {
        i: legOf([70, 397, 3]),
        k: legOf([65, 531, 2]),
        j: legOf([401, 99, 5]),
      };
      const random = Random.seeded(3);
      const point = notation
        .split(" -> ")[0]
        .split(", ")
        .map((names, n) =>
          random.tensorOn(
            names.split(" ").map((name) => (name === "ki"[1 - n] ? legs[name].dual : legs[name])),
          ),
        );
      expectAsDense((tensors) => contract(notation, ...tensors), point);
    },
  );

  it("adds up the cotangents of a large tensor that is used several times", () => {
    const wide = legOf([300, 400, 200]);
    const narrow = legOf([3, 4, 2]);
    const random = Random.seeded(4);
    const point = [random.tensorOn([wide.dual, wide]), random.tensorOn([wide.dual, narrow])];
    expectAsDense(
      ([matrix, vectors]) => {
        const once = contract("i j, j k -> i k", matrix, vectors);
        const twice = contract("i j, j k -> i k", add(matrix, matrix), once);
        return add(once, contract("i j, j k -> i k", matrix, twice));
      },
      point,
      INSTRUCTION_SETS.slice(0, 1),
    );
  });
});
