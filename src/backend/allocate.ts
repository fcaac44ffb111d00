/** A new Float64Array costs microseconds, and a large one is cleared first; that is as much as most contractions. */
import { availableMemory } from "../memory.ts";
import { awaitAllCalls } from "./background.ts";
import type { DeviceArray, Storage } from "./device.ts";
import { requireHeadroom } from "./headroom.ts";
import { borrow, giveBack } from "./large-arrays.ts";

/** Small arrays are cut from chunks. One that lives on keeps its chunk alive, so the chunks are small too. */
const CHUNK_BYTES = 2 ** 18;
const SMALL = 2048;

function uncleared(bytes: number): ArrayBufferLike {
  if (bytes > 0) requireHeadroom(bytes);
  return Buffer.allocUnsafeSlow(bytes).buffer;
}

let chunk = uncleared(0);
let used = 0;

/** Scratch memory grows with its use, since reserving much at once sets off a full garbage collection. */
const SCRATCH_BYTES = { least: 2 ** 20, usual: 2 ** 25, most: 2 ** 27 };
/** Three areas or so are in use at once, and the estimate of a run's memory leaves them out. So each takes at most this share. */
const SHARE_OF_MEMORY = 1 / 128;
const roomiest = Math.max(
  SCRATCH_BYTES.usual,
  Math.min(SCRATCH_BYTES.most, Math.floor(SHARE_OF_MEMORY * availableMemory())),
);
/** A step on a cell makes hundreds of arrays of middle size, from this length on. Only for those does it grow beyond the usual. */
const MIDDLE_LENGTH = 2 ** 14;
/** An array of this length is large. Roomy scratch memory borrows up to `MOST_BORROWED` of them, each by itself. */
export const LARGE_LENGTH = 2 ** 18;
const MOST_BORROWED = 32;
/** Beyond this length, Node makes no array that is not cleared. */
const HUGE_LENGTH = 2 ** 28;
const CACHE_LINE = 64;

interface Scratch {
  memory: ArrayBufferLike;
  used: number;
  /** The large arrays of the present call, if that is roomy. */
  borrowed?: ArrayBufferLike[];
  /** What the present call has made on a device. */
  readonly onDevice: DeviceArray[];
  /** For the calls nested in this one. */
  inner?: Scratch;
}

let outermost: Scratch | undefined;
/** The innermost area that is in use. */
let innermost: Scratch | undefined;
/** The area that new arrays are cut from: that one, or none within `lasting`. */
let scratch: Scratch | undefined;
let poisons = false;

/** For tests: fills scratch memory with NaN when it is released, so that any later use of it shows. */
export function poisonReleasedScratch(): void {
  poisons = true;
}

function poison({ memory, used, borrowed = [] }: Scratch): void {
  new Float64Array(memory, 0, used / 8).fill(Number.NaN);
  for (const large of borrowed) new Float64Array(large, 0, large.byteLength >>> 3).fill(Number.NaN);
}

function allocatingFrom<T>(area: Scratch | undefined, action: () => T): T {
  const before = scratch;
  scratch = area;
  try {
    return action();
  } finally {
    scratch = before;
  }
}

/**
 * Runs `action` in memory that the next such call uses again, and that is therefore still in the cache.
 * Nothing that it allocates may outlive it, except through `keep`, which must copy what it needs. With `isRoomy`, that goes for
 * large arrays too, which then all live until the call ends.
 */
export function inScratch<T, Kept = T>(action: () => T, keep: (result: T) => Kept, isRoomy = false): Kept {
  const outer = innermost;
  const area = (outer ? outer.inner : outermost) ?? {
    memory: uncleared(SCRATCH_BYTES.least),
    used: 0,
    onDevice: [],
  };
  if (outer) outer.inner = area;
  else outermost = area;
  area.used = 0;
  area.borrowed = isRoomy ? [] : undefined;
  innermost = area;
  try {
    return keep(allocatingFrom(area, action));
  } finally {
    innermost = outer;
    while (area.onDevice.length > 0) area.onDevice.pop()?.free();
    awaitAllCalls();
    if (poisons) poison(area);
    if (area.borrowed) giveBack(area.borrowed.splice(0));
  }
}

/** For what goes into a cache: it must outlive any scratch memory that happens to be in use. */
export const lasting = <T>(action: () => T): T => allocatingFrom(undefined, action);

export const isInScope = (): boolean => scratch !== undefined;

/** Has the present scope free the array when it ends. */
export const freeWithScope = (array: DeviceArray): void => void scratch?.onDevice.push(array);

/** For a long loop within one scope. The function returned frees what has since been made on a device, except what is still `held`. */
export function deviceSweeper(): (held: () => ReadonlySet<Storage>) => void {
  const arrays = scratch?.onDevice ?? [];
  const earlier = arrays.length;
  return (held) => {
    if (arrays.length === earlier) return;
    const kept = held();
    for (const array of arrays.splice(earlier)) {
      if (kept.has(array)) arrays.push(array);
      else array.free();
    }
  };
}

/** What has been cut from smaller memory stays valid, and keeps that memory alive. */
function hasRoom(area: Scratch, bytes: number): boolean {
  const size = area.memory.byteLength;
  if (area.used + bytes <= size) return true;
  const isMiddle = bytes >= 8 * MIDDLE_LENGTH && bytes < 8 * LARGE_LENGTH;
  const limit = isMiddle ? roomiest : SCRATCH_BYTES.usual;
  if (size >= limit || bytes > limit) return false;
  [area.memory, area.used] = [uncleared(Math.min(4 * Math.max(size, bytes), limit)), 0];
  return true;
}

/** An array whose entries are arbitrary: the caller writes them all. */
export function allocate(length: number): Float64Array {
  const borrowed = length >= LARGE_LENGTH && length < HUGE_LENGTH ? scratch?.borrowed : undefined;
  if (borrowed && borrowed.length < MOST_BORROWED) {
    borrowed.push(borrow(8 * length, uncleared));
    return new Float64Array(borrowed[borrowed.length - 1], 0, length);
  }
  if (scratch && hasRoom(scratch, 8 * length)) {
    const start = scratch.used;
    scratch.used += CACHE_LINE * Math.ceil((8 * length) / CACHE_LINE);
    return new Float64Array(scratch.memory, start, length);
  }
  if (length > SMALL)
    return length < HUGE_LENGTH ? new Float64Array(uncleared(8 * length)) : new Float64Array(length);
  if (used + 8 * length > chunk.byteLength) [chunk, used] = [uncleared(CHUNK_BYTES), 0];
  used += 8 * length;
  return new Float64Array(chunk, used - 8 * length, length);
}

export const allocateZeros = (length: number): Float64Array => allocate(length).fill(0);

export function copyOf(source: ArrayLike<number>): Float64Array {
  const copy = allocate(source.length);
  copy.set(source);
  return copy;
}
