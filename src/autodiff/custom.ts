/** Operations whose derivative does not come from recording their insides. */

import { InputError } from "../errors.ts";
import type { Tensor } from "../tensor/tensor.ts";
import { transient } from "../tensor/transient.ts";
import { evaluateSealed, linearize, orZeros, record, type TensorMap } from "./tape.ts";

/**
 * Applies `f` with a derivative rule of your own. `rule` gets the cotangents of the outputs, and
 * returns those of the inputs.
 */
export function withRule(
  f: TensorMap,
  inputs: readonly Tensor[],
  rule: (cotangents: readonly Tensor[], outputs: readonly Tensor[]) => readonly Tensor[],
): readonly Tensor[] {
  const outputs = evaluateSealed(f, inputs);
  return record(inputs, outputs, (cotangents) => {
    const pulled = rule(orZeros(cotangents, outputs), outputs);
    if (pulled.length !== inputs.length)
      throw new InputError(`a derivative rule returned ${pulled.length} tensors for ${inputs.length} inputs`);
    return pulled;
  });
}

/** Applies `f` but keeps none of its intermediates: the reverse sweep runs it again. */
export function recompute(f: TensorMap, inputs: readonly Tensor[]): readonly Tensor[] {
  const outputs = evaluateSealed(f, inputs);
  return record(inputs, outputs, (cotangents, wanted) => linearize(f, inputs).pullback(cotangents, wanted));
}

/** `recompute` in memory that is used again. `f` must keep nothing but what it returns. */
export function recomputeInPassing(f: TensorMap, inputs: readonly Tensor[]): readonly Tensor[] {
  const outputs = transient(() => evaluateSealed(f, inputs));
  return record(inputs, outputs, (cotangents, wanted) =>
    transient(() => linearize(f, inputs).pullback(cotangents, wanted)),
  );
}

/** The tape holds the results of so many repeated steps. More are split into stretches. */
const MOST_STEPS_HELD = 16;

/**
 * Applies x ← step(x, parameters) `count` times, and recomputes each step on the way back. Of a long run the tape holds only every
 * √count-th x, and the reverse sweep goes through one stretch at a time. So memory grows as √count, for one more forward pass.
 */
export function repeated(
  step: (x: readonly Tensor[], parameters: readonly Tensor[]) => readonly Tensor[],
  start: readonly Tensor[],
  parameters: readonly Tensor[],
  count: number,
): readonly Tensor[] {
  const stride = count <= MOST_STEPS_HELD ? 1 : Math.ceil(Math.sqrt(count));
  let x = start;
  for (let left = count; left > 0; left -= stride) {
    const steps = Math.min(stride, left);
    const stretch: TensorMap = (all) => {
      const [from, own] = [all.slice(0, start.length), all.slice(start.length)];
      return steps === 1 ? step(from, own) : repeated(step, from, own, steps);
    };
    x = recomputeInPassing(stretch, [...x, ...parameters]);
  }
  return x;
}
