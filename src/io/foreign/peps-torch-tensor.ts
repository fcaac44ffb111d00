/** One tensor of a peps-torch file: a list of entries with their indices, or a flat list. */
import * as z from "zod";
import { InputError, quote } from "../../errors.ts";
import { plainSigns } from "../../model/spelling.ts";
import { formatShape, type Shape, sizeOf, type Tensor, tensor } from "../../tensor/tensor.ts";
import { choice } from "../../validate.ts";
import { readNumber } from "../text.ts";
import { requireRoomToRead } from "./claims.ts";

const extent = z.int().min(1);

export const tensorEntry = z.object({
  dims: z.array(extent).optional(),
  physDim: extent.optional(),
  auxDim: extent.optional(),
  dtype: choice("dtype", ["float64", "complex128"]).optional(),
  numEntries: z.int().min(0).optional(),
  entries: z.array(z.string()).optional(),
  data: z.array(z.union([z.string(), z.number()])).optional(),
});

export type TensorEntry = z.output<typeof tensorEntry>;
type Value = readonly [index: number, re: number, im: number];

const claimedShape = ({ dims, physDim, auxDim }: TensorEntry): Shape | undefined =>
  dims ?? (physDim && auxDim ? [physDim, auxDim, auxDim, auxDim, auxDim] : undefined);

/** Missing entries are zero, so a file of a few lines can claim any size. `count` tensors are made from these. */
export function requireRoomFor(entries: readonly TensorEntry[], count: number): void {
  requireRoomToRead(
    entries.map((entry) => claimedShape(entry) ?? []),
    Math.max(count, entries.length),
  );
}

function shapeOf(entry: TensorEntry, rank: number): Shape {
  const shape = claimedShape(entry);
  if (!shape) throw new InputError("it needs dims, or physDim and auxDim");
  if (shape.length !== rank)
    throw new InputError(`its dims are ${formatShape(shape)}, not [physical, up, left, down, right]`);
  return shape;
}

function finite(word: string, whole: string): number {
  const value = readNumber(word);
  if (!Number.isFinite(value))
    throw new InputError(`the entry ${quote(whole)} holds ${quote(word)}, which is not a finite number`);
  return value;
}

function indexedValue(entry: string, shape: Shape): Value {
  const words = plainSigns(entry)
    .trim()
    .replace(/ ?\* ?/g, "*")
    .split(/\s+/);
  const [re, im = "0", extra] = words.slice(shape.length);
  if (re === undefined || extra !== undefined) {
    throw new InputError(
      `the entry ${quote(entry)} must hold ${shape.length} indices and one or two numbers`,
    );
  }
  const index = shape.reduce((flat, size, axis) => {
    if (/^\d+$/.test(words[axis]) && Number(words[axis]) < size) return flat * size + Number(words[axis]);
    throw new InputError(`the entry ${quote(entry)} lies outside the shape ${formatShape(shape)}`);
  }, 0);
  return [index, finite(re, entry), finite(im, entry)];
}

/** A number as Python prints it: 1.5, 2j or (1+2j). */
function flatValue(entry: string, index: number): Value {
  // Only the spaces around a sign may go: "1 2" is not twelve.
  const text = plainSigns(entry)
    .trim()
    .replace(/^\((.*)\)$/, "$1")
    .replace(/ ?([-+]) ?/g, "$1")
    .trim();
  if (!text.endsWith("j")) return [index, finite(text, entry), 0];
  const split = Math.max(0, text.search(/(?<=[^eE^])[-+]/));
  return [index, finite(text.slice(0, split) || "0", entry), finite(text.slice(split, -1), entry)];
}

export function readTensor(entry: TensorEntry, rank: number): Tensor {
  const shape = shapeOf(entry, rank);
  if (entry.data && entry.data.length !== sizeOf(shape)) {
    throw new InputError(`${entry.data.length} numbers in data do not fill the shape ${formatShape(shape)}`);
  }
  const values =
    entry.data?.map((value, i) => flatValue(String(value), i)) ??
    entry.entries?.map((line) => indexedValue(line, shape));
  if (!values) throw new InputError("it has neither entries nor data");
  // Missing entries are zero, so only this count shows that lines have been lost.
  if (values.length < (entry.numEntries ?? 0))
    throw new InputError(`its numEntries is ${entry.numEntries}, but it lists only ${values.length}`);
  const real = new Float64Array(sizeOf(shape));
  const imag = new Float64Array(sizeOf(shape));
  const seen = new Uint8Array(sizeOf(shape));
  for (const [i, [index, re, im]] of values.entries()) {
    if (seen[index])
      throw new InputError(
        `the entry ${quote(entry.entries?.[i] ?? "")} repeats the indices of an earlier one`,
      );
    seen[index] = 1;
    [real[index], imag[index]] = [re, im];
  }
  return tensor(shape, real, entry.dtype === "complex128" || imag.some(Boolean) ? imag : undefined);
}

/** JavaScript prints −0 as 0. */
const exactly = (value: number): string => (Object.is(value, -0) ? "-0.0" : String(value));

export function writeTensor(site: Tensor): Record<string, unknown> {
  const { shape, isComplex } = site;
  const imag = site.imagParts();
  const entries = Array.from(site.realParts(), (re, flat) => {
    const indices = shape.map((size, axis) => Math.floor(flat / sizeOf(shape.slice(axis + 1))) % size);
    return [...indices, ...(isComplex ? [re, imag[flat]] : [re]).map(exactly)].join(" ");
  });
  const older = shape.slice(1).every((bond) => bond === shape[1])
    ? { physDim: shape[0], auxDim: shape[1] }
    : {};
  return {
    dtype: isComplex ? "complex128" : "float64",
    dims: shape,
    ...older,
    numEntries: entries.length,
    entries,
  };
}
