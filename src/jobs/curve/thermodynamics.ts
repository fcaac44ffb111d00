/** The thermodynamics of a purified state, whichever method has made it. */

import { contract } from "../../autodiff/contract.ts";
import type { Environment } from "../../environment/environment.ts";
import { during } from "../../interruption.ts";
import { iterate } from "../../linalg/iterate.ts";
import { densities } from "../../measure/density-matrix.ts";
import { energy, mean } from "../../measure/energy.ts";
import { logNormOf } from "../../measure/log-norm.ts";
import type { Model } from "../../model/model.ts";
import { diagonalTotals, hasOperator } from "../../model/site-space.ts";
import { type Peps, withSites } from "../../state/peps.ts";
import { normOf } from "../../tensor/entries.ts";
import { diagonalMatrix } from "../../tensor/tensor.ts";
import type { CurveProblem } from "./curve.ts";
import { environmentOnCurve, type Observation, observedAt } from "./observe.ts";
import type { ThermalPoint } from "./points.ts";
import { CURVE } from "./tuning.ts";

/** exp(−βH/2), as a state with ancillas. */
export interface Purification {
  readonly beta: number;
  readonly state: Peps;
  /** The logarithm of all factors that were taken out of the cell's tensors. */
  readonly logScale: number;
  /** The error that sampling has left in its energy. */
  readonly noise?: number;
  /** The state at β + `shift`, for a small one of either sign. */
  nearby(shift: number): Peps;
}

const sitesIn = ({ lattice }: Model, { cell }: Environment): number =>
  cell.origins.length * lattice.basis.length;

/** The weight exp(h·ΣSz) changes ⟨Sz⟩ by h times its variance. It acts on each site alone, so no bond grows. */
function varianceOfSz(problem: CurveProblem, state: Peps, { point, working }: Observation): number {
  const { model } = problem;
  const sz = diagonalTotals(model, "Sz");
  const { field, steps, tolerance, spells } = CURVE.tilting;
  const length = Math.max(1, point.correlationLength ?? 0);
  // The response is linear only while the weight of a correlated region stays near 1.
  const h = field / length ** 2;
  const tilted = [-h / 2, h / 2].map((own) => {
    const weights = diagonalMatrix(sz.flatMap(() => sz.map((value) => Math.exp((own * value) / 2))));
    return withSites(
      state,
      state.sites.map((site) => contract("s S, S u l d r -> s u l d r", weights, site)),
    );
  });
  const totalSz = (environment: Environment): number => {
    const densityOf = densities(environment);
    return environment.cell.origins.reduce(
      (sum, origin) => sum + mean(densityOf([origin]), diagonalMatrix(sz)).item(),
      0,
    );
  };
  // Both take the same steps from the same environment, so that what it has left to settle cancels.
  const { isOpen } = working.cell;
  const spell = isOpen ? {} : { isForMeans: false, tolerance: 0, maxSteps: Math.ceil(steps * length) };
  return iterate({
    name: "the response",
    start: { environments: [working, working], variance: Number.NaN },
    step(before) {
      const environments = tilted.map((own, i) =>
        environmentOnCurve(problem, own, point.chi, before.environments[i], spell),
      );
      const variance = (totalSz(environments[1]) - totalSz(environments[0])) / h / sitesIn(model, working);
      const residual = Math.abs(variance - before.variance) / Math.abs(variance);
      return { state: { environments, variance }, residual, isConverged: isOpen || residual <= tolerance };
    },
    maxSteps: spells,
  }).state.variance;
}

/** −β²·dE/dβ */
function specificHeatOf(problem: CurveProblem, { beta, nearby }: Purification, chi: number): number {
  const shift = Math.min(CURVE.sideStep * problem.settings.step, beta / 2);
  const [hotter, colder] = [-shift, shift].map((own) =>
    energy(problem.model, environmentOnCurve(problem, nearby(own), chi)).item(),
  );
  return (beta ** 2 * (hotter - colder)) / (2 * shift);
}

export function thermalPoint(problem: CurveProblem, purification: Purification, chi: number): ThermalPoint {
  const { model } = problem;
  const { beta, state, logScale, noise = 0 } = purification;
  const observation = observedAt(problem, state, chi, noise);
  const { point, check } = observation;
  // A network holds each tensor at norm 1.
  const logFactors = state.sites.reduce((sum, site) => sum + Math.log(normOf(site)), logScale);
  const logPartitionFunction = (2 * logFactors + logNormOf(check)) / sitesIn(model, check);
  return {
    beta,
    ...point,
    energyError: point.energyError + noise,
    logPartitionFunction,
    freeEnergy: beta > 0 ? -logPartitionFunction / beta : null,
    entropy: logPartitionFunction + beta * point.energy,
    specificHeat:
      beta && during("measuring the specific heat", () => specificHeatOf(problem, purification, point.chi)),
    susceptibility: hasOperator(model, "Sz")
      ? beta && beta * during("measuring the susceptibility", () => varianceOfSz(problem, state, observation))
      : null,
  };
}
