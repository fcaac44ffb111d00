import type { Storage } from "../backend/device.ts";
import { dimensionsOf, fuse, haveSameStates, type Leg } from "./leg.ts";
import { type Lowered, lower } from "./lower.ts";
import { lowerBlocks } from "./lower-blocks.ts";
import {
  type Bundle,
  type Operand,
  type ResolvedNetwork,
  resolve,
  resultLegs,
  tensorsOf,
} from "./network.ts";
import { orient, type Strands } from "./orient.ts";
import { forgetAllPlans, knownOf, notePlanned } from "./plan-cache.ts";
import { runPlan } from "./run-plan.ts";
import { type Shape, Tensor } from "./tensor.ts";

export interface PlannedContraction extends Lowered {
  readonly legs: readonly Leg[];
  readonly shape: Shape;
  readonly isComplex: boolean;
}

/** χ changes as an environment grows, so a long run keeps meeting new shapes. */
const CACHE_LIMIT = 20_000;
let planned = 0;
/** Networks that differ only in their legs' names or parts share a plan. */
const plans = new Map<string, Lowered>();

/** The legs of the result, with the charges that the oriented tensors give them. */
function chargedResult(
  notation: string,
  operands: readonly Operand[],
  network: ResolvedNetwork,
  strands: Strands,
): Leg[] {
  const legs = new Map(
    network.operands.flatMap((operand, i) =>
      operand.legs.map((leg, axis) => [leg, strands[i][axis]] as const),
    ),
  );
  return resultLegs(notation, operands, (leg, name) => {
    const own = fuse(...(network.strands.get(name) ?? []).map((strand) => legs.get(strand) as Leg));
    return [leg, leg.dual].find((choice) => haveSameStates(choice, own)) ?? own;
  });
}

function planAnew(notation: string, operands: readonly Operand[]): Lowered & { legs: Leg[] } {
  const network = resolve(notation, operands);
  const tensors = tensorsOf(operands);
  if (tensors.some(({ isBlockSparse }) => isBlockSparse)) {
    const strands = orient(notation, network, tensors);
    return { ...lowerBlocks(network, strands), legs: chargedResult(notation, operands, network, strands) };
  }
  const key = JSON.stringify([network.extents, network.operands, network.axes]);
  const lowered = plans.get(key) ?? lower(network);
  plans.set(key, lowered);
  return { ...lowered, legs: resultLegs(notation, operands) };
}

/** Plans a network once for each set of legs. */
export function planContraction(notation: string, operands: readonly Operand[]): PlannedContraction {
  const node = knownOf(notation, operands);
  if (!node.contraction) {
    const { legs, plan, constants } = planAnew(notation, operands);
    const isComplex = tensorsOf(operands).some((t) => t.isComplex);
    node.contraction = { plan, constants, legs, shape: dimensionsOf(legs), isComplex };
    notePlanned(node.contraction);
    if (++planned % CACHE_LIMIT === 0) {
      forgetAllPlans();
      plans.clear();
    }
  }
  return node.contraction;
}

/** A contraction that is put off until it is part of a larger one. */
export function bundle(notation: string, ...tensors: Tensor[]): Bundle {
  const node = knownOf(notation, tensors);
  if (!node.result) {
    resolve(notation, tensors);
    const legs = resultLegs(notation, tensors);
    node.result = { legs, shape: dimensionsOf(legs) };
  }
  return { notation, tensors, legs: node.result.legs, shape: node.result.shape };
}

export const planInputs = ({ constants }: PlannedContraction, tensors: readonly Tensor[]): Storage[] => [
  ...tensors.map(({ storage }) => storage),
  ...constants,
];

/** Contraction without the tape. Algorithms use the `contract` of autodiff/, which records. */
export function untapedContract(notation: string, ...operands: Operand[]): Tensor {
  const contraction = planContraction(notation, operands);
  const [data] = runPlan(contraction.plan, planInputs(contraction, tensorsOf(operands)));
  return new Tensor(contraction.shape, data, contraction.isComplex, contraction.legs);
}
