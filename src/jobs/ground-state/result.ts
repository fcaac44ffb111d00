/** The results of a search by descent. */

import { accuracyWarnings } from "../../environment/environment.ts";
import { advised, NumericalError } from "../../errors.ts";
import { momentsIn } from "../../measure/moments.ts";
import { withoutMu } from "../../model/chemical.ts";
import type { JobResult, StopReason } from "../../run/job.ts";
import { symmetryOf } from "../../state/named-charges.ts";
import type { Peps } from "../../state/peps.ts";
import { firstChi, largestChi } from "../chi.ts";
import { missWarnings, penaltyAt } from "../filling.ts";
import { scoutingSummary } from "../scouting/scouting.ts";
import { type Problem, RESUMABLE } from "../settings.ts";
import {
  hintWarnings,
  largeErrorWarnings,
  type SearchSummary,
  subjectOf,
  uncheckedEnergies,
} from "../summary.ts";
import { boundWarnings } from "./bound.ts";
import { check } from "./checks.ts";
import { type Confirmed, candidateAt, confirmPrecisely, errorOf, isPrecise, reportedError } from "./guard.ts";
import type { Progress, Search } from "./progress.ts";
import { needsProbe, probeWarnings } from "./small-d.ts";
import { bestConfirmed } from "./stages.ts";

/** The best state, with a precise energy. The progress stays as it is, so a resumed run is none the wiser. */
function finalState(problem: Problem, progress: Progress): { best: Confirmed; warning?: string } {
  const isFresh = progress.lastChecked === progress.records.length && progress.best;
  const { next, warning } =
    progress.end || isFresh
      ? { next: progress, warning: progress.end?.warning }
      : check(problem, progress, true);
  const best = bestConfirmed(problem, next);
  if (!best)
    throw new NumericalError(warning?.replace(/ The result is .*/, "") ?? "no state could be confirmed");
  return {
    best: isPrecise(best) ? best : confirmPrecisely(problem, best),
    warning: next.start === null ? warning : undefined,
  };
}

function confirmedResult(
  problem: Problem,
  progress: Progress,
  stopReason: StopReason,
  best: Confirmed,
  warning?: string,
): SearchSummary & { state: Peps } {
  const { model, settings } = problem;
  const { state, chi, checkChi, density, gradientNorm } = best;
  const penalty = penaltyAt(problem, density);
  const energy = best.energy - penalty;
  const energyError = reportedError(problem, best);
  const advice = chi < largestChi(settings) ? "Let the run go on" : "Raise --chi";
  const warnings = warning
    ? [warning]
    : largeErrorWarnings(model, { energyError: errorOf(best), chi, checkChi }, advice);
  return {
    ...subjectOf(problem),
    ...scoutingSummary(problem),
    ...symmetryOf(state),
    energy,
    energyStatus: "confirmed",
    ...withoutMu(model, { energy, density }),
    energyError,
    workingEnergy: best.workingEnergy - penalty,
    chi,
    checkChi,
    ...momentsIn(best),
    iterations: progress.records.length,
    gradientNorm,
    stopReason,
    warnings: [
      ...(problem.scouting?.warnings ?? []),
      ...hintWarnings(problem),
      ...warnings,
      ...accuracyWarnings(checkChi, best.residual ?? 0, best.tolerance),
      ...boundWarnings(problem, best),
      ...missWarnings(settings.density, density),
    ],
    state,
  };
}

/** The result after the last, precise check. It throws if that fails. */
export function summarise(
  problem: Problem,
  progress: Progress,
  stopReason: StopReason,
): SearchSummary & { state: Peps } {
  const { best, warning } = finalState(problem, progress);
  return confirmedResult(problem, progress, stopReason, best, warning);
}

function uncheckedResult(search: Search, stopReason: StopReason): SearchSummary & { state: Peps } {
  const { problem } = search;
  const present = "progress" in search ? candidateAt(problem, search.progress.descent.point) : undefined;
  const energies = uncheckedEnergies(present?.chi ?? firstChi(problem.settings), present?.workingEnergy);
  const { state } = "progress" in search ? search.progress.descent.point : search.pending;
  return {
    ...subjectOf(problem),
    ...scoutingSummary(problem),
    ...symmetryOf(state),

    ...energies,
    warnings: [...(problem.scouting?.warnings ?? []), ...energies.warnings],
    iterations: "progress" in search ? search.progress.records.length : 0,
    gradientNorm: present?.gradientNorm ?? Number.NaN,
    stopReason,
    state,
  };
}

/** First what is known already, and then the result of the last check. */
export function* searchResults(search: Search, stopReason: StopReason): Generator<JobResult<SearchSummary>> {
  const { problem } = search;
  const asResult = ({ state, ...summary }: SearchSummary & { state: Peps }): JobResult<SearchSummary> => ({
    state: { ...state, model: problem.model },
    summary,
  });
  if ("pending" in search) return yield asResult(uncheckedResult(search, stopReason));
  const { progress } = search;
  const best = bestConfirmed(problem, progress);
  const lastConfirmed = (confirmed: Confirmed, cause: string): JobResult<SearchSummary> =>
    asResult(
      confirmedResult(
        problem,
        progress,
        stopReason,
        confirmed,
        `The result is the best state of the earlier checks, since ${cause}.`,
      ),
    );
  const { workingEnergy } = candidateAt(problem, progress.descent.point);
  const later =
    best && workingEnergy < best.workingEnergy - errorOf(best)
      ? `. The search has since reached the working energy ${workingEnergy.toFixed(7)}; resume it to confirm that`
      : "";
  yield best
    ? lastConfirmed(best, `there was no time for a last one${later}`)
    : asResult(uncheckedResult(search, stopReason));
  try {
    const result = summarise(problem, progress, stopReason);
    yield asResult(result);
    if (!progress.end || stopReason === "target-energy" || !needsProbe(problem)) return;
    yield asResult({
      ...result,
      warnings: [...result.warnings, ...probeWarnings(problem, result.state, result.energy)],
    });
  } catch (error) {
    if (!(error instanceof NumericalError) || !best) throw error;
    yield lastConfirmed(best, `the last one failed: ${advised(error, RESUMABLE).message}`);
  }
}
