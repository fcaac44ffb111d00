/** Lowers a network of block-sparse tensors. The order of contraction is that of a dense one; the layouts and the signs are new. */
import { type Crossing, type LegNumbers, type Plan, type Step, volume } from "../backend/plan.ts";
import { localCrossings } from "./crossings.ts";
import { type Leg, plainLeg } from "./leg.ts";
import { type Lowered, lower, ONE, type Pairing } from "./lower.ts";
import type { ResolvedNetwork } from "./network.ts";
import type { Strands } from "./orient.ts";
import { countOn, identityOn } from "./tensor.ts";

/** A leg is wide if no other is wider by this factor. */
const WIDE = 3;

/**
 * An intermediate begins and ends with a wide leg, as a rule with those of its larger operand, or with the first of the result. The kernel slices along the first,
 * and lays its vectors along the last. What the next step sums over stands together, if one of the two is part of that.
 */
function blockLayout({
  large,
  small,
  followsStep,
  extents,
  open,
  survives,
  isSummedNext,
}: Pairing): LegNumbers {
  const [ofLarge, ofSmall] = [large, small].map((legs) => legs.filter(survives));
  const all = [...ofLarge, ...ofSmall];
  if (all.length < 2) return all;
  const widest = (legs: LegNumbers): number =>
    legs.reduce((best, leg) => (extents[leg] > extents[best] ? leg : best));
  const isWide = (leg: number): boolean => survives(leg) && WIDE * extents[leg] > extents[widest(all)];
  const pick = (...choices: LegNumbers[]): number =>
    widest(choices.find(({ length }) => length > 0) as LegNumbers);

  const wide = all.filter(isWide);
  const first = pick(
    followsStep ? large.slice(0, 1).filter(isWide) : [],
    open.slice(0, 1).filter((leg) => wide.includes(leg)),

    ofSmall.filter((leg) => wide.includes(leg) && !isSummedNext(leg) && ofLarge.some(isWide)),
    wide.filter((leg) => !isSummedNext(leg) && leg !== large.at(-1)),
    wide,
  );
  const rest = all.filter((leg) => leg !== first);
  const last = pick(
    [...large.slice(-1), ...small.slice(-1)].filter((leg) => rest.includes(leg) && isWide(leg)).slice(0, 1),
    rest.toReversed(),
  );
  const middle = (ofLarge.includes(last) ? [...ofSmall, ...ofLarge] : all).filter(
    (leg) => leg !== first && leg !== last,
  );
  const [kept, summed] = [false, true].map((is) => middle.filter((leg) => isSummedNext(leg) === is));
  if (isSummedNext(first) === isSummedNext(last)) return [first, ...middle, last];
  return isSummedNext(last) ? [first, ...kept, ...summed, last] : [first, ...summed, ...kept, last];
}

interface ChargedOperand {
  readonly legs: LegNumbers;
  readonly strands: readonly Leg[];
  readonly isComplex: boolean;
  readonly constant?: Float64Array;
}

/** The kernel wants each leg on exactly two arrays. So legs that carry nothing go, and a trace passes through an identity. */
function withPlainEdges(
  network: ResolvedNetwork,
  strands: Strands,
): { operands: ChargedOperand[]; extents: number[]; open: LegNumbers } {
  const extents = [...network.extents];
  const identities: ChargedOperand[] = [];
  const operands = network.operands.map(({ legs: all, isComplex }, i): ChargedOperand => {
    const axes = [...all.keys()].filter(
      (axis) => strands[i][axis].dimension > 1 || strands[i][axis].sizeOf(0) === 0,
    );
    const legs = axes.map((axis) => {
      const leg = all[axis];
      if (all.indexOf(leg) === axis) return leg;
      const renamed = extents.push(extents[leg]) - 1;
      const { legs: ends, data } = identityOn(strands[i][axis]);
      identities.push({ legs: [renamed, leg], strands: ends, isComplex: false, constant: data.slice() });
      return renamed;
    });
    return { legs, strands: axes.map((axis) => strands[i][axis]), isComplex };
  });
  const ends = [...operands, ...identities].flatMap(({ legs }) => legs);
  const open = network.axes.flat().filter((leg) => ends.includes(leg));
  if (ends.some((leg) => [...ends, ...open].filter((other) => other === leg).length !== 2))
    throw new Error("in a network with charges, each leg must join two tensors, or one and the result");
  return { operands: [...operands, ...identities], extents, open };
}

