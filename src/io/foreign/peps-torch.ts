/** States in the JSON format of Juraj Hasik's peps-torch. */
import { getHeapStatistics } from "node:v8";
import * as z from "zod";
import { contract } from "../../autodiff/contract.ts";
import { at, InputError, quote, unknownName } from "../../errors.ts";
import { parseCell, positionsOf, tensorAt } from "../../geometry/cell.ts";
import type { Position } from "../../geometry/position.ts";
import { formatBytes } from "../../memory.ts";
import type { Peps } from "../../state/peps.ts";
import type { Tensor } from "../../tensor/tensor.ts";
import { validate } from "../../validate.ts";
import { tooLarge } from "../bytes.ts";
import type { StateFile } from "../checkpoint.ts";
import { TEXT_LIMIT } from "../files.ts";
import { parseJson } from "../text.ts";
import { blockState } from "./block-state.ts";
import { MAX_SITES } from "./claims.ts";
import { listText, type Origin, unusedSpiral } from "./origin.ts";
import { basisEntry, linearCombination } from "./peps-torch-basis.ts";
import { readBlockSparse } from "./peps-torch-blocks.ts";
import {
  readTensor,
  requireRoomFor,
  type TensorEntry,
  tensorEntry,
  writeTensor,
} from "./peps-torch-tensor.ts";
import { type Layout, tiled } from "./tiling.ts";

const id = z.union([z.string(), z.int().transform(String)], "must be a name");
const extent = z.int().min(1);
const basis = z.array(basisEntry).min(1).optional();

/** The keys of a block-sparse tensor are kept for its own reader. */
const siteEntry = tensorEntry.extend({ siteId: id }).loose();

const stateFile = z.object({
  lX: extent.optional(),
  lY: extent.optional(),
  sizeM: extent.optional(),
  sizeN: extent.optional(),
  map: z
    .array(z.object({ siteId: id, x: z.int(), y: z.int() }))
    .min(1)
    .max(MAX_SITES),
  pattern: z.array(z.array(id).min(1).max(MAX_SITES)).min(1).max(MAX_SITES).nullish(),
  aux_ind_seq: z.array(z.int()).optional(),
  sites: z.array(siteEntry).optional(),
  coeffs: z.array(siteEntry).optional(),
  sym_tensors: basis,
  su2_tensors: basis,
  elem_tensors: basis,
  q: tensorEntry.optional(),
  u1_charges: z.unknown().optional(),
  abelian_charges: z.unknown().optional(),
  writer: z.unknown().optional(),
});

type Json = z.output<typeof stateFile>;
type SiteEntry = z.output<typeof siteEntry>;

/** Where a file has several, peps-torch takes the first of these. */
const basisOf = (file: Json): Json["sym_tensors"] =>
  file.elem_tensors ?? file.su2_tensors ?? file.sym_tensors;

function siteOf(file: Json, entry: TensorEntry): Tensor {
  if (file.sites) return readTensor(entry, 5);
  const elements = basisOf(file);
  if (!elements) throw new InputError("there are coeffs, but no sym_tensors, su2_tensors or elem_tensors");
  return linearCombination(elements, entry);
}

function reordered(site: Tensor, order?: readonly number[]): Tensor {
  if (!order) return site;
  if (order.toSorted().join() !== "0,1,2,3")
    throw new InputError("aux_ind_seq must hold 0, 1, 2 and 3, once each");
  return contract(`s 0 1 2 3 -> s ${order.join(" ")}`, site);
}

/** Measured: an entry is held as a piece of the text, as a string and as a list of numbers. */
const HEAP_BYTES_PER_ENTRY = 450;

/** A full heap ends the process without an error that could be caught. */
function requireHeapFor(text: string): void {
  let entries = 0;
  for (let place = text.indexOf(","); place >= 0; place = text.indexOf(",", place + 1)) entries++;
  const heap = getHeapStatistics().heap_size_limit;
  if (entries * HEAP_BYTES_PER_ENTRY <= heap) return;
  throw new InputError(
    `it is too large: about ${entries} entries of JSON do not fit in Node's heap of ${formatBytes(heap)}; use a .npz file, or raise --max-old-space-size in NODE_OPTIONS`,
  );
}

