/** Square-lattice states in the HDF5 format of variPEPS. */
import { spawnSync } from "node:child_process";
import { resolve } from "node:path";
import { deserialize } from "node:v8";
import { contract } from "../../autodiff/contract.ts";
import { conj } from "../../autodiff/operations.ts";
import { at, InputError } from "../../errors.ts";
import { modulo } from "../../geometry/cell.ts";
import { packagePath } from "../../package.ts";
import { type Shape, type Tensor, zeros } from "../../tensor/tensor.ts";
import { type ByteSource, bytesAt } from "../bytes.ts";
import type { StateFile } from "../checkpoint.ts";
import { requirePatternShape, requireRoomToRead, requireSiteShape } from "./claims.ts";
import { inPattern, numberedPattern } from "./tiling.ts";
import { type Notes, originOf, requireSquareLattice } from "./varipeps-notes.ts";

interface Dataset {
  readonly path: string;
  readonly shape: Shape;
  /** Those of its entries that were asked for, row-major, beginning with the entry `first`. */
  readonly part?: { readonly first: number; readonly real: Float64Array; readonly imag?: Float64Array };
}

/** What bin/read-varipeps.mjs sends. */
interface Contents {
  readonly structure: Dataset;
  /** The row and column of `structure` that variPEPS takes for the site (0, 0). */
  readonly corner: readonly [number, number];
  /** t_0, t_1, … */
  readonly tensors: readonly Dataset[];
  readonly notes: Notes;
  /** Of all these datasets together. */
  readonly entries: number;
  /** Differs once variPEPS has saved the file again. */
  readonly version: string;
}

const MAGIC = "\x89HDF\r\n\x1a\n";

/** Up to this many entries come with the first reading; more only once their shapes are known to fit. */
const UNCHECKED_ENTRIES = 2 ** 20;

/** Later readings bring this many: enough to outweigh starting a process, and well within its time limit. */
const READING_ENTRIES = 2 ** 22;
const TIME_LIMIT_SECONDS = 60;

/** The mark stands at the start, or after a user block of 512, 1024, … bytes. */
export function isHdf5(source: ByteSource): boolean {
  for (let place = 0; place < source.size; place = Math.max(512, 2 * place)) {
    if (bytesAt(source, place, place + MAGIC.length).toString("latin1") === MAGIC) return true;
  }
  return false;
}

/** h5wasm starts asynchronously, and may crash or print on a damaged file, so it gets a process of its own. */
function contentsOf(path: string, start: number, end: number): Contents {
  const { output, status, signal, error } = spawnSync(
    process.execPath,
    [packagePath("bin/read-varipeps.mjs"), resolve(path), String(start), String(end)],
    {
      stdio: ["ignore", "ignore", "pipe", "pipe"],
      maxBuffer: Number.POSITIVE_INFINITY,
      timeout: 1000 * TIME_LIMIT_SECONDS,
    },
  );
  if ((error as NodeJS.ErrnoException | undefined)?.code === "ETIMEDOUT")
    throw new InputError(
      `HDF5 could not read it in ${TIME_LIMIT_SECONDS} seconds, so it is probably damaged`,
    );
  if (status !== 0 || !output[3]?.length) {
    const cause =
      error?.message ?? signal ?? /^\w*Error\b.{0,200}/m.exec(String(output[2]))?.[0] ?? `status ${status}`;
    throw new InputError(`the HDF5 reader failed on it: ${cause}`);
  }
  const reply = deserialize(output[3]) as Contents | { refusal: string };
  if ("refusal" in reply) throw new InputError(reply.refusal);
  return reply;
}

function checkShapes({ structure, tensors }: Contents): void {
  at(structure.path, () => requirePatternShape(structure.shape));
  for (const { path, shape } of tensors)
    at(path, () => requireSiteShape(shape, "left, down, physical, right, up"));
  requireRoomToRead(
    tensors.map(({ shape: [left, down, physical, right, up] }) => [physical, up, left, down, right]),
  );
}

/** The structure and then the tensors, as they are stored. `opening` is the first reading. */
function arraysOf(path: string, opening: Contents): Tensor[] {
  const arrays: Tensor[] = [];
  const take = ({ structure, tensors }: Contents): void => {
    for (const [i, { shape, part }] of [structure, ...tensors].entries()) {
      if (!part) continue;
      arrays[i] ??= zeros(shape, part.imag !== undefined);
      const { data, size } = arrays[i];
      data.set(part.real, part.first);
      if (part.imag) data.set(part.imag, size + part.first);
    }
  };
  take(opening);
  for (let start = UNCHECKED_ENTRIES; start < opening.entries; start += READING_ENTRIES) {
    const contents = contentsOf(path, start, start + READING_ENTRIES);
    if (contents.version !== opening.version)
      throw new InputError("it changed while it was being read; try again");
    take(contents);
  }
  return arrays;
}

/** variPEPS measures the transpose of each operator, so the state that it means is the conjugate of its tensors. */
const siteOf = (array: Tensor): Tensor => contract("l d s r u -> s u l d r", conj(array));

const rolled = <T>(items: readonly T[], first: number): T[] =>
  items.map((_, i) => items[modulo(first + i, items.length)]);

/** variPEPS calls the row x and the column y; as here, rows run downwards and columns to the right. */
export function readVaripeps(path: string): StateFile {
  const contents = contentsOf(path, 0, UNCHECKED_ENTRIES);
  const { structure, corner, notes } = contents;
  requireSquareLattice(notes);
  checkShapes(contents);
  const [numbers, ...tensors] = arraysOf(path, contents);
  const sites = new Map(tensors.map((array, i) => [`t_${i}`, siteOf(array)]));
  const rows = at(structure.path, () =>
    numberedPattern([...numbers.realParts()], structure.shape[1], [...sites.keys()]),
  );
  const pattern = rolled(rows, corner[0]).map((row) => rolled(row, corner[1]));
  const state = inPattern(sites, sites.size > 1 ? pattern : undefined);
  const origin = originOf(notes, state.sites);
  return origin ? { ...state, origin } : state;
}
