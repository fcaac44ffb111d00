/**
 * The forward sweep of an exact tape: how its outputs respond when its inputs change as a plane wave. A tangent has the legs of
 * its tensor after one more, which numbers several such changes and carries their charge.
 */
import { concurrently } from "../backend/background.ts";
import { bundle, untapedContract } from "../tensor/contract.ts";
import { type Complex, combined, timesComplex, untapedWeighted } from "../tensor/elementwise.ts";
import type { Leg } from "../tensor/leg.ts";
import type { Operand } from "../tensor/network.ts";
import { notationOf, type ProductDiagram } from "../tensor/pairwise.ts";
import { relabelled, untapedOnLegs } from "../tensor/rearrange.ts";
import { countOn, dense, Tensor } from "../tensor/tensor.ts";
import type { ExactEntry } from "./tape.ts";

export interface Wave {
  /** The phase that a change gains from one site to the next, along each axis. */
  readonly k: readonly number[];
  /** The first leg of every tangent. */
  readonly leg: Leg;
}

/** From the tangents of some tensors to those of others. `undefined` stands for zero. */
export type Pushforward = (tangents: readonly Tensor[], wave: Wave) => (Tensor | undefined)[];

/** A pass over a large tensor costs as much as a product. So its factor waits for a sum, and a product may wait for the next. */
interface Pending {
  readonly operand: Operand;
  readonly factor: Complex;
  /** Whether nobody else reads its entries. */
  readonly isOwn?: boolean;
}

/** A sine below this is that of a multiple of π, so real tangents stay real. */
const ROUNDING = 1e-12;

export const phaseOf = (angle: number): Complex =>
  Math.abs(Math.sin(angle)) < ROUNDING
    ? [Math.round(Math.cos(angle)), 0]
    : [Math.cos(angle), Math.sin(angle)];

export const isRealWave = (k: readonly number[]): boolean => k.every((angle) => phaseOf(angle)[1] === 0);

const timesFactor = (tangent: Pending, [re, im]: Complex): Pending => ({
  operand: tangent.operand,
  factor: [tangent.factor[0] * re - tangent.factor[1] * im, tangent.factor[0] * im + tangent.factor[1] * re],
});

/** Only a product ever meets a tangent that waits. */
const tensorOf = ({ operand }: Pending): Tensor => operand as Tensor;

function added(a: Pending | undefined, b: Pending | undefined): Pending | undefined {
  if (!a || !b) return a ?? b;
  const [target, term] = b.isOwn ? [b, a] : [a, b];
  const operand = combined(tensorOf(target), target.factor, tensorOf(term), term.factor, target.isOwn);
  return { operand, factor: [1, 0] };
}

/** With the tangent in the place of one factor, and as the first operand. */
function tangentNotation({ factors, result, crossings }: ProductDiagram, input: number): string {
  return notationOf({
    factors: [`t ${factors[input]}`, factors[1 - input]],
    result: `t ${result}`,
    crossings,
  });
}

type Rule = (tangents: readonly (Pending | undefined)[], wave: Wave) => Pending | undefined;

/** `mayWait` says that only one product reads the result. */
function ruleOf({ inputs, output, rule }: ExactEntry, mayWait: boolean): Rule {
  const { legs } = output;
  const onEntries =
    (change: (t: Tensor, wave: Wave) => Tensor): Rule =>
    ([tangent], wave) =>
      tangent && { operand: change(tensorOf(tangent), wave), factor: tangent.factor };
  switch (rule.kind) {
    case "product": {
      const notations = [0, 1].map((input) => tangentNotation(rule.diagram, input));
      return (tangents) => {
        const isAlone = !tangents[0] || !tangents[1];
        const [first, second] = tangents.map((tangent, input): Pending | undefined => {
          if (!tangent) return undefined;
          const { operand, factor } = tangent;
          const other = inputs[1 - input];
          // A change of the charges leaves a neutral number as it is.
          if (operand.legs[0].isCharged && countOn([operand.legs[0], ...legs]) === 0) return undefined;
          return mayWait && isAlone && operand instanceof Tensor
            ? { operand: bundle(notations[input], operand, other), factor }
            : { operand: untapedContract(notations[input], operand, other), factor, isOwn: true };
        });
        return isAlone
          ? (first ?? second) && timesFactor(first ?? (second as Pending), [1, 0])
          : added(first, second);
      };
    }
    case "sum":
      return ([a, b]) => added(a, b && timesFactor(b, [rule.factor, 0]));
    case "relabel":
      return onEntries((t) => relabelled(t, [t.legs[0], ...legs]));
    case "drop charges":
      return onEntries(dense);
    case "take charges":
      return onEntries((t, { leg }) => untapedOnLegs(t, [leg, ...legs]));
    case "weight":
      return onEntries((t) => untapedWeighted(t, rule.weights));
    case "translate":
      return ([tangent], { k }) =>
        tangent &&
        timesFactor(tangent, phaseOf(rule.offset.reduce((angle, steps, axis) => angle + steps * k[axis], 0)));
    case "reciprocal":
      return ([tangent]) =>
        tangent &&
        timesFactor(
          { ...tangent, operand: untapedContract("t, , -> t", tangent.operand, output, output) },
          [-1, 0],
        );
  }
}

/** The entries that lie on a way from one of the first tensors to one of the second. */
function between(
  entries: readonly ExactEntry[],
  from: readonly Tensor[],
  to: readonly Tensor[],
): ExactEntry[] {
  const reached = new Set(from);
  const onward = entries.filter(
    ({ inputs, output }) => inputs.some((t) => reached.has(t)) && reached.add(output),
  );
  const needed = new Set(to);
  const kept: ExactEntry[] = [];
  for (const entry of onward.toReversed()) {
    if (!needed.has(entry.output)) continue;
    for (const input of entry.inputs) needed.add(input);
    kept.push(entry);
  }
  return kept.reverse();
}

/** Prepares the sweep from the tangents of `from` to those of `to`. It can then run many times, and repeats none of the tape's own work. */
export function pushforward(
  tape: readonly ExactEntry[],
  from: readonly Tensor[],
  to: readonly Tensor[],
): Pushforward {
  const entries = between(tape, from, to);
  const readers = new Map<Tensor, ExactEntry[]>();
  for (const entry of entries)
    for (const input of entry.inputs) readers.set(input, [...(readers.get(input) ?? []), entry]);
  const steps = entries.map((entry) => {
    const [only, ...others] = readers.get(entry.output) ?? [];
    const mayWait = only?.rule.kind === "product" && others.length === 0 && !to.includes(entry.output);
    const spent = entry.inputs.filter((input) => readers.get(input)?.at(-1) === entry && !to.includes(input));
    return { entry, spent, rule: ruleOf(entry, mayWait) };
  });
  return (given, wave) =>
    concurrently(() => {
      const tangents = new Map<Tensor, Pending | undefined>();
      for (const [i, operand] of given.entries())
        if (operand.storedCount > 0) tangents.set(from[i], { operand, factor: [1, 0] });
      for (const { entry, spent, rule } of steps) {
        const arrived = entry.inputs.map((input) => tangents.get(input));
        tangents.set(entry.output, rule(arrived, wave));
        for (const input of spent) tangents.delete(input);
      }
      return to.map((t) => tangents.get(t)).map((own) => own && timesComplex(tensorOf(own), own.factor));
    });
}
