import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { iterate } from "../../src/linalg/iterate.ts";

const stepsWith = (residualAt: (count: number) => number, more: { cycleSpan?: number } = {}): number =>
  iterate({
    name: "test",
    start: undefined,
    step: (state, count) => ({ state, residual: residualAt(count), isConverged: false }),
    maxSteps: 100,
    hopeless: { residual: 0.01, steps: 10 },
    ...more,
  }).steps;

it("gives up on a large residual that stands still, also after a small first one", () => {
  expect(stepsWith(() => 1)).toBe(11);
  expect(stepsWith((count) => (count === 1 ? 1e-4 : 1))).toBe(11);
});

it("goes on while the residual falls, or keeps coming back to a small one", () => {
  expect(stepsWith((count) => 1e10 * 0.8 ** count)).toBe(100);
  expect(stepsWith((count) => (count % 5 === 1 ? 1e-4 : 1))).toBe(100);
});

describe("with a watch for cycles", () => {
  const watched = { cycleSpan: 10 };

  it("gives up on a faint cycle of any short period, also where some steps go unmeasured", () => {
    fc.assert(
      fc.property(
        fc.array(fc.double({ min: 1e-9, max: 1e-3, noNaN: true }), { minLength: 1, maxLength: 9 }),
        fc.boolean(),
        (round, hasGap) => {
          const cycle = hasGap ? [...round, Number.POSITIVE_INFINITY] : round;
          expect(stepsWith((count) => cycle[count % cycle.length], watched)).toBe(30);
        },
      ),
      { seed: 1 },
    );
  });

  it.each<[string, (count: number) => number]>([
    ["falls slowly, with a jitter", (count) => (count % 2 ? 1e-3 : 2e-3) * 0.99 ** count],
    ["grows away from an unstable fixed point", (count) => 1e-6 * 1.01 ** count],
    ["passes over a hump", (count) => 1e-3 * 0.97 ** Math.abs(count - 40)],
  ])("goes on while the residual %s", (_, residualAt) => {
    expect(stepsWith(residualAt, watched)).toBe(100);
  });
});
