/** Sweeps on the cubic lattice, against the mean field, which is exact at D=1, and against single runs. */
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { evolve, loadModel, measure, readSweep, sweep } from "../../src/index.ts";
import { htmlOf } from "../report/pages.ts";
import { json, refusal } from "../support/command.ts";
import { scratchPath } from "../support/scratch.ts";
import { csvOf, statusesOf } from "./support.ts";

const QUICK = { tau: [0.1, 0.05], tolerance: 1e-2, threads: 1 };
const words = (out: string, flags: string, model = "heisenberg-cubic"): string[] => [
  ...["sweep", model, "--out", out],
  ...`--threads 1 --tau 0.1,0.05 --tolerance 1e-2 ${flags}`.split(" "),
];

it("gives each point what evolve and measure give, and says once that clusters are no bounds", async () => {
  const out = scratchPath("sweep");
  const operator = "Sz[0]*Sz[1]@0,0,0 0,0,1";
  const printed = await json([...words(out, "-D 1,2 -p Jperp=0.5,1"), "--operator", operator]);
  const result = readSweep(out);
  expect(printed).toEqual(result);
  expect(result).toMatchObject({ cell: "cubic", contraction: "cluster", isVariational: false });
  expect(result.warnings).toEqual([expect.stringMatching(/no bound/)]);
  expect(result.extrapolations).toEqual([]);
  expect(csvOf(out)).toMatch(/^J,Jperp,D,seed,status,energy,energyError,clusterSites,energyAlongX,/);
  expect(csvOf(out)).not.toMatch(/no bound|qx|correlationLength/);

  const [neel, layered] = result.points.map(({ values }) => values);
  expect(neel.energy).toBeCloseTo(-0.625, 10);
  expect(neel.energyAlongZ).toBeCloseTo(-0.125, 10);
  const alone = await evolve(loadModel("heisenberg-cubic", { Jperp: 0.5 }), QUICK);
  expect(layered).toMatchObject({
    energy: alone.energy,
    magnetization: alone.magnetization,
    clusterSites: 8,
  });
  const { operators = [] } = measure(alone.state, { contraction: "cluster", operator: [operator] });
  expect(layered[`<${operator}>`]).toBeCloseTo((operators[0].value + operators[1].value) / 2, 10);
});

it("leaves the Mott insulator along a chain where the mean field does, with no first-order transition", async () => {
  const { points, transitions, crossings } = await sweep("bose-hubbard", {
    ...{ lattice: "cubic", parameters: { t: "0.015:0.045:0.01" }, chain: "t", D: 1, clusterSize: "1x1x2" },
    ...{ tau: [1, 0.5], tolerance: 1e-3, threads: 1, out: scratchPath("sweep") },
  } as const);
  // At μ/U = 0.4, the mean field turns superfluid at t/U = 0.0286.
  expect(points.map(({ values }) => (values.condensate as number) > 0.1)).toEqual([false, false, true, true]);
  expect(points.map(({ other }) => other)).toEqual(Array(4).fill(undefined));
  expect(crossings).toEqual([]);
  expect(transitions.find(({ quantity }) => quantity === "condensate")?.at).toBeCloseTo(0.03, 10);
});

