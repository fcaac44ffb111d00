import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { exact, loadModel, quench, readSweep, sweep, thermal } from "../../src/index.ts";
import { curveColumns } from "../../src/jobs/curve/columns.ts";
import { figuresIn, htmlOf, tooltipsIn } from "../report/pages.ts";
import { json, refusal, tapeps } from "../support/command.ts";
import { scratchPath } from "../support/scratch.ts";
import { csvOf, statusesOf } from "./support.ts";

const SMALL = { size: "2x2", step: 0.1, threads: 1 };
const COOLING = { ...SMALL, D: 2, parameters: { h: [1, 2] } };
const ising = (h: number): ReturnType<typeof loadModel> => loadModel("transverse-ising", { h });
const words = (out: string, flags: string, model = "transverse-ising"): string[] => [
  ...["sweep", model, "--out", out],
  ...`--size 2x2 --threads 1 ${flags}`.split(" "),
];

it("gives each point the rows that thermal gives, and draws them", async () => {
  const out = scratchPath("sweep");
  const printed = await json(words(out, "-p h=2,1 -D 2,3 --beta 0.2,0.1 --step 0.1 --operator X"));
  const result = readSweep(out);
  expect(printed).toEqual(result);
  expect(result).toMatchObject({ axis: "beta", swept: ["h"], cell: "open-2x2" });
  const [header, ...rows] = csvOf(out).trimEnd().split("\n");
  expect(header).toMatch(/^h,D,seed,status,beta,energy,energyError,.*⟨X⟩,trusted,stopReason,message,cell$/);
  expect(rows.map((row) => row.split(",", 5).join())).toEqual(
    [1, 2].flatMap((h) => [2, 3].flatMap((D) => [0.1, 0.2].map((beta) => `${h},${D},1,finished,${beta}`))),
  );
  const alone = await thermal(ising(2), { ...SMALL, D: 3, beta: [0.1, 0.2], operator: ["X"] });
  expect(result.points.slice(6).map(({ values }) => values)).toMatchObject(curveColumns(alone.points));
  const [truth] = exact(ising(2), { size: "2x2", beta: 0.2 }).points;
  expect(result.points[7].values.energy).toBeCloseTo(truth.energy, 2);

  const { energy } = figuresIn(await htmlOf(out, { out: scratchPath("report.html") }));
  expect(tooltipsIn(energy).filter((tip) => tip.startsWith("h = 2, D = 3\nβ: "))).toHaveLength(2);
});

it("ends with the same table after a signal, a limit on steps and a further β", async () => {
  const [whole, out] = [scratchPath("whole"), scratchPath("parts")];
  await sweep("transverse-ising", { ...COOLING, beta: [0.1, 0.3, 0.4], out: whole });
  const options = { ...COOLING, beta: [0.1, 0.3], out };

  const stop = new AbortController();
  await sweep("transverse-ising", {
    ...options,
    maxIterations: 2,
    signal: stop.signal,
    onIteration: ({ energy }) => energy !== undefined && stop.abort(),
  });
  expect(statusesOf(out)).toEqual(["finished", "unfinished", "pending", "pending"]);
  const limited = await sweep("transverse-ising", { ...options, maxIterations: 2 });
  expect(statusesOf(out)).toEqual(["finished", "unfinished", "finished", "unfinished"]);
  expect(limited.points[1].message).toMatch(/--max-iterations/);
  await sweep("transverse-ising", options);
  await expect(sweep("transverse-ising", { ...options, beta: 0.2 })).rejects.toThrow(
    /--beta was \[0.1,0.3\]/,
  );
  await expect(sweep("transverse-ising", { ...options, beta: undefined, step: undefined })).rejects.toThrow(
    /it ran thermal/,
  );
  await sweep("transverse-ising", { ...options, beta: 0.4 });
  expect(csvOf(out)).toBe(csvOf(whole));
});

it("quenches from a file under a ramp in workers, and marks the rows that cannot be trusted", async () => {
  const [init, out] = [scratchPath("start.arrow"), scratchPath("sweep")];
  await quench(ising(1), { ...SMALL, D: 1, product: "X", time: 0, out: init });
  await tapeps(
    words(out, `-p h=1 -D 1,2 --time 0,0.2 --step 0.1 --init ${init} --ramp h=h*(1-time) --jobs 2`),
  );
  const { points } = readSweep(out);
  const alone = await quench(ising(1), { ...SMALL, D: 2, init, time: [0, 0.2], ramp: ["h=h*(1-time)"] });
  expect(points.slice(2).map(({ values }) => values)).toMatchObject(curveColumns(alone.points));
  expect(points.map(({ values }) => values.trusted)).toEqual([1, 0, 1, 1]);
  expect(csvOf(out)).toMatch(/^parameter h,D,seed,status,time,/);
});

it("fails only the values that break a symmetry", async () => {
  const out = scratchPath("sweep");
  const options = { ...SMALL, parameters: { h: [1, 0] }, beta: 0.1, conserve: "sz", out };
  const { points, warnings } = await sweep("transverse-ising", options);
  expect(points.map(({ status, D }) => [status, D])).toEqual([
    ["finished", 4],
    ["failed", 4],
  ]);
  expect(points[1].message).toMatch(/--conserve sz does not suit/);
  expect(warnings).toContain("Runs that failed: 1 of 2.");
  expect(JSON.parse(readFileSync(join(out, "sweep.json"), "utf8")).command).toBe("thermal");
});

it("writes a job script with a task for each run", async () => {
  const flags = "-p h=1:3 --time 0.1,0.2 --product X --executor slurm --dry-run";
  const { stdout } = await tapeps(words(scratchPath("sweep"), flags));
  expect(stdout).toMatch(/--array=0-2\b/);
});

it.each([
  ["--beta 1 -p h=1,2 --chain h", "--chain does not go with --beta"],
  ["--time 1 --product X --starts 2", "--starts does not go with --time"],
  ["--beta 1 --time 1", "--time does not go with --beta"],
  ["--update simple", "--update goes with --beta or --time"],
  ["--beta 1 --seed 1,2", "several seeds need --sample"],
  ["--time 1", "say where to start"],
  ["--beta 1 --operator Q", "--operator"],
])("refuses %s", async (flags, message) => {
  expect(await refusal(words(scratchPath("sweep"), flags))).toContain(message);
});
