import { expect, it, vi } from "vitest";
import { recompute, repeated, withRule } from "../../src/autodiff/custom.ts";
import { add, exp, matmul, multiply, normalize, scale } from "../../src/autodiff/operations.ts";
import { forgetting, type TensorMap, valueAndGradient } from "../../src/autodiff/tape.ts";
import { Random, randomTensor } from "../../src/tensor/random.ts";
import { identity, scalar, type Tensor, zeros } from "../../src/tensor/tensor.ts";
import { expectClose } from "../support/compare.ts";
import { expectGradient, probe } from "../support/gradients.ts";

const block: TensorMap = ([a, b]) => [matmul(a, exp(b)), a];
const point = [randomTensor([2, 2], { complex: true }), randomTensor([2, 2], { seed: 2 })];

it("recompute matches finite differences, also nested and with an unused output", () => {
  expectGradient((...inputs) => recompute(block, inputs), point);
  expectGradient((...inputs) => recompute((x) => recompute(block, block(x)), inputs)[0], point);
  expectGradient((a) => recompute(block, [a, a]), [point[0]]);
});

it("recompute runs its function once in each direction", () => {
  const spy = vi.fn(block);
  valueAndGradient((inputs) => probe(recompute(spy, inputs)), point);
  expect(spy).toHaveBeenCalledTimes(2);
});

it.each([0, 1, 16, 17, 300])("repeated gives the derivative of a plain loop of %i steps", (count) => {
  // A slow step, so that the first ones still count at the end.
  const step = ([x]: readonly Tensor[], [a]: readonly Tensor[]): Tensor[] => [
    normalize(add(x, scale(matmul(a, x), 0.01))),
  ];
  const plain = valueAndGradient(([start, a]) => {
    let x = [start];
    for (let i = 0; i < count; i++) x = step(x, [a]);
    return probe(x);
  }, point);
  const found = valueAndGradient(([start, a]) => probe(repeated(step, [start], [a], count)), point);
  expect(found.value).toBeCloseTo(plain.value, 13);
  for (const i of [0, 1]) expectClose(found.gradient[i], plain.gradient[i], 1e-12);
});

it("withRule uses the rule, with zeros for an unused output", () => {
  const f = (a: Tensor): Tensor =>
    withRule(
      ([x]) => [scale(x, 2), x],
      [a],
      ([used, unused], [doubled]) => [add(multiply(used, doubled), unused)],
    )[0];
  const { value, gradient } = valueAndGradient((a) => scale(f(a), 10), scalar(3));
  expect(value).toBe(60);
  expectClose(gradient, scalar(60), 0);
});

it("withRule refuses a rule that returns the wrong shape or too few tensors", () => {
  const attempt = (result: Tensor[]) => (): unknown =>
    valueAndGradient(
      (a) =>
        withRule(
          (x) => x,
          [a],
          () => result,
        )[0],
      scalar(1),
    );
  expect(attempt([zeros([2])])).toThrow("returned the shape [2] for a tensor of shape []");
  expect(attempt([])).toThrow("returned 0 tensors for 1 inputs");
});

it.each<[string, (a: Tensor) => TensorMap]>([
  [
    "uses",
    (a) =>
      ([x]) => [multiply(x, a)],
  ],
  ["returns", (a) => () => [a]],
])("both refuse a function that %s a captured tracked tensor", (_, capturing) => {
  for (const apply of [recompute, (f: TensorMap, x: Tensor[]) => withRule(f, x, (bars) => bars)]) {
    const attempt = (): unknown => valueAndGradient((a) => apply(capturing(a), [scalar(1)])[0], scalar(2));
    expect(attempt).toThrow("pass it as an argument");
  }
});

it("has the same gradient when the tape forgets a part that captures tracked tensors", () => {
  const point = [1, 2].map((seed) => Random.seeded(seed).tensor([3, 3], seed === 2));
  expectGradient((a, b) => {
    const sum = add(a, b);
    const { product, list } = forgetting(() => ({
      product: matmul(sum, a),
      list: [matmul(sum, sum), identity(3)],
    }));
    return [matmul(product, list[0], list[1]), sum];
  }, point);
});
