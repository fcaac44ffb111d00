import { describe, expect, it } from "vitest";
import * as op from "../../src/autodiff/operations.ts";
import { valueAndGradient } from "../../src/autodiff/tape.ts";
import { NumericalError } from "../../src/errors.ts";
import { Random, randomTensor } from "../../src/tensor/random.ts";
import { type Shape, scalar, type Tensor, tensor, zeros } from "../../src/tensor/tensor.ts";
import { expectClose } from "../support/compare.ts";
import { expectGradient, probe } from "../support/gradients.ts";

const [wide, tall, square] = [
  [2, 3],
  [3, 2],
  [3, 3],
];

const OPERATIONS: [string, (...inputs: Tensor[]) => Tensor, Shape[]][] = [
  ["add", op.add, [wide, wide]],
  ["subtract", op.subtract, [wide, wide]],
  ["scale", (t) => op.scale(t, -2.5), [wide]],
  ["multiply", op.multiply, [wide, wide]],
  ["multiply by a scalar", op.multiply, [wide, []]],
  ["multiply a scalar", op.multiply, [[], wide]],
  ["multiply two scalars", op.multiply, [[], []]],
  ["multiply by itself", (t) => op.multiply(t, t), [wide]],
  ["divide", op.divide, [wide, wide]],
  ["divide by a scalar", op.divide, [wide, []]],
  ["divide a scalar", op.divide, [[], wide]],
  ["conj", op.conj, [wide]],
  ["real", op.real, [wide]],
  ["imag", op.imag, [wide]],
  ["inner", op.inner, [wide, wide]],
  ["norm", op.norm, [wide]],
  ["normalize", op.normalize, [wide]],
  ...[-1.5, 0, 0.5, 1, 3].map((p): (typeof OPERATIONS)[number] => [
    `power ${p}`,
    (t) => op.power(t, p),
    [wide],
  ]),
  ["exp", op.exp, [wide]],
  ["log", op.log, [wide]],
  ["reshape", (t) => op.reshape(t, [6]), [wide]],
  ["slice", (t) => op.slice(t, 1, 1, 3), [wide]],
  ["slice of everything", (t) => op.slice(t, 1, 0, 3), [wide]],
  ["pad", (t) => op.pad(t, 0, 5, 2), [wide]],
  ["concatenate", (a, b) => op.concatenate([a, b, a], 0), [wide, square]],
  ["adjoint", op.adjoint, [wide]],
  ["hermitianPart", op.hermitianPart, [square]],
  ["matmul", op.matmul, [wide, square, tall]],
  ["trace", op.trace, [square]],
];

describe.each<[string, number[]]>([
  ["real", []],
  ["complex, then real", [0]],
  ["real, then complex", [1]],
  ["complex", [0, 1, 2]],
])("with %s operands", (_, complex) => {
  it.each(OPERATIONS)("the rule of %s matches finite differences", (_name, operation, shapes) => {
    const random = Random.seeded(4);
    // Entries from 0.3 up stay clear of poles and branch cuts.
    expectGradient(
      operation,
      shapes.map((shape, i) => random.tensor(shape, complex.includes(i), 0.3)),
    );
  });
});

it("gives known values", () => {
  expectClose(op.exp(scalar(Math.LN2, Math.PI / 2)), scalar(0, 2));
  expectClose(op.log(scalar(0, 2)), scalar(Math.LN2, Math.PI / 2));
  expectClose(op.power(scalar(3, 4), 0.5), scalar(2, 1));
  expectClose(op.divide(scalar(5, 5), scalar(1, 2)), scalar(3, -1));
  expectClose(op.norm(tensor([2], [1, 2], [2, 4])), scalar(5));
});

describe.each([1e-100, 1e100])("at the scale %d", (factor) => {
  const weights = randomTensor([4], { seed: 2 });
  it.each<[string, (t: Tensor) => Tensor]>([
    ["normalize", (t) => probe(op.normalize(t))],
    ["division by the norm", (t) => probe(op.divide(t, op.norm(t)))],
    ["a Rayleigh quotient", (t) => op.divide(op.inner(t, op.multiply(weights, t)), op.inner(t, t))],
  ])("%s keeps its value and the direction of its gradient", (_, f) => {
    for (const complex of [false, true]) {
      const point = randomTensor([4], { complex });
      const [plain, scaled] = [point, op.scale(point, factor)].map((t) => valueAndGradient(f, t));
      expect(scaled.value).toBeCloseTo(plain.value, 12);
      expectClose(op.scale(scaled.gradient, factor), plain.gradient);
    }
  });
});

it("has finite derivatives at zero", () => {
  for (const f of [op.norm, (t: Tensor) => op.power(t, 0), (t: Tensor) => op.power(t, 2)]) {
    expectClose(valueAndGradient((t) => probe(f(t)), zeros([2], true)).gradient, zeros([2]), 0);
  }
});

it("refuses to normalise zero", () => {
  expect(() => op.normalize(zeros([2]))).toThrow(NumericalError);
});
