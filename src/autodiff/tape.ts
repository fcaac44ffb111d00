/**
 * The reverse-mode tape. The cotangent of a tensor z = x + iy is ∂f/∂x + i·∂f/∂y, so a gradient points
 * uphill for real and complex tensors alike.
 */
import { inScratch } from "../backend/allocate.ts";
import { InputError } from "../errors.ts";
import { isLarge } from "../tensor/elementwise.ts";
import type { ProductDiagram } from "../tensor/pairwise.ts";
import { alias, Tensor, tensor, zerosLike } from "../tensor/tensor.ts";
import { roomyTransient } from "../tensor/transient.ts";
import { CotangentSums, type Origin } from "./cotangent-sums.ts";

/** `undefined` stands for zero. */
export type Cotangents = readonly (Tensor | undefined)[];

/** Maps the cotangents of an operation's outputs to those of its inputs; unwanted ones may be left out. */
export type Pullback = (cotangents: Cotangents, wanted: readonly boolean[]) => Cotangents;

interface Entry {
  readonly inputs: readonly Tensor[];
  readonly outputs: readonly Tensor[];
  readonly pullback: Pullback;
  /** Whether the pullback makes each of its cotangents anew, and holds on to nothing that it makes. */
  readonly isFresh?: boolean;
}

/** What an operation does, where that is all there is to know of its derivatives; see exact-operations.ts. */
export type ExactRule =
  | { readonly kind: "product"; readonly diagram: ProductDiagram }
  | { readonly kind: "sum"; readonly factor: number }
  | { readonly kind: "weight"; readonly weights: Tensor }
  | { readonly kind: "translate"; readonly offset: readonly number[] }
  | { readonly kind: "relabel" | "drop charges" | "take charges" | "reciprocal" };

export interface ExactEntry {
  readonly inputs: readonly Tensor[];
  readonly output: Tensor;
  readonly rule: ExactRule;
}

interface Tape {
  readonly entries: Entry[];
  /** An exact tape, from which second derivatives are taken, has these in their place. */
  readonly exact?: ExactEntry[];
  /** The tensors that depend on the tape's inputs. */
  readonly tracked: Set<Tensor>;
  readonly outer: Tape | undefined;
}

let active: Tape | undefined;

function using<T>(tape: Tape | undefined, action: () => T): T {
  const before = active;
  active = tape;
  try {
    return action();
  } finally {
    active = before;
  }
}

/** Runs `action` unrecorded: what it computes counts as constant. */
export const withoutTape = <T>(action: () => T): T => using(undefined, action);

/** Whether anything is being differentiated here. */
export const isRecording = (): boolean => (active?.tracked.size ?? 0) > 0;

/** Puts `action` off, to run under the tape of this moment: a reverse sweep has none to check captures. */
export function underThisTape<T>(action: () => T): () => T {
  const tape = active;
  return () => using(tape, action);
}

/** The same entries as a constant, through which no derivative flows. */
export const detach = (t: Tensor): Tensor => alias(t);

export function isTracked(t: Tensor): boolean {
  for (let tape = active?.outer; tape; tape = tape.outer) {
    if (tape.tracked.has(t)) {
      throw new InputError(
        "an inner function uses a tensor that an outer one is differentiating; pass it as an argument",
      );
    }
  }
  return active?.tracked.has(t) ?? false;
}

/** Notes that `outputs` were computed from `inputs`, and returns them. They must be new objects. */
export function record(
  inputs: readonly Tensor[],
  outputs: readonly Tensor[],
  pullback: Pullback,
  isFresh = false,
): readonly Tensor[] {
  if (active && inputs.filter(isTracked).length > 0) {
    if (active.exact)
      throw new Error(
        "a second derivative was asked of an operation whose rule holds only to the first order",
      );
    active.entries.push({ inputs, outputs, pullback, isFresh });
    for (const output of outputs) active.tracked.add(output);
  }
  return outputs;
}

