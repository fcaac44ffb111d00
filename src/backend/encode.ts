/**
 * Writes a plan as the list of numbers that the native kernel reads:
 *
 *   program = arena size, number of steps, step…
 *   step    = place of A, B and C; the batch, rows, depth, outer and inner columns; run
 *   modes   = their number, then for each its extent and its stride in A, B and C
 *
 * A place is an offset in the arena, or −1 − i for buffer i of the call (inputs, then outputs).
 */
import { arraySize, asMatrixProduct, type Mode, modeCount, type Plan, type Step } from "./plan.ts";

/** The inner columns get a table of their own; this many keep it and the outer table both short. */
const INNER_COLUMNS = 64;
const CACHE_LINE = 8;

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
function arrange(plan: Plan, step: Step, lanes: number): Arrangement {
  const { batch, rows, depth, columns: byResult } = asMatrixProduct(plan, step);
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
  const [m, k] = [modeCount(rows), modeCount(depth)];
  const multiplying = vectors === 1 ? 0.8 : 0.5;
  return {
    step,
    groups: [batch, rows, depth, columns.slice(split), inner],
    run,
    cycles: vectors * (m * k * multiplying + k * packing + m * storing + 10),
  };
}

/** Gives each intermediate the lowest place in the arena that no live array holds. */
function placeArrays(plan: Plan): { places: Map<number, number>; arenaSize: number } {
  const places = new Map([...plan.inputs, ...plan.outputs].map((array, buffer) => [array, -1 - buffer]));
  let live: { array: number; start: number; end: number }[] = [];
  let arenaSize = 0;
  plan.steps.forEach(({ result }, now) => {
    const rest = plan.steps.slice(now);
    live = live.filter(({ array }) => rest.some(({ left, right }) => left === array || right === array));
    if (places.has(result)) return;
    const size = Math.ceil(arraySize(plan, result) / CACHE_LINE) * CACHE_LINE;
    let start = 0;
    for (const held of live.sort((x, y) => x.start - y.start)) {
      if (start + size > held.start) start = held.end;
    }
    live.push({ array: result, start, end: start + size });
    places.set(result, start);
    arenaSize = Math.max(arenaSize, start + size);
  });
  return { places, arenaSize };
}

export function encode(plan: Plan, lanes: number): Float64Array {
  const { places, arenaSize } = placeArrays(plan);
  const program = [arenaSize, plan.steps.length];
  for (const { left, right, result } of plan.steps) {
    const straight = arrange(plan, { left, right, result }, lanes);
    const swapped = arrange(plan, { left: right, right: left, result }, lanes);
    const { step, groups, run } = straight.cycles <= swapped.cycles ? straight : swapped;
    for (const array of [step.left, step.right, step.result]) program.push(places.get(array) as number);
    for (const modes of groups) {
      program.push(modes.length, ...modes.flatMap(({ extent, a, b, c }) => [extent, a, b, c]));
    }
    program.push(run);
  }
  return Float64Array.from(program);
}
