import { describe, expect, it } from "vitest";
import { planSearch } from "../../src/commands/optimize.ts";
import { advance } from "../../src/jobs/ground-state/advance.ts";
import { begin } from "../../src/jobs/ground-state/begin.ts";
import { afterEnding, withBestStart } from "../../src/jobs/ground-state/endings.ts";
import { candidateAt } from "../../src/jobs/ground-state/guard.ts";
import { summarise } from "../../src/jobs/ground-state/result.ts";
import { wantedChi } from "../../src/jobs/ground-state/stages.ts";

describe("a larger χ whose environment does not converge", () => {
  const { problem } = planSearch("heisenberg", { D: 2, chi: 24, starts: 1 });
  const hurried = { ...problem, settings: { ...problem.settings, environmentSteps: 1 } };

  it("ends the search with the state already confirmed, after a descent and after the starts", () => {
    let progress = begin(problem);
    for (let count = 0; count < 10; count++) progress = advance(problem, progress);
    expect(progress.descent.point.chi).toBe(16);

    for (const ended of [
      afterEnding(hurried, progress, { reason: "converged" }),
      withBestStart(hurried, progress),
    ]) {
      expect(ended.end?.reason).toBe("stalled");
      const { energy, warnings } = summarise(problem, ended, "stalled");
      expect(energy).toBeCloseTo(-0.6602310935, 4);
      expect(warnings[0]).toMatch(/best state at χ=16, since the environment at χ=24 did not converge/);
    }
  });
});

describe("an automatic χ that has been raised from 16 to 24", () => {
  const { problem } = planSearch("heisenberg", { D: 2, starts: 1 });
  const progress = begin(problem);
  const point = { ...progress.descent.point, chi: 24 };

  // The errors and the gain are in units of the model's scale.
  it.each([
    ["stays if the error has hardly fallen, and little was gained", 4e-5, 3e-5, 1e-5, undefined],
    ["grows if the error is falling fast", 9e-5, 3e-5, 1e-5, 36],
    ["grows if the state is still improving", 4e-5, 3e-5, 2e-4, 36],
    ["grows if the error is far from the goal", 4e-4, 3e-4, 1e-5, 36],
  ])("%s", (_, errorBefore, error, gain, wanted) => {
    const { scale } = problem.model;
    const energies = (chi: number, energy: number, above: number) => ({
      chi,
      checkChi: 2 * chi,
      energy: energy * scale,
      workingEnergy: (energy - above) * scale,
      gradientNorm: 1e-4,
    });
    const before = {
      iteration: 1,
      start: null,
      evaluations: 1,
      environmentSteps: 1,
      ...energies(16, -1, errorBefore),
    };
    const best = { state: point.state, tolerance: 1e-6, magnetization: 0, ...energies(24, -1 - gain, error) };
    const raised = { ...progress, start: null, descent: { point, history: [] }, records: [before], best };
    expect(wantedChi(problem, raised)).toBe(wanted);
  });
});

it("raises an automatic χ for a small error only if D is as large as the model asks for", () => {
  const { problem } = planSearch("heisenberg", { D: 2, starts: 1 });
  const progress = begin(problem);
  const candidate = candidateAt(problem, progress.descent.point);
  const energy = candidate.workingEnergy + 1e-4 * problem.model.scale;
  const best = { ...candidate, energy, checkChi: 32, tolerance: 1e-6, magnetization: 0 };
  const wantedFor = (leastD: number): number | undefined =>
    wantedChi({ ...problem, model: { ...problem.model, leastD } }, { ...progress, best });
  expect([2, 3].map(wantedFor)).toEqual([24, undefined]);
});
