/** Chains that are compared with fresh starts. */
import { cpSync, existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { sweepText } from "../../src/cli/sweep-text.ts";
import { planSearch } from "../../src/commands/optimize.ts";
import { loadModel, measure, readSweep, type SweepOptions, sweep } from "../../src/index.ts";
import { encodeArchive } from "../../src/io/archive.ts";
import { writeAtomically } from "../../src/io/files.ts";
import { GROUND_STATE, newSearch } from "../../src/jobs/ground-state/job.ts";
import { packagePath } from "../../src/package.ts";
import { toHtml } from "../../src/report/html.ts";
import { sweepPage } from "../../src/report/sweep-page.ts";
import { checkpointOf, readManifest } from "../../src/sweep/manifest.ts";
import { savedProgress } from "../../src/sweep/slurm/progress.ts";
import { figuresIn, tooltipsIn } from "../report/pages.ts";
import { scratchPath } from "../support/scratch.ts";
import { csvOf } from "./support.ts";

/** The classical Blume-Capel model. Its magnet has the energy A − 2, and its empty lattice 0. */
const BLUME_CAPEL = `site = "spin-1"
cell = "c4v"
parameters = { A = 1 }
term = [{ on = "nn", operator = "-Sz[0]*Sz[1]" }, { on = "site", operator = "A * Sz^2" }]`;

function chain(out: string, A: number[], more: Partial<SweepOptions> = {}): ReturnType<typeof sweep> {
  const model = scratchPath("blume-capel.toml");
  writeFileSync(model, BLUME_CAPEL);
  return sweep(model, { out, parameters: { A }, chain: "A", D: 1, chi: 2, threads: 1, ...more });
}

const near = (value: number): unknown => expect.closeTo(value, 6);

it("keeps both branches beyond a level crossing, and finds the crossing", async () => {
  const out = scratchPath("sweep");
  const result = await chain(out, [0.5, 2.3, 2.7]);
  const { points, crossings } = result;
  expect(points.map(({ values }) => values.energy)).toEqual([-1.5, 0, 0].map(near));
  // The last of these shows that the chain has stayed on its own branch.
  expect(points.map(({ other }) => other?.values.energy)).toEqual([undefined, near(0.3), near(0.7)]);
  expect(measure(join(out, points[1].checkpoint)).magnetization).toBeCloseTo(0, 3);
  expect(measure(join(out, points[1].other?.checkpoint ?? "")).magnetization).toBeCloseTo(1, 3);
  expect(crossings).toMatchObject([{ parameter: "A", D: 1, at: expect.closeTo(2, 4), slopeJump: near(1) }]);
  expect(Math.abs(crossings[0].at - 2)).toBeLessThan(crossings[0].error);

  const [header, ...rows] = csvOf(out)
    .trimEnd()
    .split("\n")
    .map((line) => line.split(","));
  const column = (name: string): string[] => rows.map((row) => row[header.indexOf(name)]);
  expect(column("branch")).toEqual(["", "fresh", "fresh"]);
  expect(column("otherEnergy").map(Number)).toEqual([0, 0.3, 0.7].map(near));
  expect(column("otherCheckpoint")[1]).toBe("points/A=2.3_D1_seed1.arrow");
  expect(sweepText(result)).toMatch(/first-order transition at.*\nA = 2 ± /);
  const tips = tooltipsIn(figuresIn(await toHtml(sweepPage(result))).energy).join("\n");
  expect(tips).toMatch(
    /first-order transition at A = 2\.0000.*A: 2\.7\nenergy per site: 0\.7.*other branch/s,
  );
});

it("stays on its branch through a point that lies on the crossing", async () => {
  const { points, crossings } = await chain(scratchPath("sweep"), [0.5, 2, 2.5]);
  expect(points[2].other?.values.energy).toBeCloseTo(0.5, 6);
  expect(crossings).toMatchObject([{ at: expect.closeTo(2, 4) }]);
});

it("takes states that a symmetry relates for one", async () => {
  const options = { parameters: { J2: [0, 0.1, 0.2] }, chain: "J2", D: 1, chi: 2, starts: 1, cell: "c4v" };
  const { points, crossings } = await sweep("j1-j2", { ...options, out: scratchPath("sweep") });
  expect(points.map(({ values }) => values.energy)).toEqual([-0.5, -0.45, -0.4].map(near));
  expect([points.filter(({ other }) => other), crossings]).toEqual([[], []]);
  const { staggeredSx, staggeredSy, staggeredSz, uniformSz, qx, qy } = points[0].values;
  const staggered = Math.hypot(...[staggeredSx, staggeredSy, staggeredSz].map(Number));
  expect([staggered, uniformSz, qx, qy, points[0].cell]).toEqual([
    ...[0.5, 0, Math.PI, Math.PI].map(near),
    "c4v",
  ]);
});

it("leaves finished points alone when the comparison is switched on, and survives a search that fails", async () => {
  const out = scratchPath("sweep");
  const before = (await chain(out, [0.5, 1.5], { chainOnly: true })).points;
  expect(before[1].values.energy).toBeCloseTo(-0.5, 6);
  writeFileSync(join(out, "points/A=2.7_D1_seed1.fresh.arrow"), "damaged");
  const { points } = await chain(out, [0.5, 1.5, 2.7]);
  expect(points.slice(0, 2)).toEqual(before);
  expect(existsSync(join(out, "points/A=1.5_D1_seed1.fresh.arrow"))).toBe(false);
  expect(points[2]).toMatchObject({
    status: "finished",
    values: { energy: near(0.7) },
    message: expect.stringContaining("from a fresh start failed"),
  });
});

function releasedFolder(): string {
  const out = scratchPath("sweep");
  cpSync(packagePath("test/fixtures/format-1/sweep"), out, { recursive: true });
  return out;
}

it("extends a folder whose model names as its cell what is now the usual one", async () => {
  const out = releasedFolder();
  const { model } = readManifest(out);
  const options = { parameters: { h: 4 }, chi: 4, starts: 1, out, signal: AbortSignal.abort() };
  expect((await sweep("transverse-ising", { ...options, cell: "auto" })).points).toHaveLength(4);
  expect(readManifest(out).model).toEqual(model);
  await expect(sweep("transverse-ising", { ...options, cell: "1x1" })).rejects.toThrow("--cell was not set");
});

it("marks and counts the points that stalled", () => {
  const out = releasedFolder();
  expect(sweepText(readSweep(out))).not.toContain("(!)");
  const path = join(out, "points/h=2_D2_seed1.json");
  writeFileSync(path, readFileSync(path, "utf8").replace("converged", "truncation"));
  const result = readSweep(out);
  expect(sweepText(result)).toMatch(/^2 +2 +1 +finished \(!\) .*^\(!\) The search stalled/ms);
  expect(result.warnings).toContainEqual(expect.stringMatching(/stalled.*: 1 of 3/));
});

it("counts a step that only prepares a search as a Slurm task's progress", () => {
  const out = releasedFolder();
  const manifest = readManifest(out);
  const point = manifest.points[2];
  const progressOf = (search: ReturnType<typeof newSearch>, seconds: number): unknown => {
    const { tensors, metadata } = GROUND_STATE.codec.encode(search);
    writeAtomically(
      join(out, checkpointOf(point)),
      encodeArchive({ tensors, metadata: { ...metadata, seconds } }),
    );
    return savedProgress(out, manifest, point);
  };
  const start = newSearch(planSearch(loadModel("bose-hubbard"), { density: 0.7, D: 1, cell: "1x1" }).problem);
  const { state: next } = GROUND_STATE.step(start);
  expect(GROUND_STATE.status(next)).toMatchObject({ isPreparing: true, iterations: 0 });
  expect(progressOf(start, 2)).toEqual(progressOf(start, 1));
  expect(progressOf(next, 2)).not.toEqual(progressOf(start, 2));
});
