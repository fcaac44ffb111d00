import { expect, it } from "vitest";
import {
  checkGradient,
  ctmrg,
  energy,
  gradcheck,
  loadModel,
  optimize,
  scale,
  type Tensor,
  withRule,
} from "../../src/index.ts";
import { randomState } from "../../src/state/start.ts";
import { Random } from "../../src/tensor/random.ts";
import { scratchPath } from "../support/scratch.ts";
import { modelOf } from "../support/states.ts";

it.each(
  [2, 3, 4].flatMap((D) =>
    [false, true].flatMap((complex) => [3, 2 * D * D].map((chi) => ({ D, chi, complex }))),
  ),
)("matches finite differences with %j", (options) => {
  expect(gradcheck("heisenberg", { ...options, directions: 2 }).relativeError).toBeLessThan(1e-6);
});

it("matches them at an entangled state that χ truncates hard", async () => {
  const { state: init } = await optimize("heisenberg", { D: 3, starts: 1, maxIterations: 12 });
  expect(gradcheck("heisenberg", { init, chi: 5 }).relativeError).toBeLessThan(1e-6);
});

it("checks the state of a run at that run's χ, and beside its minimum", async () => {
  const out = scratchPath("run.arrow");
  const { chi } = await optimize("heisenberg", { D: 2, chi: 20, starts: 1, out });
  expect(chi).toBe(20);
  expect(gradcheck("heisenberg", { init: out, directions: 1 })).toMatchObject({
    chi: 20,
    energy: expect.closeTo(-0.6602310935, 8),
    passed: true,
    warnings: [expect.stringContaining("a little noise")],
  });
});

it("fails when a derivative rule is off by a thousandth", () => {
  const model = loadModel("heisenberg");
  const [site] = randomState("c4v", 2, 2, false, Random.seeded(1)).sites;
  const errorWith = (factor: number): number => {
    const doubled = (t: Tensor): Tensor =>
      withRule(
        ([x]) => [scale(x, 2)],
        [t],
        ([bar]) => [scale(bar, factor)],
      )[0];
    return checkGradient((t) => energy(model, ctmrg(doubled(t), { chi: 8, tolerance: 1e-13 })), site)
      .relativeError;
  };
  expect(errorWith(2)).toBeLessThan(1e-6);
  expect(errorWith(2.002)).toBeGreaterThan(1e-4);
});

const FRUSTRATED = modelOf([
  { on: "nn", operator: "dot(S[0], S[1])" },
  { on: "nnn", operator: "0.5 * dot(S[0], S[1])" },
  { on: "plaquette", operator: "0.3 * (cycle(0, 1, 2, 3) + cycle(3, 2, 1, 0))" },
]);

it.each(
  ["c4v", "1x1", "checkerboard", "2x2", "3x2"].flatMap((cell) =>
    [false, true].map((complex) => ({ cell, complex })),
  ),
)("matches finite differences with diagonal and plaquette terms and %j", (options) => {
  expect(gradcheck(FRUSTRATED, { ...options, chi: 5, directions: 1 }).relativeError).toBeLessThan(1e-6);
});
