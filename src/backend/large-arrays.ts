/**
 * Lends out large arrays. Touching fresh pages costs as much as the arithmetic on a block-sparse tensor, and each new array brings
 * the next full garbage collection nearer. So a loop that makes a few large tensors gets the same memory in every round.
 */

/** Tensors of one kind differ a little in size, so new memory is larger by this factor. */
const SLACK = 1.125;
/** An array takes no memory that is more than this many times its size, which a larger one may soon need. */
const MOST_WASTE = 2;

/** The longest unused comes first. */
const spare: ArrayBufferLike[] = [];

/** The smallest spare memory that fits, or else what `create` makes. */
export function borrow(bytes: number, create: (bytes: number) => ArrayBufferLike): ArrayBufferLike {
  const [best] = spare
    .filter(({ byteLength }) => byteLength >= bytes && byteLength <= MOST_WASTE * bytes)
    .sort((a, b) => a.byteLength - b.byteLength);
  if (best) return spare.splice(spare.indexOf(best), 1)[0];
  // The sizes have changed, so as much of the old memory goes as is about to come.
  for (let freed = 0; freed < bytes && spare.length > 0; ) freed += spare.shift()?.byteLength ?? 0;
  return create(Math.ceil(SLACK * bytes));
}

export function giveBack(memory: readonly ArrayBufferLike[]): void {
  spare.push(...memory);
}
