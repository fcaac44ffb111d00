import fc from "fast-check";
import { expect, it } from "vitest";
import { steepestPoint } from "../../src/analysis/extrapolate.ts";
import { fitToZero } from "../../src/analysis/fit.ts";
import { Random } from "../../src/tensor/random.ts";

const XS = [1 / 2, 1 / 3, 1 / 4, 1 / 5, 1 / 6];
const between = (min: number, max: number): fc.Arbitrary<number> => fc.double({ min, max, noNaN: true });

it("recovers a line and a power law", () => {
  const property = fc.property(between(-2, 2), between(0.1, 3), between(1.2, 6), (value, slope, exponent) => {
    const curve = (power: number): { x: number; y: number }[] =>
      XS.map((x) => ({ x, y: value + slope * x ** power }));
    expect(fitToZero(curve(1), "line")).toMatchObject({
      value: expect.closeTo(value, 12),
      error: expect.closeTo(0, 12),
    });
    const fit = fitToZero(curve(exponent), "power");
    expect(fit?.exponent).toBeCloseTo(exponent, 1);
    expect(Math.abs((fit?.value ?? 9) - value)).toBeLessThan(0.01 * slope * XS[4] ** exponent);
  });
  fc.assert(property, { numRuns: 25 });
});

it("gives errors that cover the true value of noisy lines, and are not far too large", () => {
  const misses = Array.from({ length: 200 }, (_, seed) => {
    const noise = Random.seeded(seed).tensor([5]).realParts();
    const { value = 9, error = 0 } =
      fitToZero(
        XS.map((x, i) => ({ x, y: 1 + x * (2 + 0.1 * noise[i]) })),
        "line",
      ) ?? {};
    return Math.abs(value - 1) / error;
  }).sort((a, b) => a - b);
  expect(misses[140]).toBeLessThan(1);
  expect(misses[140]).toBeGreaterThan(0.4);
});

it("gives two points their whole reach as the error, and one point no fit", () => {
  expect(
    fitToZero(
      [
        { x: 1, y: 3 },
        { x: 2, y: 4 },
      ],
      "power",
    ),
  ).toMatchObject({ value: expect.closeTo(2), error: expect.closeTo(1) });
  expect(
    fitToZero(
      [
        { x: 1, y: 3 },
        { x: 1, y: 4 },
        { x: Number.POSITIVE_INFINITY, y: 0 },
      ],
      "line",
    ),
  ).toBeUndefined();
});

it("finds a transition only within the curve", () => {
  const curve = (critical: number): { x: number; y: number }[] =>
    [5, 1, 2, 3, 4].map((x) => ({ x, y: Math.max(critical - x, 0) ** 0.25 }));
  expect(steepestPoint(curve(3.6))).toMatchObject({ at: 3.5, error: 0.5 });
  expect(steepestPoint(curve(7))).toBeUndefined();
  expect(steepestPoint(curve(0))).toBeUndefined();
});
