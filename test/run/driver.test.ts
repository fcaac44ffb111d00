/** The driver, on a clock that moves a little at every look. So a time limit falls on a definite contraction. */
import { readdirSync, readFileSync, rmSync, statSync, utimesSync } from "node:fs";
import { describe, expect, it, vi } from "vitest";
import type { EvolveResult, TrotterReport } from "../../src/commands/evolve.ts";
import { planSearch, type SearchResult } from "../../src/commands/optimize.ts";
import { NumericalError } from "../../src/errors.ts";
import {
  type ActivityReport,
  backendInfo,
  evolve,
  loadState,
  type OptimizeOptions,
  optimize,
  resume,
  useBackend,
} from "../../src/index.ts";
import { type Archive, encodeArchive } from "../../src/io/archive.ts";
import { GROUND_STATE, newSearch } from "../../src/jobs/ground-state/job.ts";
import { storedRun } from "../../src/jobs/stored-run.ts";
import { TIMING } from "../../src/run/timing.ts";
import { contentsOf } from "../support/checkpoints.ts";
import { json, refusal, tapeps } from "../support/command.ts";
import { failOn, inScratchFolders, write } from "../support/files.ts";

inScratchFolders();

let now = 1e9;

/** Each contraction looks at the clock once or a few times. */
function slowClock(millisecondsPerLook: number): void {
  vi.spyOn(performance, "now").mockImplementation(() => {
    now += millisecondsPerLook;
    return now;
  });
}

type Start = (options: { out: string; timeLimit?: number }) => Promise<EvolveResult>;

const search =
  (model: string, options: OptimizeOptions): Start =>
  (more) =>
    optimize(model, { ...options, ...more });

it.each<[string, Start]>([
  ["a search with several starts", search("heisenberg", { chi: 4, starts: 2, maxIterations: 24 })],
  ["a search for a density", search("bose-hubbard", { D: 1, cell: "1x1", density: 0.9, maxIterations: 6 })],
  [
    "a sampled search",
    search("heisenberg", { size: "2x2", sample: true, samples: 16, chains: 16, maxIterations: 3 }),
  ],
  ["an evolution", (more) => evolve("heisenberg", { update: "full", chi: 4, tau: 0.1, sweeps: 4, ...more })],
])("interrupts %s anywhere, and still ends as the unbroken run does", async (_, start) => {
  const whole = await start({ out: "whole.arrow" });
  slowClock(5);
  let result = await start({ out: "broken.arrow", timeLimit: 0 });
  let interruptions = 0;
  for (let timeLimit = 0.3; result.stopReason === "time-limit"; timeLimit *= 1.3, interruptions++) {
    const began = now;
    result = await resume("broken.arrow", { timeLimit });
    expect((now - began) / 1000).toBeLessThan(timeLimit + 2 * TIMING.grace);
  }
  expect(interruptions).toBeGreaterThan(3);
  expect(result.energy).toBe(whole.energy);
  expect(contentsOf("broken.arrow")).toEqual(contentsOf("whole.arrow"));
});

describe("with no time for a last check", () => {
  /** The clock races from that iteration on. */
  const stoppedAt = (last: number): Promise<SearchResult> =>
    optimize("heisenberg", {
      D: 3,
      chi: 9,
      starts: 1,
      timeLimit: 1e3,
      out: "a.arrow",
      onIteration: ({ iteration }) => iteration === last && slowClock(1e9),
    });

  it("reports the last confirmed state", async () => {
    const result = await stoppedAt(11);
    const { records = [] } = storedRun(loadState("a.arrow"));
    expect(result).toMatchObject({
      stopReason: "time-limit",
      energyStatus: "confirmed",
      iterations: 11,
      energy: records[9].energy,
    });
    expect(result.warnings).toEqual([expect.stringContaining("no time for a last one")]);
  });

  it("or else the working energy, called unconfirmed", async () => {
    const result = await stoppedAt(3);
    const { records = [] } = storedRun(loadState("a.arrow"));
    expect(result).toMatchObject({
      energyStatus: "unconfirmed",
      energy: records[2].workingEnergy,
      energyError: Number.NaN,
    });
    expect(result.warnings).toEqual([expect.stringContaining("no time to confirm")]);
    vi.restoreAllMocks();
    expect((await tapeps("info a.arrow")).stdout).toMatch(/energy per site +-0\.\d+ +\(unconfirmed\)/);
  });

  it("or else says so, and saves the start", async () => {
    slowClock(1e3);
    const result = await optimize("heisenberg", { timeLimit: 0, out: "a.arrow" });
    expect(result).toMatchObject({
      energyStatus: "unknown",
      energy: Number.NaN,
      iterations: 0,
      checkpoint: "a.arrow",
    });
    expect(result.warnings).toEqual([expect.stringContaining("before it had an energy")]);
    vi.restoreAllMocks();
    expect(await json("info a.arrow")).toMatchObject({
      energy: null,
      energyStatus: "unknown",
      iterations: 0,
    });
    expect((await json("measure a.arrow")).warnings).toContainEqual(
      expect.stringContaining("only a random stand-in"),
    );
    expect(await refusal("optimize heisenberg --init a.arrow")).toContain("Resume that run first");
    expect((await resume("a.arrow")).energy).toBeCloseTo(-0.6602310935, 8);
  });
});

