/** Where each of a search's short starts begins. */
import type { Peps } from "../state/peps.ts";
import { hasUnusedBondStates, nudged, randomState } from "../state/start.ts";
import type { Random } from "../tensor/random.ts";
import { length } from "../tensor/vector.ts";
import type { Problem, StatePoint } from "./objective.ts";

/** Noise that only gives a real state an imaginary part. */
const NUDGE = 0.02;
/** Less noise than this leaves new bond states in a shallow valley beside the old minimum. */
const SHOVE = 0.2;

/** At D=3, a third of all starts end in a poor minimum. Larger D has fewer, and each start costs more. */
export const defaultStarts = (D: number): number => [2, 2, 5, 2][D - 1] ?? 1;

/** With a gradient below this, a given state may be a saddle that its symmetry holds it on. */
const STATIONARY = 1e-9;

const lacksImaginaryPart = ({ sites }: Peps): boolean =>
  sites.every((site) => site.isComplex && !site.imagParts().some(Boolean));

/** Whether the search could not make full use of the state as it is. */
export const needsNudge = ({ state, gradient }: StatePoint): boolean =>
  length(gradient) < STATIONARY || hasUnusedBondStates(state) || lacksImaginaryPart(state);

/** A given state with noise on it, or else a random one. */
export function startingState({ model, settings }: Problem, random: Random, given?: Peps): Peps {
  const { cell, D, complex } = settings;
  if (!given) return randomState(cell, model.space.dimension, D, complex, random);
  return nudged(
    given,
    lacksImaginaryPart(given) && !hasUnusedBondStates(given) ? NUDGE : SHOVE,
    complex,
    random,
  );
}
