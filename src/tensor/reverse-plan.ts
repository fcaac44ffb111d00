/** The derivative of a contraction. That of a plan is another plan: its steps in reverse. */
import type { Storage } from "../backend/device.ts";
import { arraySize, type Plan, perPlan, type Step } from "../backend/plan.ts";
import { planContraction, planInputs } from "./contract.ts";
import { type Operand, tensorsOf } from "./network.ts";
import { runPlan, whereItRuns } from "./run-plan.ts";
import { Tensor } from "./tensor.ts";

/** Storing an intermediate with more entries than this takes about as long as absorbing a site tensor into it. */
const LARGE = 2 ** 17;

/**
 * Of a network's large intermediates only the smallest are stored. The reverse sweep makes the others again. With charges, an
 * entry takes so little work that storing it pays only if it comes after the largest, and so spares making that.
 */
function isStored(plan: Plan, array: number): boolean {
  const size = arraySize(plan, array);
  if (plan.inputs.includes(array) || size <= LARGE) return true;
  const made = plan.steps.slice(0, -1).map(({ result }) => result);
  const sizes = made.map((own) => arraySize(plan, own));
  if (plan.blocks && made.indexOf(array) <= sizes.lastIndexOf(Math.max(...sizes))) return false;
  return size <= Math.min(...sizes.filter((own) => own > LARGE));
}

/**
 * The plan from the result's cotangent (its first input) to those of the wanted operands. Its other
 * inputs are arrays of the forward plan, under the same numbers.
 */
function reverse(forward: Plan, wanted: readonly boolean[]): Plan {
  const cotangent = (array: number): number => forward.arrays.length + array;
  const { blocks } = forward;
  const sources = forward.inputs.filter((_, i) => wanted[i]);
  const varies = new Set(sources);
  const steps: Step[] = [];
  for (const { left, right, result, crossings } of forward.steps) {
    for (const [operand, other] of [
      [left, right],
      [right, left],
    ]) {
      if (!varies.has(operand)) continue;
      varies.add(result);
      steps.unshift({ left: cotangent(result), right: other, result: cotangent(operand), crossings });
    }
  }
  for (const step of forward.steps.toReversed()) {
    const isRead = steps.some(({ left, right }) => left === step.result || right === step.result);
    if (isRead && !isStored(forward, step.result)) steps.unshift(step);
  }
  const given = steps
    .flatMap(({ left, right }) => [left, right])
    .filter((array) => array < forward.arrays.length && isStored(forward, array));
  return {
    extents: forward.extents,
    arrays: [...forward.arrays, ...forward.arrays],
    inputs: [cotangent(forward.outputs[0]), ...new Set(given)],
    outputs: sources.map(cotangent),
    steps,
    blocks: blocks && {
      ...blocks,
      duals: [...blocks.duals, ...blocks.duals],
      sizes: [...blocks.sizes, ...blocks.sizes],
    },
  };
}

/** The forward plan, also giving out the intermediates that its reverse will read. */
function keepingIntermediates(forward: Plan, tracked: readonly boolean[]): Plan {
  const needed = reverse(forward, tracked).inputs.slice(1);
  return {
    ...forward,
    outputs: [...forward.outputs, ...needed.filter((array) => !forward.inputs.includes(array))],
  };
}

function cached(derive: (plan: Plan, mask: readonly boolean[]) => Plan): typeof derive {
  const variantsOf = perPlan(() => new Map<string, Plan>());
  return (plan, mask) => {
    const variants = variantsOf(plan);
    const key = mask.join();
    if (!variants.has(key)) variants.set(key, derive(plan, mask));
    return variants.get(key) as Plan;
  };
}

const reversePlan = cached(reverse);
const recordingPlan = cached(keepingIntermediates);

export interface ReversibleContraction {
  readonly result: Tensor;
  /** From the result's cotangent to those of the wanted tensors. */
  pullback(cotangent: Tensor, wanted: readonly boolean[]): (Tensor | undefined)[];
}

/** Contracts a network, and keeps what the derivatives by the `tracked` ones among its tensors will need. */
export function contractReversibly(
  notation: string,
  operands: readonly Operand[],
  tracked: readonly boolean[],
): ReversibleContraction {
  const tensors = tensorsOf(operands);
  const contraction = planContraction(notation, operands);
  const forward = recordingPlan(contraction.plan, tracked);
  const inputs = whereItRuns(forward, planInputs(contraction, tensors));
  const outputs = runPlan(forward, inputs);
  const known = [...forward.inputs, ...forward.outputs];
  const values = [...inputs, ...outputs];
  return {
    result: new Tensor(contraction.shape, outputs[0], contraction.isComplex, contraction.legs),
    pullback(cotangent, wanted) {
      const backward = reversePlan(contraction.plan, wanted);
      const saved = backward.inputs.slice(1).map((array) => values[known.indexOf(array)]);
      const pulled = runPlan(backward, [cotangent.storage, ...saved]);
      return tensors.map((t, i) => (wanted[i] ? t.withData(pulled.shift() as Storage) : undefined));
    },
  };
}
