/** The energy as the optimiser sees it: a function of one real vector. */

import { add, multiply, scale, subtract } from "../../autodiff/operations.ts";
import { valueAndGradient } from "../../autodiff/tape.ts";
import { environmentOf } from "../../environment/contract-network.ts";
import { ACCEPTABLE_LOCAL_CHANGE, type Convergence, convergenceOf } from "../../environment/environment.ts";
import { NumericalError } from "../../errors.ts";
import { energy } from "../../measure/energy.ts";
import { meanDensity } from "../../measure/moments.ts";
import type { Iterate, Landscape } from "../../optimize/descend.ts";
import { type Peps, withSites } from "../../state/peps.ts";
import { normalizedState } from "../../state/start.ts";
import { scalar } from "../../tensor/tensor.ts";
import { transient } from "../../tensor/transient.ts";
import { flatten, length, times, unflatten } from "../../tensor/vector.ts";
import { stiffness } from "../filling.ts";
import type { Problem } from "../settings.ts";
import { preconditioner } from "./preconditioner.ts";
import { ACCURACY, CRITICAL, DESCENT, PRECONDITIONER } from "./tuning.ts";

/** Its value and gradient are in units of the model's scale, so that no tolerance depends on units. */
export interface StatePoint extends Iterate {
  readonly state: Peps;
  /** The χ asked for, which the environment may not have needed in full. */
  readonly chi: number;
  readonly environment: Convergence;
  /** Its value is as exact as in an environment that is converged to this. */
  readonly tolerance: number;
}

/** A number that follows the gradient's norm, within bounds. */
const forGradient = (
  { perGradient, least, most }: Record<"perGradient" | "least" | "most", number>,
  gradientNorm: number,
): number => Math.min(Math.max(perGradient * gradientNorm, least), most);

/** How hard to work on one point. `patience` is the most steps of its environment, and of its linear solve. */
interface Effort {
  readonly chi: number;
  readonly gradientNorm: number;
  readonly warm?: Convergence;
  readonly patience?: number;
  /** Its environment is given up once it has tumbled for so many steps. */
  readonly hopelessSteps?: number;
  /** A residual that stands still above this counts as tumbling. */
  readonly hopelessResidual?: number;
  /** Whether its environment may stop far short of the tolerance, since the correction makes up for that. */
  readonly mayStopEarly?: boolean;
  /** Whether an environment will do in which only local values have settled, for a state that must not be given up. */
  readonly mayBeLocal?: boolean;
}

/** The optimiser that solves for one tensor varies its ket apart from its bra, which breaks the symmetry of their swap. */
export const maySwap = ({ optimizer }: Problem["settings"]): boolean => optimizer !== "sweep";

/**
 * The gradient's linear solve tells how far the energy would still move if the environment went on to its fixed point. With that
 * correction, the energy's error is of second order. The optimiser that solves for one tensor needs the environment itself.
 */
export const isCorrected = ({ contraction, optimizer }: Problem["settings"]): boolean =>
  contraction === "ctmrg" && optimizer !== "sweep";

/** The energy and its gradient: `environmentOf` and `energy` run on the tape, and `valueAndGradient` goes back through them. */
function evaluate({ model, settings }: Problem, rough: Peps, effort: Effort): StatePoint {
  const { chi, gradientNorm, warm, patience = Number.POSITIVE_INFINITY, mayBeLocal, mayStopEarly } = effort;
  const state = normalizedState(rough);
  const tolerance = forGradient(ACCURACY.environment, gradientNorm);
  let correction = 0;
  const options = {
    chi,
    start: warm,
    maySwap: maySwap(settings),
    tolerance: mayStopEarly ? forGradient(ACCURACY.earlyStop, gradientNorm) * tolerance : tolerance,
    onCorrection(more: number): void {
      if (isCorrected(settings)) correction += more;
    },
    maxSteps: Math.min(patience, settings.environmentSteps),
    hopelessSteps: effort.hopelessSteps,
    hopelessResidual: effort.hopelessResidual,
    acceptableLocalChange: mayBeLocal ? ACCEPTABLE_LOCAL_CHANGE : undefined,
    solverTolerance: forGradient(ACCURACY.solver, gradientNorm),
    solverSteps: Math.min(patience, settings.solverSteps),
  };
  const { value, gradient, environment } = transient(() => {
    let environment!: Convergence;
    const derivative = valueAndGradient((sites) => {
      const whole = environmentOf(settings.contraction, withSites(state, sites), options);
      environment = convergenceOf(whole);
      if (settings.density === undefined) return energy(model, whole);
      const excess = subtract(meanDensity(model, whole), scalar(settings.density));
      return add(energy(model, whole), scale(multiply(excess, excess), stiffness(model) / 2));
    }, state.sites);
    return { ...derivative, environment };
  });
  return {
    state,
    chi,
    position: flatten(state.sites),
    value: (value + correction) / model.scale,
    gradient: times(1 / model.scale, flatten(gradient)),
    environment,
    tolerance: environment.isLocal ? Math.max(tolerance, environment.residual) : tolerance,
  };
}

