import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { measure } from "../../src/commands/measure.ts";
import { readPepsTorch, writePepsTorch } from "../../src/io/foreign/peps-torch.ts";
import { tiled } from "../../src/io/foreign/tiling.ts";
import { loadState } from "../../src/io/state-file.ts";
import type { Peps } from "../../src/state/peps.ts";
import { tensor } from "../../src/tensor/tensor.ts";
import { json, tapeps } from "../support/command.ts";
import { inScratchFolders, refusalOf, write } from "../support/files.ts";
import { HEISENBERG_D2, site, stateText, writeState } from "../support/state-files.ts";
import { anyState } from "./any-state.ts";
import { fixture } from "./foreign-states.ts";

inScratchFolders();

const SPIN = [2, 1, 1, 1, 1];
const load = (file: object, cell?: string): Peps => loadState(writeState(file), { cell });
const one = (entry: object): object => ({ sites: [{ siteId: "A", dims: SPIN, ...entry }] });
const firstEntries = ({ sites }: Peps): number[] => sites.map((t) => t.realParts()[0]);
const row = (...names: string[]): object[] => names.map((siteId, x) => ({ siteId, x, y: 0 }));
const element = (pg: string, entry: string): object => ({ ...site("", [entry]), meta: { pg } });
const numbered = (names: string): object[] => [...names].map((id, i) => site(id, [`0 0 0 0 0 ${i + 1}`]));
const PAIR = { map: row("A", "B"), sites: [site("B", ["0 0 0 0 0 2"]), site("A", ["0 0 0 0 0 1"])] };

it("gives back every bit of any state, on its cell", () =>
  fc.assert(
    fc.property(anyState, (state) => void expect(tiled(readPepsTorch(writePepsTorch(state)))).toEqual(state)),
  ));

describe("the forms of a tensor", () => {
  it.each<[string, object, number[], number[]?]>([
    ["missing entries", { entries: ["1 0 0 0 0 -2.5"] }, [0, -2.5]],
    ["physDim and auxDim", { dims: undefined, physDim: 2, auxDim: 1, entries: ["0 0 0 0 0 1"] }, [1, 0]],
    ["a zero seventh word", { entries: ["0 0 0 0 0 1.0 0.0"] }, [1, 0]],
    ["complex entries", { dtype: "complex128", entries: ["1 0 0 0 0 1 -2"] }, [0, 1], [0, -2]],
    ["pasted numbers", { entries: ["0 0 0 0 0 1.5 × 10⁻³", "1  0 0 0 0\t−2"] }, [1.5e-3, -2]],
    ["flat data", { format: "1D", data: ["1e-05", -2] }, [1e-5, -2]],
    ["flat complex data", { format: "1D", data: ["(1e-05-2e+03j)", "-3j"] }, [1e-5, 0], [-2e3, -3]],
    ["pasted complex data", { format: "1D", data: ["(1 − 2j)", "2×10⁻³j"] }, [1, 0], [-2, 2e-3]],
  ])("reads %s", (_, entry, re, im) => expect(load(one(entry)).sites).toEqual([tensor(SPIN, re, im)]));

  it("takes virtual axis k from the file's axis aux_ind_seq[k]", () => {
    const sites = [site("A", ["0 1 2 3 4 7"], [1, 2, 3, 4, 5])];
    const [read] = readPepsTorch(stateText({ sites, aux_ind_seq: [1, 2, 3, 0] })).tensors;
    expect(read.shape).toEqual([1, 3, 4, 5, 2]);
    expect(read.realParts().at(-1)).toBe(7);
  });

  it.each(["sym_tensors", "su2_tensors", "elem_tensors"])("sums a linear combination of %s", (key) => {
    const basis = { [key]: [site("", ["0 0 0 0 0 1", "1 0 0 0 0 1"]), site("", ["1 0 0 0 0 2"])] };
    const sum = (...entries: string[]) => load({ ...basis, coeffs: [{ siteId: "A", entries }] }).sites;
    expect(sum("0 3", "1 -0.5")).toEqual([tensor(SPIN, [3, 2])]);
    expect(sum("0 3 0", "1 0 1")).toEqual([tensor(SPIN, [3, 3], [0, 2])]);
  });

  it("gives the first coefficients to the A_1 tensors, and the others to i times the A_2 tensors", () => {
    const coeffs = [{ siteId: "A", entries: ["0 3", "1 5"] }];
    const basis = [element("A_2", "1 0 0 0 0 1"), element("A_1", "0 0 0 0 0 1")];
    expect(load({ elem_tensors: basis, coeffs }).sites).toEqual([tensor(SPIN, [3, 0], [0, 5])]);
  });

  it("warns of imaginary parts that peps-torch would drop", () =>
    expect(loadState(writeState(one({ entries: ["0 0 0 0 0 1 2"] }))).warnings?.join()).toContain("dtype"));
});

