import { concurrently } from "../backend/background.ts";
import type { Storage } from "../backend/device.ts";
import { Failure, InputError } from "../errors.ts";
import { gmres } from "../linalg/gmres.ts";
import { areCompatible, formatShape, type Tensor } from "../tensor/tensor.ts";
import { stayingOnDevice } from "../tensor/transient.ts";
import { dot, flattenWhereTheyAre, length, minusTensors, unflatten } from "../tensor/vector.ts";
import {
  detach,
  evaluateSealed,
  isRecording,
  isTracked,
  linearize,
  orZeros,
  type Pullback,
  record,
  type TensorMap,
  underThisTape,
} from "./tape.ts";

export interface FixedPointOptions {
  /** The relative residual of the linear solve. */
  readonly tolerance?: number;
  readonly maxSteps?: number;
  /** @internal Hears, in the reverse sweep, how far the value would still move if the solution were exact. */
  readonly onCorrection?: (correction: number) => void;
}

function checkImage(image: readonly Tensor[], solution: readonly Tensor[]): readonly Tensor[] {
  if (image.length === solution.length && image.every((t, i) => areCompatible(t, solution[i]))) return image;
  const shapes = (list: readonly Tensor[]): string =>
    list.map(({ shape }) => formatShape(shape)).join(" and ") || "nothing";
  throw new InputError(
    `the map of a fixed point must return the shapes of the solution, ${shapes(solution)}, not ${shapes(image)}`,
  );
}

/** A solve that has not come this far has failed, however small the numbers are. */
const ROUGHLY_SOLVED = 1e-3;

/**
 * A value that is stationary in the solution, as ln Z is, has a cotangent of mere rounding, which need not be solvable to any
 * relative tolerance. What is left of it then lies below the last digit of a value of order 1.
 */
const leavesOnlyRounding = (residual: number, cotangent: Storage, solution: Storage): boolean =>
  residual <= ROUGHLY_SOLVED && residual * length(cotangent) * length(solution) <= Number.EPSILON;

/**
 * Puts on the tape a `solution` of x = map(x, parameters) that was found off it, by any method.
 *
 * The derivative is that of the equation, not of the iterations that solved it: GMRES finds y from
 * (1 − ∂map/∂x)ᵀ·y = x̄, and the parameters receive (∂map/∂parameters)ᵀ·y. Memory is that of one step.
 * The same y tells what a rough solution costs: to first order, the value lacks y·(map(x) − x).
 */
export function fixedPoint(
  map: (x: readonly Tensor[], parameters: readonly Tensor[]) => readonly Tensor[],
  solution: readonly Tensor[],
  parameters: readonly Tensor[],
  { tolerance = 1e-10, maxSteps = 1000, onCorrection }: FixedPointOptions = {},
): readonly Tensor[] {
  const count = solution.length;
  const point = [...solution, ...parameters];
  const step: TensorMap = (all) => checkImage(map(all.slice(0, count), all.slice(count)), solution);
  // No reverse sweep will come here, so a tracked tensor that the map captures would be lost in silence.
  if (isRecording() && !parameters.some(isTracked)) evaluateSealed(step, point);
  const linearizeStep = underThisTape(() => linearize(step, point));
  const solved: Pullback = (cotangents, wanted) => {
    const linear = concurrently(linearizeStep);
    const pullback: Pullback = (...given) => concurrently(() => linear.pullback(...given));
    const ofSolution = solution.map(() => true);
    const apply = (y: Storage): Storage =>
      minusTensors(y, pullback(unflatten(y, solution), ofSolution), solution);
    const given = flattenWhereTheyAre(orZeros(cotangents, solution), linear.outputs);
    const solve = gmres(apply, given, { tolerance, maxSteps });
    if (!solve.converged && !leavesOnlyRounding(solve.residual, given, flattenWhereTheyAre(solution))) {
      throw new Failure(
        `the linear solve for the gradient did not converge: its residual is ${solve.residual.toExponential(1)} after ${solve.steps} steps, and ${tolerance.toExponential(1)} is needed`,
        [
          {
            option: "solverSteps",
            advice: "raise --solver-steps (in the library, solverSteps or fixedPoint's maxSteps)",
          },
          { option: "chi", advice: "change --chi" },
        ],
      );
    }
    onCorrection?.(
      dot(solve.solution, minusTensors(flattenWhereTheyAre(linear.outputs), solution, solution)),
    );
    return pullback(unflatten(solve.solution, solution), [...solution.map(() => false), ...wanted]).slice(
      count,
    );
  };
  return record(parameters, solution.map(detach), (...given) => stayingOnDevice(() => solved(...given)));
}
