/** A new Float64Array costs microseconds, and a large one is cleared first; that is as much as most contractions. */

/** Small arrays are cut from chunks. One that lives on keeps its chunk alive, so the chunks are small too. */
const CHUNK_BYTES = 2 ** 18;
const SMALL = 2048;

const uncleared = (bytes: number): ArrayBufferLike => Buffer.allocUnsafeSlow(bytes).buffer;

let chunk = uncleared(0);
let used = 0;

/** An array whose entries are arbitrary: the caller writes them all. */
export function allocate(length: number): Float64Array {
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
