/** When the guard checks a descent, and what the search learns from that. */

import { causeIn, NumericalError } from "../../errors.ts";
import type { Problem } from "../settings.ts";
import { ACCURACY, CRITICAL, DESCENT, GUARD, STARTS } from "../tuning.ts";
import { better, candidateAt, confirmPrecisely, confirmRoughly, exploitsTruncation } from "./guard.ts";
import type { Progress } from "./progress.ts";

/** The most steps that an environment may take, going by that of the present point. */
export function patience({ start, descent }: Progress): number {
  if (descent.point.environment.isLocal) return CRITICAL.steps;
  const steps = ACCURACY.spareSteps + ACCURACY.stepsPerEarlierStep * descent.point.environment.steps;
  return start === null ? steps : Math.min(steps, STARTS.environmentSteps);
}

/** A descent at a new χ is checked soon, since its error decides how long it goes on. */
export function isCheckDue({ records, lastChecked, stageBegan, start }: Progress): boolean {
  const isFirst = start === null && lastChecked === stageBegan;
  return records.length - lastChecked >= (isFirst ? DESCENT.window : GUARD.interval);
}

/** Has the guard check the present state. `warning` is set if the descent must not go on from it. */
export function check(
  problem: Problem,
  progress: Progress,
  mustBePrecise: boolean,
): { next: Progress; warning?: string } {
  const { point } = progress.descent;
  const checked = { ...progress, lastChecked: progress.records.length };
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
