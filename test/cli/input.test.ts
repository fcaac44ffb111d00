/** Files and options as users write them. */
import { readdirSync, readFileSync } from "node:fs";
import { tableFromArrays, tableToIPC } from "apache-arrow";
import { describe, expect, it } from "vitest";
import { encodeArchive } from "../../src/io/archive.ts";
import { json, refusal } from "../support/command.ts";
import { inScratchFolders, SAVED_AS, write } from "../support/files.ts";
import { ISING, site, TILTED, TILTED_ISING_ENERGY, writeState } from "../support/state-files.ts";

inScratchFolders();

describe.each(SAVED_AS)("files with %s", (_, saved) => {
  it("give the energy of the clean model and state", async () => {
    write("ising.toml", saved(ISING));
    write("state.json", saved(TILTED));
    expect((await json("measure state.json --model ising.toml")).energy).toBeCloseTo(TILTED_ISING_ENERGY, 12);
  });

  it("give the result of the clean run file", async () => {
    const text = 'model = "transverse-ising"\nD = 1\n[parameters]\nh = -20*10^-1\n';
    write("run.toml", saved(text));
    // In mean field, E = −2 − h²/8.
    expect((await json("run run.toml")).energy).toBeCloseTo(-2.5, 9);
  });
});

it("reads a site's name with a pasted dash", async () => {
  await json(["optimize", write("m.toml", ISING.replace("spin-", "spin−")), "-D", "1"]);
});

describe("options", () => {
  it.each([
    ["optimize heisenberg -D 0", "-D: must be at least 1, not 0"],
    ["optimize heisenberg -D 2.5", "-D: must be a whole number"],
    ["optimize heisenberg --chi abc", '--chi: must be a finite number, not "abc"'],
    ["optimize heisenberg -p J2=0,5", '-p J2: "0,5" is not a finite number; write decimals with a point'],
    ["optimize heisenberg -p J", "NAME=VALUE"],
    ["optimize heisenberg -p J=1 -p J=2", "-p J: it is given twice"],
    ["optimize xxz -p jz=1", 'unknown parameter "jz"; the nearest is "Jz"'],
    ["optimize xxz -p __proto__=1", 'unknown parameter "__proto__"'],
    ["optimize heisenburg", 'unknown model "heisenburg"; the nearest is "heisenberg"'],
    ["optimize none.toml", "cannot read none.toml: there is no such file"],
    ["optimize heisenberg --optimizer bfgs", '--optimizer: unknown optimizer "bfgs"; the nearest is "lbfgs"'],
    ["optimize heisenberg --time-limit soon", "--time-limit: must be a time"],
    ["optimize heisenberg --max-iteration 3", "--max-iterations"],
    ["optimize heisenberg --out --json", '--out: its value is missing before "--json"'],
    ["optimize heisenberg --out a.json", "tapeps export"],
    ["optimize heisenberg --out new/", "it is a folder"],
    ["optimise heisenberg", "optimize?"],
    ["gradcheck heisenberg --tolerance 0", "--tolerance: must be above 0"],
    ["resume a.arrow --max-iterations -1", "--max-iterations: must be at least 0"],
    ["export a.arrow", "--out: is missing"],
    ["info a.arrow --cell checkers", "--cell: unknown cell"],
    ["optimize heisenberg -D 40", /D=40 .* would need about [\d.]+ [TP]iB/],
    ["gradcheck heisenberg -D 40", /D=40 .* would need about/],
    ["optimize heisenberg --chi 1000000", /χ=1000000 would need about/],
  ])("refuses %s, and leaves no file", async (line, message) => {
    expect(await refusal(line)).toMatch(message);
    expect(readdirSync(".")).toEqual([]);
  });

  it("reads pasted numbers", async () => {
    const result = await json("optimize heisenberg -D 1 -p J=−5×10⁻¹ --target-energy −1");
    expect(result.parameters).toEqual({ J: -0.5 });
    expect(result.energy).toBeCloseTo(-0.25, 9);
  });
});

describe("model files", () => {
  const FIELD = "-h * X[0]";
  it.each([
    ["an unknown key", "operator", "operater", /term 1: unknown key "operater"; the nearest is "operator"/],
    ["an unknown operator", FIELD, "SZ[0]", /term 2: unknown operator "SZ"; the nearest is "Sz"/],
    ["an unknown parameter", FIELD, "hh * X[0]", /term 2: unknown name "hh"; the nearest is "h"/],
    ["NaN", "-1.25", "nan", /parameters, J: must be a finite number/],
    ["a decimal comma", "-1.25", "-1,25", /line 5, column/],
    ["brackets 100,000 deep", FIELD, `${"(".repeat(1e5)}X[0]${")".repeat(1e5)}`, /term 2: .*limit of \d+/],
    ["100,000 signs", FIELD, `${"-".repeat(1e5)}X[0]`, /term 2: .*limit/],
    ["constructor", FIELD, "constructor", /term 2: unknown name "constructor"/],
    ["process.exit()", FIELD, "process.exit()", /term 2: unknown function "process.exit"/],
    ["a way to Function", FIELD, "h.constructor.constructor('return 1')()", /term 2: unknown .*constructor/],
  ])("refuses %s, with its place", async (_, from, to, message) => {
    const text = await refusal(["optimize", write("m.toml", ISING.replace(from, to))]);
    expect(text).toMatch(/^tapeps: m\.toml: /);
    expect(text).toMatch(message);
    expect(text.length).toBeLessThan(400);
  });
});

describe("state files", () => {
  it.each([
    ["NaN", site("A", ["0 0 0 0 0 NaN"]), /state\.json: site "A": .*not a finite number/],
    ["unmatched bonds", site("A", ["0 0 0 0 0 1"], [2, 2, 1, 1, 1]), /state\.json: the bonds do not match/],
    ["huge dimensions", site("A", ["0 0 0 0 0 1"], [2, 99, 99, 99, 99]), /state\.json: .*would need about/],
    [
      "another spin",
      site("A", ["0 0 0 0 0 1"], [3, 1, 1, 1, 1]),
      /physical dimension of 2, but the state has 3/,
    ],
  ])("refuses %s", async (_, tensor, message) => {
    const path = writeState({ sites: [tensor] });
    expect(await refusal(`measure ${path} --model heisenberg`)).toMatch(message);
    expect(await refusal(`optimize heisenberg --init ${path}`)).toMatch(message);
  });

  it("asks for the model of an imported state", async () => {
    write("state.json", TILTED);
    expect(await refusal("measure state.json")).toContain("--model");
    expect(await refusal("resume state.json")).toContain("--init state.json");
  });

  it.each<[string, (bytes: Buffer) => Uint8Array]>([
    ["truncated", (bytes) => bytes.subarray(0, bytes.length >> 1)],
    ["corrupt", (bytes) => bytes.with(999, bytes[999] ^ 1)],
    ["foreign", () => tableToIPC(tableFromArrays({ x: [1] }), "file")],
    ["later format", () => encodeArchive({ tensors: new Map(), metadata: { format: 99 } })],
  ])("says of a checkpoint: %s", async (verdict, spoil) => {
    await json("optimize heisenberg -D 1 --out a.arrow");
    write("a.arrow", spoil(readFileSync("a.arrow")));
    for (const command of ["resume", "measure", "info", "export --out b.json", "optimize heisenberg --init"])
      expect(await refusal(`${command} a.arrow`)).toMatch(new RegExp(`a\\.arrow: .*${verdict}`));
  });
});