/** `record` for an operation with one output, given one rule for each input. */
export function recordRules(
  inputs: readonly Tensor[],
  output: Tensor,
  ...rules: ((cotangent: Tensor) => Tensor)[]
): Tensor {
  if (!active) return output;
  return record(inputs, [detach(output)], ([cotangent], wanted) =>
    rules.map((rule, i) => (wanted[i] ? rule(cotangent as Tensor) : undefined)),
  )[0];
}

/** Whether an operation on these tensors goes on an exact tape. */
export const needsExactRule = (...inputs: Tensor[]): boolean =>
  active?.exact !== undefined && inputs.some(isTracked);

/** `record` for an exact tape. */
export function recordExactly(inputs: readonly Tensor[], output: Tensor, rule: ExactRule): Tensor {
  if (!inputs.some(isTracked)) return output;
  exactEntries().push({ inputs, output, rule });
  active?.tracked.add(output);
  return output;
}

/** What the exact tape holds so far. */
export function exactEntries(): ExactEntry[] {
  if (active?.exact) return active.exact;
  throw new Error("this operation needs an exact tape");
}

/** Runs `action` on an exact tape, which follows the `inputs`. It refuses every rule that holds only to first order. */
export function onExactTape<T>(
  inputs: readonly Tensor[],
  action: () => T,
): { result: T; tape: ExactEntry[] } {
  const exact: ExactEntry[] = [];
  return {
    result: using({ entries: [], exact, tracked: new Set(inputs), outer: active }, action),
    tape: exact,
  };
}

export const orZeros = (cotangents: Cotangents, like: readonly Tensor[]): Tensor[] =>
  like.map((t, i) => cotangents[i] ?? zerosLike(t));

function backpropagate(
  entries: readonly Entry[],
  sources: readonly Tensor[],
  seeds: Entry["outputs"],
  cotangents: Cotangents,
): CotangentSums {
  const relevant = new Set(sources);
  for (const { inputs, outputs } of entries) {
    if (inputs.some((input) => relevant.has(input))) for (const output of outputs) relevant.add(output);
  }
  const sums = new CotangentSums();
  const deposit = (targets: readonly Tensor[], shares: Cotangents, origin: Origin): void => {
    for (const [i, target] of targets.entries()) {
      const share = shares[i];
      if (share && relevant.has(target)) sums.add(target, share, origin);
    }
  };

  deposit(seeds, cotangents, "shared");
  for (const { inputs, outputs, pullback, isFresh } of entries.toReversed()) {
    const arrived = outputs.map((output) => sums.get(output));
    if (!arrived.some(Boolean)) continue;
    for (const output of outputs) sums.delete(output);
    const wanted = inputs.map((input) => relevant.has(input));
    // A large cotangent that is only added to an earlier one needs no memory of its own.
    if (isFresh && inputs.some((input) => isLarge(input) && sums.has(input)))
      inScratch(
        () => pullback(arrived, wanted),
        (pulled) => deposit(inputs, pulled, "scratch"),
        true,
      );
    else deposit(inputs, pullback(arrived, wanted), isFresh ? "fresh" : "shared");
  }
  return sums;
}

export type TensorMap = (inputs: readonly Tensor[]) => readonly Tensor[];

const runOn = (tape: Tape, f: TensorMap, inputs: readonly Tensor[]): readonly Tensor[] =>
  using(tape, () => {
    const outputs = f(inputs);
    // A captured tensor that is returned as it is has met no operation that would refuse it.
    for (const output of outputs) isTracked(output);
    return outputs;
  });

/** Runs `f` unrecorded, but refuses any tracked tensor that reaches it other than through `inputs`. */
export const evaluateSealed = (f: TensorMap, inputs: readonly Tensor[]): Tensor[] =>
  runOn({ entries: [], tracked: new Set(), outer: active }, f, inputs.map(detach)).map(detach);

