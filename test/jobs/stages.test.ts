import { describe, expect, it } from "vitest";
import { planSearch } from "../../src/commands/optimize.ts";
import { advance } from "../../src/jobs/ground-state/advance.ts";
import { begin } from "../../src/jobs/ground-state/begin.ts";
import { afterEnding, withBestStart } from "../../src/jobs/ground-state/endings.ts";
import { summarise } from "../../src/jobs/ground-state/result.ts";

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
