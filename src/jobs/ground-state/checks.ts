/** When the guard checks a descent, and what the search learns from that. */

import { causeIn, NumericalError } from "../../errors.ts";
import type { Problem } from "../settings.ts";
import { GUARD, STARTS } from "../tuning.ts";
import { better, candidateAt, confirmPrecisely, confirmRoughly, exploitsTruncation } from "./guard.ts";
import { gain, type Progress, recentGain } from "./progress.ts";
import { ACCURACY, CRITICAL, DESCENT } from "./tuning.ts";

/** The most steps that an environment may take, going by that of the present point. */
export function patience({ start, descent }: Progress): number {
  if (descent.point.environment.isLocal) return CRITICAL.steps;
  const steps = ACCURACY.spareSteps + ACCURACY.stepsPerEarlierStep * descent.point.environment.steps;
  return start === null ? steps : Math.min(steps, STARTS.environmentSteps);
}

/** The error that matters to the descent: a share of its recent gain. In its first iterations, no error does. */
const notableError = (problem: Problem, progress: Progress): number =>
  GUARD.suspicion.shareOfGain * (recentGain(problem, progress) ?? Number.POSITIVE_INFINITY);

/** The error of an energy is about the square of the truncation error. A search that exploits it makes that grow. */
function isSuspect(problem: Problem, progress: Progress): boolean {
  const [was, is] = [
    progress.checkedTruncation ** 2,
    progress.descent.point.environment.truncationError ** 2,
  ];
  if (progress.records.length - progress.lastChecked < DESCENT.recentIterations) return false;
  return is > GUARD.suspicion.growth * was && is - was > notableError(problem, progress);
}

/** A run that is cut short reports its last check, which a fast descent soon leaves behind. */
function isStale(problem: Problem, progress: Progress): boolean {
  const unchecked = progress.records.length - progress.lastChecked;
  const { fastDescent } = GUARD;
  return (
    progress.start === null &&
    unchecked >= fastDescent.iterations &&
    (gain(problem, progress, unchecked) ?? 0) > fastDescent.gain
  );
}

/** A descent at a new χ is checked soon, since its error decides how long it goes on. */
export function isCheckDue(problem: Problem, progress: Progress): boolean {
  const { records, lastChecked, stageBegan, start } = progress;
  const isFirst = start === null && lastChecked === stageBegan;
  const interval = isFirst ? DESCENT.window : GUARD.interval;
  return (
    records.length - lastChecked >= interval || isStale(problem, progress) || isSuspect(problem, progress)
  );
}

/** Whether the check just made has found the working energy too low by more than the descent is gaining. */
export function hasOutgrownChi(problem: Problem, progress: Progress): boolean {
  const { energy, workingEnergy } = progress.records[progress.records.length - 1];
  const rise = ((energy ?? workingEnergy) - workingEnergy) / problem.model.scale;
  return rise > Math.max(GUARD.harmlessRise, notableError(problem, progress));
}

/** Has the guard check the present state. `warning` is set if the descent must not go on from it. */
export function check(
  problem: Problem,
  progress: Progress,
  mustBePrecise: boolean,
): { next: Progress; warning?: string } {
  const { point } = progress.descent;
  const checked = {
    ...progress,
    lastChecked: progress.records.length,
    checkedTruncation: point.environment.truncationError,
  };
  const advice = "The result is the best state before that. Raise --chi to go further.";
  try {
    // With nothing confirmed to fall back on, a precise check takes all the steps that it may.
    const latest = mustBePrecise
      ? confirmPrecisely(
          problem,
          candidateAt(problem, point),
          progress.best && GUARD.patience.precise * patience(progress),
        )
      : confirmRoughly(problem, point, GUARD.patience.rough * patience(progress), {
          mayRetry: progress.start === null,
          triesFresh: progress.start === null && progress.lastChecked > progress.stageBegan,
        });
    const { energy, workingEnergy, chi, checkChi } = latest;
    const records = progress.records.map((record, i, all) =>
      i === all.length - 1 && record.workingEnergy === workingEnergy
        ? { ...record, energy, checkChi }
        : record,
    );
    const next = { ...checked, records, best: better(problem, progress.best, latest) };
    if (!exploitsTruncation(problem, progress.best, latest)) return { next };
    const energies = `${workingEnergy.toFixed(7)} at χ=${chi}, but ${energy.toFixed(7)} at χ=${checkChi}`;
    return { next, warning: `The search began to exploit the truncation: it reached ${energies}. ${advice}` };
  } catch (error) {
    if (!(error instanceof NumericalError)) throw error;
    return { next: checked, warning: `A state could not be confirmed: ${causeIn(error)}. ${advice}` };
  }
}
