/**
 * A back end with memory of its own, such as a GPU's. No garbage collector sees that memory, so each array belongs to the scope of
 * allocate.ts in which it is made. What is made outside every scope comes back to the host at once.
 */
import type { Plan } from "./plan.ts";

export interface DeviceArray {
  readonly length: number;
  /** None once the entries have moved to the host. */
  readonly device: Device | undefined;
  /** Moves the entries to the host. They stay there, since the caller may write to them. */
  toHost(): Float64Array;
  free(): void;
}

/** The entries of a tensor or a vector, wherever they are. */
export type Storage = Float64Array | DeviceArray;

/** An array seen as [before, axis, after], to work along the middle axis. */
export type AlongAxis = readonly [before: number, extent: number, after: number];

export interface Traffic {
  /** Between the host and the device, in both directions. */
  bytes: number;
  operations: number;
  /** How long the host has waited for the device. */
  seconds: number;
}

/** Every operation takes its operands from the host too. */
export interface Device {
  readonly traffic: Readonly<Traffic>;
  /** Runs a dense plan. */
  contract(plan: Plan, inputs: readonly Storage[]): Storage[];
  /** For an array that will be read many times. */
  resident(x: Storage): Storage;
  /** One that belongs to the present scope. */
  copy(x: Storage): Storage;
  times(factor: number, x: Storage): Storage;
  plusScaled(x: Storage, factor: number, y: Storage): Storage;
  /** target += factor · x, where the target keeps its scope. */
  accumulate(target: DeviceArray, factor: number, x: Storage): void;
  multiply(x: Storage, y: Storage): Storage;
  dot(x: Storage, y: Storage): number;
  zeros(length: number): Storage;
  slice(x: Storage, shape: AlongAxis, start: number, end: number): Storage;
  /** With so many layers of zeros in front, and behind. */
  pad(x: Storage, shape: AlongAxis, front: number, back: number): Storage;
  /** Each part is a matrix with so many rows, and they are set side by side. */
  concatenate(parts: readonly Storage[], rows: number): Storage;
  /** As in `Factorizer`, for a matrix that is not wide. */
  qr(x: Storage, rows: number, columns: number, isComplex: boolean): { q: Storage; r: Storage };
}

export const deviceOf = (x: Storage): Device | undefined =>
  x instanceof Float64Array ? undefined : x.device;

/** The device that holds any of these. */
export function deviceOfAny(arrays: readonly Storage[]): Device | undefined {
  const held = arrays.find(deviceOf);
  return held && deviceOf(held);
}

export const onHost = (x: Storage): Float64Array => (x instanceof Float64Array ? x : x.toHost());

/** Gives an array's memory back before its scope ends. On the host, that is left to the garbage collector. */
export function discard(x: Storage): void {
  if (!(x instanceof Float64Array)) x.free();
}
