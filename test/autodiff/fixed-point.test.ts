import { expect, it, vi } from "vitest";
import { recompute } from "../../src/autodiff/custom.ts";
import { type FixedPointOptions, fixedPoint } from "../../src/autodiff/fixed-point.ts";
import { add, conj, divide, matmul, multiply, scale } from "../../src/autodiff/operations.ts";
import { valueAndGradient, withoutTape } from "../../src/autodiff/tape.ts";
import { NumericalError } from "../../src/errors.ts";
import { randomTensor } from "../../src/tensor/random.ts";
import { scalar, type Tensor, tensor, zerosLike } from "../../src/tensor/tensor.ts";
import { expectClose } from "../support/compare.ts";
import { expectGradient, probe } from "../support/gradients.ts";

type Step = Parameters<typeof fixedPoint>[0];

function solve(
  step: Step,
  start: readonly Tensor[],
  parameters: readonly Tensor[],
  options?: FixedPointOptions,
): readonly Tensor[] {
  let x = start;
  for (let i = 0; i < 60; i++) x = withoutTape(() => step(x, parameters));
  return fixedPoint(step, x, parameters, options);
}

// The conjugate makes this linear over the reals only.
const affine: Step = ([x], [m, b]) => [add(scale(matmul(m, conj(x)), 0.2), b)];

it("differentiates Heron's square root", () => {
  const heron: Step = ([x], [a]) => [scale(add(x, divide(a, x)), 0.5)];
  const { value, gradient } = valueAndGradient((a) => solve(heron, [scalar(1)], [a])[0], scalar(9));
  expect(value).toBeCloseTo(3, 14);
  expect(gradient.item()).toBeCloseTo(1 / 6, 12);
});

it("corrects the value of a rough solution to second order", () => {
  const heron: Step = ([x], [a]) => [scale(add(x, divide(a, x)), 0.5)];
  for (const error of [1e-2, 1e-3, -1e-4]) {
    const onCorrection = vi.fn<(correction: number) => void>();
    const cube = (a: Tensor): Tensor => {
      const [x] = fixedPoint(heron, [scalar(3 + error)], [a], { onCorrection });
      return multiply(multiply(x, x), x);
    };
    const { value } = valueAndGradient(cube, scalar(9));
    expect(Math.abs(value - 27)).toBeGreaterThan(26 * Math.abs(error));
    expect(Math.abs(value + onCorrection.mock.calls[0][0] - 27)).toBeLessThan(20 * error ** 2);
  }
});

it("differentiates a fixed point that iteration would run away from", () => {
  // x = a·x + b gives x = b/(1 − a).
  const line: Step = ([x], [a, b]) => [add(multiply(a, x), b)];
  const { gradient } = valueAndGradient((p) => fixedPoint(line, [scalar(-2)], p)[0], [scalar(3), scalar(4)]);
  expectClose(gradient[0], scalar(1));
  expectClose(gradient[1], scalar(-0.5));
});

it.each([false, true])("matches finite differences with a conjugating map (complex: %s)", (complex) => {
  const point = [randomTensor([3, 3], { complex }), randomTensor([3, 1], { complex, seed: 2 })];
  expectGradient((m, b) => solve(affine, [zerosLike(b)], [m, b]), point);
});

it("handles several unknowns, an unused one and a constant parameter", () => {
  const coupled: Step = ([x, y], [a, c]) => [add(scale(multiply(y, y), 0.1), a), multiply(c, x)];
  const [start, constant] = [tensor([2], [0, 0]), tensor([2], [0.5, -0.7])];
  expectGradient((a) => solve(coupled, [start, start], [a, constant])[1], [randomTensor([2])]);
});

it("reports a solve that runs out of steps, with the residual and the option to change", () => {
  const m = randomTensor([6, 6]);
  const attempt = (): unknown =>
    valueAndGradient(
      (b) => probe(solve(affine, [zerosLike(b)], [m, b], { maxSteps: 2 })),
      randomTensor([6, 1]),
    );
  expect(attempt).toThrow(NumericalError);
  expect(attempt).toThrow(/residual is \d\.\de-\d+ after 2 steps, and 1\.0e-10 is needed.*maxSteps/);
});

it("reports a fixed point that has no derivative", () => {
  const marginal: Step = ([x], [b]) => [add(multiply(tensor([3], [1, 0.5, 0.2]), x), b)];
  const origin = tensor([3], [0, 0, 0]);
  expect(() => valueAndGradient((b) => probe(fixedPoint(marginal, [origin], [b])), origin)).toThrow(
    /did not converge/,
  );
});

it.each<[string, (a: Tensor) => readonly Tensor[]]>([
  ["beside a parameter", (a) => fixedPoint((_, [p]) => [multiply(p, a)], [scalar(4)], [a])],
  ["with no parameter", (a) => fixedPoint(() => [scale(a, 2)], [scalar(4)], [])],
  ["and returns it", (a) => fixedPoint(() => [a], [scalar(2)], [])],
])("refuses a map that captures a tracked tensor %s", (_, f) => {
  expect(() => valueAndGradient((a) => f(a)[0], scalar(2))).toThrow("pass it as an argument");
});

it("refuses a map whose result is not shaped as the solution", () => {
  const one = scalar(1);
  for (const result of [[], [one, one], [tensor([1], [1])]]) {
    const attempt = (): unknown => valueAndGradient((a) => fixedPoint(() => result, [one], [a])[0], one);
    expect(attempt).toThrow("the map of a fixed point must return");
  }
});

it("runs the map once for a gradient, also within recompute", () => {
  const halving = vi.fn<Step>(([x], [b]) => [add(scale(x, 0.5), b)]);
  const f = (p: readonly Tensor[]): readonly Tensor[] => fixedPoint(halving, [scalar(2)], p);
  for (const g of [f, (p: readonly Tensor[]) => recompute(f, p)]) {
    halving.mockClear();
    expectClose(valueAndGradient((b) => g([b])[0], scalar(1)).gradient, scalar(2));
    expect(halving).toHaveBeenCalledTimes(1);
  }
});

it("does not run the map when no tape is recording", () => {
  const unused: Step = () => expect.unreachable();
  expect(fixedPoint(unused, [scalar(2)], [scalar(1)])).toEqual([scalar(2)]);
});
