/**
 * Factorisations without the tape, with one convention for every back end. A matrix with charges is factorised block by block.
 * Its values then come sector by sector, as the states of the new leg do, and fall within each.
 */
import { allocate } from "../backend/allocate.ts";
import { activeBackend } from "../backend/backend.ts";
import type { Device } from "../backend/device.ts";
import type { Matrix } from "../backend/matrix.ts";
import { InputError, NumericalError } from "../errors.ts";
import { pulse } from "../interruption.ts";
import { blockwise, factorizeBlocks } from "./blocks.ts";
import { untapedContract } from "./contract.ts";
import { addScaled, untapedConj, untapedScale } from "./elementwise.ts";
import { diagonalEntries, normOf } from "./entries.ts";
import { sourcesIn } from "./gather.ts";
import { gramPolar, gramQr } from "./gram.ts";
import { haveSameStates, type Leg, legOfSectors, plainLeg } from "./leg.ts";
import { untapedOnLegs } from "./rearrange.ts";
import { formatShape, identity, isFiniteTensor, Tensor, tensor, tensorOn } from "./tensor.ts";
import { length, times } from "./vector.ts";

const isOfUsualSize = (norm: number): boolean => norm >= 1e-30 && norm <= 1e30;

/** Also brings a very large or small matrix near to norm 1: `unit` is the factor taken out. */
function toMatrix(name: string, t: Tensor): { matrix: Matrix; unit: number } {
  if (t.shape.length !== 2)
    throw new InputError(`${name} needs a matrix, not the shape ${formatShape(t.shape)}`);
  if (!isFiniteTensor(t)) throw new NumericalError(`${name} met a matrix with NaN or infinite entries`);
  pulse();
  const norm = length(t.data);
  const unit = isOfUsualSize(norm) || norm <= 1e-300 ? 1 : norm;
  const data = unit === 1 ? t.data : times(1 / unit, t.data);
  return { matrix: { rows: t.shape[0], columns: t.shape[1], data, isComplex: t.isComplex }, unit };
}

/** A factor keeps the leg that it shares with the matrix, so that leg can still be taken apart. */
const leftFactor = ({ legs }: Tensor, { rows, columns, data, isComplex }: Matrix): Tensor =>
  new Tensor([rows, columns], data, isComplex, [legs[0], plainLeg(columns)]);

const rightFactor = ({ legs }: Tensor, { rows, columns, data, isComplex }: Matrix): Tensor =>
  new Tensor([rows, columns], data, isComplex, [plainLeg(rows), legs[1]]);

/** Only the small factor R comes back, for the signs of its diagonal. */
function qrOnDevice(device: Device, a: Tensor): { q: Tensor; r: Tensor } {
  const [rows, columns] = a.shape;
  const inner = plainLeg(columns);
  const factors = device.qr(a.storage, rows, columns, a.isComplex);
  const q = tensorOn([a.legs[0], inner], factors.q, a.isComplex);
  const r = tensorOn([inner, a.legs[1]], factors.r, a.isComplex);
  const signs = tensor(
    [columns],
    diagonalEntries(r).map((entry) => (entry < 0 ? -1 : 1)),
  );
  return { q: untapedContract("n k, k -> n k", q, signs), r: untapedContract("k, k j -> k j", signs, r) };
}