/** Puts a step with signs after each array that has crossings. `one` is the array of the number 1. */
function withSigns(plan: Plan, crossingsOn: ReadonlyMap<number, readonly Crossing[]>, one: number): Plan {
  const arrays = [...plan.arrays];
  const steps: Step[] = [];
  const signed = new Map<number, number>();
  const latest = (array: number): number => signed.get(array) ?? array;
  const sign = (array: number): void => {
    const crossings = crossingsOn.get(array);
    if (!crossings?.length) return;
    signed.set(array, arrays.push(arrays[array]) - 1);
    steps.push({ left: array, right: one, result: latest(array), crossings });
  };
  plan.inputs.forEach(sign);
  for (const step of plan.steps) {
    steps.push({ ...step, left: latest(step.left), right: latest(step.right) });
    sign(step.result);
  }
  return { ...plan, arrays, steps, outputs: plan.outputs.map(latest) };
}

export function lowerBlocks(network: ResolvedNetwork, strands: Strands): Lowered {
  const { operands, extents, open } = withPlainEdges(network, strands);
  const lowered = lower({ extents, operands, axes: [open] }, blockLayout);
  const constants = [
    ...operands.flatMap(({ constant }) => (constant ? [constant] : [])),
    ...lowered.constants,
    ONE,
  ];
  const one = lowered.plan.arrays.length;
  const isOnlyReordered = operands.length === 1;
  const unsigned: Plan = {
    ...lowered.plan,
    arrays: [...lowered.plan.arrays, []],
    inputs: [...lowered.plan.inputs, one],
    steps: lowered.plan.steps.map((step) => (isOnlyReordered ? { ...step, crossings: [] } : step)),
  };

  // A leg has the charges that its first tensor gives it, and the second counts them with a minus sign.
  const legs: Leg[] = [];
  const duals: LegNumbers[] = unsigned.arrays.map(() => []);
  for (const [i, operand] of operands.entries()) {
    duals[unsigned.inputs[i]] = operand.legs.filter((leg) => legs[leg]);
    for (const [axis, leg] of operand.legs.entries()) legs[leg] ??= operand.strands[axis];
  }
  const graded = [...legs.keys()].filter((leg) => legs[leg]?.hasOddStates);
  const bySize = [...unsigned.arrays.keys()].sort(
    (a, b) => volume(unsigned.extents, unsigned.arrays[a]) - volume(unsigned.extents, unsigned.arrays[b]),
  );
  const local =
    graded.length > 0 && network.crossings.length > 0
      ? localCrossings(
          network.crossings,
          operands.map((operand) => operand.legs),
          bySize.map((array) => unsigned.arrays[array].toSorted()),
          graded,
        )
      : [];
  const plan = withSigns(unsigned, new Map(bySize.map((array, i) => [array, local[i]])), one);

  for (const { left, right, result } of plan.steps)
    duals[result] = [...duals[left], ...duals[right]].filter((leg) => plan.arrays[result].includes(leg));
  const all = plan.extents.map((extent, leg) => legs[leg] ?? plainLeg(extent));
  const sizes = plan.arrays.map((own, array) =>
    countOn(own.map((leg) => (duals[array].includes(leg) ? all[leg].dual : all[leg]))),
  );
  return {
    plan: { ...plan, blocks: { charges: all.map(({ charges }) => charges), duals, sizes } },
    constants,
  };
}
