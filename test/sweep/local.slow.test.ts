import { existsSync, readdirSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { tableFromIPC } from "apache-arrow";
import { expect, it } from "vitest";
import { extrapolate, loadModel, measure, optimize, readSweep, saveState, sweep } from "../../src/index.ts";
import { packagePath } from "../../src/package.ts";
import { bestSeeds } from "../../src/sweep/results.ts";
import { json, refusal, tapeps } from "../support/command.ts";
import { scratchPath } from "../support/scratch.ts";
import { csvOf, holdAt, killAt, start, statusesOf, tableOf, tiny, until } from "./support.ts";

const SEARCH = { chi: 4, starts: 1, maxIterations: 4, threads: 1 };
const ising = (h: number): ReturnType<typeof loadModel> => loadModel("transverse-ising", { h });

it("gives each point what optimize and measure give, in one table", async () => {
  const out = scratchPath("sweep");
  const printed = await json(
    tiny(out, "-p h=3,2 -D 1,2 --seed 1,2 --variance --operator Sz --operator -X*2"),
  );
  const result = readSweep(out);
  expect(printed).toEqual(result);
  const [header, ...rows] = csvOf(out).trimEnd().split("\n");
  expect(header).toBe(
    "h,D,seed,status,energy,energyError,chi,checkChi,magnetization,Sx,Sy,Sz,correlationLength,variance,<Sz>,<-X*2>,iterations,stopReason,message,cell,uniformSx,uniformSy,uniformSz,staggeredSx,staggeredSy,staggeredSz,qx,qy",
  );
  expect(rows.map((row) => row.slice(0, 5)).join(" ")).toBe(
    "2,1,1 2,1,2 2,2,1 2,2,2 3,1,1 3,1,2 3,2,1 3,2,2",
  );
  const arrow = tableFromIPC(readFileSync(join(out, "results.arrow")));
  expect([...(arrow.getChild("energy") ?? [])]).toEqual(result.points.map(({ values }) => values.energy));

  const alone = await optimize(ising(3), { ...SEARCH, seed: 2 });
  const { sites, variance, correlationLength } = measure(alone.state, {
    chi: alone.checkChi,
    variance: true,
  });
  const { values, checkpoint } = result.points[7];
  expect(checkpoint).toBe("points/h=3_D2_seed2.arrow");
  expect(values).toMatchObject({ energy: alone.energy, variance, correlationLength, iterations: 4 });
  expect(values["<-X*2>"]).toBeCloseTo(-4 * (sites[0].spin?.[0] ?? 0), 12);

  const best = bestSeeds(result.points);
  expect(best[3].values.energy).toBe(Math.min(alone.energy, result.points[6].values.energy ?? 0));
  const limit = result.extrapolations.find((fit) => fit.parameters.h === 3 && fit.variable === "1/D");
  expect(limit?.points.map(({ y }) => y)).toEqual([best[2].values.energy, best[3].values.energy]);
});

it("finds the mean-field transition of the Ising model at h = 4", async () => {
  const parameters = { h: "3.1:4.9:0.3" };
  const { points, transitions } = await sweep("transverse-ising", {
    parameters,
    D: 1,
    chi: 2,
    out: scratchPath("s"),
  });
  expect(points[0].values.Sz).toBeCloseTo(Math.sqrt(1 - (3.1 / 4) ** 2) / 2, 4);
  const found = transitions.find(({ quantity }) => quantity === "Sz");
  expect(found).toMatchObject({ parameter: "h", D: 1, parameters: {} });
  expect(found?.at).toBeCloseTo(3.85);
});

it("finds no transition where a curve is straight", async () => {
  const options = { parameters: { h: "1:6" }, D: 1, chi: 2, starts: 1, out: scratchPath("s") };
  // Sx is h/8 up to h = 4.
  const { transitions } = await sweep("transverse-ising", options);
  expect(transitions).toMatchObject([{ quantity: "Sz", at: 3.5 }]);
});

it("sweeps a finite lattice, names it, and extrapolates on it alone", async () => {
  const out = scratchPath("sweep");
  const { stdout } = await tapeps(tiny(out, "-p h=2,3 -D 1,2 --size 3x2 --chain h"));
  expect(stdout).toMatch(/^transverse-ising, open 3x2 lattice\n/);
  expect(csvOf(out)).not.toContain("correlationLength");
  const { points, extrapolations } = readSweep(out);
  expect(statusesOf(out)).toEqual(Array(4).fill("finished"));
  expect(points[1].values.energy).toBe((await optimize(ising(2), { ...SEARCH, size: "3x2" })).energy);

  const [first, second] = points.map(({ checkpoint }) => join(out, checkpoint));
  expect(extrapolate([first, second])).toMatchObject({
    cell: "open-3x2",
    extrapolations: extrapolations.slice(0, 2).map(({ value }) => ({ value: expect.closeTo(value, 10) })),
  });
  const [rough, fine] = extrapolate([first, second], { variance: true }).states.map(({ variance }) =>
    Number(variance),
  );
  expect(fine).toBeLessThan(rough);
  const { state } = await optimize(ising(2), SEARCH);
  expect(() => extrapolate([first, state])).toThrow(
    /of the infinite lattice, and .* of the finite lattice 3x2/,
  );

  const onward = await sweep(ising(2), { ...SEARCH, init: second, out: scratchPath("onward") });
  expect(onward).toMatchObject({ cell: "open-3x2", points: [{ status: "finished" }] });
});

it("sweeps by boundary MPS, and refuses a variance without corners before any work", async () => {
  const out = scratchPath("sweep");
  expect(await refusal(tiny(out, "--contraction boundary --variance"))).toContain(
    "needs --contraction ctmrg",
  );
  expect(existsSync(out)).toBe(false);
  await tapeps(tiny(out, "-p h=2 --contraction boundary"));
  const { energy } = await optimize(ising(2), { ...SEARCH, contraction: "boundary" });
  expect(readSweep(out).points[0].values).toMatchObject({ energy, correlationLength: expect.any(Number) });
});

it("starts each point of a chain from the one before, in the order given", async () => {
  const out = scratchPath("sweep");
  const { points } = await sweep("transverse-ising", {
    ...SEARCH,
    parameters: { h: [3, 2] },
    chain: "h",
    chainOnly: true,
    out,
  });
  const first = await optimize(ising(3), SEARCH);
  const second = await optimize(ising(2), { ...SEARCH, init: first.state });
  expect(points.map(({ values }) => values.energy)).toEqual([second.energy, first.energy]);
});

it("skips what is finished, takes further values and a larger limit, and can be moved", async () => {
  const [out, moved] = [scratchPath("sweep"), scratchPath("moved")];
  await json(tiny(out, "-p h=3 --max-iterations 2"));
  const saved = statSync(join(out, "points/h=3_D2_seed1.arrow")).mtimeMs;
  await json(tiny(out, "-p h=2,3 --max-iterations 2"));
  expect(statSync(join(out, "points/h=3_D2_seed1.arrow")).mtimeMs).toBe(saved);
  renameSync(out, moved);
  await json(tiny(moved, "-p h=2"));
  expect(statusesOf(moved)).toEqual(["finished", "unfinished"]);
  writeFileSync(join(moved, "points/h=2_D2_seed1.json"), "{");
  await json(tiny(moved, "-p h=2,3"));
  expect(csvOf(moved)).toBe(await tableOf("-p h=2,3"));
  rmSync(join(moved, "results.csv"));
  expect((await tapeps(["collect", moved])).stdout).toMatch(/^3 +2 +1 +finished +-3\.1/m);
  expect(csvOf(moved)).toBe(await tableOf("-p h=2,3"));
});

it("keeps a copy of the starting state", async () => {
  const [out, init] = [scratchPath("sweep"), scratchPath("start.json")];
  saveState(init, (await optimize(ising(2), SEARCH)).state);
  const options = { ...SEARCH, parameters: { h: 3 }, out };
  const { energy } = await optimize(ising(3), { ...SEARCH, init });
  await sweep("transverse-ising", { ...options, init, signal: AbortSignal.abort() });
  rmSync(init);
  const { points } = await sweep("transverse-ising", { ...options, init: join(out, "start.arrow") });
  expect(points[0].values.energy).toBe(energy);
  await expect(sweep("transverse-ising", options)).rejects.toThrow(
    /--init was "the state \w+", and is now "auto"/,
  );
});

it("marks a bad value and a numerical failure, goes on, and tries again", async () => {
  const out = scratchPath("sweep");
  const { stdout, status } = await tapeps(tiny(out, "-p nmax=0.5,2 -D 1", "bose-hubbard"));
  expect([status, statusesOf(out)]).toEqual([1, ["failed", "finished"]]);
  expect(stdout).toMatch(/density +condensate.*failed .*cutoff must be a whole number/s);

  const other = scratchPath("sweep");
  await json(tiny(other, "-p h=2,3 --environment-steps 1"), 1);
  expect(readSweep(other).points[1].message).toContain("--environment-steps");
  await json(tiny(other, "-p h=2,3"));
  expect(csvOf(other)).toBe(await tableOf("-p h=2,3"));
});

it("keeps parameters apart from the columns of their names", async () => {
  const [out, model] = [scratchPath("sweep"), scratchPath("own.toml")];
  const text = readFileSync(packagePath("models/transverse-ising.toml"), "utf8");
  const long = "a".repeat(300);
  writeFileSync(
    model,
    text.replace("\nh = 3.0", `\nD = 1\nenergy = 1\n${long} = 0`).replace("-h *", "-D * energy *"),
  );
  await json(tiny(out, "-p D=2,3 -D 1", model));
  expect(csvOf(out)).toMatch(
    /^parameter D,parameter energy,a+,D,seed,.*\n2,1,0,1,1,finished,.*\n3,1,0,1,1,fin/,
  );
  expect(readdirSync(join(out, "points"))).toHaveLength(4);
});

it("gets to the end through calls that each have no time at all", async () => {
  const out = scratchPath("sweep");
  const flags = "-p h=3,2 --chain h --max-iterations 2";
  // Each of the three searches takes a call per iteration, and one for its end.
  for (let call = 1; call <= 9; call++) {
    await json(tiny(out, `${flags} --time-limit 0`));
    expect(statusesOf(out).every((status) => status === "finished")).toBe(call === 9);
  }
  expect(csvOf(out)).toBe(await tableOf(flags));
});

it.each([
  ["SIGINT", 130, ""],
  ["SIGTERM", 143, " --jobs 2"],
  ["SIGKILL", "SIGKILL", ""],
] as const)(
  "resumes exactly after %s, and refuses a second sweep before it",
  async (signal, status, more) => {
    const [out, flags] = [scratchPath("sweep"), "-p h=3,2.5,2 --chain h"];
    const hold = holdAt("h=2.5");
    const { child, ended } = start(tiny(out, flags + more));
    await until(() => hold.count() > 0);
    expect((await tapeps(tiny(out, flags))).stderr).toContain("is in use by another sweep");
    child.kill(signal);
    hold.release();
    expect(await ended).toBe(status);
    // A worker hears of the signal only through its parent, and may get further meanwhile.
    if (!more) expect(statusesOf(out)).toEqual(["pending", "unfinished", "finished"]);
    await json(tiny(out, flags));
    expect(csvOf(out)).toBe(await tableOf(flags));
  },
);

it("loses only one search to a worker that crashes", async () => {
  const out = scratchPath("sweep");
  killAt("h=3_D2_seed1");
  await json(tiny(out, "-p h=3,4 --seed 1,2 --chain h --jobs 2"), 1);
  const failed = readSweep(out).points.filter(({ status }) => status !== "finished");
  expect(failed).toMatchObject([
    { parameters: { h: 3 }, seed: 1, message: expect.stringContaining("SIGKILL") },
  ]);

  const rescued = scratchPath("rescued");
  expect((await json(tiny(rescued, "-p h=2,3 --chain h --jobs 2"))).points).toMatchObject([
    { status: "finished" },
    { status: "finished", branch: "fresh", message: expect.stringMatching(/point before failed.*SIGKILL/) },
  ]);
});