/** Runs `f` on a tape of its own. The pullback may be called many times, and skips unwanted branches. */
export function linearize(
  f: TensorMap,
  at: readonly Tensor[],
): { outputs: readonly Tensor[]; pullback: Pullback } {
  const inputs = at.map(detach);
  const tape: Tape = { entries: [], tracked: new Set(inputs), outer: active };
  const outputs = runOn(tape, f, inputs);
  return {
    outputs,
    pullback: (cotangents, wanted) =>
      withoutTape(() => {
        const sums = backpropagate(
          tape.entries,
          inputs.filter((_, i) => wanted[i]),
          outputs,
          cotangents,
        );
        return inputs.map((input) => sums.get(input));
      }),
  };
}

function tensorsIn(value: unknown): Tensor[] {
  if (value instanceof Tensor) return [value];
  return typeof value === "object" && value !== null ? Object.values(value).flatMap(tensorsIn) : [];
}

/**
 * Runs `action`, but keeps none of its intermediates on the tape: the reverse sweep runs it again. It may use any tracked tensor.
 * What it computes must reach the rest only through its result, which holds new tensors in plain lists and records.
 */
export function forgetting<T>(action: () => T): T {
  const tape = active;
  if (tape?.exact) return action();
  if (!tape || tape.tracked.size === 0) return roomyTransient(action);
  const start = tape.entries.length;
  let inputs: Tensor[] = [];
  let places: number[] = [];
  const result = roomyTransient(() => {
    const own = action();
    const entries = tape.entries.splice(start);
    const made = new Set(entries.flatMap(({ outputs }) => outputs));
    for (const t of made) tape.tracked.delete(t);
    inputs = [...new Set(entries.flatMap((entry) => entry.inputs))].filter((t) => tape.tracked.has(t));
    places = tensorsIn(own).flatMap((t, i) => (made.has(t) ? i : []));
    return own;
  });
  const copies = tensorsIn(result);
  record(
    inputs,
    places.map((i) => copies[i]),
    runningAgain(action, inputs, places),
  );
  return result;
}

/** This is a function of its own, so that it holds on to nothing else of the first run. */
const runningAgain =
  (action: () => unknown, inputs: readonly Tensor[], places: readonly number[]): Pullback =>
  (cotangents, wanted) =>
    roomyTransient(() => {
      const sources = inputs.filter((_, i) => wanted[i]);
      const tape: Tape = { entries: [], tracked: new Set(sources), outer: undefined };
      const again = tensorsIn(using(tape, action));
      const sums = withoutTape(() =>
        backpropagate(
          tape.entries,
          sources,
          places.map((i) => again[i]),
          cotangents,
        ),
      );
      return inputs.map((input) => sums.get(input));
    });

/** A function of one tensor, or of a list of them, that returns a tensor with one entry. */
export type Functional<Point extends Tensor | readonly Tensor[]> = (point: Point) => Tensor;

/** Lets code that is written for lists of tensors serve a single tensor too. */
export function asList<Point extends Tensor | readonly Tensor[]>(
  point: Point,
): [readonly Tensor[], (list: readonly Tensor[]) => Point] {
  return point instanceof Tensor ? [[point], (list) => list[0] as Point] : [point, (list) => list as Point];
}

/** The real part of `f` at `point`, and its gradient, which has the form of `point`. */
export function valueAndGradient<Point extends Tensor | readonly Tensor[]>(
  f: Functional<Point>,
  point: Point,
): { value: number; gradient: Point } {
  const [inputs, toPoint] = asList(point);
  if (inputs.some(isTracked)) throw new InputError("the tape does not take derivatives of gradients");
  const { outputs, pullback } = linearize((list) => [f(toPoint(list))], inputs);
  if (!(outputs[0] instanceof Tensor))
    throw new InputError("a functional must return a tensor with one entry");
  const value = outputs[0].item();
  const seed = tensor(outputs[0].shape, [1]);
  return {
    value,
    gradient: toPoint(
      orZeros(
        pullback(
          [seed],
          inputs.map(() => true),
        ),
        inputs,
      ),
    ),
  };
}
