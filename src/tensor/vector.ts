/** Lists of tensors as real vectors, for the solvers that know nothing of shapes. */
import { allocate } from "../backend/allocate.ts";
import { Tensor } from "./tensor.ts";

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

/** Tensors shaped as those in `like`, which share the vector's memory. */
export function unflatten(vector: Vector, like: readonly Tensor[]): Tensor[] {
  let end = 0;
  return like.map(({ shape, data, isComplex }) => {
    end += data.length;
    return new Tensor(shape, vector.subarray(end - data.length, end), isComplex);
  });
}

export function dot(x: Vector, y: Vector): number {
  // Independent sums let the processor overlap the additions.
  let a = 0;
  let b = 0;
  let c = 0;
  let d = 0;
  let i = 0;
  for (; i + 3 < x.length; i += 4) {
    a += x[i] * y[i];
    b += x[i + 1] * y[i + 1];
    c += x[i + 2] * y[i + 2];
    d += x[i + 3] * y[i + 3];
  }
  for (; i < x.length; i++) a += x[i] * y[i];
  return a + b + c + d;
}

/** The Euclidean length, also where the squares would overflow or underflow. */
export function length(x: Vector): number {
  const plain = Math.sqrt(dot(x, x));
  if (plain > 1e-140 && plain < 1e140) return plain;
  const largest = x.reduce((max, value) => Math.max(max, Math.abs(value)), 0);
  if (largest === 0 || !Number.isFinite(largest)) return largest;
  const reduced = x.map((value) => value / largest);
  return largest * Math.sqrt(dot(reduced, reduced));
}

/** target += factor · x, in place. */
export function accumulate(target: Vector, factor: number, x: Vector): Vector {
  for (let i = 0; i < x.length; i++) target[i] += factor * x[i];
  return target;
}

/** x + factor · y */
export function plus(x: Vector, factor: number, y: Vector): Vector {
  const result = allocate(x.length);
  for (let i = 0; i < x.length; i++) result[i] = x[i] + factor * y[i];
  return result;
}

export function times(factor: number, x: Vector): Vector {
  const result = allocate(x.length);
  for (let i = 0; i < x.length; i++) result[i] = factor * x[i];
  return result;
}
