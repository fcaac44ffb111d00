import { afterEach, describe, expect, it, vi } from "vitest";
import { measure } from "../../src/commands/measure.ts";
import { optimize, planSearch, type SearchHooks } from "../../src/commands/optimize.ts";
import type * as lattice from "../../src/environment/contract-network.ts";
import { NotConverged } from "../../src/environment/environment.ts";
import { loadState } from "../../src/io/state-file.ts";
import { advance } from "../../src/jobs/ground-state/advance.ts";
import { begin } from "../../src/jobs/ground-state/begin.ts";
import { check } from "../../src/jobs/ground-state/checks.ts";
import {
  better,
  type Confirmed,
  confirmPrecisely,
  exploitsTruncation,
  reportedError,
} from "../../src/jobs/ground-state/guard.ts";
import { GROUND_STATE, newSearch } from "../../src/jobs/ground-state/job.ts";
import { summarise } from "../../src/jobs/ground-state/result.ts";
import { atChi } from "../../src/jobs/ground-state/stages.ts";
import { DESCENT } from "../../src/jobs/ground-state/tuning.ts";
import type { ProgressReport } from "../../src/jobs/records.ts";
import { storedRun } from "../../src/jobs/stored-run.ts";
import type { SearchSummary } from "../../src/jobs/summary.ts";
import { GUARD } from "../../src/jobs/tuning.ts";
import { packagePath } from "../../src/package.ts";
import type { JobResult } from "../../src/run/job.ts";
import { energyOf } from "../support/states.ts";

/** The χ at which environments fail. A state that truly cycles takes thousands of steps to show it. */
const cycling = vi.hoisted(() => new Set<number>());
/** Whether only those fail that start from nothing. */
const failing = vi.hoisted(() => ({ onlyFresh: false }));
/** Whether each of the next environments fails, whatever its χ; and how long each of those was to be waited for. */
const next = vi.hoisted(() => ({ fails: [] as boolean[], hopelessSteps: [] as (number | undefined)[] }));

vi.mock("../../src/environment/contract-network.ts", async (original) => {
  const real = await original<typeof lattice>();
  const environmentOf: typeof real.environmentOf = (contraction, state, options) => {
    if (next.fails.length > 0) next.hopelessSteps.push(options.hopelessSteps);
    if (next.fails.shift() || (cycling.has(options.chi) && !(failing.onlyFresh && options.start)))
      throw new NotConverged(options.chi, 5000, 1e-3, 1e-9);
    return real.environmentOf(contraction, state, options);
  };
  return { ...real, environmentOf };
});

afterEach(() => {
  cycling.clear();
  failing.onlyFresh = false;
  Object.assign(next, { fails: [], hopelessSteps: [] });
});

describe("trial steps whose environments fail", () => {
  const { hopelessSteps } = DESCENT.beforeLargerChi;

  it.each([
    ["move the search to a larger χ that is to follow", 24, [true, true], 24, hopelessSteps],
    ["are only shortened if there is one of them", 24, [true], 16, hopelessSteps],
    ["get more patience at the last χ", 16, [true, true], 16, undefined],
  ])("%s", (_, largest, fails, chi, waited) => {
    const { problem } = planSearch("heisenberg", { D: 2, chi: largest, starts: 1 });
    const begun = { ...advance(problem, begin(problem)), start: null };
    const checked = check(problem, begun, false).next;
    next.fails = [...fails];
    const after = advance(problem, checked);
    expect([after.descent.point.chi, after.end]).toEqual([chi, undefined]);
    expect(next.hopelessSteps).toEqual(fails.map(() => waited));
  });

  it("are given up in haste at the last of several χ, except for the one that would end the search", () => {
    const { problem } = planSearch("heisenberg", { D: 2, chi: 24, starts: 1 });
    const begun = { ...advance(problem, begin(problem)), start: null };
    const raised = atChi(problem, check(problem, begun, false).next, 24);
    next.fails = [true, true, false];
    const after = advance(problem, raised);
    const hasty = DESCENT.atRaisedChi.hopelessSteps;
    expect(next.hopelessSteps).toEqual([hasty, hasty, undefined]);
    expect(after.descent.point.value).toBeLessThan(raised.descent.point.value);
  });
});

