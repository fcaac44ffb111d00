import { readFileSync, rmSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { loadState } from "../../src/io/state-file.ts";
import { packageVersion } from "../../src/package.ts";
import { json, refusal, tapeps } from "../support/command.ts";
import { inScratchFolders, write } from "../support/files.ts";
import { HEISENBERG_D2, ISING } from "../support/state-files.ts";

inScratchFolders();

const SMALL = "optimize heisenberg -D 2 --chi 8 --starts 1";

describe("optimize and resume", () => {
  it("finds the D=2 optimum, which measure and info then agree on", async () => {
    const result = await json(`${SMALL} --out a.arrow`);
    expect(result).toMatchObject({
      D: 2,
      chi: 8,
      stopReason: "converged",
      checkpoint: "a.arrow",
      warnings: [],
    });
    expect(result).not.toHaveProperty("state");
    expect(result.energy).toBeCloseTo(HEISENBERG_D2, 6);
    expect(result.energyError).toBeCloseTo(
      Math.abs(Number(result.energy) - Number(result.workingEnergy)),
      14,
    );
    expect(result.checkChi).toBeGreaterThanOrEqual(12);
    const measured = await json("measure a.arrow --chi 20");
    expect(measured.chi).toBe(20);
    expect(measured.energy).toBeCloseTo(HEISENBERG_D2, 6);
    expect(measured.magnetization).toBeCloseTo(0.3911, 2);
    expect(await json("info a.arrow")).toMatchObject({ model: "heisenberg", D: 2, energy: result.energy });
  });

  it("resumes to the very state of an unbroken run, counting iterations from the start", async () => {
    const whole = await json(`${SMALL} --max-iterations 6 --out whole.arrow`);
    await json(`${SMALL} --max-iterations 3 --out part.arrow`);
    const before = readFileSync("part.arrow");
    const resumed = await json("resume part.arrow --max-iterations 6 --out rest.arrow");
    expect(resumed).toMatchObject({ stopReason: "max-iterations", iterations: 6, energy: whole.energy });
    expect(loadState("rest.arrow").sites).toEqual(loadState("whole.arrow").sites);
    expect(readFileSync("part.arrow")).toEqual(before);
  });

  it("stops with status 0 at a limit", async () => {
    expect(await json(`${SMALL} --time-limit 0s`)).toMatchObject({ stopReason: "time-limit" });
    const result = await json(`${SMALL} --target-energy -0.65`);
    expect(result.stopReason).toBe("target-energy");
    expect(result.energy).toBeLessThanOrEqual(-0.65);
  });

  it("prints the result on standard output, and progress on standard error", async () => {
    const { stdout, stderr } = await tapeps("optimize transverse-ising -D 1");
    expect(stdout).toMatch(/^energy per site +-3\.12(50000|49999)/m);
    expect(stdout).not.toMatch(/^iteration/m);
    expect(stderr).toMatch(/^iteration +1 +E /m);
  });

  it("exits with 1, and names the option, if the environment does not converge", async () => {
    const { status, stdout, stderr } = await tapeps(`${SMALL} --environment-steps 1 --json`);
    expect([status, stdout]).toEqual([1, ""]);
    expect(stderr).toMatch(/^tapeps: .*--environment-steps.*\n$/);
  });
});

it("gradcheck passes, and exits with 1 above the tolerance", async () => {
  const line = "gradcheck heisenberg -D 2 --chi 8 --directions 1";
  expect((await json(line)).relativeError).toBeLessThan(1e-6);
  expect(await json(`${line} --tolerance 1e-30`, 1)).toMatchObject({ passed: false });
});

it("measures a checkpoint without its model's file, and under other parameters", async () => {
  await json(["optimize", write("m.toml", ISING), "-D", "1", "-p", "h=0", "--out", "a.arrow"]);
  rmSync("m.toml");
  expect((await json("measure a.arrow")).energy).toBeCloseTo(-2.5, 8);
  expect((await json("measure a.arrow -p J=2")).energy).toBeCloseTo(4, 8);
});

describe("export", () => {
  it.each(["", " --complex"])("goes to JSON and back without loss%s", async (flag) => {
    const { energy } = await json(`${SMALL} --max-iterations 2 --out a.arrow${flag}`);
    expect(await json("export a.arrow --out b.json")).toEqual({ out: "b.json", cell: "c4v", D: 2 });
    await json("export b.json --model heisenberg --out c.arrow");
    expect(loadState("c.arrow").sites).toEqual(loadState("a.arrow").sites);
    expect((await json("measure c.arrow")).energy).toBeCloseTo(Number(energy), 6);
  });

  it("replaces a file only with --force, and knows its file types", async () => {
    await json("optimize heisenberg -D 1 --out a.arrow");
    expect(await refusal(["export", "a.arrow", "--out", write("b.json", "mine")])).toContain("--force");
    expect(readFileSync("b.json", "utf8")).toBe("mine");
    await json("export a.arrow --out b.json --force");
    expect(await json("info b.json")).toMatchObject({ D: 1, shapes: [[2, 1, 1, 1, 1]] });
    expect(await refusal("export a.arrow --out b.jsn")).toContain('the nearest is ".json"');
  });
});

it("models lists names and parameters", async () => {
  expect((await json("models")).models).toContainEqual(
    expect.objectContaining({ name: "xxz", parameters: { Jz: 1 } }),
  );
  expect((await tapeps("models")).stdout).toMatch(/^xxz \(Jz=1\)/m);
});

it("has help and a version", async () => {
  expect(await tapeps("--version")).toEqual({ status: 0, stdout: `${packageVersion()}\n`, stderr: "" });
  expect(await tapeps("optimize --help")).toMatchObject({
    status: 0,
    stdout: expect.stringContaining("--chi <n>"),
  });
  expect(await tapeps([])).toMatchObject({ status: 2, stdout: "" });
});

it("info describes the back end", async () => {
  expect(await json("info --backend portable")).toMatchObject({
    backend: "portable",
    lapack: null,
    threads: 1,
  });
  expect(await json("info")).toMatchObject({ version: packageVersion() });
});
