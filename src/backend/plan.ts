import { oppositeCharge } from "./sectors.ts";

/** The legs of a real row-major array, slowest first. A leg that stands twice means a diagonal. */
export type LegNumbers = readonly number[];

/** result = left · right, summed over the legs that `result` lacks. The fields number a plan's arrays. */
export interface Step {
  readonly left: number;
  readonly right: number;
  readonly result: number;
  /** If given, `right` is the number 1, and an entry changes its sign for each of these pairs in which both indices are odd. */
  readonly crossings?: readonly Crossing[];
}

/** Two legs of fermions that cross. A leg may cross itself. */
export type Crossing = readonly [number, number];

/** What makes a plan's arrays block-sparse; see sectors.ts. Each leg then stands on exactly two of a step's three arrays. */
export interface Blocks {
  /** Of each leg's states. */
  readonly charges: readonly Int32Array[];
  /** For each array, the legs whose charges it counts with a minus sign. */
  readonly duals: readonly LegNumbers[];
  /** The number of entries that each array stores. */
  readonly sizes: readonly number[];
}

/** A network as a sequence of real pairwise contractions: all that a back end needs to know. */
export interface Plan {
  /** The extent of each leg. */
  readonly extents: readonly number[];
  readonly arrays: readonly LegNumbers[];
  readonly inputs: readonly number[];
  readonly outputs: readonly number[];
  readonly steps: readonly Step[];
  readonly blocks?: Blocks;
}

/** Runs a plan on the data of its inputs, and returns that of its outputs. */
export type Contractor = (plan: Plan, inputs: readonly Float64Array[]) => Float64Array[];

/** A leg within one step, with its stride in each operand of C = A·B (0 where it is absent). */
export interface Mode {
  readonly extent: number;
  readonly a: number;
  readonly b: number;
  readonly c: number;
}

/** A step as a batch of matrix products. Each list has its fastest mode first. */
export interface MatrixProduct {
  readonly batch: readonly Mode[];
  readonly rows: readonly Mode[];
  readonly columns: readonly Mode[];
  readonly depth: readonly Mode[];
}

export function volume(extents: readonly number[], legs: LegNumbers): number {
  let product = 1;
  for (let axis = 0; axis < legs.length; axis++) product *= extents[legs[axis]];
  return product;
}

export const arraySize = (plan: Plan, array: number): number =>
  plan.blocks?.sizes[array] ?? volume(plan.extents, plan.arrays[array]);

/** The charges of an array's legs, with the signs that it gives them. */
export const chargesOn = ({ charges, duals }: Blocks, legs: LegNumbers, array: number): Int32Array[] =>
  legs.map((leg) => (duals[array].includes(leg) ? charges[leg].map(oppositeCharge) : charges[leg]));

export const modeCount = (modes: readonly Mode[]): number =>
  modes.reduce((product, mode) => product * mode.extent, 1);

export function strideOf(plan: Plan, array: number, leg: number): number {
  const legs = plan.arrays[array];
  let stride = 0;
  for (let axis = 0; axis < legs.length; axis++)
    stride = stride * plan.extents[legs[axis]] + (legs[axis] === leg ? 1 : 0);
  return stride;
}

/** `fixedLeg`, if given, is held at one value. */
export function asMatrixProduct(plan: Plan, { left, right, result }: Step, fixedLeg?: number): MatrixProduct {
  const modes = [...new Set(plan.arrays[left].concat(plan.arrays[right], plan.arrays[result]))]
    .filter((leg) => plan.extents[leg] > 1 && leg !== fixedLeg)
    .map((leg) => ({
      extent: plan.extents[leg],
      a: strideOf(plan, left, leg),
      b: strideOf(plan, right, leg),
      c: strideOf(plan, result, leg),
    }))
    .sort((x, y) => x.c - y.c);
  const larger = arraySize(plan, left) > arraySize(plan, right) ? "a" : "b";
  return {
    batch: modes.filter(({ a, b, c }) => c > 0 && a > 0 && b > 0),
    rows: modes.filter(({ b, c }) => c > 0 && b === 0),
    columns: modes.filter(({ a, b, c }) => c > 0 && a === 0 && b > 0),
    depth: modes.filter(({ c }) => c === 0).sort((x, y) => x[larger] - y[larger]),
  };
}

/** Remembers what a back end derives from a plan, for as long as the plan lives. */
export function perPlan<T>(derive: (plan: Plan) => T): (plan: Plan) => T {
  const derived = new WeakMap<Plan, T>();
  return (plan) => {
    if (!derived.has(plan)) derived.set(plan, derive(plan));
    return derived.get(plan) as T;
  };
}
