/**
 * Writes a plan as the list of numbers that the native kernel reads:
 *
 *   program = arena size, number of stages, stage…
 *   stage   = number of slices, size of one slice's local memory, number of steps, step…
 *   step    = place of A, B and C; the batch, rows, depth, outer and inner columns; run
 *   place   = buffer of the call (inputs, then outputs), or ARENA or LOCAL; offset; stride per slice
 *   modes   = their number, then for each its extent and its stride in A, B and C
 */
import { arraySize, asMatrixProduct, type Mode, modeCount, type Plan, type Step, strideOf } from "../plan.ts";
import { type Access, ARENA, LOCAL, placeArrays } from "./placement.ts";
import { type Stage, stagesOf } from "./stages.ts";

/** The inner columns get a table of their own; this many keep it and the outer table both short. */
const INNER_COLUMNS = 64;
interface Arrangement {
  readonly step: Step;
  readonly groups: readonly (readonly Mode[])[];
  /** No vector of inner columns crosses a multiple of this. */
  readonly run: number;
  readonly cycles: number;
}

/** How many of the leading columns lie side by side in one operand. */
function adjacentColumns(columns: readonly Mode[], operand: "b" | "c"): number {
  let run = 1;
  for (const mode of columns) {
    if (mode[operand] !== run) break;
    run *= mode.extent;
  }
  return run;
}

/** Lays the vector lanes along the free legs of the step's right operand, and estimates the cost. */
function arrange(plan: Plan, step: Step, lanes: number, slicedLeg?: number): Arrangement {
  const { batch, rows, depth, columns: byResult } = asMatrixProduct(plan, step, slicedLeg);
  const storesVectors = 2 * adjacentColumns(byResult, "c") >= lanes;
  const columns = storesVectors ? byResult : byResult.toSorted((x, y) => x.b - y.b);
  let split = 0;
  while (split < columns.length && modeCount(columns.slice(0, split)) < INNER_COLUMNS) split++;
  const inner = columns.slice(0, split);

  const loadRun = adjacentColumns(inner, "b");
  const storeRun = storesVectors ? adjacentColumns(inner, "c") : modeCount(inner);
  const run = loadRun < storeRun && loadRun >= 3 * lanes ? loadRun : storeRun;
  const vectors = (modeCount(columns) / run) * Math.ceil(run / lanes);
  const packing = loadRun >= run || loadRun % lanes === 0 ? 1 : lanes;
  const storing = storesVectors ? 1 : 1.5 * lanes;
  const m = modeCount(rows);
  const k = modeCount(depth);
  const multiplying = vectors === 1 ? 0.8 : 0.5;
  return {
    step,
    groups: [batch, rows, depth, columns.slice(split), inner],
    run,
    cycles: vectors * (m * k * multiplying + k * packing + m * storing + 10),
  };
}

const accessOf = ({ left, right, result }: Step): Access => ({ reads: [left, right], result });

function encodeStage(
  whole: Plan,
  { steps, leg, locals }: Stage,
  arena: ReadonlyMap<number, number>,
  lanes: number,
): number[] {
  const plan = {
    ...whole,
    arrays: whole.arrays.map((legs, array) =>
      locals.includes(array) ? legs.filter((other) => other !== leg) : legs,
    ),
  };
  const local = placeArrays(
    steps.map((step) => [accessOf(step)]),
    (array) => (locals.includes(array) ? arraySize(plan, array) : undefined),
  );
  const buffers = [...plan.inputs, ...plan.outputs];
  const placeOf = (array: number): number[] => {
    const stride = leg === undefined ? 0 : strideOf(plan, array, leg);
    if (buffers.includes(array)) return [buffers.lastIndexOf(array), 0, stride];
    return locals.includes(array)
      ? [LOCAL, local.offsets.get(array) as number, 0]
      : [ARENA, arena.get(array) as number, stride];
  };
  const encoded = [leg === undefined ? 1 : plan.extents[leg], local.size, steps.length];
  for (const { left, right, result } of steps) {
    const straight = arrange(plan, { left, right, result }, lanes, leg);
    const swapped = arrange(plan, { left: right, right: left, result }, lanes, leg);
    const { step, groups, run } = straight.cycles <= swapped.cycles ? straight : swapped;
    encoded.push(...placeOf(step.left), ...placeOf(step.right), ...placeOf(result));
    for (const modes of groups) {
      encoded.push(modes.length);
      for (const { extent, a, b, c } of modes) encoded.push(extent, a, b, c);
    }
    encoded.push(run);
  }
  return encoded;
}

export function encode(plan: Plan, lanes: number): Float64Array {
  const stages = stagesOf(plan);
  const elsewhere = [...plan.outputs, ...stages.flatMap(({ locals }) => locals)];
  const { offsets, size } = placeArrays(
    stages.map(({ steps }) => steps.map(accessOf)),
    (array) => (elsewhere.includes(array) ? undefined : arraySize(plan, array)),
  );
  return new Float64Array(
    [size, stages.length].concat(...stages.map((stage) => encodeStage(plan, stage, offsets, lanes))),
  );
}
