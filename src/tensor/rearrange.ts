/** Operations that move entries without changing them. */
import { allocate, allocateZeros } from "../backend/allocate.ts";
import { type AlongAxis, deviceOfAny, type Storage } from "../backend/device.ts";
import { InputError } from "../errors.ts";
import { toComplex } from "./elementwise.ts";
import { gathered, joinedAlong, sourcesIn } from "./gather.ts";
import { chargedLeg, fuse, hasCharges, type Leg, partsOf, plainLeg } from "./leg.ts";
import { axesIn } from "./network.ts";
import {
  allowedPart,
  checkShape,
  countOn,
  dense,
  formatShape,
  type Shape,
  sameShape,
  sizeOf,
  Tensor,
  tensorOn,
  zeros,
} from "./tensor.ts";
import { copyAt } from "./vector.ts";

export const untapedReshape = (t: Tensor, shape: Shape): Tensor =>
  new Tensor(checkShape(shape), dense(t).storage, t.isComplex);

/**
 * The same entries on these legs, for a tensor that has come without them: from a file, or as a plain matrix. It loses the entries
 * that their charges forbid. One that has charges already must store the same entries on the new legs, or be given plain ones.
 */
export function untapedOnLegs(t: Tensor, legs: readonly Leg[]): Tensor {
  if (!hasCharges(legs)) return tensorOn(legs, dense(t).storage, t.isComplex);
  if (!t.isBlockSparse) return allowedPart(t, legs);
  if (countOn(legs) !== t.storedCount)
    throw new Error("a tensor was put on legs that allow other entries than its own");
  return tensorOn(legs, t.storage, t.isComplex);
}

/** The same stored entries, on legs that are known to allow just those. */
export const relabelled = (t: Tensor, legs: readonly Leg[]): Tensor => tensorOn(legs, t.storage, t.isComplex);

/** How many named legs each axis holds, before and after. */
const regroupings = new Map<string, number[][]>();

function regroupingOf(notation: string): number[][] {
  if (!regroupings.has(notation)) {
    const sides = notation.split("->").map(axesIn);
    if (sides.length !== 2 || sides[0].flat().join() !== sides[1].flat().join())
      throw new Error(`regroup("${notation}") must keep the order of the legs; contract can change it`);
    regroupings.set(
      notation,
      sides.map((axes) => axes.map((names) => names.length)),
    );
  }
  return regroupings.get(notation) as number[][];
}

/** The legs of a tensor after `regroup`. */
export function regroupedLegs(notation: string, legs: readonly Leg[]): Leg[] {
  const [before, after] = regroupingOf(notation);
  if (before.length !== legs.length)
    throw new Error(`regroup("${notation}") met a tensor with ${legs.length} legs`);
  const named: Leg[] = [];
  for (const [axis, leg] of legs.entries()) named.push(...partsOf(leg, before[axis]));
  return after.map((count) => fuse(...named.splice(0, count)));
}

/** A tensor like `t`, with another dimension along one axis. */
const resized = (t: Tensor, axis: number, dimension: number, data: Storage, isComplex: boolean): Tensor =>
  new Tensor(t.shape.with(axis, dimension), data, isComplex, t.legs.with(axis, plainLeg(dimension)));

function checkAxis(shape: Shape, axis: number): void {
  if (shape[axis] === undefined) throw new InputError(`the shape ${formatShape(shape)} has no axis ${axis}`);
}

function checkRange(shape: Shape, axis: number, start: number, end: number): void {
  if (Number.isInteger(start) && Number.isInteger(end) && start >= 0 && start < end && end <= shape[axis])
    return;
  throw new InputError(
    `the range ${start} to ${end} does not lie along axis ${axis} of the shape ${formatShape(shape)}`,
  );
}

/** The imaginary parts count as further entries before the axis. */
const along = ({ shape, isComplex }: Tensor, axis: number): AlongAxis => [
  sizeOf(shape.slice(0, axis)) * (isComplex ? 2 : 1),
  shape[axis],
  sizeOf(shape.slice(axis + 1)),
];

/** Copies `count` layers along `axis` between two tensors that agree on the other axes. */
function copyLayers(
  from: Tensor,
  fromStart: number,
  to: Tensor,
  toStart: number,
  axis: number,
  count: number,
): void {
  const layer = sizeOf(from.shape.slice(axis + 1));
  const fromStride = from.shape[axis] * layer;
  const toStride = to.shape[axis] * layer;
  const run = count * layer;
  const source = from.data;
  const target = to.data;
  for (let i = fromStart * layer, j = toStart * layer; i < source.length; i += fromStride, j += toStride)
    copyAt(target, j, source, i, run);
}

