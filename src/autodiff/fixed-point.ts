import { NumericalError } from "../errors.ts";
import { gmres } from "../tensor/gmres.ts";
import type { Tensor } from "../tensor/tensor.ts";
import { flatten, plus, unflatten, type Vector } from "../tensor/vector.ts";
import { detach, linearize, orZeros, record } from "./tape.ts";

export interface FixedPointOptions {
  /** The relative residual of the linear solve. */
  readonly tolerance?: number;
  readonly maxSteps?: number;
}

/**
 * Puts on the tape a `solution` of x = map(x, parameters) that was found off it, by any method.
 *
 * The derivative is that of the equation, not of the iterations that solved it: GMRES finds y from
 * (1 − ∂map/∂x)ᵀ·y = x̄, and the parameters receive (∂map/∂parameters)ᵀ·y. Memory is that of one step.
 */
export function fixedPoint(
  map: (x: readonly Tensor[], parameters: readonly Tensor[]) => readonly Tensor[],
  solution: readonly Tensor[],
  parameters: readonly Tensor[],
  { tolerance = 1e-10, maxSteps = 1000 }: FixedPointOptions = {},
): readonly Tensor[] {
  const count = solution.length;
  return record(parameters, solution.map(detach), (cotangents, wanted) => {
    const { pullback } = linearize(
      (all) => map(all.slice(0, count), all.slice(count)),
      [...solution, ...parameters],
    );
    const ofSolution = solution.map(() => true);
    const apply = (y: Vector): Vector =>
      plus(y, -1, flatten(orZeros(pullback(unflatten(y, solution), ofSolution), solution)));
    const solve = gmres(apply, flatten(orZeros(cotangents, solution)), { tolerance, maxSteps });
    if (!solve.converged) {
      throw new NumericalError(
        `the linear solve for the gradient did not converge: its residual is ${solve.residual.toExponential(1)} ` +
          `after ${solve.steps} steps, and ${tolerance.toExponential(1)} is needed. ` +
          "Raise --solver-steps (in the library, solverSteps or fixedPoint's maxSteps), or change --chi",
      );
    }
    return pullback(unflatten(solve.solution, solution), [...solution.map(() => false), ...wanted]).slice(
      count,
    );
  });
}
