/** A contraction as the sequence of pairwise products that its plan makes of it, for a tape that must see each of them. */
import { chargesOn, type Plan } from "../backend/plan.ts";
import { planContraction } from "./contract.ts";
import { untapedReal } from "./elementwise.ts";
import { chargedLeg, type Leg, plainLeg } from "./leg.ts";
import { type Operand, rebuiltFrom, tensorsOf } from "./network.ts";
import { type Tensor, tensorOn } from "./tensor.ts";

/** The names of the legs of a product's two factors and of its result, and the pairs of them that cross. */
export interface ProductDiagram {
  readonly factors: readonly [string, string];
  readonly result: string;
  readonly crossings: string;
}

/** The numbers are those of the plan's arrays. */
export interface Pairwise {
  /** The network's tensors in turn, each with the legs that the products see. None of those is fused. */
  readonly inputs: readonly { readonly array: number; readonly legs: readonly Leg[] }[];
  readonly constants: ReadonlyMap<number, Tensor>;
  readonly products: readonly { left: number; right: number; result: number; diagram: ProductDiagram }[];
  /** Of the whole contraction's result, which is that of the last product. */
  readonly legs: readonly Leg[];
}

export const notationOf = ({ factors, result, crossings }: ProductDiagram): string =>
  `${factors[0]}, ${factors[1]} -> ${result}; ${crossings}`;

/** A dense leg of dimension 1 may end on one tensor alone, where no product could bring it back. So it is left out. */
const legNumbers = ({ arrays, extents, blocks }: Plan, array: number): number[] =>
  arrays[array].filter((leg) => blocks || extents[leg] > 1);

const legsOf = (plan: Plan, array: number): Leg[] =>
  plan.blocks
    ? chargesOn(plan.blocks, plan.arrays[array], array).map(chargedLeg)
    : legNumbers(plan, array).map((leg) => plainLeg(plan.extents[leg]));

export function pairwise(notation: string, operands: readonly Operand[]): Pairwise {
  const tensors = tensorsOf(operands);
  // The plan for complex tensors would have steps on their real and imaginary parts.
  const { plan, constants, legs } = planContraction(
    notation,
    rebuiltFrom(operands, tensors.map(untapedReal)),
  );
  const names = (array: number): string => legNumbers(plan, array).join(" ");
  const products = plan.steps.map(({ left, right, result, crossings = [] }) => {
    const ends = [left, right, result].map((array) => legNumbers(plan, array));
    if (ends.flat().some((leg) => ends.filter((own) => own.includes(leg)).length < 2))
      throw new Error(
        `contract("${notation}") has no exact derivative, since a leg ends on one tensor alone`,
      );
    const diagram: ProductDiagram = {
      factors: [names(left), names(right)],
      result: names(result),
      crossings: crossings.map((pair) => pair.join(" ")).join(),
    };
    return { left, right, result, diagram };
  });
  return {
    inputs: tensors.map((_, i) => ({ array: plan.inputs[i], legs: legsOf(plan, plan.inputs[i]) })),
    constants: new Map(
      constants.map((entries, i) => {
        const array = plan.inputs[tensors.length + i];
        return [array, tensorOn(legsOf(plan, array), entries)];
      }),
    ),
    products,
    legs,
  };
}