describe("the tiling", () => {
  it("takes one tensor as c4v only if it is symmetric", () => {
    const lopsided = one({ dims: [2, 2, 2, 2, 2], entries: ["0 1 0 0 0 1"] });
    expect(load(one({ entries: ["0 0 0 0 0 1"] })).cell).toBe("c4v");
    expect(load(lopsided).cell).toBe("1x1");
    expect(refusalOf(() => load(lopsided, "c4v"))).toMatch(/not C4v-symmetric/);
  });

  it.each([{ lX: 2, lY: 2 }, { sizeM: 2, sizeN: 2 }, {}])("places sites by the map, with %j", (size) => {
    const map = ["D", "B", "C", "A"].map((siteId, i) => ({ siteId, x: i < 2 ? 1 : 0, y: 1 - (i % 2) }));
    const state = load({ ...size, map, sites: [..."ABCD"].map((id, i) => site(id, [`0 0 0 0 0 ${i + 1}`])) });
    expect([state.cell, firstEntries(state)]).toEqual(["2x2", [1, 2, 3, 4]]);
  });

  it("does not guess between stripes and a checkerboard", () => {
    expect(refusalOf(() => load(PAIR))).toContain("--cell 2x1 or --cell checkerboard");
    for (const cell of ["2x1", "checkerboard"]) {
      const state = load(PAIR, cell);
      expect([state.cell, firstEntries(state)]).toEqual([cell, [1, 2]]);
    }
  });

  it("follows a pattern", () => {
    const state = load({ ...PAIR, pattern: ["BA", "AB"].map((names) => [...names]) });
    expect([state.cell, firstEntries(state)]).toEqual(["checkerboard", [2, 1]]);
  });

  it("does not take a pattern of one row for stripes", async () => {
    const path = fixture("checkerboard-with-pattern.json");
    expect(refusalOf(() => loadState(path))).toContain("--cell 2x1 or --cell checkerboard");
    const { energy } = await json(["measure", path, "--model", "heisenberg", "--cell", "checkerboard"]);
    expect(energy).toBeCloseTo(HEISENBERG_D2, 8);
  });

  it("offers both shifts of a row of three", () =>
    expect(
      refusalOf(() => load({ map: row(..."ABC"), pattern: [[..."ABC"]], sites: numbered("ABC") })),
    ).toContain("--cell 3x1 or --cell ABC/BCA/CAB or --cell ABC/CAB/BCA"));

  it("lets --cell shift a pattern of several rows, but not contradict it", () => {
    const map = [..."ABCDEFGH"].map((siteId, i) => ({ siteId, x: i % 4, y: i >> 2 }));
    const file = { map, pattern: [[..."ABCD"], [..."EFGH"]], sites: numbered("ABCDEFGH") };
    expect(loadState(writeState(file)).warnings?.join()).toContain("--cell ABCD/EFGH/CDAB/GHEF");
    expect(firstEntries(load(file, "ABCD/EFGH/CDAB/GHEF"))).toEqual([1, 2, 3, 4, 5, 6, 7, 8]);
    expect(refusalOf(() => load(file, "checkerboard"))).toContain("does not fit");
  });

  it("takes one symmetric tensor as c4v, though it has a pattern", () =>
    expect(load({ ...one({ entries: ["0 0 0 0 0 1"] }), pattern: [["A"]] }).cell).toBe("c4v"));

  it.each(["1x1", "2x1", "1x2"])("believes the pattern of a %s cell that tapeps wrote", (cell) => {
    const sites = [tensor(SPIN, [1, 0]), tensor(SPIN, [0, 1])].slice(0, cell === "1x1" ? 1 : 2);
    const text = writePepsTorch({ cell, sites });
    const released = text.replace(' "writer": "tapeps",\n', "");
    expect(released).not.toBe(text);
    for (const form of [JSON.stringify(JSON.parse(text)), released, released.replaceAll("\n", "\r\n")])
      expect(loadState(write("own.json", form))).toEqual({ cell, sites });
  });
});

describe("a spiral vector", () => {
  const UP = { ...one({ entries: ["0 0 0 0 0 1"] }), q: { dims: [2], entries: ["0 0.7", "1 1.0"] } };

  it.each([
    "info state.json",
    "export state.json --out a.npz",
    "measure state.json --model heisenberg",
    "extrapolate state.json state.json --model heisenberg",
  ])("is named by %s", async (line) => {
    writeState(UP);
    expect((await tapeps(line)).stderr).toMatch(/Warning: .*spiral = \[0.3, -0.3\]/);
  });

  it("is not named once the model has it", () => {
    const text = 'site = "spin-1/2"\nspiral = [0.3, -0.3]\n[[term]]\non = "nn"\noperator = "dot(S[0], S[1])"';
    const { energy, warnings } = measure(loadState(writeState(UP)), {
      model: write("m.toml", text),
      cell: "1x1",
    });
    expect(energy).toBeCloseTo(Math.cos(2 * Math.PI * 0.7) / 2, 12);
    expect(warnings).toEqual([]);
  });

  it("is reflected with the state", () =>
    expect(loadState(writeState(UP), { mirror: true }).warnings?.join()).toContain("spiral = [0.3, 0.3]"));
});

