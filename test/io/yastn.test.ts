/** The states and their energies are YASTN's own, from test/fixtures/yastn-states.py. */
import { readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { measure, stateToMeasure } from "../../src/commands/measure.ts";
import { loadState } from "../../src/io/state-file.ts";
import { buildModel, type Model } from "../../src/model/model.ts";
import { inScratchFolders, refusalOf, write } from "../support/files.ts";
import { fixture } from "./foreign-states.ts";
import { spinful, spinless, spins } from "./yastn-models.ts";

inScratchFolders();

const pathOf = (name: string): string => fixture(`yastn/${name}.jsonl`);
const textOf = (name: string): string => readFileSync(pathOf(name), "utf8");

/** The file with the first match replaced, or every match of a global pattern. */
function changed(name: string, from: string | RegExp, to: string): string {
  const text = textOf(name).replace(from, to);
  expect(text).not.toBe(textOf(name));
  return write("state.json", text);
}

describe.each<[string, () => Model, string, string?]>([
  ["spin-half-U1", () => spins("spin-1/2"), "ABC/BCA/CAB", "sz"],
  ["spin-half-Z2", () => spins("spin-1/2"), "checkerboard"],
  ["spin-half-dense", () => spins("spin-1/2"), "1x2"],
  ["spin-one-U1", () => spins("spin-1"), "2x1", "sz"],
  ["spinless-U1", () => spinless(0), "checkerboard", "n"],
  ["spinless-Z2", () => spinless(0.7), "1x1"],
  ["electron-Z2", () => spinful("electron"), "open-3x2"],
  ["electron-U1xU1xZ2", () => spinful("electron"), "open-3x2", "n,sz"],
  ["t-j-U1", () => spinful("t-j"), "open-3x2", "n"],
])("%s", (name, model, cell, conserved) => {
  it("has its cell and its charges", () => {
    const state = stateToMeasure(pathOf(name), model());
    expect([state.cell, state.charges?.conserved, state.warnings]).toEqual([cell, conserved, undefined]);
  });

  it("has YASTN's energy, also if the model is named after loading", () => {
    const { energy } = JSON.parse(textOf(name));
    expect(measure(loadState(pathOf(name)), { model: model(), chi: 24 }).energy).toBeCloseTo(energy, 8);
  });
});

it("reads the wrapper of peps-torch, whose keys are sites", () => {
  const { site_data: sites, geometry } = JSON.parse(textOf("spin-half-U1"));
  const parameters = { "(0, 2)_0": sites[2], "(0, 0)_1": sites[0], "(0, 1)_2": sites[1] };
  const file = { type: "PepsAD", geometry: { pattern: geometry.pattern, boundary: "infinite" }, parameters };
  expect(loadState(write("state.json", JSON.stringify(file)))).toEqual(loadState(pathOf("spin-half-U1")));
});

it.each<[string, string, string | RegExp, string, RegExp]>([
  ["a cylinder", "t-j-U1", '"obc"', '"cylinder"', /on a cylinder/],
  ["another class", "t-j-U1", '"Peps"', '"Peps2Layers"', /"Peps2Layers" of YASTN/],
  ["a later version", "t-j-U1", '"dict_ver":2', '"dict_ver":3', /version of YASTN's tensors/],
  ["a missing site", "t-j-U1", '"dims":[2,3]', '"dims":[3,3]', /lacks the tensor of the site "\(2, 0\)"/],
  ["a lost number", "t-j-U1", /"data":\[[^,]*,/, '"data":[', /do not fill its blocks/],
  ["NaN", "t-j-U1", /"data":\[[^,]*,/, '"data":[NaN,', /must be a finite number/],
  ["commuting species", "electron-U1xU1xZ2", "[false,false,true]", "true", /species commute/],
  ["fermions beside bosons", "t-j-U1", '"fermionic":true', '"fermionic":false', /differ in .* fermionic/],
  ["a purification", "spin-half-Z2", '"D":[[1,1],[1]]', '"D":[[1,1],[2]]', /purification/],
  ["legs fused in pairs", "spin-half-Z2", "[[1],[1],[1],[1],[1]]", "[[2,1,1],[2,1,1],[1]]", /3 legs/],
  ["a bond fused at one end", "spin-half-Z2", '"tree":[1]', '"tree":[2,1,1]', /fused from different legs/],
])("refuses %s", (_, name, from, to, cause) =>
  expect(refusalOf(() => loadState(changed(name, from, to)))).toMatch(cause),
);

it("refuses a model whose sites are not the file's", () => {
  const refusal = (name: string, model: Model | string): string =>
    refusalOf(() => stateToMeasure(pathOf(name), model));
  const pairs = buildModel("pairs", {
    site: "spinless-fermion",
    lattice: {
      vectors: [
        [1, 0],
        [0, 1],
      ],
      basis: [
        [0, 0],
        [0.1, 0.1],
      ],
    },
    term: [{ on: "site", operator: "n" }],
  });
  expect(refusal("spinless-Z2", "heisenberg")).toMatch(/one of fermions/);
  expect(refusal("spin-half-Z2", "t-v")).toMatch(/does not mark its tensors as fermionic/);
  expect(refusal("t-j-U1", "t-v")).toMatch(/0, 1 \(2 states\), which do not fit/);
  expect(refusal("electron-Z2", pairs)).toMatch(/hold several sites/);
  expect(refusalOf(() => loadState(pathOf("spinless-Z2"), { mirror: true }))).toMatch(/not for fermions/);
});