describe("a measurement whose environment fails at the χ of the last check", () => {
  const file = packagePath("checkpoints/heisenberg-D2.arrow");
  const { chi = 0, checkChi = 0 } = storedRun(loadState(file)).energy ?? {};

  it("falls back on the working χ, and says so", () => {
    cycling.add(checkChi);
    const found = measure(file);
    expect([found.chi, found.energy]).toEqual([chi, measure(file, { chi }).energy]);
    expect(found.warnings[0]).toMatch(
      `those at χ=${chi}, where the state was found, since the environment at χ=${checkChi} did not`,
    );
  });

  it("fails if the user has asked for that χ, or if the working one fails too", () => {
    cycling.add(checkChi);
    expect(() => measure(file, { chi: checkChi })).toThrow(`at χ=${checkChi} did not converge`);
    cycling.add(chi);
    expect(() => measure(file)).toThrow(`at χ=${checkChi} did not converge`);
  });
});

describe("the last, precise check of a search", () => {
  it("moves on to a slightly larger χ where the environment cycles, and names the first χ if all do", () => {
    const { problem } = planSearch("heisenberg", { D: 2, starts: 1 });
    let progress = begin(problem);
    for (let count = 0; count < 10; count++) progress = advance(problem, progress);
    const usual = summarise(problem, progress, "stalled");
    expect(usual.checkChi).toBe(32);

    cycling.add(32);
    const moved = summarise(problem, progress, "stalled");
    expect(moved.checkChi).toBe(34);
    expect(moved.energy).toBeCloseTo(usual.energy, 9);

    cycling.add(34).add(36);
    expect(() => summarise(problem, progress, "stalled")).toThrow(/at χ=32 did not converge/);
  });
});

describe("an environment that stops converging in a run", () => {
  /** From that iteration on, those at these χ fail. */
  const failingFrom = (first: number, chis: number[]): SearchHooks => ({
    onIteration({ iteration }) {
      if (iteration === first) for (const chi of chis) cycling.add(chi);
    },
  });

  it("is tried at a larger χ when it is the only check", async () => {
    const result = await optimize("heisenberg", { starts: 1, maxIterations: 3, ...failingFrom(1, [32]) });
    expect(result).toMatchObject({ checkChi: 34, energyStatus: "confirmed" });
  });

  it("leaves the state of an earlier check when every retry fails", async () => {
    const result = await optimize("heisenberg", {
      starts: 1,
      maxIterations: 11,
      ...failingFrom(10, [32, 34, 36]),
    });
    expect(result).toMatchObject({ checkChi: 32, energyStatus: "confirmed" });
    expect(result.energy).toBeCloseTo(-0.6602310935, 4);
    expect(result.warnings[0]).toMatch(/the last one failed: the environment at χ=32 did not converge/);
  });

  it("stops a long descent whose state only its own environment contracts", async () => {
    failing.onlyFresh = true;
    const options = { D: 3, chi: 12, starts: 1, energyTolerance: 0, maxIterations: 60 };
    const result = await optimize("heisenberg", { ...options, ...failingFrom(1, [12, 24, 26, 28]) });
    expect(result.stopReason).toBe("truncation");
    // The first check grows from the working environment, and the second one finds the fault.
    expect(result.iterations).toBeGreaterThan(DESCENT.window);
    expect(result.iterations).toBeLessThanOrEqual(DESCENT.window + GUARD.interval);
    expect(result.warnings[0]).toMatch(/the environment at χ=24 did not converge/);
  });

  it("leaves the confirmed state while the chemical potential is being moved", () => {
    const { problem } = planSearch("bose-hubbard", { cell: "1x1", chi: 4, density: 0.9 });
    let search = newSearch(problem);
    while (GROUND_STATE.status(search).isPreparing) search = GROUND_STATE.step(search).state;
    // No step converges from here on, so the descent ends, is checked at χ=8, and finds its density wrong.
    cycling.add(4);
    search = GROUND_STATE.step(search).state;
    expect(GROUND_STATE.status(search).ending).toBe("stalled");
    const { summary } = [...GROUND_STATE.results(search, "stalled")].at(-1) as JobResult<SearchSummary>;
    expect(summary).toMatchObject({ energyStatus: "confirmed", checkChi: 8 });
    expect(summary.warnings).toEqual([
      expect.stringMatching(/best state at χ=4, since the environment at χ=4/),
      expect.stringContaining("The density is"),
    ]);
  });
});

