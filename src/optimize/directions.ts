/** How L-BFGS and conjugate gradients each choose the next direction from the steps before. */
import { accumulate, dot, length, times, type Vector } from "../tensor/vector.ts";

/** One past iteration: how the position moved, and how the gradient changed. */
export interface Secant {
  readonly move: Vector;
  readonly change: Vector;
}

/** An approximation of the inverse Hessian, up to a factor. */
export type Preconditioner = (vector: Vector) => Vector;

export interface Method {
  /** How many secants it uses. */
  readonly memory: number;
  /** How exact its line searches must be. */
  readonly curvature: number;
  /** Whether it learns as much from a step that is too long, so that its line searches need not go back. */
  readonly isLenient: boolean;
  /** A direction whose length is the first step to try. `history` is oldest first, and not empty. */
  direction(gradient: Vector, history: readonly Secant[], precondition: Preconditioner): Vector;
}

/** The factor that fits the preconditioner to the curvature seen in the last step. */
const fit = ({ move, change }: Secant, preconditionedChange: Vector): number =>
  dot(move, change) / dot(change, preconditionedChange);

const lbfgs: Method = {
  memory: 100,
  curvature: 0.9,
  isLenient: true,
  direction(gradient, history, precondition) {
    const rest = times(-1, gradient);
    const weights = history.toReversed().map(({ move, change }) => {
      const weight = dot(move, rest) / dot(move, change);
      accumulate(rest, -weight, change);
      return weight;
    });
    const last = history[history.length - 1];
    const direction = times(fit(last, precondition(last.change)), precondition(rest));
    for (const { move, change } of history) {
      accumulate(direction, (weights.pop() as number) - dot(change, direction) / dot(move, change), move);
    }
    return direction;
  },
};

/** The Hestenes–Stiefel rule, restarted where it would turn back. */
const cg: Method = {
  memory: 1,
  curvature: 0.2,
  isLenient: false,
  direction(gradient, [{ move, change }], precondition) {
    const downhill = precondition(times(-1, gradient));
    const direction = accumulate(downhill, Math.max(0, -dot(downhill, change) / dot(move, change)), move);
    // The first trial expects to gain as much as the last step did.
    const step = dot(move, change) / -dot(gradient, direction);
    return times(Math.min(Math.abs(step), (4 * length(move)) / length(direction)), direction);
  },
};

export const METHODS = { lbfgs, cg } as const;
export type MethodName = keyof typeof METHODS;
