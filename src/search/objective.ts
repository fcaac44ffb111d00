/** The energy as the optimiser sees it: a function of one real vector. */
import { contract } from "../autodiff/contract.ts";
import { normalize, reshape } from "../autodiff/operations.ts";
import { valueAndGradient } from "../autodiff/tape.ts";
import { ctmrg } from "../environment/ctmrg.ts";
import type { Environment } from "../environment/environment.ts";
import { NumericalError } from "../errors.ts";
import { energy } from "../measure/energy.ts";
import { normMatrix } from "../measure/one-site.ts";
import type { Model } from "../model/model.ts";
import type { Landscape, Point } from "../optimize/descend.ts";
import type { Preconditioner } from "../optimize/directions.ts";
import { symmetrize } from "../state/c4v.ts";
import { gmres } from "../tensor/gmres.ts";
import type { Tensor } from "../tensor/tensor.ts";
import { accumulate, flatten, length, times, unflatten, type Vector } from "../tensor/vector.ts";
import type { Settings } from "./options.ts";

export interface Problem {
  readonly model: Model;
  readonly settings: Settings;
}

/** Its value and gradient are in units of the model's scale, so that no tolerance depends on units. */
export interface StatePoint extends Point {
  readonly sites: readonly Tensor[];
  readonly environment: Pick<Environment, "warmStart">;
  /** The preconditioner's matrix for each site. */
  readonly metrics: readonly Tensor[];
  /** CTMRG steps that its environment took. */
  readonly steps: number;
}

const clamp = (x: number, low: number, high: number): number => Math.min(Math.max(x, low), high);

/** Far from the minimum a rough gradient does, so the work per point follows the last gradient's norm. */
const environmentTolerance = (gradientNorm: number): number =>
  clamp(Number(process.env.ET ?? 1e-3) * gradientNorm, 1e-11, 1e-5);
const solverTolerance = (gradientNorm: number): number =>
  clamp(Number(process.env.ST ?? 1e-2) * gradientNorm, 1e-9, 1e-3);

interface Effort {
  readonly chi: number;
  readonly gradientNorm: number;
  readonly start?: StatePoint["environment"];
  readonly maxSteps?: number;
}

export function evaluate(
  { model, settings }: Problem,
  rough: readonly Tensor[],
  { chi, gradientNorm, start, maxSteps }: Effort,
): StatePoint {
  const sites = rough.map((site) => normalize(symmetrize(site)));
  const options = {
    chi,
    start,
    tolerance: environmentTolerance(gradientNorm),
    maxSteps: Math.min(maxSteps ?? Number.POSITIVE_INFINITY, settings.environmentSteps),
    solverTolerance: solverTolerance(gradientNorm),
    solverSteps: settings.solverSteps,
  };
  let environment!: Environment;
  const { value, gradient } = valueAndGradient(([site]) => {
    environment = ctmrg(site, options);
    return energy(model, environment);
  }, sites);
  return {
    sites,
    position: flatten(sites),
    value: value / model.scale,
    gradient: times(1 / model.scale, flatten(gradient)),
    environment: { warmStart: environment.warmStart },
    metrics: [normMatrix(environment, [0, 0])],
    steps: environment.steps,
  };
}

/**
 * (N + δ)⁻¹, where N measures how much a change of one tensor changes the state (Zhang, Yang, Corboz,
 * Haegeman and Tang, "Accelerating two-dimensional tensor network optimization by preconditioning").
 */
function preconditioner({ sites, metrics }: StatePoint, shift: number): Preconditioner {
  const apply = (vector: Vector): Vector => {
    const images = unflatten(vector, sites).map((part, i) =>
      contract("i j, s j -> s i", metrics[i], reshape(part, [part.shape[0], metrics[i].shape[1]])),
    );
    return accumulate(flatten(images), shift, vector);
  };
  return (vector) =>
    gmres(apply, vector, { tolerance: 1e-6, maxSteps: Number(process.env.PS ?? 30) }).solution;
}

export interface EnergyLandscape extends Landscape<StatePoint> {
  readonly trials: { count: number; failure?: NumericalError };
}

/** `lastGain` is how much the iteration before lowered the value. */
export function landscapeAt(
  problem: Problem,
  from: StatePoint,
  chi: number,
  lastGain: number,
): EnergyLandscape {
  const gradientNorm = length(from.gradient);
  const trials: EnergyLandscape["trials"] = { count: 0 };
  // A trial whose environment takes far longer than its neighbour's has gone too far.
  const effort = { chi, gradientNorm, start: from.environment, maxSteps: 150 + 4 * from.steps };
  return {
    trials,
    evaluate(position) {
      trials.count++;
      try {
        return evaluate(problem, unflatten(position, from.sites), effort);
      } catch (error) {
        if (!(error instanceof NumericalError)) throw error;
        trials.failure = error;
        return undefined;
      }
    },
    precondition: preconditioner(
      from,
      Math.max(gradientNorm ** 2, lastGain, Number(process.env.MD ?? 1e-12)),
    ),
    noise: 1e-14 + 0.01 * environmentTolerance(gradientNorm),
    maxMove: Number(process.env.MM ?? 0.5),
  };
}