describe("a check that grows from the working χ", () => {
  it.each([
    ["c4v", 3, 9],
    ["checkerboard", 2, 4],
  ])("gives the energy of a cold environment on %s, to a small share of the error", async (cell, D, chi) => {
    const rows: ProgressReport[] = [];
    const options = { cell, D, chi, starts: 1, maxIterations: 10 };
    const result = await optimize("heisenberg", { ...options, onIteration: (row) => rows.push(row) });
    const cold = measure(result.state, { chi: result.checkChi }).energy;
    expect(Math.abs(result.energy - cold)).toBeLessThan(0.02 * result.energyError);
    expect(Math.abs((rows[9].energy ?? 0) - cold)).toBeLessThan(0.2 * result.energyError);
  });
});

describe("a descent that exploits the truncation", () => {
  const options = { D: 3, starts: 1 };

  it("is stopped, and its lowest working energy is not believed", async () => {
    let lowest = 0;
    const onIteration = ({ workingEnergy }: ProgressReport): void => {
      lowest = Math.min(lowest, workingEnergy);
    };
    const result = await optimize("heisenberg", { ...options, chi: 4, seed: 2, onIteration });
    expect(result.stopReason).toBe("truncation");
    expect(result.warnings[0]).toMatch(/began to exploit the truncation/);
    expect(lowest).toBeLessThan(result.energy - 1e-4);
    expect(measure(result.state, { chi: 32 }).energy).toBeCloseTo(result.energy, 3);
  });

  it("is not confirmed at a fixed point that only its own χ leads to", () => {
    // A search at χ=6 has found this state.
    const state = loadState(packagePath("test/fixtures/two-fixed-points.npz"));
    const { problem } = planSearch("heisenberg", { ...options, chi: 6 });
    const [own, large] = [6, 32].map((chi) => energyOf(problem.model, state, chi));
    expect(large - own).toBeGreaterThan(0.04);
    const { energy } = confirmPrecisely(problem, { state, chi: 6, workingEnergy: own, gradientNorm: 0 });
    expect(energy).toBeCloseTo(large, 5);
  });

  it("has an error that covers the truth, though its two energies agree by chance", () => {
    const state = loadState(packagePath("checkpoints/heisenberg-D3.arrow"));
    const { problem } = planSearch("heisenberg", { ...options, chi: 6 });
    const confirmed = confirmPrecisely(problem, { state, chi: 6, workingEnergy: 0, gradientNorm: 0 });
    const error = reportedError(problem, { ...confirmed, workingEnergy: confirmed.energy });
    const distance = Math.abs(energyOf(problem.model, state, 48) - confirmed.energy);
    expect(error).toBeGreaterThan(distance / 10);
    expect(error).toBeLessThan(10 * distance);
  });

  it("is told from one whose true energy falls too", () => {
    const { problem } = planSearch("heisenberg", options);
    const checked = (workingEnergy: number, energy: number): Confirmed => ({
      state: { cell: "c4v", sites: [] },
      ...{ chi: 8, checkChi: 16, workingEnergy, energy, gradientNorm: 1, tolerance: 1e-9, magnetization: 0 },
    });
    const best = checked(-0.66, -0.66001);
    expect(exploitsTruncation(problem, best, checked(-0.665, -0.66499))).toBe(false);
    expect(exploitsTruncation(problem, best, checked(-0.68, -0.659))).toBe(true);
    expect(better(problem, best, checked(-0.68, -0.661))).toBe(best);
  });
});
