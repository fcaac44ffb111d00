import { existsSync } from "node:fs";
import { createRequire } from "node:module";
import { at, messageOf, unknownName } from "../../errors.ts";
import { packagePath } from "../../package.ts";
import { allocate, allocateZeros } from "../allocate.ts";
import { arraySize, type Contractor, perPlan } from "../plan.ts";
import { encode } from "./encode.ts";
import { encodeBlocks } from "./encode-blocks.ts";

export interface Kernel {
  /** Those that this processor runs, fastest first. */
  readonly instructionSets: readonly { readonly name: string; readonly lanes: number }[];
  run(program: Float64Array, buffers: readonly Float64Array[], instructionSet: number, threads: number): void;
  runBlocks: Kernel["run"];
}

/** The compiled addon, or the reason why there is none. */
export function loadKernel(): Kernel | string {
  const path = packagePath("build/kernel.node");
  if (!existsSync(path)) return "it has not been compiled";
  try {
    return createRequire(import.meta.url)(path) as Kernel;
  } catch (error) {
    return `it does not load (${messageOf(error).split("\n")[0]})`;
  }
}

export function nativeContractor(kernel: Kernel, instructions: string, threads: number): Contractor {
  const names = kernel.instructionSets.map(({ name }) => name);
  const set = names.indexOf(instructions);
  at("TAPEPS_INSTRUCTIONS", () => {
    if (set < 0) throw unknownName("instruction set", instructions, names);
  });
  const prepared = perPlan((plan) => ({
    program: (plan.blocks ? encodeBlocks : encode)(plan, kernel.instructionSets[set].lanes),
    // Of an output with a repeated leg, only the diagonal is written.
    outputs: plan.outputs.map((array) => ({
      size: arraySize(plan, array),
      isDiagonal: new Set(plan.arrays[array]).size < plan.arrays[array].length,
    })),
  }));
  return (plan, inputs) => {
    const { program, outputs } = prepared(plan);
    const results = outputs.map(({ size, isDiagonal }) => (isDiagonal ? allocateZeros : allocate)(size));
    (plan.blocks ? kernel.runBlocks : kernel.run)(program, [...inputs, ...results], set, threads);
    return results;
  };
}
