/**
 * Turns the steps of a block-sparse plan into the three operations of the kernel.
 *
 * A product has a `matrix` W[m, k] and two streams, X[k, o, v] and Y[m, o, v], where each letter is a group of legs. The legs v
 * come last in both streams, so for given charges they are one run of adjacent entries, along which the vector lanes lie. The
 * other legs may stand in any order. Only in W must m come before k, or k before m.
 *
 *   multiply   Y = Σ W·X, over k
 *   overlap    W = Σ Y·X, over o and v
 *   copy       puts legs into another order where a product needs that, and gives crossings their signs
 */
import { type Blocks, type Crossing, type LegNumbers, type Plan, type Step, volume } from "../plan.ts";

export interface BlockArray {
  readonly legs: LegNumbers;
  readonly duals: LegNumbers;
  readonly size: number;
}

export interface Copy {
  readonly kind: "copy";
  readonly reads: readonly [number];
  readonly result: number;
  readonly crossings: readonly Crossing[];
}

export interface Product {
  readonly kind: "multiply" | "overlap";
  readonly reads: readonly number[];
  readonly result: number;
  readonly matrix: number;
  readonly x: number;
  readonly y: number;
}

export type Operation = Copy | Product;

/** Its arrays are those of the plan, and then the copies. */
export interface BlockProgram {
  readonly arrays: readonly BlockArray[];
  readonly operations: readonly Operation[];
}

/**
 * Rough times, in multiplications of whole vectors: to move an entry, to add up a vector's lanes, to begin a run in one row, and to
 * note in a table where a run begins.
 */
const COST = { copy: 8, addLanes: 12, run: 3, table: 3 };
/** An array with more entries does not stay in the cache, unless it is made and used slice by slice along its first leg. */
export const LARGE = 2 ** 15;
/** Each slice passes over the whole of an array that lacks its leg. That pays if the array is smaller by this factor. */
const SHRINKING = 8;

/** Whether the arrays of a step that lack the leg, if any, are small enough for it to go slice by slice. */
export function paysToSlice(arrays: readonly BlockArray[], leg: number): boolean {
  const largest = Math.max(...arrays.map(({ size }) => size));
  return arrays.every(({ legs, size }) => legs.includes(leg) || SHRINKING * size <= largest);
}

const same = (a: LegNumbers, b: LegNumbers): boolean =>
  a.length === b.length && a.every((leg, i) => leg === b[i]);
const among = (legs: LegNumbers, others: LegNumbers): LegNumbers =>
  legs.filter((leg) => others.includes(leg));
const without = (legs: LegNumbers, others: LegNumbers): LegNumbers =>
  legs.filter((leg) => !others.includes(leg));
const endingIn = (legs: LegNumbers, end: LegNumbers): LegNumbers => [...without(legs, end), ...end];

export function commonEnd(a: LegNumbers, b: LegNumbers): LegNumbers {
  let count = 0;
  while (count < a.length && a.at(-1 - count) === b.at(-1 - count)) count++;
  return a.slice(a.length - count);
}

/** One way to run a step: the roles of its arrays as matrix, X and Y, and the order of legs that each must have. */
interface Way {
  readonly roles: readonly number[];
  readonly orders: readonly LegNumbers[];
  /** The leg along which it is sliced, if any. */
  readonly lead?: number;
}

/** `lead` is a leg that must come first wherever it stands. */
function waysToRun(arrays: readonly BlockArray[], { left, right, result }: Step, lead?: number): Way[] {
  const led = (legs: LegNumbers): LegNumbers =>
    lead !== undefined && legs.includes(lead) ? [lead, ...without(legs, [lead])] : legs;
  return [
    [left, right, result],
    [right, left, result],
    [result, left, right],
  ].flatMap((roles) => {
    const [w, x, y] = roles.map((array) => led(arrays[array].legs));
    const first = among(w, y.includes(w[0]) ? y : x);
    const matrix = [...first, ...without(w, first)];
    const shared = without(among(x, y), lead === undefined ? [] : [lead]);
    const sharedEnd = (legs: LegNumbers): LegNumbers =>
      legs.slice(legs.findLastIndex((leg) => !shared.includes(leg)) + 1);
    return [commonEnd(x, y), sharedEnd(x), sharedEnd(y), shared].map((end) => ({
      roles,
      lead,
      orders: [matrix, endingIn(x, end), endingIn(y, end)],
    }));
  });
}

