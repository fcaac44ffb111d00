/** The thermodynamics of a purified state, whichever method has made it. */

import { contract } from "../../autodiff/contract.ts";
import { type Environment, toleranceForMeans } from "../../environment/environment.ts";
import { during } from "../../interruption.ts";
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
  const tilt = CURVE.tiltPerTolerance * toleranceForMeans(CURVE.tolerance, working.truncationError);
  const h = Math.min(CURVE.largestTilt, tilt);
  const tilted = (field: number): Peps => {
    const weights = diagonalMatrix(sz.flatMap(() => sz.map((value) => Math.exp((field * value) / 2))));
    return withSites(
      state,
      state.sites.map((site) => contract("s S, S u l d r -> s u l d r", weights, site)),
    );
  };
  // Both go on from the same environment, so that what it has left to settle cancels.
  const [before, after] = [-h / 2, h / 2].map((field) => {
    const environment = environmentOnCurve(problem, tilted(field), point.chi, working);
    const densityOf = densities(environment);
    return environment.cell.origins.reduce(
      (sum, origin) => sum + mean(densityOf([origin]), diagonalMatrix(sz)).item(),
      0,
    );
  });
  return (after - before) / h / sitesIn(model, working);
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
