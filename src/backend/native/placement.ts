/** Where a program's intermediates lie in the kernel's memory. */

const CACHE_LINE = 8;

/** The homes of an array that is neither an input nor an output: whole, or one slice at a time for each thread. */
export const ARENA = -1;
export const LOCAL = -2;

export interface Access {
  readonly reads: readonly number[];
  readonly result: number;
}

/** Gives each array that `stages` make the lowest offset that no live one holds. Those without a size are placed elsewhere. */
export function placeArrays(
  stages: readonly (readonly Access[])[],
  sizeOf: (array: number) => number | undefined,
): { offsets: Map<number, number>; size: number } {
  const offsets = new Map<number, number>();
  let live: { array: number; start: number; end: number }[] = [];
  let size = 0;
  stages.forEach((accesses, now) => {
    const rest = stages.slice(now).flat();
    live = live.filter(({ array }) => rest.some(({ reads }) => reads.includes(array)));
    for (const { result } of accesses) {
      const entries = sizeOf(result);
      if (entries === undefined) continue;
      const length = Math.ceil(entries / CACHE_LINE) * CACHE_LINE;
      let start = 0;
      for (const held of live.sort((x, y) => x.start - y.start)) {
        if (start + length > held.start) start = Math.max(start, held.end);
      }
      live.push({ array: result, start, end: start + length });
      offsets.set(result, start);
      size = Math.max(size, start + length);
    }
  });
  return { offsets, size };
}