function costOf(
  { roles, orders, lead }: Way,
  arrays: readonly BlockArray[],
  step: Step,
  extents: readonly number[],
  lanes: number,
): number {
  const [w, x, y] = roles.map((array) => arrays[array]);
  // Each group of legs has about this many sectors.
  const sectors = Math.max(...[w, x, y].map(({ legs, size }) => volume(extents, legs) / Math.max(size, 1)));
  const typical = (legs: LegNumbers): number => Math.max(1, volume(extents, legs) / sectors);
  const runLegs = commonEnd(orders[1], orders[2]);
  const run = typical(runLegs);
  // The tables have an entry for every state of the legs before the run, allowed or not. Slices of one charge share them.
  const tableOf = ({ legs }: BlockArray): number =>
    volume(extents, without(legs, runLegs)) *
    (lead !== undefined && legs.includes(lead) ? Math.min(1, sectors / extents[lead]) : 1);
  const perRow = (y.size / run) * (typical(among(w.legs, x.legs)) * Math.ceil(run / lanes) + COST.run);
  const copied = roles.reduce(
    (sum, array, i) => sum + (same(arrays[array].legs, orders[i]) ? 0 : arrays[array].size),
    0,
  );
  const addingLanes = roles[0] === step.result ? COST.addLanes * w.size : 0;
  return perRow + COST.copy * copied + COST.table * (tableOf(x) + tableOf(y)) + addingLanes;
}

/** The leg along which a large step can go slice by slice: the first of its largest array. An input is summed as it stands. */
function slicedLeg({ inputs }: Plan, arrays: readonly BlockArray[], step: Step): number | undefined {
  const own = [step.result, step.left, step.right].sort((a, b) => arrays[b].size - arrays[a].size);
  const { legs, size } = arrays[own[0]];
  const isSumOfInput = inputs.includes(own[0]) && !arrays[step.result].legs.includes(legs[0]);
  const pays = paysToSlice(
    own.map((array) => arrays[array]),
    legs[0],
  );
  return size > LARGE && pays && !isSumOfInput ? legs[0] : undefined;
}

/** A copy of a copy that nothing else reads is one copy. */
function withCopiesMerged(operations: readonly Operation[], outputs: readonly number[]): Operation[] {
  const merged: Operation[] = [];
  for (const operation of operations) {
    const [source] = operation.reads;
    const at = merged.findIndex(({ result }) => result === source);
    const before = merged[at];
    const isOnlyUse =
      !outputs.includes(source) && operations.filter(({ reads }) => reads.includes(source)).length === 1;
    if (operation.kind === "copy" && before?.kind === "copy" && isOnlyUse)
      merged[at] = {
        ...before,
        result: operation.result,
        crossings: [...before.crossings, ...operation.crossings],
      };
    else merged.push(operation);
  }
  return merged;
}

export function blockProgram(plan: Plan, lanes: number): BlockProgram {
  const { duals, sizes } = plan.blocks as Blocks;
  const arrays: BlockArray[] = plan.arrays.map((legs, i) => ({ legs, duals: duals[i], size: sizes[i] }));
  const operations: Operation[] = [];
  const copy = (from: number, result: number, crossings: readonly Crossing[] = []): void => {
    operations.push({ kind: "copy", reads: [from], result, crossings });
  };

  for (const step of plan.steps) {
    if (step.crossings) {
      copy(step.left, step.result, step.crossings);
      continue;
    }
    const ways = waysToRun(arrays, step, slicedLeg(plan, arrays, step));
    const costs = ways.map((way) => costOf(way, arrays, step, plan.extents, lanes));
    const { roles, orders } = ways[costs.indexOf(Math.min(...costs))];
    const used = roles.map((array, i) =>
      same(arrays[array].legs, orders[i]) ? array : arrays.push({ ...arrays[array], legs: orders[i] }) - 1,
    );
    const [matrix, x, y] = used;
    const result = used[roles.indexOf(step.result)];
    for (const [i, array] of used.entries())
      if (array !== roles[i] && array !== result) copy(roles[i], array);
    const reads = used.filter((array) => array !== result);
    operations.push({ kind: result === matrix ? "overlap" : "multiply", reads, result, matrix, x, y });
    if (result !== step.result) copy(result, step.result);
  }
  return { arrays, operations: withCopiesMerged(operations, plan.outputs) };
}
