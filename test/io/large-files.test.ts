/** What only files of gigabytes need, with small pieces or sparse files; experiments/large-files.ts has real ones. */
import { execFileSync, spawn } from "node:child_process";
import { createHash } from "node:crypto";
import { readFileSync, truncateSync } from "node:fs";
import { getHeapStatistics } from "node:v8";
import { tableFromIPC, tableToIPC } from "apache-arrow";
import { describe, expect, it } from "vitest";
import {
  type Archive,
  archiveChunks,
  decodeArchive,
  encodeArchive,
  FORMAT,
  readArchive,
} from "../../src/io/archive.ts";
import { type ByteSource, bytesAt, PIECE_BYTES, placeOf, sourceOf } from "../../src/io/bytes.ts";
import { readBytes, withSource, writeAtomically } from "../../src/io/files.ts";
import { writeNpz } from "../../src/io/foreign/npz.ts";
import { writePepsTorch } from "../../src/io/foreign/peps-torch.ts";
import { loadState } from "../../src/io/state-file.ts";
import { scalar, Tensor, tensor } from "../../src/tensor/tensor.ts";
import { inScratchFolders, intercept, refusalOf, write } from "../support/files.ts";
import { fixture, python, pythonHas, uneven } from "./foreign-states.ts";

inScratchFolders();

const GIB = 2 ** 30;
const SMALL = { pieceBytes: 40, batchBytes: 200 };
const archive: Archive = {
  tensors: new Map([
    ["χ", scalar(1, -0)],
    ...uneven(false).sites.map((site, i): [string, Tensor] => [`real/${i}`, site]),
    ...uneven(true).sites.map((site, i): [string, Tensor] => [`complex/${i}`, site]),
  ]),
  metadata: { format: FORMAT, cell: "3x2" },
};
const bytes = Buffer.concat(archiveChunks(archive, SMALL));

/** The system gives memory only to the pages that are touched, so this costs none. */
const untouched = (entries: number): Tensor => new Tensor([entries, 1, 1, 1, 1], new Float64Array(entries));

describe("a checkpoint in pieces", () => {
  it.each([1, 7, 64, PIECE_BYTES])("is read back in pieces of %i bytes", (pieceBytes) => {
    writeAtomically("a.arrow", archiveChunks(archive, SMALL));
    expect(withSource("a.arrow", (source) => readArchive(source, pieceBytes))).toEqual(archive);
  });

  it("has the same bytes whatever their size", () =>
    expect(Buffer.concat(archiveChunks(archive, { pieceBytes: 7 }))).toEqual(encodeArchive(archive)));

  it("shares the tensors' memory, unless it is small", () => {
    const large = untouched(1000);
    const lone = { tensors: new Map([["a", large]]), metadata: {} };
    const chunks = archiveChunks(lone, SMALL);
    expect(chunks.every(({ length }) => length <= SMALL.pieceBytes)).toBe(true);
    expect(chunks.filter(({ buffer }) => buffer === large.data.buffer)).toHaveLength(8000 / SMALL.pieceBytes);
    expect(archiveChunks(lone)).toHaveLength(1);
  });

  it("is never asked for whole", () => {
    const whole = sourceOf(bytes);
    const copyTo: ByteSource["copyTo"] = (target, start) => {
      expect(target.length).toBeLessThan(bytes.length / 4);
      whole.copyTo(target, start);
    };
    expect(readArchive({ size: whole.size, copyTo }, SMALL.pieceBytes)).toEqual(archive);
  });

  it("has several record batches, which Arrow reads", () => {
    const table = tableFromIPC(bytes);
    expect(table.batches.length).toBeGreaterThan(5);
    expect(table.batches.length).toBeLessThan(table.numRows);
    const rows = [...table].map(({ name, shape, real, imag }): [string, Tensor] => [
      name,
      tensor([...shape], real.toArray(), imag?.toArray()),
    ]);
    expect(new Map(rows)).toEqual(archive.tensors);
  });

  it.skipIf(!pythonHas("numpy, pyarrow"))("is valid to pyarrow", () => {
    write("a.arrow", bytes);
    const printed = python(`import pyarrow.ipc
table = pyarrow.ipc.open_file("a.arrow").read_all()
table.validate(full=True)
print(table.num_rows, table.to_pylist()[-1]["imag"] == COMPLEX[-1].imag.ravel().tolist())`);
    expect(printed).toBe("13 True\n");
  });

  it("has the documented checksum", () => {
    const [, digits] = /sha256:(\w{64})/.exec(bytes.toString("latin1")) ?? [];
    const blanked = bytes.toString("latin1").replace(digits, "0".repeat(64));
    expect(createHash("sha256").update(blanked, "latin1").digest("hex")).toBe(digits);
  });

  it("names its faults as a whole one does", () => {
    const faultOf = (file: Uint8Array): string =>
      refusalOf(() => readArchive(sourceOf(file), SMALL.pieceBytes));
    for (let i = 0; i < bytes.length; i += 13) {
      expect(faultOf(bytes.subarray(0, i)), `${i} bytes`).toMatch(/truncated/);
      expect(faultOf(bytes.with(i, bytes[i] ^ 1)), `byte ${i}`).toMatch(/corrupt/);
    }
    expect(faultOf(encodeArchive({ ...archive, metadata: { format: 99 } }))).toMatch(
      /later format version 99,/,
    );
  });

  it("is laid out as Arrow's own writer would", () => {
    const whole = encodeArchive(archive);
    expect(Buffer.from(tableToIPC(tableFromIPC(whole), "file"))).toEqual(whole);
  });

  it("may have no tensors", () => {
    const empty = { ...archive, tensors: new Map() };
    expect(decodeArchive(encodeArchive(empty))).toEqual(empty);
  });

  it("refuses a tensor that Arrow's offsets cannot count", () => {
    const tensors = new Map([["a", { size: 2 ** 31 } as Tensor]]);
    expect(refusalOf(() => archiveChunks({ tensors, metadata: {} }))).toMatch(/"a" has 2147483648 entries/);
  });
});

