/** Where each of a search's short starts begins. */
import type { Peps } from "../state/peps.ts";
import { hasUnusedBondStates, nudged, randomState } from "../state/start.ts";
import type { Random } from "../tensor/random.ts";
import type { Problem } from "./objective.ts";

const NUDGE = 0.02;

/** At D=3, a third of all starts end in a poor minimum. Larger D has fewer, and each start costs more. */
export const defaultStarts = (D: number): number => [2, 2, 5, 2][D - 1] ?? 1;

/** Whether the search could not make full use of the state as it is. */
export const needsNudge = ({ settings }: Problem, given: Peps): boolean =>
  hasUnusedBondStates(given) ||
  (settings.complex && given.sites.every((site) => !site.imagParts().some(Boolean)));

export function startingState(problem: Problem, number: number, random: Random, given?: Peps): Peps {
  const { cell, D, complex } = problem.settings;
  if (given && number === 1)
    return needsNudge(problem, given) ? nudged(given, NUDGE, complex, random) : given;
  return randomState(cell, problem.model.space.dimension, D, complex, random);
}
