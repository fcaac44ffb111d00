/** The stages of a search: short starts at a small χ, then the best of them carried on at growing χ. */

import { advised, NumericalError, unlessFailing } from "../../errors.ts";
import { parseCell } from "../../geometry/cell.ts";
import { during } from "../../interruption.ts";
import { wellConditioned } from "../../state/gauge.ts";
import type { Peps } from "../../state/peps.ts";
import { withNoise } from "../../state/start.ts";
import { Random } from "../../tensor/random.ts";
import { firstChi, largestChi } from "../chi.ts";
import { type Trial, tunedProblem } from "../filling.ts";
import { hasRoom } from "../footprint.ts";
import { type Problem, RESUMABLE } from "../settings.ts";
import { firstMu, freshState } from "../starts.ts";
import { CHI, NOISE, STARTS } from "../tuning.ts";
import { againstBound, confirmedProduct, productStateLike } from "./bound.ts";
import { better, type Confirmed, candidateAt, confirmPrecisely, errorOf } from "./guard.ts";
import { pointAt, precisePointAt, type StatePoint } from "./objective.ts";
import type { PendingStart, Progress } from "./progress.ts";
import { needsNoise, perturbedStart, wantsMoreStarts } from "./short-starts.ts";

/** Why a descent at one χ has ended. */
export interface Ending {
  readonly reason: "converged" | "stalled" | "truncation";
  readonly warning?: string;
}

/** The χ that the search would like to go on at, if its present one is not enough. */
export function wantedChi(
  { model, settings }: Problem,
  { descent, best }: Progress,
  mustRaise = false,
): number | undefined {
  const { chi } = descent.point;
  const limit = largestChi(settings);
  const isEnough = !settings.chi && !mustRaise && best && errorOf(best) <= CHI.errorGoal * model.scale;
  // A larger χ only lets a critical environment grow for longer.
  if (chi >= limit || isEnough || (!settings.chi && descent.point.environment.isLocal)) return undefined;
  const growth = settings.chi && settings.targetEnergy === undefined ? CHI.largeGrowth : CHI.smallGrowth;
  const raised = Math.ceil(growth * chi);
  return CHI.nearLargest * raised >= limit ? limit : raised;
}

/** That χ, if there is memory for it. */
export function nextChi(problem: Problem, progress: Progress, mustRaise = false): number | undefined {
  const chi = wantedChi(problem, progress, mustRaise);
  return chi && hasRoom(problem.model, { ...problem.settings, chi }) ? chi : undefined;
}

type Carried = Pick<
  Progress,
  "records" | "random" | "start" | "best" | "bestOfEarlierStarts" | "tunedMu" | "tunedQ" | "mayBeSaddle"
>;