/** The entries from `start` up to, but not including, `end` along one axis. */
export function untapedSlice(t: Tensor, axis: number, start: number, end: number): Tensor {
  checkRange(t.shape, axis, start, end);
  if (end - start === t.shape[axis]) return t;
  if (t.isBlockSparse)
    return gathered(t, axis, chargedLeg(t.legs[axis].charges.subarray(start, end)), (i) => start + i);
  if (t.device)
    return resized(t, axis, end - start, t.device.slice(t.storage, along(t, axis), start, end), t.isComplex);

  const layer = t.data.length / t.shape[axis];
  if (axis === 0 && !t.isComplex)
    return resized(t, axis, end - start, t.data.subarray(start * layer, end * layer), false);
  const result = resized(t, axis, end - start, allocate(layer * (end - start)), t.isComplex);
  copyLayers(t, start, result, 0, axis, end - start);
  return result;
}

/** Lengthens one axis to `extent` with zeros, putting the old entries at `start`. */
export function untapedPad(t: Tensor, axis: number, extent: number, start = 0): Tensor {
  checkAxis(t.shape, axis);
  if (t.isBlockSparse) throw new Error("new states need charges; resize by a leg");
  const shape = checkShape(t.shape.with(axis, extent));
  const end = start + t.shape[axis];
  checkRange(shape, axis, start, end);
  if (t.device)
    return resized(
      t,
      axis,
      extent,
      t.device.pad(t.storage, along(t, axis), start, extent - end),
      t.isComplex,
    );
  const result = resized(t, axis, extent, zeros(shape, t.isComplex).data, t.isComplex);
  copyLayers(t, 0, result, start, axis, t.shape[axis]);
  return result;
}

export function untapedConcatenate(parts: readonly Tensor[], axis: number): Tensor {
  if (parts.length === 0) throw new InputError("cannot join an empty list of tensors");
  for (const { shape } of parts) checkAxis(shape, axis);
  const extent = parts.reduce((sum, { shape }) => sum + shape[axis], 0);
  const isComplex = parts.some((part) => part.isComplex);
  if (parts.some((part) => part.isBlockSparse)) return joinedAlong(parts, axis, isComplex);
  if (parts.some(({ shape }) => !sameShape(shape.with(axis, extent), parts[0].shape.with(axis, extent)))) {
    throw new InputError(
      `cannot join the shapes ${parts.map(({ shape }) => formatShape(shape)).join(" and ")} along axis ${axis}`,
    );
  }
  const device = deviceOfAny(parts.map(({ storage }) => storage));
  if (device) {
    const alike = isComplex ? parts.map(toComplex) : parts;
    const [rows] = along(alike[0], axis);
    const entries = alike.map((part) => part.entries);
    return resized(parts[0], axis, extent, device.concatenate(entries, rows), isComplex);
  }

  // The parts fill every entry, unless a real one leaves its imaginary parts open.
  const length = sizeOf(parts[0].shape.with(axis, extent)) * (isComplex ? 2 : 1);
  const result = resized(
    parts[0],
    axis,
    extent,
    isComplex ? allocateZeros(length) : allocate(length),
    isComplex,
  );
  let start = 0;
  for (const part of parts) {
    copyLayers(part, 0, result, start, axis, part.shape[axis]);
    start += part.shape[axis];
  }
  return result;
}

/** The inverse of a slice: a tensor with `leg` on this axis, whose states from `start` on hold the entries of `t`. */
export const untapedEmbed = (t: Tensor, axis: number, leg: Leg, start: number): Tensor =>
  t.isBlockSparse || leg.isCharged
    ? gathered(t, axis, leg, (i) => i - start)
    : untapedPad(t, axis, leg.dimension, start);

/** With `leg` on this axis. Each sector keeps its first states, as many as `leg` has, and is filled up with zeros. */
export function untapedResize(t: Tensor, axis: number, leg: Leg): Tensor {
  const own = t.legs[axis];
  if (own === leg) return t;
  if (!t.isBlockSparse && !leg.isCharged)
    return leg.dimension > own.dimension
      ? untapedPad(t, axis, leg.dimension)
      : untapedSlice(t, axis, 0, leg.dimension);
  const sources = sourcesIn(own, leg);
  return gathered(t, axis, leg, (i) => sources[i]);
}