/** A = Q·R, where the diagonal of R is not negative, which makes the factors unique at full rank. */
export function untapedQr(a: Tensor): { q: Tensor; r: Tensor } {
  if (a.isBlockSparse) {
    const { left, right } = factorizeBlocks(a, (block) => {
      const { q, r } = untapedQr(block);
      return { left: q, right: r };
    });
    return { q: left, r: right };
  }
  const quick = a.shape.length === 2 && gramQr(a);
  if (quick) return { q: quick.q, r: untapedOnLegs(quick.r, [quick.q.legs[1], a.legs[1]]) };
  if (a.device && a.shape.length === 2 && a.shape[0] > a.shape[1] && isOfUsualSize(normOf(a)))
    return qrOnDevice(a.device, a);
  const { matrix, unit } = toMatrix("qr", a);
  const { q, r } = activeBackend().factorizer.qr(matrix);
  const signs = Float64Array.from({ length: r.rows }, (_, i) => (r.data[i * r.columns + i] < 0 ? -1 : 1));
  for (let start = 0; start < q.data.length; start += q.columns) {
    for (let j = 0; j < q.columns; j++) q.data[start + j] *= signs[j];
  }
  for (let i = 0; i < r.data.length; i++) r.data[i] *= unit * signs[Math.floor(i / r.columns) % r.rows];
  return { q: leftFactor(a, q), r: rightFactor(a, r) };
}

/** A = U·diag(values)·Vh, with falling values. */
export function untapedSvd(a: Tensor): { u: Tensor; values: Tensor; vh: Tensor } {
  if (a.isBlockSparse) {
    const { left, values, right } = factorizeBlocks(a, (block) => {
      const own = untapedSvd(block);
      return { left: own.u, right: own.vh, values: own.values.data };
    });
    return { u: left, values: new Tensor([values.length], values), vh: right };
  }
  const { matrix, unit } = toMatrix("svd", a);
  const { u, values, vh } = activeBackend().factorizer.svd(matrix);
  return {
    u: leftFactor(a, u),
    values: new Tensor([values.length], times(unit, values)),
    vh: rightFactor(a, vh),
  };
}

/** The isometry nearest to a matrix. */
export function polarFactor(a: Tensor): Tensor {
  if (a.isBlockSparse) return blockwise(a, polarFactor);
  const quick = gramPolar(a);
  if (quick) return quick;
  const { u, vh } = untapedSvd(a);
  return untapedContract("i j, j k -> i k", u, vh);
}

/** The eigenpairs of the Hermitian part of A, by falling magnitude of the values. */
export function untapedEigh(a: Tensor): { values: Tensor; vectors: Tensor } {
  if (a.shape.length !== 2 || a.shape[0] !== a.shape[1]) {
    throw new InputError(`eigh needs a square matrix, not the shape ${formatShape(a.shape)}`);
  }
  if (a.isBlockSparse) {
    if (!haveSameStates(a.legs[0], a.legs[1].dual)) throw new Error("eigh needs a matrix that keeps charges");
    const { left, values } = factorizeBlocks(a, (block) => {
      const own = untapedEigh(block);
      return { left: own.vectors, right: own.vectors, values: own.values.data };
    });
    return { values: new Tensor([values.length], values), vectors: left };
  }
  const { matrix, unit } = toMatrix(
    "eigh",
    untapedScale(addScaled(a, 1, untapedContract("i j -> j i", untapedConj(a))), 0.5),
  );
  const { values, vectors } = activeBackend().factorizer.eigh(matrix);
  const n = values.length;
  const order = [...values.keys()].sort((i, j) => Math.abs(values[j]) - Math.abs(values[i]));
  const sorted = allocate(vectors.data.length);
  for (let start = 0; start < sorted.length; start += n) {
    for (let j = 0; j < n; j++) sorted[start + j] = vectors.data[start + order[j]];
  }
  return {
    values: tensor(
      [n],
      order.map((i) => unit * values[i]),
    ),
    vectors: leftFactor(a, { ...vectors, data: sorted }),
  };
}

export interface Truncation {
  /** The most values to keep. */
  readonly keep?: number;
  /** Values below this fraction of the largest are dropped. */
  readonly cutoff?: number;
}

/** Neighbouring values that differ by less than this fraction of their size form a multiplet. */
export const MULTIPLET_WIDTH = 1e-8;

/**
 * How many of `values`, which fall in magnitude, a truncation keeps. A multiplet at the cut is dropped
 * whole, unless it is the leading one.
 */
