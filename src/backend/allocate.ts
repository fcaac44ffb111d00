/** A new Float64Array costs microseconds, and a large one is cleared first; that is as much as most contractions. */
import { requireHeadroom } from "./headroom.ts";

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
const SCRATCH_BYTES = { least: 2 ** 20, most: 2 ** 25 };
/** Fresh pages cost as much as the arithmetic on a block-sparse tensor. So an area that is known to be reused may grow to this. */
const ROOMY_BYTES = 2 ** 28;
const CACHE_LINE = 64;

interface Scratch {
  memory: ArrayBufferLike;
  used: number;
  most: number;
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
 * Nothing that it allocates may outlive it, except through `keep`, which must copy what it needs.
 */
export function inScratch<T>(action: () => T, keep: (result: T) => T, isRoomy = false): T {
  const outer = innermost;
  const area = (outer ? outer.inner : outermost) ?? {
    memory: uncleared(SCRATCH_BYTES.least),
    used: 0,
    most: 0,
  };
  if (outer) outer.inner = area;
  else outermost = area;
  area.used = 0;
  area.most = isRoomy ? ROOMY_BYTES : SCRATCH_BYTES.most;
  innermost = area;
  try {
    return keep(allocatingFrom(area, action));
  } finally {
    innermost = outer;
    if (poisons) new Float64Array(area.memory, 0, area.used / 8).fill(Number.NaN);
  }
}

/** For what goes into a cache: it must outlive any scratch memory that happens to be in use. */
export const lasting = <T>(action: () => T): T => allocatingFrom(undefined, action);

/** What has been cut from smaller memory stays valid, and keeps that memory alive. */
function hasRoom(area: Scratch, bytes: number): boolean {
  const size = area.memory.byteLength;
  if (area.used + bytes <= size) return true;
  if (size >= area.most || bytes > area.most) return false;
  [area.memory, area.used] = [uncleared(Math.min(4 * Math.max(size, bytes), area.most)), 0];
  return true;
}

/** An array whose entries are arbitrary: the caller writes them all. */
export function allocate(length: number): Float64Array {
  if (scratch && hasRoom(scratch, 8 * length)) {
    const start = scratch.used;
    scratch.used += CACHE_LINE * Math.ceil((8 * length) / CACHE_LINE);
    return new Float64Array(scratch.memory, start, length);
  }
  if (length > SMALL)
    return length < 2 ** 28 ? new Float64Array(uncleared(8 * length)) : new Float64Array(length);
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
