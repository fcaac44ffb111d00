import { tableFromArrays, tableFromIPC, tableToIPC } from "apache-arrow";
import { describe, expect, it } from "vitest";
import { type Archive, decodeArchive, encodeArchive, FORMAT } from "../../src/io/archive.ts";
import { tensor } from "../../src/tensor/tensor.ts";
import { refusalOf } from "../support/files.ts";

const tensors = new Map([
  ["site/A", tensor([2, 1], [0.1, -0])],
  ["site/B", tensor([2], [5e-324, 1e308], [-1, 2])],
]);
const encoded = (metadata: Archive["metadata"]): Buffer => Buffer.from(encodeArchive({ tensors, metadata }));
const bytes = encoded({ cell: "2x1" });
const faultOf = (file: Uint8Array): string => refusalOf(() => decodeArchive(Buffer.from(file)));

describe("a checkpoint's container", () => {
  it("gives back every bit, and metadata that looks like its own marks", () => {
    const metadata = { text: `G\0\0\0sha256:${"0".repeat(64)} tapeps.format 9 ARROW1 χ`, list: [1, null] };
    expect(decodeArchive(encoded(metadata))).toEqual({ tensors, metadata: { ...metadata, format: FORMAT } });
  });

  it("has the documented columns", () => {
    const table = tableFromIPC(bytes);
    expect(table.schema.fields.map(String)).toEqual([
      "name: Utf8",
      "shape: List<Int32>",
      "real: List<Float64>",
      "imag: List<Float64>",
    ]);
    expect(table.get(0)?.imag).toBeNull();
    expect([...(table.get(1)?.imag ?? [])]).toEqual([-1, 2]);
    expect(table.schema.metadata.get("tapeps.format")).toBe(String(FORMAT));
  });

  it("is called truncated wherever it breaks off", () => {
    for (let length = 0; length < bytes.length; length++)
      expect(faultOf(bytes.subarray(0, length)), `${length} bytes`).toMatch(/truncated/);
  });

  it.each([0x01, 0x02, 0xff])("is called corrupt whichever byte is flipped by %i", (mask) => {
    for (let i = 0; i < bytes.length; i++)
      expect(faultOf(bytes.with(i, bytes[i] ^ mask)), `byte ${i}`).toMatch(/corrupt/);
  });

  it.each([FORMAT + 1, 1234])("says that the format %i is a later one", (format) =>
    expect(faultOf(encoded({ format, text: "tapeps.format" }))).toContain(`later format version ${format},`),
  );

  it("tells other files from damaged ones", () => {
    expect(faultOf(tableToIPC(tableFromArrays({ x: [1, 2] }), "file"))).toMatch(/foreign Arrow file/);
    expect(faultOf(tableToIPC(tableFromIPC(bytes), "stream"))).toMatch(/not an Arrow IPC file/);
    expect(faultOf(Buffer.from("energy,chi\n"))).toMatch(/not an Arrow IPC file/);
  });
});
