/** One iteration of a search, with the checks and decisions that follow it. It depends on no clock. */

import { advised } from "../../errors.ts";
import { descend } from "../../optimize/descend.ts";
import { METHODS, type MethodName } from "../../optimize/directions.ts";
import { length } from "../../tensor/vector.ts";
import type { IterationRecord } from "../records.ts";
import { type Problem, RESUMABLE } from "../settings.ts";
import { STARTS } from "../tuning.ts";
import { check, hasOutgrownChi, isCheckDue, patience } from "./checks.ts";
import { eigenvectorPass } from "./eigenvector-pass.ts";
import { afterEnding, type Ending } from "./endings.ts";
import { withBetterSpiral } from "./free-spiral.ts";
import { candidateAt, errorOf } from "./guard.ts";
import { isCorrected, landscapeAt, type StatePoint } from "./objective.ts";
import { gain, gainOfWindow, leastGradient, type Progress, stageRecords } from "./progress.ts";
import { rebalanced } from "./rebalance.ts";
import { retuned } from "./retune.ts";
import { hasLostRace } from "./short-starts.ts";
import { endingOnFailure, nextChi } from "./stages.ts";
import { endAtTarget } from "./target.ts";
import { DESCENT, SETTLING } from "./tuning.ts";

const isLastStage = (problem: Problem, progress: Progress): boolean =>
  progress.start === null && !nextChi(problem, progress);

/** Whether the checks so far call for a larger χ after this one. */
const isBeforeLargerChi = (problem: Problem, progress: Progress): boolean =>
  progress.start === null && progress.best !== undefined && nextChi(problem, progress) !== undefined;

/** The error of the best energy so far, in units of the model's scale. */
const errorSoFar = ({ model }: Problem, { best }: Progress): number =>
  best ? errorOf(best) / model.scale : 0;

/** The least gain of a window that is worth going on for. */
function worthwhileGain(problem: Problem, progress: Progress): number {
  const { energyTolerance } = problem.settings;
  const { shareOfError } = SETTLING;
  const error = errorSoFar(problem, progress);
  if (isLastStage(problem, progress)) return Math.max(energyTolerance, shareOfError.atLastChi * error);
  const least = SETTLING.earlierTolerances * energyTolerance;
  if (progress.start === null) return Math.max(least, shareOfError.atEarlierChi * error);
  // Choices of charges differ by less than minima do.
  return Math.max(least, shareOfError.inStart * error, problem.settings.conserve ? 0 : STARTS.settledGain);
}

const hasRaisedChi = ({ records, descent }: Progress): boolean =>
  records.some(({ chi }) => chi < descent.point.chi);

/**
 * Whether the correction of the energy can stand in for the last steps of an environment. One whose bases drift, or that is critical,
 * has no fixed point to be corrected by. And a state that has needed a larger χ converges so slowly that a small residual is still far off.
 */
const mayStopEarly = ({ settings }: Problem, progress: Progress, { environment }: StatePoint): boolean =>
  isCorrected(settings) && !environment.drifts && !environment.isLocal && !hasRaisedChi(progress);

/** Whether trials may be given up early, as `DESCENT.atRaisedChi` says. The residual of an environment that drifts, or that is critical, stands still even when all is well. */
const mayBeHasty = (progress: Progress, { environment }: StatePoint): boolean =>
  progress.start === null && hasRaisedChi(progress) && !environment.drifts && !environment.isLocal;

function hasSettled(problem: Problem, progress: Progress): boolean {
  if (length(progress.descent.point.gradient) <= problem.settings.gradientTolerance) return true;
  if (progress.start !== null && stageRecords(progress).length >= STARTS.maxIterations) return true;
  const enough = worthwhileGain(problem, progress);
  const gainsLess = (count: number, limit: number): boolean =>
    (gain(problem, progress, count) ?? limit) < limit;
  return (
    gainsLess(DESCENT.window, enough) ||
    (hasRaisedChi(progress) && gainsLess(DESCENT.window / 2, SETTLING.shareInHalfWindow * enough))
  );
}

/** The working energy jumps where two values cross at the cut, by up to its error. Passing that must not undo the latest gains. */
const passableJump = (problem: Problem, progress: Progress): number =>
  Math.min(errorSoFar(problem, progress), DESCENT.shareGivenBack * gainOfWindow(problem, progress));

