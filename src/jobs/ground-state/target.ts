/** Stops a search at its target energy. What is tried here in vain is forgotten, so a target changes nothing about the course. */

import { unlessFailing } from "../../errors.ts";
import type { Problem } from "../settings.ts";
import { GUARD } from "../tuning.ts";
import { check } from "./checks.ts";
import { candidateAt, isPrecise } from "./guard.ts";
import { type Progress, recentGain, stageRecords } from "./progress.ts";
import { atChi, nextChi } from "./stages.ts";

/** After each try that has failed, the next waits twice as long, up to the usual interval of the checks. */
function isWorthTrying(problem: Problem, progress: Progress, target: number, hasEnded: boolean): boolean {
  const known = progress.best ?? progress.bestOfEarlierStarts;
  // Going by the last check, the confirmed energy lies this far above the working one.
  const gap = known ? known.energy - known.workingEnergy : 0;
  const { workingEnergy } = candidateAt(problem, progress.descent.point);
  if (hasEnded) return workingEnergy + Math.min(gap, 0) <= target;
  // A descent that is about to get there by itself is quicker than a move to the next χ.
  const lacking = (workingEnergy - target) / problem.model.scale;
  if (lacking > 0 && lacking < (recentGain(problem, progress) ?? 0)) return false;
  const arrived = stageRecords(progress).filter((record) => record.workingEnergy + gap <= target).length;
  return (
    workingEnergy + gap <= target && (Number.isInteger(Math.log2(arrived)) || arrived % GUARD.interval === 0)
  );
}

/** The search at its end, if its state has both a working and a confirmed energy at the target. `hasEnded` says that the descent has. */
export function endAtTarget(problem: Problem, progress: Progress, hasEnded: boolean): Progress | undefined {
  const target = problem.settings.targetEnergy;
  if (target === undefined || !isWorthTrying(problem, progress, target, hasEnded)) return undefined;
  const isThere = ({ descent }: Progress): boolean =>
    candidateAt(problem, descent.point).workingEnergy <= target;
  // If only the working energy falls short, the same state may have it at the next χ.
  const chi = !isThere(progress) && nextChi(problem, progress, true);
  const tried = chi ? unlessFailing(() => atChi(problem, { ...progress, best: undefined }, chi)) : progress;
  if (!tried || !isThere(tried)) return undefined;
  const { next } = check(problem, tried, true);
  const { best } = next;
  return best && isPrecise(best) && Math.max(best.energy, best.workingEnergy) <= target
    ? { ...next, bestOfEarlierStarts: undefined, end: { reason: "target-energy" } }
    : undefined;
}
