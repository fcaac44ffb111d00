/** The variational search for a ground state, as a job. */

import { during } from "../../interruption.ts";
import type { Job } from "../../run/job.ts";
import { inNumbers, type Peps } from "../../state/peps.ts";
import { Random } from "../../tensor/random.ts";
import { firstChi } from "../chi.ts";
import { tunedProblem } from "../filling.ts";
import { footprint } from "../footprint.ts";
import type { IterationRow } from "../records.ts";
import { isScouting, scoutingSummary, withNextScout } from "../scouting/scouting.ts";
import type { Problem, SearchSettings } from "../settings.ts";
import { noisyStart, withNextMuTrial } from "../starts.ts";
import type { SearchSummary } from "../summary.ts";
import { RESERVE } from "../tuning.ts";
import { advance } from "./advance.ts";
import { begin, drawFirstStart } from "./begin.ts";
import { SEARCH_CODEC } from "./codec.ts";
import { isPrecise, reportedError } from "./guard.ts";
import { withoutC3v } from "./leave-c3v.ts";
import type { PendingStart, Progress, Search } from "./progress.ts";
import { searchResults } from "./result.ts";
import { defaultStarts, mostStarts } from "./short-starts.ts";
import { needsProbe } from "./small-d.ts";
import { atPendingChi, bestConfirmed, endingOnFailure, nextChi } from "./stages.ts";

/** A search that has done nothing yet. `given` is the user's own state, in the run's cell and dimension. */
export function newSearch(problem: Problem, given?: Peps): Search {
  const { model, settings } = problem;
  const state = given ?? noisyStart(model, settings, Random.seeded(settings.seed));
  return {
    problem,
    pending: { state, origin: given ? "given" : "placeholder", random: Random.seeded(settings.seed).state },
  };
}

/** The search under the settings of a `resume`. One that has ended goes on only if it is given something new to do. */
export function withNewSettings(search: Search, settings: SearchSettings): Search {
  const problem = { ...search.problem, settings };
  if ("pending" in search) return { ...search, problem };
  const { progress } = search;
  const before = search.problem.settings;
  const { chi, targetEnergy, environmentSteps, solverSteps } = settings;
  const present = progress.descent.point.chi;
  const reopened = (pendingChi?: number): Search => ({
    problem,
    progress: { ...progress, end: undefined, pendingChi },
  });
  if (chi && chi < Math.max(present, progress.pendingChi ?? 0)) return reopened(chi);
  if (!progress.end) return { problem, progress };
  if (progress.end.reason === "target-energy")
    return targetEnergy === before.targetEnergy && chi === before.chi ? { problem, progress } : reopened();
  // A search that wanted a larger χ under the same settings has been held down by its memory.
  const larger = (chi !== before.chi || progress.end.warning !== undefined) && nextChi(problem, progress);
  const triesHarder = environmentSteps > before.environmentSteps || solverSteps > before.solverSteps;
  return larger || triesHarder ? reopened(larger || present) : { problem, progress };
}

function iterationRow(problem: Problem, progress: Progress): IterationRow {
  const record = progress.records[progress.records.length - 1];
  const best = bestConfirmed(problem, progress);
  const { starts } = problem.settings;
  return {
    ...record,
    start: starts > 1 ? record.start : null,
    starts: Math.max(starts, record.start ?? 0),
    best: best && { energy: best.energy, energyError: reportedError(problem, best) },
    ...(record.iteration === 1 && { scouts: scoutingSummary(problem).scouts }),
  };
}

/** One step of the scouting. The start must then have the cell and the numbers that it has chosen. */
function scouted(before: Problem, pending: PendingStart): Search {
  const problem = withNextScout(before);
  const { complex } = problem.settings;
  if (pending.origin === "given")
    return { problem, pending: { ...pending, state: inNumbers(pending.state, complex) } };
  const starts = problem.scouting?.choosesStarts && {
    starts: defaultStarts(problem.settings),
    mostStarts: mostStarts(problem.settings),
  };
  return newSearch({ ...problem, settings: { ...problem.settings, ...starts } });
}

function prepared(problem: Problem, pending: PendingStart): Search {
  if (isScouting(problem)) return scouted(problem, pending);
  if (pending.origin !== "placeholder") return { problem, progress: begin(problem, pending) };
  const { model, settings } = problem;
  const muTrials = settings.density !== undefined && withNextMuTrial(model, settings, pending.muTrials ?? []);
  if (muTrials) return { problem, pending: { ...pending, muTrials } };
  const drawn = drawFirstStart(problem, pending.muTrials);
  return { problem: tunedProblem(problem, drawn), pending: drawn };
}

export const GROUND_STATE: Job<Search, IterationRow, SearchSummary> = {
  name: "ground-state",
  codec: SEARCH_CODEC,

  status(search) {
    const { model, settings } = search.problem;
    const progress = "progress" in search ? search.progress : undefined;
    const chi = Math.max(settings.chi ?? firstChi(settings), progress?.descent.point.chi ?? 0);
    return {
      isPreparing: !progress || progress.pendingChi !== undefined,
      iterations: progress?.records.length ?? 0,
      ending: progress?.end?.reason,
      isChecked:
        Boolean(progress?.end && progress.best && isPrecise(progress.best)) && !needsProbe(search.problem),
      estimate: { chi, bytes: footprint(model, { ...settings, chi }, true) },
    };
  },

  step(search) {
    if ("pending" in search)
      return { state: during("preparing the start", () => prepared(search.problem, search.pending)) };
    const before = search.progress;
    const { pendingChi } = before;
    const progress = during(`iteration ${before.records.length + 1}`, () =>
      endingOnFailure(search.problem, before, () =>
        pendingChi ? atPendingChi(search.problem, before, pendingChi) : advance(search.problem, before),
      ),
    );
    const problem = tunedProblem(search.problem, progress);
    const hasIterated = progress.records.length > before.records.length;
    return {
      state: withoutC3v(problem, before, progress) ?? { problem, progress },
      row: hasIterated ? iterationRow(problem, progress) : undefined,
    };
  },

  results: searchResults,

  reserve(longestIteration, timeLimit) {
    const forColdCheck = Math.min(RESERVE.coldCheck * longestIteration, RESERVE.coldCheckShare * timeLimit);
    return Math.max(RESERVE.descent * longestIteration, forColdCheck);
  },
};
