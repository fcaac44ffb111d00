import fc from "fast-check";
import { expect, it, vi } from "vitest";
import { type LineSearchOptions, lineSearch, type Sample } from "../../src/optimize/line-search.ts";

type Line = (step: number) => Sample;

const OPTIONS: LineSearchOptions = { firstStep: 1, maxStep: 1e6, curvature: 0.2, noise: 0 };
const parabola: Line = (t) => ({ value: (t - 1) ** 2, slope: 2 * (t - 1) });

// Each has one valley: among many, a few samples can promise only a lower point.
const LINES: [string, Line][] = [
  ["a parabola", parabola],
  ["a quartic", (t) => ({ value: t ** 4 - t, slope: 4 * t ** 3 - 1 })],
  ["a long tail", (t) => ({ value: -t / (t * t + 2), slope: (t * t - 2) / (t * t + 2) ** 2 })],
  ["a concave start", (t) => ({ value: t ** 4 / 32 - (t * t) / 2 - 0.3 * t, slope: t ** 3 / 8 - t - 0.3 })],
  ["an exponential wall", (t) => ({ value: Math.exp(t) - 3 * t, slope: Math.exp(t) - 3 })],
];

const firstSteps = fc.integer({ min: -200, max: 150 }).map((n) => 10 ** (n / 100));

it.each(LINES)("meets the strong Wolfe conditions on %s", (_, line) => {
  const origin = line(0);
  const property = fc.property(firstSteps, fc.constantFrom(0.2, 0.9), (firstStep, curvature) => {
    const step = lineSearch(line, origin, { ...OPTIONS, firstStep, curvature })?.step ?? Number.NaN;
    expect(line(step).value).toBeLessThanOrEqual(origin.value + 1e-4 * step * origin.slope);
    expect(Math.abs(line(step).slope)).toBeLessThanOrEqual(-curvature * origin.slope);
  });
  fc.assert(property, { numRuns: 200 });
});

it("does not take a narrow bracket around a smooth minimum for a jump", () => {
  const wave: Line = (t) => ({ value: Math.cos(t + 0.3), slope: -Math.sin(t + 0.3) });
  expect(lineSearch(wave, wave(0), { ...OPTIONS, firstStep: 2.95 })?.step).toBeCloseTo(Math.PI - 0.3, 2);
});

it("takes one sample if the first step is good, and two on any parabola nearby", () => {
  for (const [firstStep, count] of [
    [1, 1],
    [0.3, 2],
    [4, 2],
  ]) {
    const line = vi.fn(parabola);
    expect(lineSearch(line, parabola(0), { ...OPTIONS, firstStep })?.step).toBeCloseTo(1, 12);
    expect(line).toHaveBeenCalledTimes(count);
  }
});

it("follows the slope when the values are mostly noise", () => {
  const property = fc.property(firstSteps, fc.nat(1000), (firstStep, phase) => {
    const noisy: Line = (t) => ({
      value: 1e-12 * parabola(t).value + 4e-10 * Math.sin(1e4 * t + phase),
      slope: 1e-12 * parabola(t).slope,
    });
    const step = lineSearch(noisy, noisy(0), { ...OPTIONS, firstStep, noise: 1e-9 })?.step ?? Number.NaN;
    expect(Math.abs(step - 1)).toBeLessThanOrEqual(0.2);
  });
  fc.assert(property);
});

it.each<[string, Sample | undefined]>([
  ["rejected", undefined],
  ["NaN", { value: Number.NaN, slope: 0 }],
  ["infinitely low", { value: Number.NEGATIVE_INFINITY, slope: 0 }],
])("backs away from steps that are %s", (_, bad) => {
  const search = (limit: number): number =>
    lineSearch((t) => (t > limit ? bad : parabola(t)), parabola(0), { ...OPTIONS, firstStep: 50 })?.step ??
    Number.NaN;
  expect(Math.abs(search(1.5) - 1)).toBeLessThanOrEqual(0.2);
  // The minimum is out of reach, so a lower point short of the limit has to do.
  expect(search(0.3)).toBeGreaterThan(0.15);
  expect(search(0.3)).toBeLessThanOrEqual(0.3);
});

it("takes a step past the minimum if it is lenient, but never one that rises", () => {
  const stepFrom = (firstStep: number): number | undefined =>
    lineSearch(parabola, parabola(0), { ...OPTIONS, firstStep, isLenient: true })?.step;
  expect(stepFrom(1.95)).toBe(1.95);
  expect(stepFrom(2.05)).toBeCloseTo(1, 12);
});

it("passes a jump that it has been told to expect, and no higher one", () => {
  const stepped: Line = (t) => ({ ...parabola(t), value: parabola(t).value + (t > 0.01 ? 1.5 : 0) });
  expect(lineSearch(stepped, stepped(0), { ...OPTIONS, jump: 0.6 })?.step).toBe(1);
  expect(lineSearch(stepped, stepped(0), { ...OPTIONS, jump: 0.4 })?.step ?? 0).toBeLessThanOrEqual(0.01);
});

it("stops at the longest step", () => {
  const ramp = vi.fn<Line>((t) => ({ value: -t, slope: -1 }));
  expect(lineSearch(ramp, ramp(0), { ...OPTIONS, maxStep: 7 })?.step).toBe(7);
  expect(Math.max(...ramp.mock.calls.flat())).toBe(7);
});

it("returns nothing if no step is allowed or lower", () => {
  expect(lineSearch(() => undefined, parabola(0), OPTIONS)).toBeUndefined();
  expect(lineSearch((t) => ({ value: 1 + t, slope: -2 }), parabola(0), OPTIONS)).toBeUndefined();
});
