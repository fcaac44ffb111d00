/**
 * The truncation guard. A good optimiser exploits the truncation of the environment, and then reaches
 * energies that the state does not have. So only energies measured at a larger χ count, and a result's is measured afresh.
 */

import { environmentOf } from "../../environment/contract-network.ts";
import {
  ACCEPTABLE_RESIDUAL,
  type Convergence,
  convergenceOf,
  LENIENT,
  NotConverged,
} from "../../environment/environment.ts";
import { NumericalError, unlessFailing } from "../../errors.ts";
import { parseCell } from "../../geometry/cell.ts";
import { during } from "../../interruption.ts";
import type { Moments } from "../../measure/moments.ts";
import { observe } from "../../measure/observe.ts";
import type { Peps } from "../../state/peps.ts";
import { transient } from "../../tensor/transient.ts";
import { length } from "../../tensor/vector.ts";
import { checkChiFor } from "../chi.ts";
import { penaltyAt } from "../filling.ts";
import type { Problem } from "../settings.ts";
import { GUARD } from "../tuning.ts";
import { maySwap, type StatePoint } from "./objective.ts";
import { restingEnvironment } from "./resting.ts";
import { CRITICAL } from "./tuning.ts";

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
  /** To which the environment was converged before it grew to `checkChi`. */
  readonly tolerance: number;
  /** What it reached instead, if it fell a little short of that. */
  readonly residual?: number;
  /** Of the environment at `checkChi`. */
  readonly truncationError?: number;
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

/** How a check finds its environment. */
interface Check {
  readonly chi: number;
  readonly tolerance: number;
  /** The most steps that the environment may take. */
  readonly patience: number;
  readonly growth?: Growth;
  /** Whether a growing environment will do as soon as its energy has come to rest. */
  readonly mayRest?: boolean;
}

/** An environment at the working χ to grow from. */
interface Growth {
  readonly from: Convergence;
  /** The share of its truncation error that may be left unsettled. */
  readonly share: number;
}

function confirmAt(
  problem: Problem,
  candidate: Candidate,
  { chi, tolerance, patience, growth, mayRest }: Check,
): Confirmed {
  const { model, settings } = problem;
  // The new states move the environment by about the truncation error. Far below that, more steps change no digit that counts.
  const unsettled = growth ? Math.min(growth.share * growth.from.truncationError, GUARD.loosestTolerance) : 0;
  const options = {
    chi,
    start: growth?.from,
    // With nothing to fall back on, a check has no limit to its patience.
    hopelessSteps: Number.isFinite(patience) ? GUARD.hopelessSteps : undefined,
    maySwap: maySwap(settings),
    tolerance: Math.max(tolerance, unsettled),
    maxSteps: Math.min(candidate.isCritical ? CRITICAL.checkSteps : patience, settings.environmentSteps),
    ...(candidate.isCritical ? LENIENT : { acceptableResidual: ACCEPTABLE_RESIDUAL }),
  };
  const { fault, residual, ...observed } = transient(() => {
    const { state, workingEnergy } = candidate;
    const environment =
      growth && mayRest
        ? restingEnvironment(problem, state, workingEnergy, options)
        : environmentOf(settings.contraction, state, options);
    return {
      ...observe(model, environment),
      residual: environment.residual,
      truncationError: environment.truncationError,
    };
  });
  if (fault) throw new NumericalError(fault);
  const energy = observed.energy + penaltyAt(problem, observed.density);
  return {
    ...candidate,
    checkChi: chi,
    ...observed,
    energy,
    tolerance,
    ...(residual > options.tolerance && { residual }),
  };
}

/** Where the environment does not converge, a fresh one at a slightly larger χ checks as well. */
function withRetries(
  problem: Problem,
  candidate: Candidate,
  check: Omit<Check, "chi">,
  retries: readonly number[],
): Confirmed {
  let failure: NotConverged | undefined;
  for (const more of [0, ...retries]) {
    try {
      const growth = more === 0 && !candidate.isCritical ? check.growth : undefined;
      return confirmAt(problem, candidate, { ...check, chi: checkChiFor(candidate.chi) + more, growth });
    } catch (error) {
      if (!(error instanceof NotConverged)) throw error;
      failure ??= error;
    }
  }
  throw failure;
}

