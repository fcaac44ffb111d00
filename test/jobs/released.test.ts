/** Checkpoints that release 44ded48 wrote in the middle of its runs. Each must open whole, and carry on. */
import { copyFileSync, cpSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { evolve, loadState, measure, readSweep, resume, sweep } from "../../src/index.ts";
import type { Archive } from "../../src/io/archive.ts";
import { jobOf } from "../../src/io/checkpoint.ts";
import { GROUND_STATE } from "../../src/jobs/ground-state/job.ts";
import { SAMPLED_SEARCH } from "../../src/jobs/sampling/job.ts";
import { storedRun } from "../../src/jobs/stored-run.ts";
import { packagePath } from "../../src/package.ts";
import type { Job } from "../../src/run/job.ts";
import { scalar } from "../../src/tensor/tensor.ts";
import { refusalOf } from "../support/files.ts";
import { scratchPath } from "../support/scratch.ts";

const fixture = (name: string): string => packagePath(`test/fixtures/format-1/${name}`);
const archiveOf = (name: string): Archive => loadState(fixture(`${name}.arrow`)).archive as Archive;
const asJson = (value: unknown): unknown => JSON.parse(JSON.stringify(value));

const RUNS: [string, Job][] = [
  ["c4v-starts", GROUND_STATE],
  ["complex-cell", GROUND_STATE],
  ["vumps", GROUND_STATE],
  ["finite", GROUND_STATE],
  ["triangular", GROUND_STATE],
  ["c3v", GROUND_STATE],
  ["fermions-density", GROUND_STATE],
  ["sampled", SAMPLED_SEARCH],
];

describe.each(RUNS)("%s", (name, { name: job, codec }) => {
  it("loses no row and no key on its way through the codec", () => {
    const archive = archiveOf(name);
    const { format, seconds: _seconds, version: _version, ...metadata } = archive.metadata;
    expect([format, jobOf(archive)]).toEqual([1, job]);
    const again = codec.encode(codec.decode(archive));
    expect(again.tensors).toEqual(archive.tensors);
    expect(asJson(again.metadata)).toMatchObject(metadata);
  });

  it("carries on from its last iteration", async () => {
    const path = scratchPath("run.arrow");
    copyFileSync(fixture(`${name}.arrow`), path);
    const before = storedRun(loadState(path)).records ?? [];
    const last = before[before.length - 1];
    const result = await resume(path, { maxIterations: before.length + 1 });
    expect(result).toMatchObject({ iterations: before.length + 1, energyStatus: "confirmed" });
    const { records = [] } = storedRun(loadState(path));
    expect(records.slice(0, -1)).toEqual(before);
    const next = records[before.length];
    // A sampled energy falls only within its noise.
    expect(next.workingEnergy).toBeLessThanOrEqual(last.workingEnergy + 5 * (last.workingError ?? 1e-10));
  });
});

it("opens an evolution, which in format 1 left only its state, and goes on from that", async () => {
  const path = fixture("evolve.arrow");
  const { iterations, energy } = storedRun(loadState(path));
  expect([iterations, energy?.energyStatus]).toEqual([7, "confirmed"]);
  expect(measure(path).energy).toBeCloseTo(Number(energy?.energy), 8);
  await expect(resume(path)).rejects.toThrow(/holds a state, but no run.*evolve/);
  expect((await evolve("heisenberg", { init: path, chi: 4 })).energy).toBeCloseTo(-0.6592, 3);
});

it("checks the present state of fermions, whose environment is contracted anew, if the run stops at once", async () => {
  const path = scratchPath("run.arrow");
  cpSync(fixture("fermions-density.arrow"), path);
  // The release that wrote the file gives these.
  const { energy, density } = await resume(path, { maxIterations: 12 });
  expect(energy).toBeCloseTo(-0.5883056, 5);
  expect(density).toBeCloseTo(0.401057, 4);
});

it("finishes a sweep's folder, and keeps the point that was done", async () => {
  const out = scratchPath("sweep");
  cpSync(fixture("sweep"), out, { recursive: true });
  const before = readSweep(out).points;
  expect(before.map(({ status }) => status)).toEqual(["finished", "unfinished", "pending"]);
  const options = { parameters: { h: [2, 2.5, 3] }, chi: 4, starts: 1 };
  const { points } = await sweep("transverse-ising", { ...options, out });
  expect(points[0]).toEqual(before[0]);
  const fresh = await sweep("transverse-ising", { ...options, out: scratchPath("fresh") });
  for (const [i, { status, values }] of points.entries()) {
    expect(status).toBe("finished");
    expect(values.energy).toBeCloseTo(Number(fresh.points[i].values.energy), 6);
  }
});

describe("the codec of a search", () => {
  const { tensors, metadata } = archiveOf("c4v-starts");
  const without = (row: string): Archive => ({
    metadata,
    tensors: new Map([...tensors].filter(([name]) => name !== row)),
  });
  const withKey = (key: string, change: object): Archive => ({
    tensors,
    metadata: { ...metadata, [key]: { ...(metadata[key] as object), ...change } },
  });

  it.each<[string, Archive, RegExp]>([
    ["a missing row", without("optimizer/change/1"), /lacks the tensor optimizer\/change\/1/],
    ["a gap in a list", without("environment/0"), /lacks the tensor environment\/0/],
    ["a missing state", without("champion/A"), /champion\/: the cell c4v takes 1 tensors, not 0/],
    [
      "a short vector",
      { metadata, tensors: new Map([...tensors, ["optimizer/gradient", scalar(0)]]) },
      /has 1 entries, but the state has 162/,
    ],
    ["a wrong type", withKey("search", { stageBegan: "3" }), /search, stageBegan: must be a/],
    ["an unknown option", withKey("options", { colour: 1 }), /options: unknown key "colour"/],
  ])("names %s", (_, archive, message) =>
    expect(refusalOf(() => GROUND_STATE.codec.decode(archive))).toMatch(message),
  );
});