it("ends with the same table after a signal and a limit on sweeps", async () => {
  const [whole, out] = [scratchPath("whole"), scratchPath("parts")];
  const options = {
    ...QUICK,
    ...{ parameters: { J: [1, 2] }, chain: "J", chainOnly: true, operator: ["Sz"] },
    ...({ update: "superorthogonal", clusterSize: "1x1x2" } as const),
  };
  await sweep("heisenberg-cubic", { ...options, out: whole });
  // Jperp follows J, so it has no column.
  expect(csvOf(whole)).toMatch(/^J,D,/);

  const stop = new AbortController();
  await sweep("heisenberg-cubic", {
    ...options,
    out,
    maxIterations: 3,
    signal: stop.signal,
    onIteration: () => stop.abort(),
  });
  expect(statusesOf(out)).toEqual(["unfinished", "pending"]);
  await sweep("heisenberg-cubic", { ...options, parameters: { J: [1] }, out, maxIterations: 3 });
  expect(readSweep(out).points[0]).toMatchObject({ stopReason: "max-iterations", values: { iterations: 3 } });
  await sweep("heisenberg-cubic", { ...options, out, contraction: "cluster" });
  expect(csvOf(out)).toBe(csvOf(whole));

  await expect(sweep("heisenberg-cubic", { ...options, out, update: "simple" })).rejects.toThrow(
    /--update was/,
  );
  await expect(
    sweep("heisenberg-cubic", { ...options, out, parameters: { J: [1, 2], Jperp: [0] } }),
  ).rejects.toThrow(/Jperp was "J"/);
});

it("extrapolates in the powers of ξ that suit three dimensions", async () => {
  const out = scratchPath("sweep");
  await json(words(out, "-D 1 --contraction boundary --boundary-dimension 2 --chi 4"));
  expect(readSweep(out)).toMatchObject({ isVariational: true, warnings: [] });
  expect(readSweep(out).points[0].values).toMatchObject({ chi: 4, boundaryDimension: 2 });

  // Points of larger D would take minutes, so their files are written with known limits.
  const manifest = JSON.parse(readFileSync(join(out, "sweep.json"), "utf8"));
  manifest.points = [2, 3, 4].map((D) => ({ ...manifest.points[0], D }));
  writeFileSync(join(out, "sweep.json"), JSON.stringify(manifest));
  for (const D of [2, 3, 4]) {
    const values = {
      energy: -0.9 + 0.1 / D ** 4,
      magnetization: Math.sqrt(0.18 + 0.05 / D ** 2),
      correlationLength: D,
    };
    writeFileSync(join(out, `points/J=1_D${D}_seed1.json`), JSON.stringify({ status: "finished", values }));
  }
  expect(readSweep(out).extrapolations).toMatchObject([
    { quantity: "energy", variable: "1/xi^4", value: expect.closeTo(-0.9, 10) },
    { quantity: "magnetization^2", variable: "1/xi^2", value: expect.closeTo(0.18, 10) },
  ]);
  const html = await htmlOf(out, { out: scratchPath("report.html") });
  expect(html).toContain("squared magnetization against 1/ξ². The limit is 0.18");
});

it("asks Slurm for the memory of a point that would not fit here", async () => {
  const flags = "-D 8 --contraction boundary";
  expect(await refusal(words(scratchPath("sweep"), flags))).toMatch(/--contraction boundary at D=8/);
  const { scripts } = await json(words(scratchPath("sweep"), `${flags} --executor slurm --dry-run`));
  expect(`${scripts}`).toMatch(/--mem=\d{7,}M/);
});

it.each([
  ["--starts 2", /--starts does not go with the cubic lattice/],
  ["--variance", /--variance does not go with the cubic lattice/],
  ["--size 2x2", /--size does not go with the cubic lattice/],
  ["--update fidelity", /--update simple or superorthogonal/],
  ["--cluster-size 2x2x2 --chi 4", /--chi goes with --contraction boundary/],
  ["--init random", /not --init random/],
  ["--operator Sq", /--operator "Sq"/],
  ["--beta 1", /on the cubic lattice/],
  ["-p Jprep=1,2", /the nearest is "Jperp"/],
])("refuses %s", async (flags, message) => {
  expect(await refusal(words(scratchPath("sweep"), flags))).toMatch(message);
});

it("refuses the options of the cubic lattice in a plane", async () => {
  const out = scratchPath("sweep");
  expect(await refusal(words(out, "-D 2", "heisenberg"))).toMatch(/--tau goes with the cubic lattice/);
  expect(await refusal(["sweep", "heisenberg", "--out", out, "--contraction", "cluster"])).toMatch(
    /--contraction cluster is for the cubic lattice/,
  );
});