it("finds a text wherever the pieces are cut", () => {
  const source = sourceOf(Buffer.from("..mark.mark..."));
  for (let pieceBytes = 1; pieceBytes <= source.size; pieceBytes++) {
    expect(placeOf(source, "mark", "first", pieceBytes)).toBe(2);
    expect(placeOf(source, "mark", "last", pieceBytes)).toBe(7);
    expect(placeOf(source, "marks", "last", pieceBytes)).toBe(-1);
  }
});

it("writes a long array in pieces", () => {
  const contents = Buffer.alloc(PIECE_BYTES + 5, "pattern");
  let writes = 0;
  intercept("writeFileSync", () => writes++);
  writeAtomically("file", contents);
  expect(writes).toBe(2);
  expect(readFileSync("file").equals(contents)).toBe(true);
});

it("says so if a file is cut while it is read", () => {
  const read = (source: ByteSource): Buffer => {
    truncateSync("file", 2);
    return bytesAt(source, 0, source.size);
  };
  expect(refusalOf(() => withSource(write("file", "text"), read))).toMatch(/became shorter/);
});

it("reads a state from a pipe", () => {
  execFileSync("mkfifo", ["pipe"]);
  spawn("cp", [fixture("dimerised.arrow"), "pipe"]);
  expect(loadState("pipe").sites).toEqual(loadState(fixture("dimerised.arrow")).sites);
});

describe("a sparse file of gigabytes", () => {
  function sparse(path: string, start: string | Uint8Array, size: number): string {
    truncateSync(write(path, start), size);
    return path;
  }

  it.each([
    [/^a: it is too large: it has 3 GiB, .* NumPy files only below 2 GiB$/, "PK\x03\x04", 3 * GIB],
    [/^a: it is too large: it has 1 GiB, .* JSON and other text only below 512 MiB$/, "{", GIB],
    [/^a: the checkpoint is truncated: it breaks off after 5368709120 bytes$/, "ARROW1", 5 * GIB],
  ])("is refused with %s", (message, start, size) =>
    expect(refusalOf(() => loadState(sparse("a", start, size)))).toMatch(message),
  );

  it("is refused as a text", () =>
    expect(refusalOf(() => readBytes(sparse("a.toml", "", GIB)))).toMatch(/^a\.toml: it is too large/));

  it("opens as a state of variPEPS", () =>
    expect(loadState(sparse("a", readFileSync(fixture("uneven-real.h5")), 5 * GIB))).toEqual(uneven(false)));

  it.skipIf(!pythonHas("numpy, h5py"))("opens with its tensors behind 5 GiB of environments", () => {
    python(`import h5py
with h5py.File(${JSON.stringify(fixture("uneven-complex.h5"))}) as small, h5py.File("a.h5", "w") as file:
    file.create_dataset("environments", (5 * 2**27,), "f8")[-1] = 1
    small.copy("unitcell", file)`);
    expect(loadState("a.h5")).toEqual(loadState(fixture("uneven-complex.h5")));
  });
});

it.skipIf(!pythonHas("numpy, h5py"))("joins tensors of variPEPS that come in several readings", () => {
  python(`
shape = (1201, 5, 7, 5, 7)
t = np.arange(float(np.prod(shape))).reshape(shape)
save_varipeps("a.h5", [t, t + 1, t + 2, t + 3], [[0, 1, 2, 3]], compression=None)`);
  for (const [n, { data }] of loadState("a.h5").sites.entries())
    expect(data.findIndex((value, i) => value !== i + n)).toBe(-1);
});

it("refuses JSON with more entries than the heap holds", () => {
  const entries = "0,".repeat(getHeapStatistics().heap_size_limit / 256);
  const path = write("a.json", `{"sites": [{"data": [${entries}0]}]}`);
  expect(refusalOf(() => loadState(path))).toMatch(/too large: about \d+ entries of JSON/);
});

it("refuses to write what the other formats cannot hold", () => {
  const state = { cell: "1x1", sites: [untouched(2 ** 28)] };
  expect(refusalOf(() => writeNpz(state))).toMatch(/too large: it has 2 GiB, .* NumPy files/);
  expect(refusalOf(() => writePepsTorch(state))).toMatch(/too large: it has 268435456 entries, .* JSON/);
});