const WRITER = "tapeps";

/** Version 0.1 did not name itself. Its files are known by their indentation of one space, where peps-torch has four. */
const UNSIGNED_OPENING = /^\{\n "lX": \d+,\n "lY": \d+,\n "siteIds": /;

/** peps-torch turns the site (x, y) by exp(2πi·q[0]·(x − y)·Sy), and makes no use of q[1]. */
function spiralOf(entry: TensorEntry): [number, number] {
  if (`${entry.dims}` !== "2") throw new InputError("it must have the dims [2]");
  const [turn] = readTensor(entry, 1).realParts();
  return [-turn, turn];
}

function originOf(file: Json, names: readonly string[], tensors: readonly Tensor[]): Origin {
  const { q: entry, sites } = file;
  const q = entry && at("q", () => spiralOf(entry));
  const isAlone = new Set(names).size === 1;
  const mislabelled = sites?.find(
    ({ siteId, dtype }) => dtype !== "complex128" && tensors[names.indexOf(siteId)]?.isComplex,
  );
  const remarks = [
    q && !isAlone && unusedSpiral(`a spiral of ${listText(q)} turns per step`),
    mislabelled &&
      `The site ${quote(mislabelled.siteId)} has imaginary parts, but not the dtype complex128. They are kept, though peps-torch would drop them.`,
  ].filter((remark) => typeof remark === "string");
  // These keys mark a tensor that is a sum of U(1)-symmetric ones.
  const hasCharges = Boolean(file.u1_charges ?? file.abelian_charges);
  return {
    remarks,
    hasOtherDiagonal: true,
    ...(hasCharges && { conserved: "sz" }),
    ...(q && isAlone && { spiral: { q } }),
  };
}

export function parseLargeJson(text: string): unknown {
  requireHeapFor(text);
  return parseJson(text);
}

const fileIn = (json: unknown): Json => validate(stateFile, json);

/** The tensor at each place of the map. */
function mappedTensors<T>(file: Json, read: (entry: SiteEntry) => T): T[] {
  const entries = file.sites ?? file.coeffs;
  if (!entries) throw new InputError("it has neither sites nor coeffs, so it is not a peps-torch state");
  return file.map.map(({ siteId: name }) => {
    const matches = entries.filter(({ siteId }) => siteId === name);
    if (matches.length === 0)
      throw unknownName(
        "siteId in map",
        name,
        entries.map(({ siteId }) => siteId),
      );
    if (matches.length > 1) throw new InputError(`two sites have the siteId ${quote(name)}`);
    return at(`site ${quote(name)}`, () => read(matches[0]));
  });
}

function placesIn(file: Json): Omit<Layout, "tensors"> {
  const names = file.map.map(({ siteId }) => siteId);
  const positions = file.map.map(({ x, y }): Position => [x, y]);
  const span = (axis: number): number => 1 + Math.max(...positions.map((position) => position[axis]));
  const pattern = file.pattern?.map((row) =>
    row.map((name) => {
      if (!names.includes(name)) throw unknownName("siteId in pattern", name, names);
      return names.indexOf(name);
    }),
  );
  return {
    names,
    positions,
    width: file.sizeM ?? file.lX ?? span(0),
    height: file.sizeN ?? file.lY ?? span(1),
    pattern,
  };
}

function denseLayout(text: string, file: Json): Layout & { readonly origin?: Origin } {
  requireRoomFor(file.sites ?? basisOf(file) ?? [], file.map.length);
  const tensors = mappedTensors(file, (entry) => siteOf(file, entry)).map((site) =>
    reordered(site, file.aux_ind_seq),
  );
  const places = placesIn(file);
  // A q shows that peps-torch has had the file since.
  const isOwn = !file.q && (file.writer === WRITER || UNSIGNED_OPENING.test(text));
  return {
    tensors,
    ...places,
    ...(!isOwn && { isPatternPartial: true, origin: originOf(file, places.names, tensors) }),
  };
}

/** The tensors of a dense file, with their places. */
export const readPepsTorch = (text: string): Layout & { readonly origin?: Origin } =>
  denseLayout(text, fileIn(parseLargeJson(text)));

function denseState(text: string, file: Json, cell?: string): StateFile {
  const { origin, ...layout } = denseLayout(text, file);
  return { ...tiled(layout, cell), ...(origin && { origin }) };
}

/** peps-torch saves the two sublattices of a block-sparse C4v state as half of a 2x2 cell. */
const isHalfOfCheckerboard = ({ width, height, positions, pattern }: Omit<Layout, "tensors">): boolean =>
  !pattern && width === 2 && height === 2 && positions.join(" ") === "0,0 1,0";

const CHECKERBOARD = [
  [0, 1],
  [1, 0],
];

function blockSparseState(file: Json, cell?: string): StateFile {
  const tensors = mappedTensors(file, (entry) => ({ name: entry.siteId, ...readBlockSparse(entry) }));
  const places = placesIn(file);
  const unused = [
    file.aux_ind_seq && file.aux_ind_seq.join() !== "0,1,2,3" && "aux_ind_seq",
    file.q && "q",
  ].filter((key) => typeof key === "string");
  const remarks = unused.map(
    (key) => `The file's ${key} is not applied, since peps-torch ignores it in a block-sparse state.`,
  );
  const tiling = isHalfOfCheckerboard(places) ? { pattern: CHECKERBOARD } : { isPatternPartial: true };
  return blockState({ ...places, ...tiling, tensors }, { remarks, hasOtherDiagonal: true }, cell);
}

/** The one tiling of peps-torch's examples that fills a rectangle, and yet does not repeat as one. */
const EIGHT_SITES =
  "The file's 4x2 cell is taken to repeat without a shift. If it has peps-torch's tiling 8SITE, add --cell ABCD/EFGH/CDAB/GHEF.";

/** `json` is what `text` holds, and `cell` is the user's word on the tiling. */
export function pepsTorchState(text: string, json: unknown, cell?: string): StateFile {
  const file = fileIn(json);
  const isBlockSparse = file.sites?.some((site) => "blocks" in site);
  const state = isBlockSparse ? blockSparseState(file, cell) : denseState(text, file, cell);
  const { origin } = state;
  if (!origin || cell || state.cell !== "4x2") return state;
  return { ...state, origin: { ...origin, remarks: [...origin.remarks, EIGHT_SITES] } };
}

/** No entry of the written file is shorter. */
const SHORTEST_ENTRY = '    "0 0 0 0 0 0",\n';

export function writePepsTorch({ cell: name, sites }: Peps): string {
  const cell = parseCell(name);
  if (sites[0].shape.length !== 5)
    throw new InputError("a peps-torch file needs tensors with a physical leg");
  const count = sites.reduce((sum, { size }) => sum + size, 0);
  const refusal = (): InputError => tooLarge(TEXT_LIMIT, `${count} entries`);
  // Spelling out so many entries would use up the heap before the text is found to be too long.
  if (count * SHORTEST_ENTRY.length > TEXT_LIMIT.bytes) throw refusal();
  const { labels, tensors } = cell;
  const map = labels.map((siteId, i) => {
    const [x, y] = positionsOf(cell).find((position) => tensorAt(cell, position) === i) as Position;
    return { siteId, x, y };
  });
  const file = {
    lX: tensors[0].length,
    lY: tensors.length,
    siteIds: labels,
    map,
    // It also marks one tensor as not to be symmetrised.
    pattern: cell.isC4v ? undefined : tensors.map((row) => row.map((i) => labels[i])),
    // This says that the pattern is the whole tiling.
    writer: WRITER,
    sites: sites.map((site, i) => ({ siteId: labels[i], ...writeTensor(site) })),
  };
  try {
    return `${JSON.stringify(file, null, 1)}\n`;
  } catch (error) {
    throw error instanceof RangeError ? refusal() : error;
  }
}
