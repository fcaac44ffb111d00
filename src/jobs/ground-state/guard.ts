/**
 * The truncation guard. A good optimiser exploits the truncation of the environment, and then reaches
 * energies that the state does not have. So only energies measured afresh at a larger χ count.
 */

import { environmentOf } from "../../environment/contract-network.ts";
import { ACCEPTABLE_RESIDUAL, LENIENT, NotConverged } from "../../environment/environment.ts";
import { NumericalError } from "../../errors.ts";
import { during } from "../../interruption.ts";
import type { Moments } from "../../measure/moments.ts";
import { observe } from "../../measure/observe.ts";
import type { Peps } from "../../state/peps.ts";
import { transient } from "../../tensor/transient.ts";
import { length } from "../../tensor/vector.ts";
import { checkChiFor } from "../chi.ts";
import { penaltyAt } from "../filling.ts";
import type { Problem } from "../settings.ts";
import { CRITICAL, GUARD } from "../tuning.ts";
import type { StatePoint } from "./objective.ts";

export interface Candidate {
  readonly state: Peps;
  readonly chi: number;
  readonly workingEnergy: number;
  readonly gradientNorm: number;
  /** Whether only the local values of its working environment had settled. */
  readonly isCritical?: boolean;
}

/** With a target density, both energies include the penalty for missing it. */
export interface Confirmed extends Candidate, Moments {
  readonly checkChi: number;
  readonly energy: number;
  /** To which the fresh environment was converged. */
  readonly tolerance: number;
  /** What it reached instead, if it fell a little short of that. */
  readonly residual?: number;
}

export const candidateAt = (
  { model }: Problem,
  { state, chi, value, gradient, environment }: StatePoint,
): Candidate => ({
  state,
  chi,
  workingEnergy: value * model.scale,
  gradientNorm: length(gradient) * model.scale,
  ...(environment.isLocal && { isCritical: true }),
});

/** `patience` is the most steps that the environment may take. */
function confirmAt(
  problem: Problem,
  candidate: Candidate,
  checkChi: number,
  tolerance: number,
  patience: number,
): Confirmed {
  const { model, settings } = problem;
  const maxSteps = Math.min(candidate.isCritical ? CRITICAL.checkSteps : patience, settings.environmentSteps);
  const options = {
    chi: checkChi,
    tolerance,
    maxSteps,
    ...(candidate.isCritical ? LENIENT : { acceptableResidual: ACCEPTABLE_RESIDUAL }),
  };
  const { fault, residual, ...observed } = during("checking the energy", () =>
    transient(() => {
      const environment = environmentOf(settings.contraction, candidate.state, options);
      return { ...observe(model, environment), residual: environment.residual };
    }),
  );
  if (fault) throw new NumericalError(fault);
  const energy = observed.energy + penaltyAt(problem, observed.density);
  return {
    ...candidate,
    checkChi,
    ...observed,
    energy,
    tolerance,
    ...(residual > tolerance && { residual }),
  };
}

/** Where the environment does not converge, a slightly larger χ checks as well. */
function withRetries(
  candidate: Candidate,
  confirm: (checkChi: number) => Confirmed,
  retries: readonly number[] = GUARD.retries,
): Confirmed {
  let failure: NotConverged | undefined;
  for (const more of [0, ...retries]) {
    try {
      return confirm(checkChiFor(candidate.chi) + more);
    } catch (error) {
      if (!(error instanceof NotConverged)) throw error;
      failure ??= error;
    }
  }
  throw failure;
}

/** A check along the way, no more exact than the working energy. A short start is not worth a second try. */
export const confirmRoughly = (
  problem: Problem,
  candidate: Candidate,
  tolerance: number,
  patience: number,
  mayRetry = false,
): Confirmed =>
  withRetries(
    candidate,
    (checkChi) =>
      confirmAt(problem, candidate, checkChi, Math.max(tolerance, GUARD.preciseTolerance), patience),
    mayRetry ? GUARD.retries : [],
  );

/** The check behind a result. */
export const confirmPrecisely = (
  problem: Problem,
  candidate: Candidate,
  patience = Number.POSITIVE_INFINITY,
): Confirmed =>
  withRetries(candidate, (checkChi) =>
    confirmAt(problem, candidate, checkChi, GUARD.preciseTolerance, patience),
  );

export const isPrecise = ({ tolerance }: Confirmed): boolean => tolerance <= GUARD.preciseTolerance;

export const errorOf = ({ energy, workingEnergy }: Confirmed): number => Math.abs(energy - workingEnergy);

/**
 * The energy with its error counted against it, so that a doubtful one does not beat a sure one. A "fall" is a
 * confirmed energy below the working one. A small fall counts little: the best states are the most entangled, and a small χ does them the least justice.
 */
function score({ model }: Problem, confirmed: Confirmed): number {
  const error = errorOf(confirmed);
  const hasFallen = confirmed.energy < confirmed.workingEnergy;
  const { least, most } = GUARD.weightOfFall;
  const weight = hasFallen ? Math.min(least + error / (GUARD.usualFall * model.scale), most) : 1;
  return confirmed.energy + weight * error;
}

/** What a rough environment leaves open. */
const slack = ({ model }: Problem, { tolerance }: Confirmed): number =>
  GUARD.slackPerTolerance * model.scale * tolerance;

/** The better of two states. Where they cannot be told apart, the later one. */
export function better(problem: Problem, earlier: Confirmed | undefined, later: Confirmed): Confirmed {
  if (!earlier) return later;
  // At a larger χ the same state may well get a higher energy, and that one is nearer the truth.
  const allowance = slack(problem, earlier) + (later.chi > earlier.chi ? errorOf(earlier) : 0);
  return score(problem, later) <= score(problem, earlier) + allowance ? later : earlier;
}

/** Whether the descent since `best` has lowered the working energy, but not the true one. */
export function exploitsTruncation(
  problem: Problem,
  best: Confirmed | undefined,
  latest: Confirmed,
): boolean {
  if (!best) return false;
  const allowance = Math.max(errorOf(best), problem.model.scale * GUARD.harmlessRise, slack(problem, latest));
  return score(problem, latest) > score(problem, best) + allowance;
}
