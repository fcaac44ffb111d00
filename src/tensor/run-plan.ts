/** Hands a plan to the back end; one with huge intermediates piece by piece, so that they never exist whole. */
import { inScratch } from "../backend/allocate.ts";
import { activeBackend } from "../backend/backend.ts";
import { awaitAllCalls } from "../backend/background.ts";
import { onHost, type Storage } from "../backend/device.ts";
import { arraySize, type Plan, perPlan } from "../backend/plan.ts";
import { pulse } from "../interruption.ts";
import { untapedConcatenate, untapedSlice } from "./rearrange.ts";
import { Tensor } from "./tensor.ts";
import { accumulate, copied } from "./vector.ts";

/** The entries above which an intermediate is huge. */
export const HUGE = 2 ** 24;
/** A piece of it has about this fraction of them, and whole vector registers along the leg that is cut. */
const PIECE = 1 / 4;
const LANES = 8;

interface Cutting {
  readonly leg: number;
  readonly width: number;
  /** For a full piece, and for the last. */
  readonly plans: readonly Plan[];
}

/** Whether the pieces add up: what has been summed over the leg never meets it again, and every output feels it. */
function isSeparable({ arrays, steps, outputs }: Plan, leg: number): boolean {
  const partial = new Set<number>();
  const varies = (array: number): boolean => arrays[array].includes(leg) || partial.has(array);
  for (const { left, right, result } of steps) {
    if ((partial.has(left) && varies(right)) || (partial.has(right) && varies(left))) return false;
    if (!arrays[result].includes(leg) && (varies(left) || varies(right))) partial.add(result);
  }
  return outputs.every(varies) && arrays.every((legs) => legs.indexOf(leg) === legs.lastIndexOf(leg));
}

export function cuttingOf(plan: Plan, limit: number): Cutting | undefined {
  const huge = plan.steps
    .map(({ result }) => result)
    .filter((array) => !plan.outputs.includes(array) && arraySize(plan, array) > limit);
  const leg = plan.arrays[huge[0]]?.find(
    (leg) =>
      plan.extents[leg] > LANES &&
      huge.every((array) => plan.arrays[array].includes(leg)) &&
      isSeparable(plan, leg),
  );
  if (leg === undefined) return undefined;
  const extent = plan.extents[leg];
  const largest = Math.max(...huge.map((array) => arraySize(plan, array)));
  const width = LANES * Math.ceil((extent * PIECE * limit) / largest / LANES);
  const plans = [width, extent % width].map((size) => ({ ...plan, extents: plan.extents.with(leg, size) }));
  return { leg, width, plans };
}

const asTensor = (plan: Plan, array: number, data: Storage): Tensor =>
  new Tensor(
    plan.arrays[array].map((leg) => plan.extents[leg]),
    data,
  );

/** A device takes the dense plans. Without one, all arrays are on the host. */
function runWhole(plan: Plan, inputs: readonly Storage[]): Storage[] {
  const { device, contractor } = activeBackend();
  if (!device) return contractor(plan, inputs as readonly Float64Array[]);
  return plan.blocks ? contractor(plan, inputs.map(onHost)) : device.contract(plan, inputs);
}

/** Moves arrays that a plan will read again and again to its device, if it has one. */
export function whereItRuns(plan: Plan, arrays: Storage[]): Storage[] {
  const { device } = activeBackend();
  return device && !plan.blocks ? arrays.map((array) => device.resident(array)) : arrays;
}

export function runInPieces(plan: Plan, given: Storage[], { leg, width, plans }: Cutting): Storage[] {
  const inputs = whereItRuns(plan, given);
  const axisOf = (array: number): number => plan.arrays[array].indexOf(leg);
  const parts = plan.outputs.map((): Tensor[] => []);
  for (let start = 0; start < plan.extents[leg]; start += width) {
    pulse();
    const end = Math.min(start + width, plan.extents[leg]);
    const piece = plans[end - start === width ? 0 : 1];
    const cut = (array: number, i: number): Storage =>
      axisOf(array) < 0
        ? inputs[i]
        : untapedSlice(asTensor(plan, array, inputs[i]), axisOf(array), start, end).entries;
    const collect = (results: Storage[]): Storage[] => {
      awaitAllCalls();
      plan.outputs.forEach((array, i) => {
        if (axisOf(array) < 0 && start > 0) accumulate(parts[i][0].entries, 1, results[i]);
        else parts[i].push(asTensor(piece, array, copied(results[i])));
      });
      return results;
    };
    inScratch(() => runWhole(piece, plan.inputs.map(cut)), collect);
  }
  return plan.outputs.map(
    (array, i) => (axisOf(array) < 0 ? parts[i][0] : untapedConcatenate(parts[i], axisOf(array))).entries,
  );
}

/** The kernel slices block-sparse plans itself. */
const usualCutting = perPlan((plan) => (plan.blocks ? undefined : cuttingOf(plan, HUGE)));

export function runPlan(plan: Plan, inputs: Storage[]): Storage[] {
  pulse();
  const cutting = usualCutting(plan);
  return cutting ? runInPieces(plan, inputs, cutting) : runWhole(plan, inputs);
}
