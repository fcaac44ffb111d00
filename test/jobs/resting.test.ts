import { expect, it } from "vitest";
import { planSearch } from "../../src/commands/optimize.ts";
import { ctmrg, energy, loadState } from "../../src/index.ts";
import { restingEnvironment } from "../../src/jobs/ground-state/resting.ts";
import { packagePath } from "../../src/package.ts";
import { energyOf } from "../support/states.ts";

// This state has a long correlation length, so its environment is slow.
const state = loadState(packagePath("checkpoints/heisenberg-D4.arrow"));
const { problem } = planSearch("heisenberg", { D: 4 });
const options = { chi: 16, tolerance: 1e-10, maxSteps: 1000 };
const converged = energyOf(problem.model, state, options.chi);

it("leaves an environment unconverged once its energy is known to a small share of the error", () => {
  const start = ctmrg(state, { chi: 8 });
  const workingEnergy = energy(problem.model, start).item();
  const resting = restingEnvironment(problem, state, workingEnergy, { ...options, start });
  expect(resting.residual).toBeGreaterThan(100 * options.tolerance);
  expect(Math.abs(energy(problem.model, resting).item() - converged)).toBeLessThan(
    0.1 * Math.abs(workingEnergy - converged),
  );
});

it("converges one whose energy is still on the move", () => {
  const resting = restingEnvironment(problem, state, converged, options);
  expect(resting.residual).toBeLessThanOrEqual(options.tolerance);
});
