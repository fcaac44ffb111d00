import { expect, it } from "vitest";
import { iterate } from "../../src/linalg/iterate.ts";

const stepsWith = (residualAt: (count: number) => number): number =>
  iterate({
    name: "test",
    start: undefined,
    step: (state, count) => ({ state, residual: residualAt(count), isConverged: false }),
    maxSteps: 100,
    hopeless: { residual: 0.01, steps: 10 },
  }).steps;

it("gives up on a large residual that stands still, also after a small first one", () => {
  expect(stepsWith(() => 1)).toBe(11);
  expect(stepsWith((count) => (count === 1 ? 1e-4 : 1))).toBe(11);
});

it("goes on while the residual falls, or keeps coming back to a small one", () => {
  expect(stepsWith((count) => 1e10 * 0.8 ** count)).toBe(100);
  expect(stepsWith((count) => (count % 5 === 1 ? 1e-4 : 1))).toBe(100);
});
