import { readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { conj } from "../../src/autodiff/operations.ts";
import { measure } from "../../src/commands/measure.ts";
import { loadState } from "../../src/io/state-file.ts";
import type { Peps } from "../../src/state/peps.ts";
import { json, refusal } from "../support/command.ts";
import { inScratchFolders, refusalOf, write } from "../support/files.ts";
import { fixture, python, pythonHas, uneven } from "./foreign-states.ts";

inScratchFolders();

const sample = readFileSync(fixture("uneven-real.h5"));

it("reads legs, rows and columns in their order, whatever the file is called", () =>
  expect(loadState(write("-my χ.autosave.3", sample))).toEqual(uneven(false)));

/** variPEPS measures transposed operators, so its tensors are the conjugates of the state's. */
const conjugated = ({ cell, sites }: Peps): Peps => ({ cell, sites: sites.map(conj) });

it("reads compressed complex tensors, from the file's origin", () =>
  expect(loadState(fixture("uneven-complex.h5"))).toEqual(conjugated(uneven(true))));

it("finds the Sy = +1/2 that variPEPS gives for its own file", () => {
  const found = measure(fixture("varipeps-along-y.hdf5"), { model: fixture("field-y.toml"), chi: 2 });
  expect(found.energy).toBeCloseTo(-0.5, 12);
  expect(found.warnings).toEqual([]);
});

it.each<[RegExp, Uint8Array]>([
  [/a\.h5: HDF5 cannot read it: truncated file/, sample.subarray(0, 5000)],
  [/a\.h5: HDF5 cannot read it: file signature not found/, Buffer.from("some text")],
  [
    /\/unitcell is missing.*holds unitcelz/,
    Buffer.from(sample.toString("latin1").replace("unitcell", "unitcelz"), "latin1"),
  ],
])("refuses with %s", async (message, bytes) =>
  expect(await refusal(["info", write("a.h5", bytes)])).toMatch(message),
);

describe.skipIf(!pythonHas("numpy, h5py"))("files that h5py writes now", () => {
  it.each([
    [
      '[t.astype(k) for t, k in zip(REAL, [">f8", "f4", ">f4", "i8", ">i4", "u4"])], userblock_size=1024',
      false,
    ],
    ['[t.astype(k) for t, k in zip(COMPLEX, [">c16", "c8", ">c8"] * 2)]', true],
  ])("reads %s", (tensors, isComplex) => {
    python(`save_varipeps("a", ${tensors})`);
    expect(loadState("a")).toEqual(conjugated(uneven(isComplex)));
  });

  it("reads a state too large to come with its shapes", () => {
    python('save_varipeps("a.h5", [np.arange(2.0**20 + 1).reshape(-1, 1, 1, 1, 1)], [[0]])');
    expect(loadState("a.h5").sites[0].realParts().at(-1)).toBe(2 ** 20);
  });

  it("finds the energy of singlets on every second horizontal bond", async () => {
    python(`
left, right = np.eye(2).reshape(2, 1, 1, 1, 2), np.array([[0, 1.0], [-1, 0]]).reshape(2, 1, 2, 1, 1)
save_varipeps("a.h5", [left, right], [[0, 1]])`);
    expect((await json("measure a.h5 --model heisenberg --chi 4")).energy).toBeCloseTo(-0.375, 12);
  });

  /** One spin along z, or several, in a file with these further contents. */
  const saveWith = (change: string, count = 1): void =>
    void python(`import h5py
save_varipeps("a.h5", [np.eye(2)[0].reshape(2, 1, 1, 1, 1)] * ${count}, [list(range(${count}))])
with h5py.File("a.h5", "a") as file:
    energy = file.create_group("restart_data/expectation_func"); ${change}`);

  it.each([
    ["mapping.kagome.Kagome_PESS3_Expectation_Value", "kagome"],
    ["mapping.maple_leaf.Maple_Leaf_Expectation_Value", "maple-leaf"],
    ["expectation.triangular_two_sites.Triangular_Two_Sites_Expectation_Value", "triangular"],
  ])("refuses a restart file of %s", (name, lattice) => {
    saveWith(`energy.attrs["class"] = "varipeps.${name}"`);
    expect(refusalOf(() => loadState("a.h5"))).toContain(`restart file of the ${lattice} lattice`);
  });

  it("reads a restart file of the square lattice, and names a class that it does not know", () => {
    saveWith('energy.attrs["class"] = "varipeps.expectation.two_sites.Two_Sites_Expectation_Value"');
    expect(loadState("a.h5").warnings).toBeUndefined();
    saveWith('energy.attrs["class"] = "__main__.Mine"');
    expect(loadState("a.h5").warnings?.join()).toContain("__main__.Mine");
  });

  const VECTOR = 'file["auxiliary_data/spiral_vector"] = [0.5, 0.25]';
  const about = (matrix: string): string => `${VECTOR}; energy["spiral_unitary_operator"] = ${matrix}`;

  it.each<[string, string, number?]>([
    ['"spiral = [0.125, 0.25]" in the model file. The file does not name its axis', VECTOR],
    ['"spiral = [0.25, 0.5]"', about("[[0, -1j], [1j, 0]]")],
    ['"spiral = { q = [0.125, 0.25], axis = [0, 0, 1] }"', about("np.diag([0.5, -0.5])")],
    ["spiral_vector [0.5, 0.25]. A model can turn only", about("np.diag([1.0, 0])")],
    ["spiral_vector [0.5, 0.25]. A model can turn only", VECTOR, 2],
    [
      "[1, 0] and [0, 1]",
      'file["auxiliary_data/spiral_vector_1"], file["auxiliary_data/spiral_vector_2"] = np.eye(2)',
    ],
  ])("warns with %s", (words, change, count) => {
    saveWith(change, count);
    expect(measure("a.h5", { model: "heisenberg", chi: 2 }).warnings.join()).toContain(words);
  });

  it("turns the spins as variPEPS does, under the spiral that it names", () => {
    saveWith(VECTOR);
    // The neighbour to the right is turned by exp(−iπ·0.25·Sy), which takes Sz towards Sx.
    const model = write(
      "m.toml",
      'site = "spin-1/2"\nspiral = [0.125, 0.25]\n[[term]]\nsites = [[0,0],[1,0]]\noperator = "Z[0]*X[1] - X[0]*Z[1]"',
    );
    const { energy, warnings } = measure("a.h5", { model, chi: 2, cell: "1x1" });
    expect(energy).toBeCloseTo(Math.sin(Math.PI / 4), 12);
    expect(warnings).toEqual([]);
  });

  it("accepts a model whose spiral has the file's axis", () => {
    saveWith(about("np.array([[1, 2], [2, -1]]) / 20**0.5"));
    const line = /"(spiral = .*?)"/.exec(`${loadState("a.h5").warnings}`)?.[1];
    const model = write(
      "m.toml",
      `site = "spin-1/2"\n${line}\n[[term]]\non = "nn"\noperator = "dot(S[0], S[1])"`,
    );
    const { energy, warnings } = measure("a.h5", { model, chi: 2, cell: "1x1" });
    // A fifth of the spin's square lies along the axis, and the rest is turned by π/4 and by π/2.
    expect(energy).toBeCloseTo((2 * 0.2 + 0.8 * Math.cos(Math.PI / 4)) / 4, 10);
    expect(warnings).toEqual([]);
  });

  const TENSOR = "peps_tensors/t_1/tensor";
  const replaced = (name: string, options: string): string =>
    `del data["${name}"]; data.create_dataset("${name}", ${options})`;

  it.each<[RegExp, string]>([
    [/"t_1": it holds NaN/, `data["${TENSOR}"][0, 0, 0, 0, 0] = np.nan`],
    [
      /t_1\/tensor: its shape is \[1, 1, 1, 2, 1, 1, 1\]/,
      replaced(TENSOR, "data=np.ones((1, 1, 1, 2, 1, 1, 1))"),
    ],
    [/t_1\/tensor: its shape is \[\]/, replaced(TENSOR, "data=1.0")],
    [/t_1\/tensor: it holds neither real nor complex/, replaced(TENSOR, '(2, 2, 2, 3, 1), "S4"')],
    [/t_1\/tensor: .*lzf/, replaced(TENSOR, 'data=np.ones((9, 9, 2, 9, 9)), compression="lzf"')],
    [/would need about .* of memory/, replaced(TENSOR, '(900, 900, 2, 900, 900), "f8", chunks=True')],
    [/bonds do not match/, replaced("structure", "data=np.transpose(ROWS)")],
    [/structure: \[1\]\[2\] is 6/, replaced("structure", "data=np.add(ROWS, 1)")],
    [
      /structure: its shape is \[1000000, 1000000\]/,
      replaced("structure", '(10**6, 10**6), "i8", chunks=True'),
    ],
    [/data\/structure is missing/, 'del data["structure"]'],
    [/peps_tensors\/t_2 is missing/, 'del data["peps_tensors/t_2"]'],
  ])("refuses with %s", (message, change) => {
    write("a.h5", sample);
    python(`import h5py\nwith h5py.File("a.h5", "a") as file:\n    data = file["unitcell/data"]; ${change}`);
    expect(refusalOf(() => loadState("a.h5"))).toMatch(message);
  });
});
