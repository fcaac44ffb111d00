/**
 * Lists of tensors as real vectors, for the solvers that know nothing of shapes. The loops take four entries at a time,
 * which makes them a third faster, since V8 does not do that itself. A function that takes `Storage` works on the device if an
 * operand is there, and otherwise gives a `Vector` on the host.
 */
import { allocate, copyOf } from "../backend/allocate.ts";
import { type DeviceArray, deviceOf, deviceOfAny, onHost, type Storage } from "../backend/device.ts";
import type { Tensor } from "./tensor.ts";

export type Vector = Float64Array;

export const flatten = (tensors: readonly Tensor[]): Vector =>
  joined(tensors.map(({ data }) => data)) as Vector;

/** The same, but on the device if any of the tensors is there, or any of those that they will be used `beside`. */
export function flattenWhereTheyAre(tensors: readonly Tensor[], beside: readonly Tensor[] = []): Storage {
  const vector = joined(tensors.map(({ entries }) => entries));
  return deviceOfAny(beside.map(({ storage }) => storage))?.resident(vector) ?? vector;
}

export function joined(parts: readonly Storage[]): Storage {
  const device = deviceOfAny(parts);
  if (device) return device.concatenate(parts, 1);
  const vector = allocate(parts.reduce((sum, { length }) => sum + length, 0));
  let offset = 0;
  for (const part of parts) {
    vector.set(onHost(part), offset);
    offset += part.length;
  }
  return vector;
}

/** On the host it shares the memory of x. */
export const partOf = <V extends Storage>(x: V, start: number, end: number): V =>
  (deviceOf(x)?.slice(x, [1, x.length, 1], start, end) ?? onHost(x).subarray(start, end)) as V;

export const copied = <V extends Storage>(x: V): V => (deviceOf(x)?.copy(x) ?? copyOf(onHost(x))) as V;

/** So many zeros, where `beside` is. */
export const zerosBeside = <V extends Storage>(beside: V, count: number = beside.length): V =>
  (deviceOf(beside)?.zeros(count) ?? new Float64Array(count)) as V;

/** The vector less those tensors, in one pass. A missing tensor counts as zero, and has the size of that in `like`. */
export function minusTensors<V extends Storage>(
  given: V,
  tensors: readonly (Tensor | undefined)[],
  like: readonly Tensor[],
): V {
  const device = deviceOf(given);
  if (device) {
    const parts = like.map(({ storage }, n) => tensors[n]?.entries ?? device.zeros(storage.length));
    return device.plusScaled(given, -1, device.concatenate(parts, 1)) as V;
  }
  const vector = onHost(given);
  const result = allocate(vector.length);
  let start = 0;
  for (const [n, { storage }] of like.entries()) {
    const count = storage.length;
    const entries = tensors[n]?.data;
    if (entries) for (let i = 0; i < count; i++) result[start + i] = vector[start + i] - entries[i];
    else result.set(vector.subarray(start, start + count), start);
    start += count;
  }
  return result as V;
}

/** Tensors shaped as those in `like`, which share the vector's memory. */
export function unflatten(vector: Storage, like: readonly Tensor[]): Tensor[] {
  let end = 0;
  return like.map((t) => {
    end += t.storage.length;
    return t.withData(partOf(vector, end - t.storage.length, end));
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

export const dot = (x: Storage, y: Storage): number =>
  (deviceOf(x) ?? deviceOf(y))?.dot(x, y) ?? dotAt(onHost(x), 0, onHost(y), 0, x.length);

/** The Euclidean length, also where the squares would overflow or underflow. */
export function length(given: Storage): number {
  const plain = Math.sqrt(dot(given, given));
  if (plain > 1e-140 && plain < 1e140) return plain;
  const x = onHost(copied(given));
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
export function accumulate<V extends Storage>(target: V, factor: number, x: Storage): V {
  const device = deviceOf(target);
  if (device) device.accumulate(target as DeviceArray, factor, x);
  else accumulateAt(onHost(target), 0, factor, onHost(x), 0, x.length);
  return target;
}

/** x + factor · y */
export function plusScaled<V extends Storage>(x: V, factor: number, y: V): V {
  const device = deviceOf(x) ?? deviceOf(y);
  return (device ? device.plusScaled(x, factor, y) : plusScaledOnHost(onHost(x), factor, onHost(y))) as V;
}

function plusScaledOnHost(x: Vector, factor: number, y: Vector): Vector {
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

export const times = <V extends Storage>(factor: number, x: V): V =>
  (deviceOf(x)?.times(factor, x) ?? timesOnHost(factor, onHost(x))) as V;

function timesOnHost(factor: number, x: Vector): Vector {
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

export const rootMeanSquare = (values: readonly number[]): number =>
  Math.sqrt(values.reduce((sum, value) => sum + value ** 2, 0) / values.length);
