/**
 * Lets contractions run on the kernel's other threads while the program goes on. So the independent ones of a step, such as those
 * at the cuts of a cell, overlap with each other and with the factorisations between them. Whoever reads a tensor's entries waits
 * for them, so algorithms are written as if all ran in order, and give the same bits.
 */

export interface CallQueue {
  /** How many calls it holds at most. */
  readonly mostCalls: number;
  /** Waits for the calls that read or write the array, or without one for all. */
  awaitCalls(array?: Float64Array): void;
}

let depth = 0;
/** Set while calls may be under way. */
let queue: CallQueue | undefined;
/** The arrays of the latest calls, which must not be collected as garbage meanwhile. */
const held: unknown[] = [];
let queued = 0;

export const mayQueue = (): boolean => depth > 0;

export function noteQueued(own: CallQueue, arrays: unknown): void {
  queue = own;
  held[queued++ % own.mostCalls] = arrays;
}

/** A number that changes with each call that is queued, and is 0 while none is under way. */
export const queueMark = (): number => (queue ? queued : 0);

export const awaitCallsOn = (array: Float64Array): void => queue?.awaitCalls(array);

export function awaitAllCalls(): void {
  if (!queue) return;
  try {
    queue.awaitCalls();
  } finally {
    queue = undefined;
    held.fill(undefined);
  }
}

/** Runs `action`, whose contractions may overlap. It must not write to an array that it has made a tensor of, except through that tensor. */
export function concurrently<T>(action: () => T): T {
  depth++;
  try {
    return action();
  } finally {
    depth--;
    awaitAllCalls();
  }
}
