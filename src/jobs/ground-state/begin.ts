/** Begins the short starts of a search, and the descent from a state of the user's. */

import { NumericalError, unlessFailing } from "../../errors.ts";
import { parseCell } from "../../geometry/cell.ts";
import { during } from "../../interruption.ts";
import { wellConditioned } from "../../state/gauge.ts";
import type { Peps } from "../../state/peps.ts";
import { withNoise } from "../../state/start.ts";
import { Random } from "../../tensor/random.ts";
import { firstChi } from "../chi.ts";
import { type Trial, tunedProblem } from "../filling.ts";
import type { Problem } from "../settings.ts";
import { firstMu, freshState } from "../starts.ts";
import { NOISE, STARTS } from "../tuning.ts";
import { productStateLike } from "./bound.ts";
import { candidateAt, confirmPrecisely } from "./guard.ts";
import { pointAt, precisePointAt } from "./objective.ts";
import type { PendingStart, Progress } from "./progress.ts";
import { needsNoise, perturbedStart, wantsMoreStarts } from "./short-starts.ts";
import { type Carried, descendingFrom } from "./stages.ts";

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
    const point = pointAt(problem, wellConditioned(state), firstChi(problem.settings), {
      patience,
      mayBeLocal,
    });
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
export function nextStart(problem: Problem, carried: Carried, number: number): Progress | NumericalError {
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