describe("faults", () => {
  const claiming = (D: number): object => one({ dims: [2, D, D, D, D], entries: ["0 0 0 0 0 1"] });
  const names = Array.from({ length: 1024 }, (_, i) => `S${i}`);

  it.each<[string, object, RegExp]>([
    ["NaN", one({ entries: ["1 0 0 0 0 nan"] }), /site "A": the entry "1 0 0 0 0 nan" .* not a finite/],
    ["an overflow", one({ data: ["1e999", "0"] }), /site "A": .*not a finite/],
    ["two numbers in one", one({ data: ["1 2", "0"] }), /"1 2".*not a finite/],
    ["a decimal comma", one({ entries: ["0 0 0 0 0 0,5"] }), /"0,5"/],
    ["an index too large", one({ entries: ["2 0 0 0 0 1"] }), /outside the shape/],
    ["too few words", one({ entries: ["0 0 0 0 1"] }), /5 indices/],
    ["a repeated entry", one({ entries: ["0 0 0 0 0 1", "0 0 0 0 0 2"] }), /repeats/],
    [
      "lost entries",
      one({ numEntries: 2, entries: ["0 0 0 0 0 1"] }),
      /site "A": its numEntries is 2, but it lists only 1/,
    ],
    [
      "lost basis tensors",
      { coeffs: [{ siteId: "A", numEntries: 2, entries: ["0 1"] }], sym_tensors: numbered("A") },
      /numEntries is 2, but there are 1 basis/,
    ],
    [
      "a sum of other symmetries",
      { coeffs: [site("A", ["0 1"])], sym_tensors: ["A_1", "B_1"].map((pg) => element(pg, "0 0 0 0 0 1")) },
      /mixes the symmetries A_1 and B_1/,
    ],
    ["a ragged pattern", { ...PAIR, pattern: [["A", "B"], ["B"]] }, /rows of its pattern differ/],
    ["a spiral that is no vector", { ...PAIR, q: { dims: [1e12], entries: [] } }, /q: it must have the dims/],
    ["an iPESS", { ipess_tensors: {} }, /kagome iPESS/],
    ["bond tensors", { elem_tensors: { site: [], bond: [] } }, /tensors on its bonds/],
    ["an environment", { psi: {}, env: {} }, /environment of YASTN/],
    ["too little data", one({ data: ["1"] }), /do not fill/],
    ["a zero tensor", one({ entries: [] }), /site "A": all its entries are zero/],
    ["an unknown dtype", one({ dtype: "float32", data: [1, 0] }), /nearest is "float64"/],
    [
      "unmatched bonds",
      one({ dims: [2, 1, 2, 1, 3], entries: ["0 0 0 0 0 1"] }),
      /bonds do not match.* 3 on its right.* 2/,
    ],
    ["an unknown site", { ...PAIR, map: row("A", "b") }, /"b"; the nearest is "B"/],
    ["a hole in the map", { ...PAIR, lX: 2, lY: 2 }, /does not fill its 2x2 cell/],
    ["a bad order of axes", { ...PAIR, aux_ind_seq: [0, 1, 2, 2] }, /aux_ind_seq/],
    ["no tensors", {}, /neither sites nor coeffs/],
    [
      "a sum that overflows",
      { coeffs: [site("A", ["0 1e300"])], sym_tensors: [site("", ["0 0 0 0 0 1e300"])] },
      /infinite/,
    ],
    ["D=60", claiming(60), /would need about [\d.]+ TiB/],
    ["D=100,000", claiming(1e5), /would need about .* EiB/],
    ["a huge cell", { ...PAIR, lX: 1e9, lY: 1e9 }, /limit of 1024/],
    ["a huge map", { ...PAIR, map: Array(5000).fill(PAIR.map[0]) }, /map: takes at most 1024/],
    [
      "sites that are huge only together",
      { map: row(...names), sites: names.map((id) => site(id, [], [1e8, 1, 1, 1, 1])) },
      /would need about [\d.]+ TiB/,
    ],
  ])("refuses %s, with the file's name", (_, file, message) => {
    const refusal = refusalOf(() => load(file));
    expect(refusal).toMatch(/^state\.json: /);
    expect(refusal).toMatch(message);
  });

  it("refuses Python's bare NaN by its site", () => {
    const path = write("nan.json", stateText(one({ data: [1, 777] })).replace("777", "NaN"));
    expect(refusalOf(() => loadState(path))).toMatch(/site "A": .*"NaN"/);
  });
});
