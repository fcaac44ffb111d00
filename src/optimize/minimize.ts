/** The optimisers, for a user's own functional. */
import { asList, type Functional, valueAndGradient } from "../autodiff/tape.ts";
import { NumericalError, unknownName, unlessFailing } from "../errors.ts";
import type { Tensor } from "../tensor/tensor.ts";
import { flatten, length, unflatten, type Vector } from "../tensor/vector.ts";
import { type Descent, descend, type Iterate } from "./descend.ts";
import { METHODS, type MethodName } from "./directions.ts";

export interface MinimizeOptions {
  /** `lbfgs` (the default) or `cg`. */
  readonly optimizer?: MethodName;
  /** By default 200. */
  readonly maxIterations?: number;
  /** Converged when the gradient's norm is below this (1e-7). */
  readonly gradientTolerance?: number;
  readonly onIteration?: (report: { iteration: number; value: number; gradientNorm: number }) => void;
}

export interface Minimum<P> {
  readonly point: P;
  readonly value: number;
  readonly gradientNorm: number;
  readonly iterations: number;
  readonly stopReason: "converged" | "max-iterations" | "stalled";
}

/** Minimises the real part of `f`. A trial point at which `f` throws a NumericalError is passed over. */
export function minimize<P extends Tensor | readonly Tensor[]>(
  f: Functional<P>,
  start: P,
  { optimizer = "lbfgs", maxIterations = 200, gradientTolerance = 1e-7, onIteration }: MinimizeOptions = {},
): Minimum<P> {
  if (!Object.hasOwn(METHODS, optimizer)) throw unknownName("optimizer", optimizer, Object.keys(METHODS));
  const [tensors, toPoint] = asList(start);
  const pointAt = (position: Vector): Iterate => {
    const { value, gradient } = valueAndGradient(f, toPoint(unflatten(position, tensors)));
    return { position, value, gradient: flatten(asList(gradient)[0]) };
  };
  const evaluate = (position: Vector): Iterate | undefined => unlessFailing(() => pointAt(position));

  let descent: Descent<Iterate> = { point: pointAt(flatten(tensors)), history: [] };
  for (let iterations = 0; ; iterations++) {
    const { position, value, gradient } = descent.point;
    const gradientNorm = length(gradient);
    if (!Number.isFinite(value + gradientNorm))
      throw new NumericalError("the functional or its gradient is not finite at the start");
    if (iterations > 0) onIteration?.({ iteration: iterations, value, gradientNorm });
    const here = { point: toPoint(unflatten(position, tensors)), value, gradientNorm, iterations };
    if (gradientNorm <= gradientTolerance) return { ...here, stopReason: "converged" };
    if (!(iterations < maxIterations)) return { ...here, stopReason: "max-iterations" };
    const landscape = {
      evaluate,
      precondition: (vector: Vector) => vector,
      noise: 1e-12 * Math.abs(value),
      maxMove: Math.max(length(position), 1) / 2,
    };
    const next = descend(landscape, METHODS[optimizer], descent);
    if (!next) return { ...here, stopReason: "stalled" };
    descent = next;
  }
}
