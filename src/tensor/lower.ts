/** Lowers a network of real and complex tensors to a plan of real pairwise steps. */
import { type LegNumbers, type Plan, type Step, volume } from "../backend/plan.ts";
import type { ResolvedNetwork } from "./network.ts";
import { contractionOrder, type Tree } from "./order.ts";

/** Entry [z, x, y] is the weight of part x times part y in part z of a product; 0 is real, 1 imaginary. */
const COMPLEX_PRODUCT = Float64Array.of(1, 0, 0, -1, 0, 1, 1, 0);
export const ONE = Float64Array.of(1);
/** A shorter run of adjacent entries leaves vector lanes empty. */
const VECTOR_RUN = 8;

export interface Lowered {
  /** Its inputs are the network's operands, followed by the constants. */
  readonly plan: Plan;
  readonly constants: readonly Float64Array[];
}

/** An array of the plan. For a complex tensor, `part` is the leg that tells real from imaginary. */
interface Value {
  readonly array: number;
  readonly part?: number;
}

/** A pairwise step, as far as the order of its result's legs depends on it. */
export interface Pairing {
  readonly large: LegNumbers;
  readonly small: LegNumbers;
  /** Whether the larger operand is the result of an earlier step. */
  readonly followsStep: boolean;
  readonly extents: readonly number[];
  /** The legs of the whole network's result. */
  readonly open: LegNumbers;
  survives(leg: number): boolean;
  /** Whether the step that uses the result sums over the leg. */
  isSummedNext(leg: number): boolean;
}

/**
 * Orders the legs of an intermediate. Where the larger operand ends in a long run of surviving legs,
 * the result ends in it too, so that the kernel both loads and stores whole vectors.
 */
function denseLayout({ large, small, survives, extents }: Pairing): LegNumbers {
  const cut = large.findLastIndex((leg) => !survives(leg) || small.includes(leg)) + 1;
  const head = large.slice(0, cut).filter(survives);
  const tail = large.slice(cut);
  const fresh = small.filter((leg) => survives(leg) && !large.includes(leg));
  if (volume(extents, tail) >= VECTOR_RUN) return [...new Set([...head, ...fresh, ...tail])];
  const freshLast = volume(extents, fresh) >= VECTOR_RUN;
  return [...new Set(freshLast ? [...head, ...tail, ...fresh] : [...fresh, ...head, ...tail])];
}

const leaves = (tree: Tree): number[] => (typeof tree === "number" ? [tree] : tree.flatMap(leaves));

/** All that a plan depends on. */
export interface Wiring extends Pick<ResolvedNetwork, "extents" | "axes"> {
  readonly operands: readonly { readonly legs: LegNumbers; readonly isComplex: boolean }[];
}

export function lower(network: Wiring, layOut: (pairing: Pairing) => LegNumbers = denseLayout): Lowered {
  const open = network.axes.flat();
  const extents = [...network.extents];
  const arrays: LegNumbers[] = [];
  const inputs: number[] = [];
  const constants: Float64Array[] = [];
  const steps: Step[] = [];

  const newPart = (): number => extents.push(2) - 1;
  const input = (legs: LegNumbers, constant?: Float64Array): number => {
    if (constant) constants.push(constant);
    inputs.push(arrays.length);
    return arrays.push(legs) - 1;
  };
  const step = (left: number, right: number, legs: LegNumbers): number => {
    steps.push({ left, right, result: arrays.length });
    return arrays.push(legs) - 1;
  };

  /** `later` are the legs that outlive the next step too. The last step has none after it. */
  const multiply = (a: Value, b: Value, surviving: LegNumbers, later?: LegNumbers): Value => {
    const [large, small] = [a, b].sort(
      (x, y) => volume(extents, arrays[y.array]) - volume(extents, arrays[x.array]),
    );
    let factor = small.array;
    let part = large.part ?? small.part;
    if (large.part !== undefined && small.part !== undefined) {
      // The smaller factor becomes the real 2×2 matrix of its multiplication.
      part = newPart();
      const table = input([part, small.part, large.part], COMPLEX_PRODUCT);
      const rest = new Set(arrays[factor].filter((leg) => leg !== small.part));
      factor = step(table, factor, [part, large.part, ...rest]);
    }
    const kept = part === undefined ? surviving : [part, ...surviving];
    const legs = !later
      ? kept
      : layOut({
          large: arrays[large.array],
          small: arrays[factor],
          followsStep: !inputs.includes(large.array),
          extents,
          open,
          survives: (leg) => kept.includes(leg),
          isSummedNext: (leg) => !later.includes(leg),
        });
    return { array: step(large.array, factor, legs), part };
  };

  const operands = network.operands.map(({ legs, isComplex }): Value => {
    const part = isComplex ? newPart() : undefined;
    return { array: input(part === undefined ? legs : [part, ...legs]), part };
  });
  const build = (tree: Tree, later?: LegNumbers): Value => {
    if (typeof tree === "number")
      return later ? operands[tree] : multiply(operands[tree], { array: input([], ONE) }, open);
    const inside = leaves(tree);
    const surviving = [
      ...open,
      ...network.operands.flatMap(({ legs }, i) => (inside.includes(i) ? [] : legs)),
    ];
    return multiply(build(tree[0], surviving), build(tree[1], surviving), surviving, later);
  };
  const order = contractionOrder(
    network.operands.map(({ legs }) => legs),
    open,
    extents,
  );
  const outputs = [build(order).array];
  return { plan: { extents, arrays, inputs, outputs, steps }, constants };
}
