/** Block-sparse files of peps-torch, for states whose energies are known exactly. */
import { describe, expect, it } from "vitest";
import { chooseAnsatz } from "../../src/commands/ansatz.ts";
import { measure, stateToMeasure } from "../../src/commands/measure.ts";
import { loadModel } from "../../src/io/model-file.ts";
import { loadState } from "../../src/io/state-file.ts";
import { buildModel } from "../../src/model/model.ts";
import { inScratchFolders, refusalOf } from "../support/files.ts";
import { site, writeState } from "../support/state-files.ts";

inScratchFolders();

const block = (charges: number[], value = 1, dims = [1, 1, 1, 1, 1]): object => ({
  charges,
  dims,
  entries: [`0 0 0 0 0 ${value}`],
});

const sparse = (siteId: string, n: number, blocks: object[], more: object = {}): object => ({
  siteId,
  format: "abelian",
  nsym: 1,
  symmetry: "U(1)",
  signature: [-1, -1, -1, 1, 1],
  n: [n],
  blocks,
  ...more,
});

const product = (siteId: string, charge: number, more?: object): object =>
  sparse(siteId, -charge, [block([charge, 0, 0, 0, 0])], more);

const pair = (a: object, b: object, more: object = {}): string =>
  writeState({ map: ["A", "B"].map((siteId, x) => ({ siteId, x, y: 0 })), sites: [a, b], ...more });

const neel = (more: object = { lX: 2, lY: 2 }): string => pair(product("A", 1), product("B", -1), more);

/** Singlets on every other horizontal bond, of which only B has blocks for a third bond state. */
const dimers = (more?: object): string =>
  pair(
    sparse("A", 0, [block([1, 0, 0, 0, 1]), block([-1, 0, 0, 0, -1], -1)]),
    sparse("B", 0, [block([-1, 0, 1, 0, 0]), block([1, 0, -1, 0, 0]), block([1, 0, -3, 0, -2], 5)]),
    more,
  );

const entries = (path: string, model?: string): number[][] =>
  (model ? stateToMeasure(loadState(path), model) : loadState(path)).sites.map((own) => [...own.realParts()]);

describe("the state", () => {
  it("is a checkerboard if it fills half of a 2x2 cell", () => {
    expect(loadState(neel()).cell).toBe("checkerboard");
    expect(measure(neel(), { model: "heisenberg", chi: 4 }).energy).toBeCloseTo(-0.5, 12);
  });

  it("needs --cell if several tilings fit", () =>
    expect(refusalOf(() => loadState(neel({})))).toMatch(/--cell 2x1 or --cell checkerboard/));

  it("joins the two ends of a bond by their charges", () =>
    expect(measure(dimers(), { model: "heisenberg", chi: 8, cell: "2x1" }).energy).toBeCloseTo(-0.375, 12));

  it("ignores aux_ind_seq as peps-torch does, and says so", () => {
    const state = loadState(dimers({ aux_ind_seq: [1, 0, 3, 2] }), { cell: "2x1" });
    expect(state.sites).toEqual(loadState(dimers(), { cell: "2x1" }).sites);
    expect(`${state.warnings}`).toMatch(/aux_ind_seq is not applied/);
  });

  it("flips every other spin if all its bonds have one signature", () => {
    const path = writeState({
      sites: [sparse("A", 1, [block([1, 0, 0, 0, 0])], { signature: [1, 1, 1, 1, 1] })],
    });
    const { cell, warnings } = stateToMeasure(path, "heisenberg");
    expect([cell, warnings]).toEqual(["c4v", undefined]);
    expect(`${stateToMeasure(path, loadModel("heisenberg", { J: -1 })).warnings}`).toMatch(
      /spiral = \[0.5, 0.5\]/,
    );
  });

  it("has no spiral otherwise", () => {
    const path = writeState({ sites: [product("A", 1)] });
    expect(`${stateToMeasure(path, "heisenberg").warnings}`).toMatch(/spiral = \[0, 0\]/);
    expect(stateToMeasure(path, "bose-hubbard").warnings).toBeUndefined();
  });
});