function descendingFrom(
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
  if (!isPresent)
    return descendingFrom(pointAt(next, best.state, chi, undefined, undefined, best.isCritical), progress);
  const point = pointAt(next, descent.point.state, chi, descent.point.environment);
  return { ...descendingFrom(point, progress), descent: { point, history: descent.history } };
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
function withNoiseAt(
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

/** The exact symmetries of a state can keep its environment or its gradient from converging, and noise breaks them. */
function nextStage(problem: Problem, progress: Progress, chi: number): Progress {
  const { state } = progress.best ?? progress.descent.point;
  return endingOnFailure(
    problem,
    progress,
    () => unlessFailing(() => atChi(problem, progress, chi)) ?? withNoiseAt(problem, progress, state, chi),
  );
}

/** Begins the short start of the given number from `state`, or a later one if its environment does not converge. */
function beginStart(
  problem: Problem,
  carried: Carried,
  number: number,
  state: Peps,
  failures = 0,
): Progress | NumericalError {
  const { starts } = problem.settings;
  const isLast = number >= starts && !carried.bestOfEarlierStarts;
  const isOnly = starts === 1 && !carried.bestOfEarlierStarts;
  try {
    const patience = isLast ? undefined : STARTS.environmentSteps;
    // Spins have other kinds of start, but all those of fermions come from the simple update, and would be as critical.
    const mayBeLocal = number === 1 && (state.grading !== undefined || failures > 0);
    const point = pointAt(
      problem,
      wellConditioned(state),
      firstChi(problem.settings),
      undefined,
      patience,
      mayBeLocal,
    );
    return descendingFrom(point, {
      ...carried,
      best: undefined,
      start: isOnly || point.environment.isLocal ? null : number,
    });
  } catch (error) {
    if (!(error instanceof NumericalError)) throw error;
    if (wantsMoreStarts(problem, carried.records, number)) return nextStart(problem, carried, number + 1);
    if (carried.records.length > 0 || failures >= STARTS.redraws) return error;
    // There is no descent yet to fall back on. The last attempt is near the product state, whose environment is the easiest.
    const random = Random.restore(carried.random);
    const isLastAttempt = failures === STARTS.redraws - 1;
    const amount = failures === 0 ? NOISE.weak : NOISE.forNewBondStates;
    const other = withNoise(
      isLastAttempt ? productStateLike(problem, state) : state,
      amount,
      problem.settings.complex,
      random,
    );
    return beginStart(problem, { ...carried, random: random.state }, number, other, failures + 1);
  }
}

/** Draws a start, and begins it. */
function nextStart(problem: Problem, carried: Carried, number: number): Progress | NumericalError {
  const random = Random.restore(carried.random);
  return during(`start ${number}`, () => {
    const state = freshState(problem.model, problem.settings, number, random);
    return beginStart(problem, { ...carried, random: random.state }, number, state);
  });
}

/** The first start of a search that is given none. With a target density, it comes with a chemical potential. */
export function drawFirstStart(asked: Problem, muTrials?: readonly Trial[]): PendingStart {
  const { settings } = asked;
  const tunedMu =
    settings.density === undefined
      ? undefined
      : { value: firstMu(asked.model, settings, muTrials), count: 0 };
  const random = Random.seeded(settings.seed);
  const state = freshState(tunedProblem(asked, { tunedMu }).model, settings, 1, random);
  return { state, origin: "drawn", random: random.state, tunedMu };
}

function fromGivenState(problem: Problem, carried: Carried, given: Peps): Progress | NumericalError {
  const { settings } = problem;
  const point = unlessFailing(() => precisePointAt(problem, given, firstChi(settings)));
  if (point && !needsNoise(point)) {
    const isOnly = settings.starts === 1;
    // The ground state of a finite lattice has the symmetries of its Hamiltonian.
    const mayBeSaddle = isOnly && !parseCell(given.cell).isOpen;
    return descendingFrom(point, { ...carried, start: isOnly ? null : 1, mayBeSaddle });
  }
  // Noise spoils a given state at first, so the state as it came takes part in the contest.
  const bestOfEarlierStarts =
    point && unlessFailing(() => confirmPrecisely(problem, candidateAt(problem, point)));
  const random = Random.restore(carried.random);
  const state = point
    ? perturbedStart(given, random)
    : withNoise(given, NOISE.weak, settings.complex, random);
  return beginStart(problem, { ...carried, bestOfEarlierStarts, random: random.state }, 1, state);
}

/** Takes the first gradient. */
export function begin(
  asked: Problem,
  { state, origin, random, tunedMu }: PendingStart = drawFirstStart(asked),
): Progress {
  const problem = tunedProblem(asked, { tunedMu });
  const carried = { records: [], random, start: 1, tunedMu };
  const first =
    origin === "given" ? fromGivenState(problem, carried, state) : beginStart(problem, carried, 1, state);
  if (first instanceof NumericalError) throw first;
  return first;
}

/** The best confirmed state so far. */
export const bestConfirmed = (
  problem: Problem,
  { bestOfEarlierStarts, best }: Progress,
): Confirmed | undefined => (best ? better(problem, bestOfEarlierStarts, best) : bestOfEarlierStarts);

/** Ends the short starts, and goes on from the best state of all. */
export function withBestStart(problem: Problem, progress: Progress): Progress {
  const chosen = {
    ...progress,
    start: null,
    best: bestConfirmed(problem, progress),
    bestOfEarlierStarts: undefined,
  };
  return nextStage(problem, chosen, nextChi(problem, chosen) ?? progress.descent.point.chi);
}

/** A search that has found nothing below the best product state takes that as its result so far, and starts again from it. */
function fromProductState(problem: Problem, progress: Progress, best: Confirmed): Progress {
  const chi = progress.descent.point.chi;
  const product = confirmedProduct(problem, best.state, chi);
  const bounded = { ...progress, start: null, best: product, bestOfEarlierStarts: undefined };
  const isNew = againstBound(problem, best) === "above";
  const again =
    isNew && unlessFailing(() => withNoiseAt(problem, bounded, product.state, chi, NOISE.forNewBondStates));
  return again || { ...bounded, end: { reason: "converged" } };
}

/** The end of the descent at the last χ. Only a state from the user has yet to show that it is no saddle. */
function afterLastStage(problem: Problem, progress: Progress, ending: Ending): Progress {
  const best = bestConfirmed(problem, progress);
  const { chi } = progress.descent.point;
  const again =
    progress.mayBeSaddle &&
    best &&
    ending.reason === "converged" &&
    unlessFailing(() => withNoiseAt(problem, progress, best.state, chi));
  if (again) return again;
  // What stopped a later descent says nothing about an earlier state that stays the best.
  const end: Ending = best && best !== progress.best ? { reason: "converged" } : ending;
  const wanted = wantedChi(problem, { ...progress, best }, end.reason === "truncation");
  const isHeldDown = wanted !== undefined && !hasRoom(problem.model, { ...problem.settings, chi: wanted });
  const ofMemory = `There is not the memory to raise χ from ${chi} to ${wanted}, so the state is only the best that χ=${chi} can find. Resume the run with more memory.`;
  const warning = isHeldDown ? [end.warning, ofMemory].filter(Boolean).join(" ") : end.warning;
  return { ...progress, best, bestOfEarlierStarts: undefined, end: { ...end, warning } };
}

export function afterEnding(problem: Problem, progress: Progress, ending: Ending): Progress {
  const { start, records } = progress;
  const best = bestConfirmed(problem, progress);
  const standing = best && againstBound(problem, best);
  // Random starts come near a product state in many ways, which look like many minima.
  const hasTriedEnough = start === null || (standing === "at" && start >= problem.settings.starts);
  const next =
    !hasTriedEnough &&
    wantsMoreStarts(problem, records, start) &&
    nextStart(problem, { ...progress, bestOfEarlierStarts: best }, start + 1);
  if (next && !(next instanceof NumericalError)) return next;
  const chi = start === null ? nextChi(problem, progress, ending.reason === "truncation") : undefined;
  // A short start may still be on its way down, to gains that are too small for it to wait for.
  if (best && (standing === "above" || (standing === "at" && start === null)))
    return fromProductState(problem, progress, best);
  if (start !== null) return withBestStart(problem, progress);
  return chi ? nextStage(problem, progress, chi) : afterLastStage(problem, progress, ending);
}