/** A larger χ smooths a kink out. At the last χ, the descent gives up only when it keeps meeting kinks and gets nowhere. */
function hasMetKink(problem: Problem, progress: Progress): boolean {
  const { optimizer, energyTolerance } = problem.settings;
  const isRough = ({ evaluations }: IterationRecord): boolean => evaluations >= DESCENT.roughEvaluations;
  const recent = stageRecords(progress).slice(-DESCENT.window);
  if (optimizer === "sweep" || progress.start !== null || !isRough(recent[recent.length - 1])) return false;
  if (!isLastStage(problem, progress)) return true;
  return (
    recent.filter(isRough).length > 1 &&
    (gain(problem, progress, 1) ?? 0) < DESCENT.fruitlessTolerances * energyTolerance &&
    length(progress.descent.point.gradient) > DESCENT.steepGradient
  );
}

/** One step of the optimiser. `ending` is set if the descent at this χ is over. */
function moveDownhill(problem: Problem, progress: Progress): { next: Progress; ending?: Ending } {
  const isDue = stageRecords(progress).length % DESCENT.window === 0;
  const from = (isDue && rebalanced(problem, progress.descent)) || progress.descent;
  const { point } = from;
  const gradientNorm = length(point.gradient);
  if (gradientNorm <= problem.settings.gradientTolerance)
    return { next: progress, ending: { reason: "converged" } };

  const isImpatient = isBeforeLargerChi(problem, progress);
  const effort = {
    gradientNorm: leastGradient(problem, progress),
    patience: patience(progress),
    mayStopEarly: mayStopEarly(problem, progress, point),
    ...(isImpatient ? DESCENT.beforeLargerChi : { isHasty: mayBeHasty(progress, point) }),
  };
  const landscape = { ...landscapeAt(problem, point, effort), jump: passableJump(problem, progress) };
  const { optimizer } = problem.settings;
  const descent =
    optimizer === "sweep"
      ? eigenvectorPass(problem, landscape, point)
      : descend(landscape, METHODS[optimizer as MethodName], from);
  const stalled = (): Ending => {
    const cause = landscape.trials.failure
      ? advised(landscape.trials.failure, RESUMABLE).message
      : `the energy is not smooth at χ=${point.chi}. Raise --chi`;
    return {
      reason: "stalled",
      warning: `No step lowers the energy, though the gradient's norm is ${gradientNorm.toExponential(1)}: ${cause}.`,
    };
  };
  // As a truncation, this raises χ whatever the next check finds. A stall might end the search here.
  const tumbled: Ending | undefined =
    isImpatient && landscape.trials.areGivenUp ? { ...stalled(), reason: "truncation" } : undefined;
  if (!descent)
    return {
      next: progress,
      ending: tumbled ?? (gradientNorm < DESCENT.flatGradient ? { reason: "converged" } : stalled()),
    };
  const { state: _state, isCritical: _isCritical, ...measured } = candidateAt(problem, descent.point);
  const record = {
    iteration: progress.records.length + 1,
    start: progress.start,
    ...measured,
    evaluations: landscape.trials.count,
    environmentSteps: descent.point.environment.steps,
  };
  const next = { ...progress, descent, records: [...progress.records, record] };
  if (tumbled) return { next, ending: tumbled };
  if (hasMetKink(problem, next)) return { next, ending: stalled() };
  return { next, ending: hasSettled(problem, next) ? { reason: "converged" } : undefined };
}

/**
 * Moves downhill once. A start that has lost the race then gives way to the next. Otherwise the guard checks the state, if the
 * descent has ended or a check is due. After a check, the first of these that applies decides what follows:
 *
 * 1. The density is off, or a free spiral would gain: the chemical potential moves, or q.
 * 2. The guard objects, or the descent has ended or outgrown its χ: the next start begins, or the next χ, or the search ends.
 */
export function advance(problem: Problem, progress: Progress): Progress {
  const { next: moved, ending } = moveDownhill(problem, progress);
  const atTarget = endAtTarget(problem, moved, ending !== undefined);
  if (atTarget) return atTarget;
  if (hasLostRace(problem, moved)) return afterEnding(problem, moved, ending ?? { reason: "converged" });
  if (!ending && !isCheckDue(problem, moved)) return moved;

  const { next, warning } = check(problem, moved, ending !== undefined && isLastStage(problem, moved));
  const tuned = endingOnFailure(
    problem,
    next,
    () => retuned(problem, next) ?? withBetterSpiral(problem, next) ?? next,
  );
  if (tuned !== next) return tuned;
  if (warning) return afterEnding(problem, next, { reason: "truncation", warning });
  if (ending) return afterEnding(problem, next, ending);
  const goesOnAtNextChi = next.start === null && !isLastStage(problem, next) && hasOutgrownChi(problem, next);
  return goesOnAtNextChi ? afterEnding(problem, next, { reason: "converged" }) : next;
}
