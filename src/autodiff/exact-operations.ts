/**
 * The operations whose derivatives hold to every order. None of them conjugates, so what they compute is holomorphic. An exact
 * tape takes only these; `contract`, `add` and the changes of legs turn into them there.
 */
import { untapedContract } from "../tensor/contract.ts";
import { addScaled, mapEntries, untapedWeighted } from "../tensor/elementwise.ts";
import { dualsOf, type Leg } from "../tensor/leg.ts";
import { type Operand, tensorsOf } from "../tensor/network.ts";
import { notationOf, type ProductDiagram, pairwise } from "../tensor/pairwise.ts";
import { relabelled, untapedOnLegs } from "../tensor/rearrange.ts";
import { alias, dense, scalar, type Tensor } from "../tensor/tensor.ts";
import { type ExactEntry, exactEntries, needsExactRule, recordExactly } from "./tape.ts";

export const product = (diagram: ProductDiagram, a: Tensor, b: Tensor): Tensor =>
  recordExactly([a, b], untapedContract(notationOf(diagram), a, b), { kind: "product", diagram });

/** a + factor·b */
export const sum = (a: Tensor, factor: number, b: Tensor): Tensor =>
  recordExactly([a, b], addScaled(a, factor, b), { kind: "sum", factor });

/** The same stored entries on other legs. */
export const relabel = (t: Tensor, legs: readonly Leg[]): Tensor =>
  recordExactly([t], relabelled(t, legs), { kind: "relabel" });

export const dropCharges = (t: Tensor): Tensor => recordExactly([t], dense(t), { kind: "drop charges" });

export const takeCharges = (t: Tensor, legs: readonly Leg[]): Tensor =>
  recordExactly([t], untapedOnLegs(t, legs), { kind: "take charges" });

/** The product entry by entry with constant weights, which have no charges. */
export const weight = (t: Tensor, weights: Tensor): Tensor =>
  recordExactly([t], untapedWeighted(t, weights), { kind: "weight", weights });

/** Of a tensor with one entry. */
export function reciprocal(t: Tensor): Tensor {
  const inverse = mapEntries(t, {
    real: (x) => 1 / x,
    complex: (re, im) => [re / (re * re + im * im), -im / (re * re + im * im)],
  });
  return recordExactly([t], inverse, { kind: "reciprocal" });
}

/**
 * A tensor that stands `offset` sites away from where it is used. In a periodic lattice that changes nothing, but a tangent with
 * the wave vector k gains the phase exp(ik·offset).
 */
export const translated = (t: Tensor, offset: readonly number[]): Tensor =>
  needsExactRule(t) && offset.some(Boolean) ? recordExactly([t], alias(t), { kind: "translate", offset }) : t;

export function contractInPairs(notation: string, operands: readonly Operand[]): Tensor {
  const { inputs, constants, products, legs } = pairwise(notation, operands);
  const arrays = new Map(constants);
  for (const [i, t] of tensorsOf(operands).entries()) arrays.set(inputs[i].array, relabel(t, inputs[i].legs));
  const results = products.map(({ left, right, result, diagram }) => {
    arrays.set(result, product(diagram, arrays.get(left) as Tensor, arrays.get(right) as Tensor));
    return arrays.get(result) as Tensor;
  });
  return relabel(results[results.length - 1], legs);
}

function times(t: Tensor, number: Tensor): Tensor {
  const legs = [...t.legs.keys()].join(" ");
  return product({ factors: [legs, ""], result: legs, crossings: "" }, t, number);
}

/** The derivative by one of an operation's inputs, from that by its output. */
function transposed({ inputs, output, rule }: ExactEntry, input: number, bar: Tensor): Tensor {
  switch (rule.kind) {
    case "product": {
      const { factors, result, crossings } = rule.diagram;
      const other = 1 - input;
      return product(
        { factors: [result, factors[other]], result: factors[input], crossings },
        bar,
        inputs[other],
      );
    }
    case "sum":
      return input === 0 || rule.factor === 1 ? bar : times(bar, scalar(rule.factor));
    case "relabel":
      return relabel(bar, dualsOf(inputs[0].legs));
    case "drop charges":
      return takeCharges(bar, dualsOf(inputs[0].legs));
    case "take charges":
      return relabel(dropCharges(bar), inputs[0].legs);
    case "weight":
      return weight(bar, rule.weights);
    case "translate":
      return translated(
        bar,
        rule.offset.map((steps) => -steps),
      );
    case "reciprocal":
      return times(bar, times(times(output, output), scalar(-1)));
  }
}

/**
 * The derivatives of Σ seed·output by the `sources`, where · joins all legs and conjugates nothing. The reverse sweep that finds
 * them goes on the exact tape itself, so they can be differentiated again. `undefined` stands for zero.
 */
export function exactGradient(
  outputs: readonly Tensor[],
  seeds: readonly Tensor[],
  sources: readonly Tensor[],
): (Tensor | undefined)[] {
  const entries = [...exactEntries()];
  const relevant = new Set(sources);
  for (const { inputs, output } of entries)
    if (inputs.some((input) => relevant.has(input))) relevant.add(output);
  const bars = new Map<Tensor, Tensor>();
  const deposit = (target: Tensor, bar: Tensor): void => {
    const before = bars.get(target);
    bars.set(target, before ? sum(before, 1, bar) : bar);
  };
  for (const [i, output] of outputs.entries()) deposit(output, seeds[i]);
  for (const entry of entries.toReversed()) {
    const bar = bars.get(entry.output);
    if (!bar) continue;
    for (const [i, input] of entry.inputs.entries())
      if (relevant.has(input)) deposit(input, transposed(entry, i, bar));
  }
  return sources.map((source) => bars.get(source));
}