export function keptCount(
  values: ArrayLike<number>,
  { keep = values.length, cutoff = 0 }: Truncation,
  width: number = MULTIPLET_WIDTH,
): number {
  if (!Number.isInteger(keep) || keep < 1)
    throw new InputError(`keep must be a positive whole number, not ${keep}`);
  if (!(cutoff >= 0)) throw new InputError(`cutoff must be zero or more, not ${cutoff}`);
  const size = (i: number): number => Math.abs(values[i] ?? 0);
  let limit = Math.min(keep, values.length);
  while (limit > 1 && size(limit - 1) < cutoff * size(0)) limit--;
  if (size(limit) <= Number.EPSILON * size(0)) return limit;
  let count = limit;
  while (count > 0 && size(count - 1) - size(count) <= width * size(count - 1) + 4 * Number.EPSILON * size(0))
    count--;
  return count > 0 ? count : limit;
}

/** The values of all sectors, by falling magnitude. */
export const falling = (values: Float64Array): Float64Array =>
  values.toSorted((a, b) => Math.abs(b) - Math.abs(a));

export const largestOf = (values: Float64Array): number =>
  values.reduce((most, value) => Math.max(most, Math.abs(value)), 0);

/** The part of a factorisation's new leg that holds its `count` largest values. `untapedResize` cuts a factor down to it. */
export function keptLeg(leg: Leg, values: ArrayLike<number>, count: number): Leg {
  if (!leg.isCharged) return plainLeg(count);
  const { charges } = leg;
  const order = [...charges.keys()].sort((i, j) => Math.abs(values[j]) - Math.abs(values[i]));
  const sizes = new Map([...leg.sectors.keys()].map((charge) => [charge, 0]));
  for (const state of order.slice(0, count)) sizes.set(charges[state], (sizes.get(charges[state]) ?? 0) + 1);
  return legOfSectors(sizes);
}

/** The values of the states that `kept` keeps of `leg`. */
export const keptValues = (leg: Leg, values: Float64Array, kept: Leg): Float64Array =>
  leg.isCharged
    ? Float64Array.from(sourcesIn(leg, kept), (state) => values[state] ?? 0)
    : values.slice(0, kept.dimension);

/** left·diag(values)·right†, where both factors end in the leg of the values. */
function weighted(left: Tensor, values: Tensor, right: Tensor): Tensor {
  if (!left.isBlockSparse && !right.isBlockSparse)
    return untapedContract("i k, k, j k -> i j", left, values, untapedConj(right));
  const diagonal = untapedOnLegs(untapedContract("k, k l -> k l", values, identity(values.size)), [
    left.legs[1].dual,
    left.legs[1],
  ]);
  return untapedContract("i k, k l, j l -> i j", left, diagonal, untapedConj(right));
}

/** A function of a Hermitian matrix: `f` maps the list of its eigenvalues to the new ones. */
export function mapSpectrum(a: Tensor, f: (values: Tensor) => Tensor): Tensor {
  const { values, vectors } = untapedEigh(a);
  return weighted(vectors, f(values), vectors);
}

/** `f` of each value that is above `cutoff` times the largest, and zero for the others. */
function aboveCutoff({ shape, data }: Tensor, cutoff: number, f: (value: number) => number): Tensor {
  const least = cutoff * largestOf(data);
  return new Tensor(
    shape,
    data.map((value) => (value > least ? f(value) : 0)),
  );
}

/** A power of a positive matrix, within the space of its values above `cutoff` times the largest. */
export const positivePower = (a: Tensor, exponent: number, cutoff: number): Tensor =>
  mapSpectrum(a, (values) => aboveCutoff(values, cutoff, (value) => value ** exponent));

/** The inverse, within the space of the singular values above `cutoff` times the largest. */
export function pseudoInverse(a: Tensor, cutoff: number): Tensor {
  const { u, values, vh } = untapedSvd(a);
  return weighted(
    untapedContract("k j -> j k", untapedConj(vh)),
    aboveCutoff(values, cutoff, (value) => 1 / value),
    u,
  );
}
