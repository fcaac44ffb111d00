/** Runs block-sparse plans on a back end that knows only dense arrays. That saves nothing, and is what the native kernel is tested against. */
import { type Blocks, type Contractor, chargesOn, type Plan, perPlan, type Step, volume } from "./plan.ts";
import { densePositions, parityOfCharge } from "./sectors.ts";

interface DensePlan {
  /** Its inputs are those of the block-sparse plan, and then `signs`. */
  readonly plan: Plan;
  readonly signs: readonly Float64Array[];
}

/** Each crossing becomes a product with a matrix of signs. */
const densePlanOf = perPlan(({ blocks, ...sparse }): DensePlan => {
  const parities = (blocks as Blocks).charges.map((charges) => Array.from(charges, parityOfCharge));
  const arrays = [...sparse.arrays];
  const inputs = [...sparse.inputs];
  const signs: Float64Array[] = [];
  const steps = sparse.steps.flatMap(({ left, right, result, crossings = [] }): Step[] => {
    let signed = left;
    const signing = crossings.map(([a, b]): Step => {
      const exponents = a === b ? parities[a] : parities[a].flatMap((p) => parities[b].map((q) => p & q));
      signs.push(Float64Array.from(exponents, (exponent) => 1 - 2 * exponent));
      const factor = arrays.push(a === b ? [a] : [a, b]) - 1;
      inputs.push(factor);
      const before = signed;
      signed = arrays.push(arrays[left]) - 1;
      return { left: before, right: factor, result: signed };
    });
    return [...signing, { left: signed, right, result }];
  });
  return { plan: { ...sparse, arrays, inputs, steps }, signs };
});

export const throughDense =
  (contractor: Contractor): Contractor =>
  (sparse, inputs) => {
    const { blocks, arrays, extents } = sparse;
    if (!blocks) return contractor(sparse, inputs);
    const positionsIn = (array: number): Float64Array =>
      densePositions(chargesOn(blocks, arrays[array], array));
    const filled = sparse.inputs.map((array, i) => {
      const whole = new Float64Array(volume(extents, arrays[array]));
      positionsIn(array).forEach((position, k) => {
        whole[position] = inputs[i][k];
      });
      return whole;
    });
    const { plan, signs } = densePlanOf(sparse);
    return contractor(plan, [...filled, ...signs]).map((whole, i) =>
      positionsIn(sparse.outputs[i]).map((position) => whole[position]),
    );
  };