/** The first point of a descent, as exact as its own gradient calls for, or that of a similar state if it is known and smaller. */
export function pointAt(
  problem: Problem,
  state: Peps,
  chi: number,
  known: Partial<Omit<Effort, "chi">> = {},
): StatePoint {
  const { warm, patience, mayBeLocal = warm?.isLocal, gradientNorm = 1 } = known;
  const effort = { chi, patience: patience ?? (mayBeLocal ? CRITICAL.firstSteps : undefined), mayBeLocal };
  let point = evaluate(problem, state, {
    ...effort,
    gradientNorm: Math.max(gradientNorm, ACCURACY.leastExpectedGradient),
    warm,
  });
  const isTooRough = ({ gradient, tolerance, environment }: StatePoint): boolean =>
    !environment.isLocal &&
    ACCURACY.worthRefining * forGradient(ACCURACY.environment, length(gradient)) < tolerance;
  while (isTooRough(point))
    point = evaluate(problem, state, {
      ...effort,
      gradientNorm: length(point.gradient),
      warm: point.environment,
    });
  return point;
}

/** The first point of a descent from the user's own state. */
export const precisePointAt = (problem: Problem, state: Peps, chi: number): StatePoint =>
  evaluate(problem, state, { chi, gradientNorm: ACCURACY.gradientOfGivenState });

export interface EnergyLandscape extends Landscape<StatePoint> {
  /** `areGivenUp` is set once so many have failed that no more are made. */
  readonly trials: { count: number; failure?: NumericalError; areGivenUp?: boolean };
}

/** How hard a line search works on each of its trials. */
export type TrialEffort = Required<Pick<Effort, "gradientNorm" | "patience" | "mayStopEarly">> &
  Pick<Effort, "hopelessSteps"> & { readonly maxFailures?: number; readonly isHasty?: boolean };

/** The landscape as a line search from a point sees it. */
export function landscapeAt(
  problem: Problem,
  from: StatePoint,
  { maxFailures = DESCENT.maxFailures, isHasty, ...trialEffort }: TrialEffort,
): EnergyLandscape {
  const gradientNorm = length(from.gradient);
  const trials: EnergyLandscape["trials"] = { count: 0 };
  let failures = 0;
  const effort = {
    ...trialEffort,
    chi: from.chi,
    warm: from.environment,
    mayBeLocal: from.environment.isLocal,
  };
  const hasty = { ...effort, ...DESCENT.atRaisedChi };
  return {
    trials,
    evaluate(position) {
      if (trials.areGivenUp) return undefined;
      trials.count++;
      try {
        const point = evaluate(
          problem,
          { ...from.state, sites: unflatten(position, from.state.sites) },
          isHasty && failures + 1 < maxFailures ? hasty : effort,
        );
        if (length(point.gradient) > DESCENT.wildGradient * Math.max(1, gradientNorm))
          throw new NumericalError(
            `the environment at χ=${from.chi} is so unstable that its gradient diverges`,
          );
        return point;
      } catch (error) {
        if (!(error instanceof NumericalError)) throw error;
        trials.failure = error;
        failures++;
        trials.areGivenUp = failures >= maxFailures;
        return undefined;
      }
    },
    precondition: preconditioner(
      problem.settings.contraction,
      from,
      Math.max(PRECONDITIONER.shiftPerGradient * gradientNorm, PRECONDITIONER.leastShift),
    ),
    noise: ACCURACY.rounding + ACCURACY.noisePerTolerance * from.tolerance,
    hasKinks: true,
    maxMove: DESCENT.maxMove * Math.sqrt(from.state.sites.length),
  };
}
