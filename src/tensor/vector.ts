/**
 * Lists of tensors as real vectors, for the solvers that know nothing of shapes. The loops take four entries at a time,
 * which makes them a third faster, since V8 does not do that itself.
 */
import { allocate } from "../backend/allocate.ts";
import type { Tensor } from "./tensor.ts";

export type Vector = Float64Array;

export function flatten(tensors: readonly Tensor[]): Vector {
  const vector = allocate(tensors.reduce((sum, { data }) => sum + data.length, 0));
  let offset = 0;
  for (const { data } of tensors) {
    vector.set(data, offset);
    offset += data.length;
  }
  return vector;
}

/** The vector less those tensors, in one pass. A missing tensor counts as zero, and has the size of that in `like`. */
export function minusTensors(
  vector: Vector,
  tensors: readonly (Tensor | undefined)[],
  like: readonly Tensor[],
): Vector {
  const result = allocate(vector.length);
  let start = 0;
  for (const [
    n,
    {
      data: { length: count },
    },
  ] of like.entries()) {
    const entries = tensors[n]?.data;
    if (entries) for (let i = 0; i < count; i++) result[start + i] = vector[start + i] - entries[i];
    else result.set(vector.subarray(start, start + count), start);
    start += count;
  }
  return result;
}

/** Tensors shaped as those in `like`, which share the vector's memory. */
export function unflatten(vector: Vector, like: readonly Tensor[]): Tensor[] {
  let end = 0;
  return like.map((t) => {
    end += t.data.length;
    return t.withData(vector.subarray(end - t.data.length, end));
  });
}

/** A shorter run of entries is copied faster one by one. */
const LONG_RUN = 48;

/** Copies `count` entries of x from `j` on to the target from `i` on. */
export function copyAt(target: Vector, i: number, x: Vector, j: number, count: number): void {
  if (count > LONG_RUN) target.set(x.subarray(j, j + count), i);
  else for (let k = 0; k < count; k++) target[i + k] = x[j + k];
}

/** The inner product of `count` entries of x from `i` on, and of y from `j` on. */
export function dotAt(x: Vector, i: number, y: Vector, j: number, count: number): number {
  // Independent sums let the processor overlap the additions.
  let a = 0;
  let b = 0;
  let c = 0;
  let d = 0;
  let k = 0;
  for (; k + 3 < count; k += 4) {
    a += x[i + k] * y[j + k];
    b += x[i + k + 1] * y[j + k + 1];
    c += x[i + k + 2] * y[j + k + 2];
    d += x[i + k + 3] * y[j + k + 3];
  }
  for (; k < count; k++) a += x[i + k] * y[j + k];
  return a + b + c + d;
}

export const dot = (x: Vector, y: Vector): number => dotAt(x, 0, y, 0, x.length);

/** The Euclidean length, also where the squares would overflow or underflow. */
export function length(x: Vector): number {
  const plain = Math.sqrt(dot(x, x));
  if (plain > 1e-140 && plain < 1e140) return plain;
  const largest = x.reduce((max, value) => Math.max(max, Math.abs(value)), 0);
  if (largest === 0 || !Number.isFinite(largest)) return largest;
  const reduced = x.map((value) => value / largest);
  return largest * Math.sqrt(dot(reduced, reduced));
}

/** target += factor · x, for `count` entries from `i` and from `j` on. */
export function accumulateAt(
  target: Vector,
  i: number,
  factor: number,
  x: Vector,
  j: number,
  count: number,
): void {
  let k = 0;
  for (; k + 3 < count; k += 4) {
    target[i + k] += factor * x[j + k];
    target[i + k + 1] += factor * x[j + k + 1];
    target[i + k + 2] += factor * x[j + k + 2];
    target[i + k + 3] += factor * x[j + k + 3];
  }
  for (; k < count; k++) target[i + k] += factor * x[j + k];
}

/** target += factor · x, in place. */
export function accumulate(target: Vector, factor: number, x: Vector): Vector {
  accumulateAt(target, 0, factor, x, 0, x.length);
  return target;
}

/** x + factor · y */
export function plusScaled(x: Vector, factor: number, y: Vector): Vector {
  const result = allocate(x.length);
  const count = x.length;
  let i = 0;
  for (; i + 3 < count; i += 4) {
    result[i] = x[i] + factor * y[i];
    result[i + 1] = x[i + 1] + factor * y[i + 1];
    result[i + 2] = x[i + 2] + factor * y[i + 2];
    result[i + 3] = x[i + 3] + factor * y[i + 3];
  }
  for (; i < count; i++) result[i] = x[i] + factor * y[i];
  return result;
}

export function times(factor: number, x: Vector): Vector {
  const result = allocate(x.length);
  const count = x.length;
  let i = 0;
  for (; i + 3 < count; i += 4) {
    result[i] = factor * x[i];
    result[i + 1] = factor * x[i + 1];
    result[i + 2] = factor * x[i + 2];
    result[i + 3] = factor * x[i + 3];
  }
  for (; i < count; i++) result[i] = factor * x[i];
  return result;
}
