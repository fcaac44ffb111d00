/** The course of a search: what a target may change about it, and when a start is dropped. */
import { describe, expect, it } from "vitest";
import { type OptimizeOptions, optimize, planSearch } from "../../src/commands/optimize.ts";
import { begin } from "../../src/jobs/ground-state/begin.ts";
import { candidateAt } from "../../src/jobs/ground-state/guard.ts";
import { hasLostRace, wantsMoreStarts } from "../../src/jobs/ground-state/short-starts.ts";
import type { IterationRecord } from "../../src/jobs/records.ts";

describe("a target energy", () => {
  async function courseOf(
    options: OptimizeOptions,
  ): Promise<{ course: unknown[]; stopReason: string; highest: number }> {
    const course: unknown[] = [];
    const { stopReason, energy, workingEnergy } = await optimize("j1-j2", {
      ...options,
      cell: "c4v",
      chi: 40,
      onIteration: (row) => course.push([row.start, row.chi, row.workingEnergy]),
    });
    return { course, stopReason, highest: Math.max(energy, workingEnergy) };
  }

  it("only stops a search, and does nothing if it is out of reach", async () => {
    const free = await courseOf({});
    expect(await courseOf({ targetEnergy: free.highest - 1e-9 })).toEqual(free);
    const targetEnergy = free.highest + 1e-5;
    const stopped = await courseOf({ targetEnergy });
    expect(stopped.stopReason).toBe("target-energy");
    expect(stopped.highest).toBeLessThanOrEqual(targetEnergy);
    expect(stopped.course.length).toBeLessThan(free.course.length);
    expect(stopped.course).toEqual(free.course.slice(0, stopped.course.length));
  });
});

describe("the race of the starts", () => {
  const { problem } = planSearch("heisenberg", { starts: 2 });
  const first = begin(problem);
  const leader = {
    ...candidateAt(problem, first.descent.point),
    workingEnergy: -0.66,
    energy: -0.66,
    checkChi: 32,
    tolerance: 1e-6,
    magnetization: 0,
  };
  /** Twelve iterations that end at `energy`, and each gain `pace`. */
  const recordsOf = (start: number, energy: number, pace: number): IterationRecord[] =>
    Array.from({ length: 12 }, (_, i) => ({
      ...{ iteration: i + 1, start, chi: 16, gradientNorm: 1e-3, evaluations: 1, environmentSteps: 5 },
      workingEnergy: energy + (11 - i) * pace,
    }));

  it.each([
    ["far behind and slow", 2, -0.65, 1e-5, true],
    ["far behind but quick", 2, -0.65, 1e-3, false],
    ["at rest in the leader's minimum", 2, -0.66, 0, true],
    ["at rest in a lower minimum", 2, -0.661, 0, false],
    ["the first, and slow", 1, -0.65, 1e-5, false],
  ])("judges a start that is %s", (_, start, energy, pace, isLost) => {
    const progress = {
      ...first,
      start,
      bestOfEarlierStarts: leader,
      records: recordsOf(start, energy, pace),
    };
    expect(hasLostRace(problem, progress)).toBe(isLost);
  });

  it("counts a dropped start as another minimum only if it could not have reached the one below", () => {
    const open = { ...problem, settings: { ...problem.settings, mostStarts: 16 } };
    const wantsMore = (pace: number): boolean =>
      wantsMoreStarts(open, [...recordsOf(1, -0.66, 0), ...recordsOf(2, -0.659, pace)], 2);
    expect([wantsMore(0), wantsMore(5e-5)]).toEqual([true, false]);
  });
});
