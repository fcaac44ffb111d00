/** A stage of a search is one descent at one χ. This says which χ comes next, and how a descent moves there. */

import { advised, NumericalError } from "../../errors.ts";
import { leastUsefulD } from "../../model/model.ts";
import type { Peps } from "../../state/peps.ts";
import { withNoise } from "../../state/start.ts";
import { Random } from "../../tensor/random.ts";
import { largestChi } from "../chi.ts";
import { hasRoom } from "../footprint.ts";
import type { IterationRecord } from "../records.ts";
import { type Problem, RESUMABLE } from "../settings.ts";
import { CHI, NOISE } from "../tuning.ts";
import { better, type Confirmed, candidateAt, errorOf } from "./guard.ts";
import { pointAt, type StatePoint } from "./objective.ts";
import { leastGradient, type Progress } from "./progress.ts";

/** The error of the energy that an automatic χ aims at. */
function errorGoal({ model, settings }: Problem): number {
  if (settings.D < leastUsefulD(model)) return CHI.errorGoalAtTooSmallD * model.scale;
  return (settings.conserve ? CHI.errorGoalWithCharges : CHI.errorGoal) * model.scale;
}

/** The error of a critical state falls only as a power of χ, while the cost rises as its cube. Such a search would never reach its goal. */
function wasRaiseFutile(records: readonly IterationRecord[], best: Confirmed, goal: number): boolean {
  const before = records.findLast(
    ({ chi, start, energy }) => start === null && chi < best.chi && energy !== undefined,
  );
  if (before?.energy === undefined) return false;
  const { goals, leastFall } = CHI.futileRaise;
  const { energy, workingEnergy } = before;
  const error = errorOf(best);
  const hasErrorFallen = leastFall * error <= errorOf({ energy, workingEnergy });
  const hasGained = Math.abs(energy - best.energy) >= error;
  return error < goals * goal && !hasErrorFallen && !hasGained;
}

/** The χ that the search would like to go on at, if its present one is not enough. */
export function wantedChi(
  problem: Problem,
  { descent, best, records }: Progress,
  mustRaise = false,
): number | undefined {
  const { settings } = problem;
  const { chi } = descent.point;
  const limit = largestChi(settings);
  const goal = errorGoal(problem);
  const isAccurate =
    best && (errorOf(best) <= goal || (best.chi === chi && wasRaiseFutile(records, best, goal)));
  const isEnough = !settings.chi && !mustRaise && isAccurate;
  // A larger χ only lets a critical environment grow for longer.
  if (chi >= limit || isEnough || (!settings.chi && descent.point.environment.isLocal)) return undefined;
  const growth = settings.chi ? CHI.largeGrowth : CHI.smallGrowth;
  const raised = Math.ceil(growth * chi);
  return CHI.nearLargest * raised >= limit ? limit : raised;
}

/** That χ, if there is memory for it. */
export function nextChi(problem: Problem, progress: Progress, mustRaise = false): number | undefined {
  const chi = wantedChi(problem, progress, mustRaise);
  return chi && hasRoom(problem.model, { ...problem.settings, chi }) ? chi : undefined;
}

export type Carried = Pick<
  Progress,
  "records" | "random" | "start" | "best" | "bestOfEarlierStarts" | "tunedMu" | "tunedQ" | "mayBeSaddle"
>;

export function descendingFrom(
  point: StatePoint,
  { records, random, start, best, bestOfEarlierStarts, tunedMu, tunedQ, mayBeSaddle }: Carried,
): Progress {
  const now = records.length;
  return {
    descent: { point, history: [] },
    start,
    best,
    bestOfEarlierStarts,
    stageBegan: now,
    lastChecked: now,
    checkedTruncation: point.environment.truncationError,
    records,
    random,
    ...(tunedMu && { tunedMu }),
    ...(tunedQ && { tunedQ }),
    ...(mayBeSaddle && { mayBeSaddle }),
  };
}

/** Goes on from the best state at another χ, or in the `next` problem. If that state is the present one, what it has learnt is kept. */
export function atChi(problem: Problem, progress: Progress, chi: number, next: Problem = problem): Progress {
  const { best, descent } = progress;
  const isPresent = !best || best.workingEnergy === candidateAt(problem, descent.point).workingEnergy;
  // A rougher first point would have an energy that no later one can match, and the first line search would fail.
  const gradientNorm = isPresent ? leastGradient(problem, progress) : best.gradientNorm / problem.model.scale;
  if (!isPresent)
    return descendingFrom(
      pointAt(next, best.state, chi, { gradientNorm, mayBeLocal: best.isCritical }),
      progress,
    );
  const point = pointAt(next, descent.point.state, chi, { gradientNorm, warm: descent.point.environment });
  return { ...descendingFrom(point, progress), descent: { point, history: descent.history } };
}

/** Goes on at the χ that a `resume` has asked for. */
export function atPendingChi(problem: Problem, progress: Progress, chi: number): Progress {
  const present = progress.descent.point.chi;
  // The same χ only asks for a new environment, which must not cost the iterations since the last check.
  const staysHere = chi === present && progress.lastChecked < progress.records.length;
  const moved = atChi(problem, staysHere ? { ...progress, best: undefined } : progress, chi);
  // Those iterations have yet to be checked, also if the run stops now.
  const { stageBegan, lastChecked } = staysHere ? progress : moved;
  // What was confirmed at a larger χ would win against all that this one can find.
  return { ...moved, stageBegan, lastChecked, best: chi < present ? undefined : progress.best };
}

/** An environment may cycle at one χ and converge at its neighbours. That must not cost the state already confirmed. */
export function endingOnFailure(problem: Problem, progress: Progress, action: () => Progress): Progress {
  try {
    return action();
  } catch (error) {
    const best = bestConfirmed(problem, progress);
    if (!(error instanceof NumericalError) || !best) throw error;
    const warning = `The result is the best state at χ=${best.chi}, since ${advised(error, RESUMABLE).message}.`;
    return {
      ...progress,
      start: null,
      best,
      bestOfEarlierStarts: undefined,
      pendingChi: undefined,
      end: { reason: "stalled", warning },
    };
  }
}

/** A new descent from a state with weak noise on it. All that was confirmed before stays in the contest. */
export function withNoiseAt(
  problem: Problem,
  progress: Progress,
  state: Peps,
  chi: number,
  amount: number = NOISE.weak,
): Progress {
  const random = Random.restore(progress.random);
  const point = pointAt(problem, withNoise(state, amount, problem.settings.complex, random), chi);
  const bestOfEarlierStarts = bestConfirmed(problem, progress);
  return descendingFrom(point, {
    ...progress,
    start: null,
    best: undefined,
    bestOfEarlierStarts,
    random: random.state,
    mayBeSaddle: false,
  });
}

/** The best confirmed state so far. */
export const bestConfirmed = (
  problem: Problem,
  { bestOfEarlierStarts, best }: Progress,
): Confirmed | undefined => (best ? better(problem, bestOfEarlierStarts, best) : bestOfEarlierStarts);
