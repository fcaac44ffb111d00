import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { packagePath } from "../../src/package.ts";
import { sweepFlags } from "../../src/sweep/options.ts";
import { json, refusal } from "../support/command.ts";
import { scratchPath } from "../support/scratch.ts";
import { csvOf, onlyCommands, tiny } from "./support.ts";

it.each([
  ["-p g=1,2", 'unknown parameter "g"; the nearest is "h"'],
  ["-p h=1:2:0", "-p h: the range"],
  ["-p h=0:0,6:0,05", "-p h: write decimals with a point"],
  ["-p h=1:1000 --seed 1:1000", "1000000 points"],
  ["-D 2,0", "-D: must be at least 1"],
  ["-D 2,40 --chi 100", "D=40 with χ=100 would need"],
  ["--chain-only", "--chain-only needs --chain"],
  ["--chain h", "give h its values with -p"],
  ["-p h=1,2 --operator Sq", '--operator "Sq"'],
  ["--init missing.arrow", "cannot read missing.arrow"],
  ["--wait", "--wait needs --executor slurm"],
  ["--dry-run", "--dry-run needs --executor slurm"],
  ["--executor slurm", "needs sbatch, which is not on the PATH"],
  ["--executor slurm --memory 4", "--memory: must be a size"],
  ["--executor slurm --sbatch=--time=5", "use --time-limit"],
  ["--executor slurm --sbatch=--cpus-per=5", "use --threads"],
  ["--executor slurm --sbatch=-A", "must be one long option"],
  ["--executor slurm --partition a\nb", "--partition: must be one line"],
])("refuses %j before it writes anything", async (flags, message) => {
  const out = scratchPath("sweep");
  onlyCommands({});
  expect(await refusal(tiny(out, flags))).toContain(message);
  expect(existsSync(out)).toBe(false);
});

it("refuses a chain along which the state changes its shape", async () => {
  const line = tiny(scratchPath("sweep"), "-p nmax=1,2 --chain nmax", "bose-hubbard");
  expect(await refusal(line)).toContain("nmax changes the state's shape");
});

it("refuses to mix results, and names the difference", async () => {
  const [out, model, flags] = [scratchPath("sweep"), scratchPath("own.toml"), "-p h=2,3 -D 1 --chain h"];
  const text = readFileSync(packagePath("models/transverse-ising.toml"), "utf8");
  await json(tiny(out, flags));
  const contents = (): string[] => [csvOf(out), readFileSync(join(out, "sweep.json"), "utf8")];
  const before = contents();
  expect(await refusal(tiny(out, `${flags} --chi 6`))).toContain("--chi was 4, and is now 6");
  expect(await refusal(tiny(out, `${flags} --max-iterations 3`))).toContain("--max-iterations was 4");
  expect(await refusal(tiny(out, `${flags} --variance`))).toContain("--variance was false");
  expect(await refusal(tiny(out, "-p h=3,2 -D 1 --chain h"))).toContain('--chain was "rising"');
  expect(await refusal(tiny(out, "-D 1", "xxz"))).toContain("holds a sweep of transverse-ising");
  writeFileSync(model, text.replace("-h *", "-2 * h *"));
  expect(await refusal(tiny(out, flags, model))).toContain(`the model's term 2 operator was "-h * X[0]"`);
  expect(contents()).toEqual(before);
  writeFileSync(model, text.replace("Transverse", "Another"));
  await json(tiny(out, `${flags} --save-every 1s`, model));
});

it("leaves alone a folder that holds no sweep", async () => {
  const out = scratchPath("other");
  mkdirSync(out);
  writeFileSync(join(out, "results.csv"), "mine");
  expect(await refusal(tiny(out, "-D 1"))).toContain("holds results.csv, but no sweep.json");
  expect(await refusal(["collect", out])).toContain("is not the folder of a sweep");
  expect(csvOf(out)).toBe("mine");
});

it("has every option in the manual", () => {
  const manual = ["sweeps", "commands", "sampling"].map((page) =>
    readFileSync(packagePath(`docs/${page}.md`), "utf8"),
  );
  for (const key of Object.keys(sweepFlags.shape))
    expect(manual.join()).toContain(
      `-${key.replace(/(?<=.)[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`,
    );
});
