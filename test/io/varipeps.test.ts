import { readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { loadState } from "../../src/io/state-file.ts";
import { json, refusal } from "../support/command.ts";
import { inScratchFolders, refusalOf, write } from "../support/files.ts";
import { fixture, python, pythonHas, uneven } from "./foreign-states.ts";

inScratchFolders();

const sample = readFileSync(fixture("uneven-real.h5"));

it("reads legs, rows and columns in their order, whatever the file is called", () =>
  expect(loadState(write("-my χ.autosave.3", sample))).toEqual(uneven(false)));

it("reads compressed complex tensors, from the file's origin", () =>
  expect(loadState(fixture("uneven-complex.h5"))).toEqual(uneven(true)));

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
    expect(loadState("a")).toEqual(uneven(isComplex));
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
