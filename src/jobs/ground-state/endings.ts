/** What follows when a descent has ended: the next start, the next χ, a last test of the result, or the end. */

import { NumericalError, unlessFailing } from "../../errors.ts";
import { hasRoom } from "../footprint.ts";
import type { Problem } from "../settings.ts";
import { CHI, NOISE } from "../tuning.ts";
import { nextStart } from "./begin.ts";
import { againstBound, confirmedProduct } from "./bound.ts";
import type { Confirmed } from "./guard.ts";
import { gainOfWindow, type Progress } from "./progress.ts";
import { wantsMoreStarts } from "./short-starts.ts";
import { atChi, bestConfirmed, endingOnFailure, nextChi, wantedChi, withNoiseAt } from "./stages.ts";
import { DESCENT } from "./tuning.ts";

/** Why a descent at one χ has ended. */
export interface Ending {
  readonly reason: "converged" | "stalled" | "truncation";
  readonly warning?: string;
}

/** Whether χ is too small, however small the energy's error: the guard has objected, or a descent that was still gaining is stuck. */
const blamesChi = (problem: Problem, progress: Progress, { reason }: Ending): boolean =>
  reason === "truncation" || (reason === "stalled" && gainOfWindow(problem, progress) > CHI.errorGoal);

/** The exact symmetries of a state can keep its environment or its gradient from converging, and noise breaks them. */
function nextStage(problem: Problem, progress: Progress, chi: number): Progress {
  const { state } = progress.best ?? progress.descent.point;
  const moved = unlessFailing(() => atChi(problem, progress, chi));
  if (moved) return moved;
  // A search that has confirmed nothing can still fall back on the product state.
  const bestOfEarlierStarts = bestConfirmed(problem, progress)
    ? progress.bestOfEarlierStarts
    : unlessFailing(() => confirmedProduct(problem, state, chi));
  const backed = { ...progress, bestOfEarlierStarts };
  return endingOnFailure(problem, backed, () => withNoiseAt(problem, backed, state, chi));
}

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
function fromProductState(problem: Problem, progress: Progress, best: Confirmed, ending: Ending): Progress {
  const chi = progress.descent.point.chi;
  const product = confirmedProduct(problem, best.state, chi);
  const bounded = { ...progress, start: null, best: product, bestOfEarlierStarts: undefined };
  const isNew = againstBound(problem, best) === "above";
  const again =
    isNew && unlessFailing(() => withNoiseAt(problem, bounded, product.state, chi, NOISE.forNewBondStates));
  // Only a descent that has come down to the product state bears it out.
  const hasArrived = progress.best !== undefined && againstBound(problem, progress.best) === "at";
  return again || { ...bounded, end: hasArrived ? { reason: "converged" } : ending };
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
  // What stopped a later descent says nothing about an earlier state that had settled, and stays the best.
  const hadSettled =
    best && best !== progress.best && best.gradientNorm < DESCENT.steepGradient * problem.model.scale;
  const end: Ending = hadSettled ? { reason: "converged" } : ending;
  const wanted = wantedChi(problem, { ...progress, best }, blamesChi(problem, progress, end));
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
  const chi = start === null ? nextChi(problem, progress, blamesChi(problem, progress, ending)) : undefined;
  // A short start may still be on its way down, to gains that are too small for it to wait for.
  if (best && (standing === "above" || (standing === "at" && start === null)))
    return fromProductState(problem, progress, best, ending);
  if (start !== null) return withBestStart(problem, progress);
  return chi ? nextStage(problem, progress, chi) : afterLastStage(problem, progress, ending);
}
