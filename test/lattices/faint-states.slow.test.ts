import { expect, it } from "vitest";
import { ctmrg, energy, loadModel, loadState, type Tensor, valueAndGradient } from "../../src/index.ts";
import { packagePath } from "../../src/package.ts";
import { Random } from "../../src/tensor/random.ts";
import { dot, flatten, length, plusScaled, times, unflatten } from "../../src/tensor/vector.ts";

it("has the gradient of a finite difference near the triangular minimum, where faint states count", () => {
  const model = loadModel("heisenberg-triangular");
  const state = loadState(packagePath("test/fixtures/triangular-minimum.arrow"));
  const options = { chi: 24, tolerance: 1e-12 };
  const start = ctmrg(state, options);
  const energyOf = (sites: readonly Tensor[]): Tensor =>
    energy(model, ctmrg({ ...state, sites }, { ...options, start }));
  const { value, gradient } = valueAndGradient(energyOf, state.sites);
  expect(value).toBeCloseTo(-0.5442, 3);

  const origin = flatten(state.sites);
  const raw = flatten([Random.seeded(1).tensor([origin.length])]);
  const direction = times(1 / length(raw), raw);
  const along = (t: number): number =>
    energyOf(unflatten(plusScaled(origin, t, direction), state.sites)).item();
  // The valley is so narrow that a longer step would show its curvature.
  const step = 3e-6;
  expect(dot(flatten(gradient), direction)).toBeCloseTo((along(step) - along(-step)) / (2 * step), 6);
});

it("gives the same precise gradient from environments that differ only by rounding", () => {
  const model = loadModel("heisenberg-triangular");
  const state = loadState(packagePath("test/fixtures/triangular-valley.arrow"));
  const options = { chi: 24, tolerance: 1e-13, solverTolerance: 1e-11 };
  const first = ctmrg(state, options);
  const [one, other] = [first, ctmrg(state, { ...options, start: first })].map((start) =>
    flatten(
      valueAndGradient(
        (sites: readonly Tensor[]) => energy(model, ctmrg({ ...state, sites }, { ...options, start })),
        state.sites,
      ).gradient,
    ),
  );
  expect(length(plusScaled(one, -1, other))).toBeLessThan(1e-6 * length(one));
});
