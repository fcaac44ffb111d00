import { expect, it } from "vitest";
import { add, inner, multiply, scale } from "../../src/autodiff/operations.ts";
import { detach, isTracked, linearize, valueAndGradient, withoutTape } from "../../src/autodiff/tape.ts";
import { scalar, type Tensor, tensor, zeros } from "../../src/tensor/tensor.ts";

it("gives the uphill gradient 2z of |z|²", () => {
  const result = valueAndGradient((z) => inner(z, z), tensor([2], [1, 2], [3, -1]));
  expect(result).toEqual({ value: 15, gradient: tensor([2], [2, 4], [6, -2]) });
});

it("keeps the gradient of a real tensor real", () => {
  expect(valueAndGradient((x) => multiply(x, scalar(2, 5)), scalar(3))).toEqual({
    value: 6,
    gradient: scalar(2),
  });
});

it("tells apart two inputs that are one tensor, and gives zeros for an unused one", () => {
  const x = scalar(3);
  const { gradient } = valueAndGradient(([a, b]) => add(a, scale(b, 2)), [x, x, zeros([2], true)]);
  expect(gradient).toEqual([scalar(1), scalar(2), zeros([2], true)]);
});

it("holds detached and unrecorded factors constant", () => {
  for (const hold of [detach, (x: Tensor) => withoutTape(() => scale(x, 1))]) {
    expect(valueAndGradient((x) => multiply(x, hold(x)), scalar(3)).gradient).toEqual(scalar(3));
  }
});

it("sweeps a chain deeper than the call stack", () => {
  const chain = (x: Tensor): Tensor => Array.from({ length: 20_000 }, () => x).reduce(add);
  expect(valueAndGradient(chain, scalar(1)).gradient).toEqual(scalar(20_000));
});

it("pulls back many times from one recording", () => {
  const { pullback } = linearize(([a, b]) => [multiply(a, b)], [scalar(2), scalar(5)]);
  expect(pullback([scalar(1)], [true, false])).toEqual([scalar(5), undefined]);
  expect(pullback([scalar(3)], [true, true])).toEqual([scalar(15), scalar(6)]);
});

it("stops recording when the functional throws", () => {
  let seen = scalar(0);
  const failing = (x: Tensor): Tensor => {
    seen = x;
    throw new Error("failed");
  };
  expect(() => valueAndGradient(failing, scalar(1))).toThrow("failed");
  expect(isTracked(seen)).toBe(false);
});

it.each<[string, (x: Tensor) => Tensor]>([
  ["is not one number", () => zeros([2])],
  ["must return a tensor", (x) => x.item() as unknown as Tensor],
  ["derivatives of gradients", (x) => valueAndGradient((y) => y, x).gradient],
  ["pass it as an argument", (x) => valueAndGradient((y) => multiply(x, y), scalar(1)).gradient],
])("refuses a functional with the message: %s", (message, f) => {
  expect(() => valueAndGradient(f, scalar(1))).toThrow(message);
});
