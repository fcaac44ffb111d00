import { expect, it } from "vitest";
import { checkGradient, type GradientCheckOptions } from "../../src/autodiff/check.ts";
import { withRule } from "../../src/autodiff/custom.ts";
import { conj, exp, multiply, normalize, scale } from "../../src/autodiff/operations.ts";
import { InputError } from "../../src/errors.ts";
import { randomTensor } from "../../src/tensor/random.ts";
import type { Tensor } from "../../src/tensor/tensor.ts";
import { probe } from "../support/gradients.ts";

const point = randomTensor([3, 2], { complex: true });

const errorOfExpRule = (rule: (bar: Tensor, value: Tensor) => Tensor): number =>
  checkGradient(
    (t) =>
      probe(
        withRule(
          ([x]) => [exp(x)],
          [t],
          ([bar], [value]) => [rule(bar, value)],
        ),
      ),
    point,
  ).relativeError;

it("passes a right rule", () => {
  expect(errorOfExpRule((bar, value) => multiply(bar, conj(value)))).toBeLessThan(1e-9);
});

it("fails a rule that forgets a conjugate, or gives zero or NaN", () => {
  expect(errorOfExpRule(multiply)).toBeGreaterThan(0.1);
  expect(errorOfExpRule((bar) => scale(bar, 0))).toBe(1);
  expect(errorOfExpRule((bar) => scale(bar, Number.NaN))).toBeNaN();
});

it("measures a small error in a rule", () => {
  const error = errorOfExpRule((bar, value) => scale(multiply(bar, conj(value)), 1 + 1e-5));
  expect(error).toBeGreaterThan(1e-6);
  expect(error).toBeLessThan(1.1e-5);
});

it.each([1e-100, 1, 1e100])("checks a list of tensors at the scale %d", (factor) => {
  const list = [point, randomTensor([4], { seed: 2 })].map((t) => scale(t, factor));
  const { relativeError, directions } = checkGradient((ts) => probe(ts.map(normalize)), list, {
    directions: 3,
  });
  expect(directions).toHaveLength(3);
  expect(relativeError).toBeLessThan(1e-8);
});

it.each<GradientCheckOptions>([{ directions: 0 }, { directions: 1.5 }, { step: 0 }, { step: Number.NaN }])(
  "refuses %o, with which it would check nothing",
  (options) => {
    expect(() => checkGradient(probe, point, options)).toThrow(InputError);
  },
);
