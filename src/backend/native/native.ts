import { at, unknownName } from "../../errors.ts";
import { allocate, allocateZeros } from "../allocate.ts";
import { type CallQueue, mayQueue, noteQueued } from "../background.ts";
import { arraySize, type Contractor, type Plan, perPlan } from "../plan.ts";
import { encode } from "./encode.ts";
import { encodeBlocks } from "./encode-blocks.ts";

/** When a call runs. The kernel has the same numbers. */
const TIMING = { atOnce: 0, atOnceIfReady: 1, inBackground: 2 } as const;
type Timing = (typeof TIMING)[keyof typeof TIMING];

/** With fewer multiplications than this, handing a call to another thread costs more than making it. */
const LEAST_QUEUED_WORK = 2 ** 16;
/** A call with a larger array keeps all threads busy by itself, and several at once would take much memory. */
const LARGEST_QUEUED_ARRAY = 2 ** 21;

export interface Kernel extends CallQueue {
  /** Those that this processor runs, fastest first. */
  readonly instructionSets: readonly { readonly name: string; readonly lanes: number }[];
  /** The first `inputs` of the buffers are read, and the others written. It tells whether the call has been queued. */
  run(
    program: Float64Array,
    buffers: readonly Float64Array[],
    inputs: number,
    instructionSet: number,
    threads: number,
    timing: Timing,
  ): boolean;
  runBlocks: Kernel["run"];
}

/** When a plan is best run, where it may be queued. */
function timingOf(plan: Plan): Timing {
  const sizes = plan.steps.map(({ left, right, result }) =>
    [left, right, result].map((array) => arraySize(plan, array)),
  );
  if (sizes.flat().some((size) => size > LARGEST_QUEUED_ARRAY)) return TIMING.atOnce;
  // That is exact for a product of dense matrices.
  const work = sizes.reduce((sum, [a, b, c]) => sum + Math.sqrt(a * b * c), 0);
  return work < LEAST_QUEUED_WORK ? TIMING.atOnceIfReady : TIMING.inBackground;
}

export function nativeContractor(kernel: Kernel, instructions: string, threads: number): Contractor {
  const names = kernel.instructionSets.map(({ name }) => name);
  const set = names.indexOf(instructions);
  at("TAPEPS_INSTRUCTIONS", () => {
    if (set < 0) throw unknownName("instruction set", instructions, names);
  });
  const prepared = perPlan((plan) => ({
    program: (plan.blocks ? encodeBlocks : encode)(plan, kernel.instructionSets[set].lanes),
    timing: threads > 1 ? timingOf(plan) : TIMING.atOnce,
    // Of an output with a repeated leg, only the diagonal is written.
    outputs: plan.outputs.map((array) => ({
      size: arraySize(plan, array),
      isDiagonal: new Set(plan.arrays[array]).size < plan.arrays[array].length,
    })),
  }));
  return (plan, inputs) => {
    const { program, timing, outputs } = prepared(plan);
    const results = outputs.map(({ size, isDiagonal }) => (isDiagonal ? allocateZeros : allocate)(size));
    const buffers = [...inputs, ...results];
    const run = plan.blocks ? kernel.runBlocks : kernel.run;
    if (run(program, buffers, inputs.length, set, threads, mayQueue() ? timing : TIMING.atOnce))
      noteQueued(kernel, [program, buffers]);
    return results;
  };
}
