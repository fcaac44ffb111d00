/** When a large cell trades time for memory. */

import { forgetting } from "../autodiff/tape.ts";
import type { Cell } from "../geometry/cell.ts";
import { countOn, type Tensor } from "../tensor/tensor.ts";

/**
 * The tape keeps all of a step's enlarged corners only up to so many entries in all. Beyond that, it makes each again when it is
 * needed, which takes about a third longer.
 */
const KEPT_ENTRIES = 2 ** 24;

/** Whether that is so for corners of this many entries. With one site, the corners are all needed together anyway. */
export const isTooLargeToKeep = ({ origins }: Cell, entries: number): boolean =>
  origins.length > 1 && 4 * origins.length * entries > KEPT_ENTRIES;

/** Runs a part of a step, going by the size of one of its edges. */
export function frugally<T>(cell: Cell, { legs: [before, bond, after] }: Tensor, action: () => T): T {
  const isLarge =
    cell.origins.length > 1 && isTooLargeToKeep(cell, countOn([before, bond, bond.dual, after]));
  return isLarge ? forgetting(action) : action();
}