export const CHECKING = "checking the energy";

/** An environment that owes nothing to the search, at the working χ unless another is named. A finite lattice has none to grow from. */
function freshEnvironment(
  { settings }: Problem,
  { state, chi: workingChi, isCritical }: Candidate,
  { tolerance, patience, chi = workingChi }: Pick<Check, "tolerance" | "patience"> & { chi?: number },
  start?: Convergence,
): Convergence | undefined {
  if (isCritical || parseCell(state.cell).isOpen) return undefined;
  const options = {
    chi,
    start,
    tolerance,
    maxSteps: Math.min(patience, GUARD.freshSteps, settings.environmentSteps),
    hopelessSteps: GUARD.hopelessSteps,
    acceptableResidual: ACCEPTABLE_RESIDUAL,
    maySwap: maySwap(settings),
  };
  return unlessFailing(() =>
    transient(() => convergenceOf(environmentOf(settings.contraction, state, options))),
  );
}

/**
 * A check along the way, which grows from the working environment. That one can follow a long descent to a state that no fresh one
 * would contract. So with `triesFresh`, a fresh one must converge too, or else the check starts from nothing. Its energy is not used,
 * since at a rough tolerance it may rest between two ordered states. A short start is not worth a second try.
 */
export function confirmRoughly(
  problem: Problem,
  point: StatePoint,
  patience: number,
  { mayRetry, triesFresh }: Record<"mayRetry" | "triesFresh", boolean>,
): Confirmed {
  const candidate = candidateAt(problem, point);
  const effort = { tolerance: Math.max(point.tolerance, GUARD.finestRoughTolerance), patience };
  return during(CHECKING, () => {
    const mayGrow =
      !triesFresh ||
      freshEnvironment(problem, candidate, { tolerance: GUARD.freshTolerance, patience }) !== undefined;
    const mayRest = !parseCell(point.state.cell).isOpen;
    const growth = mayGrow ? { from: point.environment, share: GUARD.unsettledShare.rough } : undefined;
    return withRetries(problem, candidate, { ...effort, growth, mayRest }, mayRetry ? GUARD.retries : []);
  });
}

/**
 * The check behind a result. It starts from nothing, and does most of its steps at the working χ, where they are cheap. But a state can
 * have several fixed points, and a small χ may lead to a false one. So the first steps, which choose among them, have the check's χ.
 */
export const confirmPrecisely = (
  problem: Problem,
  candidate: Candidate,
  patience = Number.POSITIVE_INFINITY,
): Confirmed =>
  during(CHECKING, () => {
    const effort = { tolerance: GUARD.preciseTolerance, patience };
    const opening = freshEnvironment(problem, candidate, {
      chi: checkChiFor(candidate.chi),
      tolerance: GUARD.openingTolerance,
      patience,
    });
    const from = opening && freshEnvironment(problem, candidate, effort, opening);
    const growth = from && { from, share: GUARD.unsettledShare.precise };
    return withRetries(problem, candidate, { ...effort, growth }, GUARD.retries);
  });

export const isPrecise = ({ tolerance }: Confirmed): boolean => tolerance <= GUARD.preciseTolerance;

export const errorOf = ({ energy, workingEnergy }: Pick<Confirmed, "energy" | "workingEnergy">): number =>
  Math.abs(energy - workingEnergy);

/** The error that is reported. The two energies can agree by chance, so it is no less than the check's own truncation suggests. */
export const reportedError = ({ model }: Problem, confirmed: Confirmed): number =>
  Math.max(
    errorOf(confirmed),
    GUARD.errorPerTruncationSquared * model.scale * (confirmed.truncationError ?? 0) ** 2,
  );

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
const slack = ({ model }: Problem, confirmed: Confirmed): number =>
  GUARD.slackPerTolerance * model.scale * confirmed.tolerance +
  (isPrecise(confirmed) ? 0 : GUARD.unsettledShare.rough * errorOf(confirmed));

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