it("says what it is doing within a long step, and keeps its lock fresh meanwhile", async () => {
  slowClock(50);
  const reports: ActivityReport[] = [];
  const ages: number[] = [];
  const onProgress = (report: ActivityReport): void => {
    reports.push(report);
    ages.push(Date.now() - statSync("a.arrow.lock").mtimeMs);
    utimesSync("a.arrow.lock", 0, 0);
  };
  await optimize("heisenberg", {
    cell: "checkerboard",
    chi: 4,
    maxIterations: 0,
    out: "a.arrow",
    onProgress,
  });
  const activities = reports.map(({ activity }) => activity).join("\n");
  expect(activities).toMatch(/preparing the start, imaginary time, sweep \d+/);
  expect(activities).toMatch(/checking the energy, CTMRG at χ=8, step \d+, residual/);
  expect(Math.max(...ages)).toBeLessThan(3600_000);
});

describe("a signal", () => {
  /** Its start alone would take hours. */
  const ENDLESS = { D: 4, cell: "8x8", chi: 2, density: 0.875 };

  it("is heard from a timer, within a step that never yields", async () => {
    const result = await optimize("t-j", { ...ENDLESS, out: "a.arrow", signal: AbortSignal.timeout(200) });
    expect(result).toMatchObject({ stopReason: "signal", energyStatus: "unknown", checkpoint: "a.arrow" });
    expect(readdirSync(".")).toEqual(["a.arrow"]);
  });

  it("changes no result by being there, and passes errors on with their class", async () => {
    const { signal } = new AbortController();
    const options = { chi: 4, starts: 1, maxIterations: 4 };
    await optimize("heisenberg", { ...options, out: "here.arrow" });
    await optimize("heisenberg", { ...options, out: "there.arrow", signal });
    expect(contentsOf("there.arrow")).toEqual(contentsOf("here.arrow"));
    await expect(optimize("heisenberg", { starts: 1, environmentSteps: 1, signal })).rejects.toThrow(
      NumericalError,
    );
  });
});

describe("a run whose folder is removed", () => {
  const runWith = (meddle: () => void): Promise<SearchResult> =>
    optimize("heisenberg", {
      chi: 4,
      maxIterations: 3,
      out: "folder/a.arrow",
      onIteration: ({ iteration }) => iteration === 2 && meddle(),
    });

  it("makes it again, under its lock", async () => {
    expect((await runWith(() => rmSync("folder", { recursive: true }))).checkpoint).toBe("folder/a.arrow");
    expect(readdirSync("folder")).toEqual(["a.arrow"]);
  });

  it.each([
    ["holds", "folder/a.arrow.lock", "in use by another run"],
    ["has written", "folder/a.arrow", "another run has written"],
  ])("leaves the file to a run that %s it by then", async (_, file, cause) => {
    const { checkpoint, warnings } = await runWith(() => {
      rmSync("folder", { recursive: true });
      write(file, "1 another-node\n");
    });
    expect(checkpoint).toBeNull();
    expect(warnings.at(-1)).toContain(cause);
    expect([readdirSync("folder").length, readFileSync(file, "utf8")]).toEqual([1, "1 another-node\n"]);
  });
});

it("measures an evolution whose disk fills, and can resume it", async () => {
  let isFull = false;
  failOn("fsyncSync", "ENOSPC", () => isFull);
  const options = { chi: 4, tau: 0.1, out: "a.arrow", saveEvery: 0 };
  const onIteration = ({ iteration }: TrotterReport): void => {
    isFull ||= iteration === 3;
  };
  const result = await evolve("heisenberg", { ...options, onIteration });
  expect(result).toMatchObject({
    checkpoint: null,
    stopReason: "converged",
    warnings: [expect.stringContaining("the disk is full")],
  });
  isFull = false;
  expect(await json("info a.arrow")).toMatchObject({ iterations: 3 });
  expect((await json("resume a.arrow")).energy).toBe(result.energy);
});

it("keeps the chosen back end when a call sets only its threads", async () => {
  useBackend({ backend: "portable" });
  await optimize("heisenberg", { D: 1, threads: 1 });
  expect(backendInfo().backend).toBe("portable");
  useBackend();
});

it("keeps the trials of the chemical potential that a short invocation has made", async () => {
  const trialsSoFar = (): number => {
    const search = GROUND_STATE.codec.decode(loadState("a.arrow").archive as Archive);
    return "pending" in search ? (search.pending.muTrials?.length ?? 0) : Number.NaN;
  };
  const options = { D: 1, cell: "1x1", density: 0.9, maxIterations: 1 };
  const { energy } = await optimize("bose-hubbard", options);
  const first = GROUND_STATE.step(newSearch(planSearch("bose-hubbard", options).problem)).state;
  write("a.arrow", encodeArchive(GROUND_STATE.codec.encode(GROUND_STATE.step(first).state)));
  expect(trialsSoFar()).toBe(2);
  expect((await resume("a.arrow")).energy).toBe(energy);
});

it("gives all stages of a run file one time limit, and says where it ran out", async () => {
  write(
    "run.toml",
    'model = "heisenberg"\nexpect.energy = { atMost = -0.66 }\n[[stage]]\nD = 2\n[[stage]]\nD = 3\n',
  );
  const { stages, failures } = await json("run run.toml --time-limit 0s", 1);
  expect([stages, failures]).toMatchObject([[{ stopReason: "time-limit" }], ["Stage 1: its time ran out."]]);
});
