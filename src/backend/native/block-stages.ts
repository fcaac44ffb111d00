/**
 * Groups a block-sparse program into stages. Operations whose large arrays all begin with one leg run slice by slice along it,
 * so that each slice passes through all of them in the cache, and the arrays between them never exist whole.
 */
import { type BlockProgram, LARGE, type Operation } from "./block-operations.ts";

export interface BlockStage {
  readonly operations: readonly Operation[];
  /** The leg along which it is sliced, if any. */
  readonly leg?: number;
  /** The intermediates of which only one slice exists at a time. */
  readonly locals: readonly number[];
}

/** Fewer slices could not be shared evenly among threads. */
const FEWEST_SLICES = 8;

export function blockStages(
  { arrays, operations }: BlockProgram,
  extents: readonly number[],
  outputs: readonly number[],
): BlockStage[] {
  const canSlice = ({ reads, result }: Operation, leg: number): boolean =>
    arrays[result].legs[0] === leg && reads.every((array) => arrays[array].legs.lastIndexOf(leg) <= 0);
  const isLarge = ({ reads, result }: Operation): boolean =>
    [result, ...reads].some((array) => arrays[array].size > LARGE);
  const stages: BlockStage[] = [];
  let rest = operations;

  while (rest.length > 0) {
    const [first, ...others] = rest;
    const [leg] = arrays[first.result].legs;
    const before: Operation[] = [];
    const run = [first];
    const after: Operation[] = [];
    const needs = ({ reads }: Operation, earlier: readonly Operation[]): boolean =>
      earlier.some(({ result }) => reads.includes(result));
    const mayBeSliced = isLarge(first) && extents[leg] >= FEWEST_SLICES && canSlice(first, leg);
    for (const operation of others) {
      if (!mayBeSliced || needs(operation, after)) after.push(operation);
      else if (!needs(operation, run)) before.push(operation);
      else (canSlice(operation, leg) ? run : after).push(operation);
    }
    // What the run needs from elsewhere is done first, as far as the run does not wait for it.
    const needed: Operation[] = [];
    for (const operation of before.toReversed())
      if ([...needed, ...run].some((later) => needs(later, [operation]))) needed.unshift(operation);

    rest = rest.filter((operation) => !run.includes(operation) && !needed.includes(operation));
    const readLater = [...outputs, ...[...run, ...rest].flatMap(({ reads }) => reads)];
    stages.push(...blockStages({ arrays, operations: needed }, extents, readLater));
    const later = rest;
    const locals = run
      .map(({ result }) => result)
      .filter((array) => !outputs.includes(array) && !later.some(({ reads }) => reads.includes(array)));
    stages.push(run.length > 1 ? { operations: run, leg, locals } : { operations: run, locals: [] });
  }
  return stages;
}