describe("the physical leg", () => {
  it("has the highest Sz first", () =>
    expect(entries(neel())).toEqual([
      [1, 0],
      [0, 1],
    ]));

  it.each<[number, string, number[]]>([
    [1, "heisenberg", [1, 0]],
    [-1, "heisenberg", [0, 1]],
    [1, "bose-hubbard", [0, 1, 0, 0]],
    [-2, "aklt", [0, 0, 0, 1, 0]],
  ])("finds the one state of charge %i among those of %s", (charge, model, expected) =>
    expect(entries(writeState({ sites: [product("A", charge)] }), model)).toEqual([expected]),
  );

  it("is refused if the model has no such states", () =>
    expect(refusalOf(() => entries(neel(), "bose-hubbard"))).toMatch(/charges -1, 1, which do not fit/));

  it("stands in rising order under a symmetry that tapeps cannot name, with a warning", () => {
    const zeros = Array(8).fill(0);
    const blocks = [block([1, 0, ...zeros.with(0, -1)], 2), block([0, 0, ...zeros], 3)];
    const sites = [sparse("A", 0, blocks, { nsym: 2, symmetry: ["U1", "U1"], n: [0, 0] })];
    const state = stateToMeasure(
      writeState({ sites }),
      buildModel("own", { site: "spin-1/2", term: [{ on: "site", operator: "Sz" }] }),
    );
    expect([...state.sites[0].realParts()].filter(Boolean)).toEqual([3, 2]);
    expect([state.charges, `${state.warnings}`]).toEqual([undefined, expect.stringMatching(/rising order/)]);
  });
});

describe("the charges", () => {
  const kept = (init: string, model: string, more: object = {}): string | undefined =>
    chooseAnsatz(loadModel(model), { init, complex: false, ...more }).conserve;

  it("stay in a search, unless the user or the model releases them", () => {
    expect(kept(neel(), "heisenberg")).toBe("sz");
    expect(kept(neel(), "heisenberg", { conserve: "none" })).toBeUndefined();
    expect(kept(neel(), "transverse-ising")).toBeUndefined();
  });

  it("stay in the mirror, and on a larger cell", () =>
    expect(stateToMeasure(neel(), "heisenberg", { mirror: true, cell: "4x2" }).charges?.conserved).toBe(
      "sz",
    ));

  it("are kept for a dense tensor only if its file names them", () => {
    const sites = [site("A", ["0 0 0 0 0 1"])];
    expect(kept(writeState({ sites }), "heisenberg")).toBeUndefined();
    const path = writeState({ sites, u1_charges: [1, -1, 0] });
    expect(kept(path, "heisenberg")).toBe("sz");
    expect(kept(path, "heisenberg", { cell: "1x1", optimizeSpiral: true })).toBeUndefined();
  });
});

it.each<[string, object, RegExp]>([
  ["no blocks", sparse("B", 0, []), /site "B": it has no blocks/],
  ["a forbidden block", product("B", -1, { n: [3] }), /add up to 1 .* total charge n is 3/],
  ["a block given twice", sparse("B", 1, Array(2).fill(block([-1, 0, 0, 0, 0]))), /two of its blocks/],
  ["too few charges", sparse("B", 1, [block([-1, 0])]), /block 1: it lists 2 charges/],
  ["a diagonal tensor", product("B", -1, { isdiag: true }), /isdiag/],
  ["another symmetry", product("B", -1, { symmetry: "Z2" }), /differ in their symmetry/],
  ["a reversed bond", product("B", -1, { signature: [-1, 1, -1, 1, 1] }), /same signature/],
  [
    "a reversed physical leg",
    product("B", -1, { signature: [1, -1, -1, 1, 1], n: [-1] }),
    /opposite signatures/,
  ],
  ["bonds without a common charge", sparse("B", -1, [block([-1, 2, 0, 0, 0])]), /share no charge/],
  [
    "unequal sectors",
    sparse("B", 1, [block([-1, 0, 0, 0, 0], 1, [1, 2, 1, 1, 1])]),
    /bond of site "A": the charge 0 has dimension 1 .* 2/,
  ],
  [
    "a block too large for memory",
    sparse("B", 1, [block([-1, 0, 0, 0, 0], 1, [1, 999, 999, 999, 999])]),
    /check its dimensions/,
  ],
])("refuses %s", (_, b, cause) =>
  expect(refusalOf(() => loadState(pair(product("A", 1), b, { lX: 2, lY: 2 })))).toMatch(cause),
);
