/** One array in NumPy's .npy format. Its header is matched, never evaluated. */
import { InputError, quote } from "../../errors.ts";
import { formatShape, type Shape, sizeOf, type Tensor, tensor } from "../../tensor/tensor.ts";
import type { Member } from "./zip.ts";

/** What the header says; the entries stay in `source` until they are asked for. */
export interface NpyArray {
  readonly shape: Shape;
  /** As NumPy spells it, such as `<f8`. */
  readonly dtype: string;
  readonly isFortran: boolean;
  readonly dataStart: number;
  readonly source: Member;
}

const MAGIC = "\x93NUMPY";

/** NumPy itself refuses headers of over 10,000 bytes. */
const MAX_HEADER = 10_012;

type NumberReader = (view: DataView, offset: number, isLittleEndian: boolean) => number;

const READERS: Readonly<Record<string, NumberReader | undefined>> = {
  f8: (view, ...place) => view.getFloat64(...place),
  f4: (view, ...place) => view.getFloat32(...place),
  i8: (view, ...place) => Number(view.getBigInt64(...place)),
  i4: (view, ...place) => view.getInt32(...place),
  i2: (view, ...place) => view.getInt16(...place),
  i1: (view, offset) => view.getInt8(offset),
  u8: (view, ...place) => Number(view.getBigUint64(...place)),
  u4: (view, ...place) => view.getUint32(...place),
  u2: (view, ...place) => view.getUint16(...place),
  u1: (view, offset) => view.getUint8(offset),
  b1: (view, offset) => view.getUint8(offset),
};

export const isNpy = (bytes: Buffer): boolean => bytes.toString("latin1", 0, MAGIC.length) === MAGIC;

export function openNpy(source: Member): NpyArray {
  const head = source.head(MAX_HEADER);
  if (!isNpy(head) || head.length < 12) throw new InputError("it does not begin with a whole .npy header");
  const version = head[MAGIC.length];
  if (version < 1 || version > 3) throw new InputError(`it has the unknown .npy version ${version}`);
  const [start, length] = version === 1 ? [10, head.readUInt16LE(8)] : [12, head.readUInt32LE(8)];
  const header = head.toString("latin1", start, start + length).replaceAll('"', "'");
  const dtype = /'descr'\s*:\s*('[^']*'|\[.*\])/.exec(header)?.[1].replace(/^'|'$/g, "");
  const order = /'fortran_order'\s*:\s*(True|False)/.exec(header)?.[1];
  const extents = /'shape'\s*:\s*\(([\d\s,L]*)\)/.exec(header)?.[1];
  if (!dtype || !order || extents === undefined || start + length > head.length)
    throw new InputError("its .npy header is truncated or damaged");
  if (/^.?O|'\|O'/.test(dtype))
    throw new InputError(
      "it is an object array, which would need unpickling; save plain arrays, each under its own name, or a state of YASTN as JSON",
    );
  const shape = (extents.match(/\d+/g) ?? []).map(Number);
  return { shape, dtype, isFortran: order === "True", dataStart: start + length, source };
}

function typeOf({ dtype }: NpyArray): { kind: string; width: number; isLittleEndian: boolean } {
  const [, order, kind = "", width] = /^([<>|=]?)([a-zA-Z])(\d+)$/.exec(dtype) ?? [];
  return { kind, width: Number(width), isLittleEndian: order !== ">" };
}

export const holdsText = (array: NpyArray): boolean => ["U", "S"].includes(typeOf(array).kind);

/** The data, and where in it the entry with a row-major index begins. */
function entriesOf(array: NpyArray, entryBytes: number): [Buffer, (index: number) => number] {
  const { shape, isFortran, dataStart, source } = array;
  const needed = sizeOf(shape) * entryBytes;
  const found = source.size - dataStart;
  if (needed !== found) {
    throw new InputError(
      `it is truncated or damaged: the shape ${formatShape(shape)} takes ${needed} bytes, but there are ${found}`,
    );
  }
  const columnMajor = (index: number): number => {
    let place = 0;
    let rest = index;
    for (let axis = shape.length - 1; axis >= 0; axis--) {
      place = place * shape[axis] + (rest % shape[axis]);
      rest = Math.floor(rest / shape[axis]);
    }
    return place;
  };
  return [
    source.whole().subarray(dataStart),
    (index) => entryBytes * (isFortran ? columnMajor(index) : index),
  ];
}

const viewOf = (bytes: Buffer): DataView => new DataView(bytes.buffer, bytes.byteOffset, bytes.length);

export function readNumericArray(array: NpyArray): Tensor {
  const { kind, width, isLittleEndian } = typeOf(array);
  const read = READERS[kind === "c" ? `f${width / 2}` : `${kind}${width}`];
  if (!read)
    throw new InputError(`its dtype ${quote(array.dtype)} cannot be read; save it as float64 or complex128`);
  const [data, offsetOf] = entriesOf(array, width);
  const view = viewOf(data);
  const parts = (shift: number): Float64Array =>
    new Float64Array(sizeOf(array.shape)).map((_, i) => read(view, offsetOf(i) + shift, isLittleEndian));
  return tensor(array.shape, parts(0), kind === "c" ? parts(width / 2) : undefined);
}

/** Row-major. NumPy pads each text with zeros to one width, in UTF-32 or in bytes. */
export function readTexts(array: NpyArray): string[] {
  const { kind, width, isLittleEndian } = typeOf(array);
  const [data, offsetOf] = entriesOf(array, kind === "U" ? 4 * width : width);
  const view = viewOf(data);
  const letterAt = (offset: number): string =>
    String.fromCodePoint(Math.min(view.getUint32(offset, isLittleEndian), 0x10ffff));
  const textAt = (offset: number): string =>
    kind === "U"
      ? Array.from({ length: width }, (_, i) => letterAt(offset + 4 * i)).join("")
      : data.toString("utf8", offset, offset + width);
  return Array.from({ length: sizeOf(array.shape) }, (_, i) => textAt(offsetOf(i)).split("\0", 1)[0]);
}

function withHeader(dtype: string, shape: Shape, data: Buffer): Buffer {
  const extents = shape.map((extent) => `${extent},`).join(" ");
  const fields = `{'descr': '${dtype}', 'fortran_order': False, 'shape': (${extents})}`;
  // The data must start at a multiple of 64 bytes.
  const length = 64 * Math.ceil((fields.length + 11) / 64) - 10;
  const header = Buffer.from(`${MAGIC}\x01\0\0\0${fields.padEnd(length - 1)}\n`, "latin1");
  header.writeUInt16LE(length, 8);
  return Buffer.concat([header, data]);
}

export function writeNumericArray({ shape, size, data, isComplex }: Tensor): Buffer {
  const bytes = Buffer.alloc(data.byteLength);
  const width = isComplex ? 16 : 8;
  for (const [i, value] of data.entries())
    bytes.writeDoubleLE(value, width * (i % size) + (i < size ? 0 : 8));
  return withHeader(isComplex ? "<c16" : "<f8", shape, bytes);
}

export function writeTexts(shape: Shape, texts: readonly string[]): Buffer {
  const spelt = texts.map((text) => Array.from(text, (letter) => letter.codePointAt(0) ?? 0));
  const width = Math.max(...spelt.map(({ length }) => length));
  const bytes = Buffer.alloc(4 * width * texts.length);
  for (const [i, codes] of spelt.entries()) {
    for (const [j, code] of codes.entries()) bytes.writeUInt32LE(code, 4 * (width * i + j));
  }
  return withHeader(`<U${width}`, shape, bytes);
}
