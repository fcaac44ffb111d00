/**
 * Where a turn of the lattice also turns the spins, as in Kitaev's model, it should turn the bond states too. The cell c3v leaves
 * those alone, which costs energy. So its state is only the start for one tensor without a symmetry.
 */

import { unlessFailing } from "../../errors.ts";
import { squareName } from "../../geometry/cell.ts";
import { leastUsefulD, type Model } from "../../model/model.ts";
import { onSquareNetwork } from "../../state/networks.ts";
import { hasRoom } from "../footprint.ts";
import type { Problem, SearchSettings } from "../settings.ts";
import type { Progress } from "./progress.ts";
import { bestConfirmed, withNoiseAt } from "./stages.ts";

/** A D that is plainly too small is not worth it. */
export const gainsByLeavingC3v = (model: Model, { cell, D }: Pick<SearchSettings, "cell" | "D">): boolean =>
  cell === "c3v" && model.definition.c3v?.axis !== undefined && D >= leastUsefulD(model);

/** The search without the symmetry, if it was to leave that, and its starts or its only descent have ended in the step from `before`. */
export function withoutC3v(
  { model, settings, scouting }: Problem,
  before: Progress,
  progress: Progress,
): { problem: Problem; progress: Progress } | undefined {
  const { chi } = before.descent.point;
  // The symmetric optimum is nearly critical, so refining it at a larger χ would take long, and be in vain.
  const hasRested =
    progress.start === null && (before.start !== null || progress.end || progress.descent.point.chi > chi);
  if (!settings.leavesC3v || settings.cell !== "c3v" || !hasRested) return undefined;
  const symmetric = bestConfirmed({ model, settings }, progress);
  const problem = { model, settings: { ...settings, cell: squareName(settings.cell) }, scouting };
  if (!symmetric || progress.end?.reason === "target-energy" || !hasRoom(model, { ...problem.settings, chi }))
    return undefined;
  const best = { ...symmetric, state: onSquareNetwork(symmetric.state) };
  const freed = unlessFailing(() =>
    withNoiseAt(problem, { ...progress, best, bestOfEarlierStarts: undefined }, best.state, chi),
  );
  return freed && { problem, progress: freed };
}
