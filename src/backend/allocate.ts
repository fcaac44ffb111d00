/** A new Float64Array costs microseconds, and a large one is cleared first; that is as much as most contractions. */

/** Small arrays are cut from chunks. One that lives on keeps its chunk alive, so the chunks are small too. */
const CHUNK_BYTES = 2 ** 18;
const SMALL = 2048;

const uncleared = (bytes: number): ArrayBufferLike => Buffer.allocUnsafeSlow(bytes).buffer;

let chunk = uncleared(0);
let used = 0;

const SCRATCH_BYTES = 2 ** 25;
const CACHE_LINE = 64;
let scratch: ArrayBufferLike | undefined;
/** How much of the scratch memory is taken, while it is in use. */
let scratchUsed: number | undefined;

/**
 * Runs `action` in memory that the next such call uses again, and that is therefore still in the cache.
 * Nothing that it allocates may outlive it, except through `keep`, which must copy what it needs.
 */
export function inScratch<T>(action: () => T, keep: (result: T) => T): T {
  if (scratchUsed !== undefined) return keep(action());
  let result: T;
  try {
    scratchUsed = 0;
    result = action();
  } finally {
    scratchUsed = undefined;
  }
  return keep(result);
}

/** An array whose entries are arbitrary: the caller writes them all. */
export function allocate(length: number): Float64Array {
  if (scratchUsed !== undefined && scratchUsed + 8 * length <= SCRATCH_BYTES) {
    scratch ??= uncleared(SCRATCH_BYTES);
    const start = scratchUsed;
    scratchUsed += CACHE_LINE * Math.ceil((8 * length) / CACHE_LINE);
    return new Float64Array(scratch, start, length);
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
