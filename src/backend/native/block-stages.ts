/**
 * Groups a block-sparse program into stages. Operations whose large arrays all begin with one leg run slice by slice along it,
 * so that each slice passes through all of them in the cache, and the arrays between them never exist whole. An operation that
 * sums over that leg adds up the slices as they come.
 */
import {
  type BlockArray,
  type BlockProgram,
  LARGE,
  type Operation,
  paysToSlice,
} from "./block-operations.ts";

export interface BlockStage {
  readonly operations: readonly Operation[];
  /** The leg along which it is sliced, if any. */
  readonly leg?: number;
  /** The intermediates of which only one slice exists at a time. */
  readonly locals: readonly number[];
}

/** Fewer slices could not be shared evenly among threads. */
const FEWEST_SLICES = 8;

const needs = ({ reads }: Operation, earlier: readonly Operation[]): boolean =>
  earlier.some(({ result }) => reads.includes(result));

function canSlice(arrays: readonly BlockArray[], { reads, result }: Operation, leg: number): boolean {
  const own = [result, ...reads].map((array) => arrays[array]);
  return own.every(({ legs }) => legs.lastIndexOf(leg) <= 0) && paysToSlice(own, leg);
}

/** The operations that hand slices on to each other, beginning with `seed`. */
function linkedWith({ arrays, operations }: BlockProgram, seed: Operation, leg: number): Set<Operation> {
  const sliceable = operations.filter((operation) => canSlice(arrays, operation, leg));
  const feeds = ({ result }: Operation, { reads }: Operation): boolean =>
    arrays[result].legs[0] === leg && reads.includes(result);
  const linked = new Set([seed]);
  for (const member of linked)
    for (const other of sliceable) if (feeds(member, other) || feeds(other, member)) linked.add(other);
  return linked;
}

/** The stage around the largest intermediate that can be sliced, with what must come before it and after it. */
function largestStage(
  program: BlockProgram,
  extents: readonly number[],
): (Record<"before" | "run" | "after", Operation[]> & { leg: number }) | undefined {
  const { arrays, operations } = program;
  const seeds = operations
    .filter(({ reads, result }) => [result, ...reads].some((array) => arrays[array].size > LARGE))
    .sort((a, b) => arrays[b.result].size - arrays[a.result].size);

  for (const seed of seeds) {
    const [leg] = arrays[seed.result].legs;
    if (!(extents[leg] >= FEWEST_SLICES) || !canSlice(arrays, seed, leg)) continue;
    const linked = linkedWith(program, seed, leg);
    const before: Operation[] = [];
    const run: Operation[] = [];
    const after: Operation[] = [];
    for (const operation of operations) {
      // A sum is complete only when the stage has ended.
      const sums = run.filter(({ result }) => arrays[result].legs[0] !== leg);
      if (needs(operation, [...sums, ...after])) after.push(operation);
      else if (linked.has(operation)) run.push(operation);
      else (needs(operation, run) ? after : before).push(operation);
    }
    if (run.length > 1) return { before, run, after, leg };
  }
  return undefined;
}

/** `outputs` are the arrays that are needed when the program has ended. */
export function blockStages(
  program: BlockProgram,
  extents: readonly number[],
  outputs: readonly number[],
): BlockStage[] {
  const { arrays } = program;
  const stage = largestStage(program, extents);
  if (!stage) return program.operations.map((operation) => ({ operations: [operation], locals: [] }));
  const { before, run, after, leg } = stage;
  const neededAfter = [...outputs, ...after.flatMap(({ reads }) => reads)];
  const locals = run
    .map(({ result }) => result)
    .filter((array) => arrays[array].legs[0] === leg && !neededAfter.includes(array));
  return [
    ...blockStages({ arrays, operations: before }, extents, [
      ...neededAfter,
      ...run.flatMap(({ reads }) => reads),
    ]),
    { operations: run, leg, locals },
    ...blockStages({ arrays, operations: after }, extents, outputs),
  ];
}
