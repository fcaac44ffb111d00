/** Tells whether two searches of one Hamiltonian have found different states. */
import { TIE } from "../mean-field/product-state.ts";

/** What a state has in common with all its images under the model's symmetries, whatever their cells. */
export interface Signature {
  /** At a target density it leaves out the chemical potential, which each search tunes for itself. */
  readonly energy: number;
  /** The contraction's error, and what a search that did not converge might still have gained. */
  readonly error: number;
  /** The size of a typical energy of the model. */
  readonly scale: number;
  /** The derivative of the energy by the swept parameter. It jumps at every first-order transition. */
  readonly slope?: number;
  /** Means and spreads over the sites. */
  readonly moments: Readonly<Record<string, number>>;
}

/** Converged searches of one minimum end up to this far apart, in units of the model's scale. */
export const SCATTER = 1e-6;

/** The moments of the local minima of one phase differ by a few hundredths. */
export const LEAST_CONTRAST = 0.05;

/** Right at a crossing the energies agree. States count as two all the same if their observables differ this much. */
const PLAIN_CONTRAST = 0.2;

/** With a larger error than this, in units of the model's scale, a state is too rough for its observables alone to count. */
const ROUGH_ERROR = 1e-3;

/** The largest difference in an observable. It is relative for values above 1, whose size depends on the units. */
export function contrast(a: Signature, b: Signature): number {
  const pairs = [
    [a.slope, b.slope],
    ...Object.keys(a.moments).map((key) => [a.moments[key], b.moments[key]]),
  ];
  const differences = pairs.map(([first, second]) =>
    first === undefined || second === undefined
      ? 0
      : Math.abs(first - second) / Math.max(1, Math.abs(first), Math.abs(second)),
  );
  return Math.max(...differences);
}

/** By more than a tie, or rounding would turn a chain's order at random. */
export const isLower = (a: Signature, b: Signature): boolean => a.energy < b.energy - TIE * a.scale;

export function areDifferent(a: Signature, b: Signature): boolean {
  const error = a.error + b.error;
  if (Math.abs(a.energy - b.energy) > error + SCATTER * a.scale) return contrast(a, b) > LEAST_CONTRAST;
  return error < ROUGH_ERROR * a.scale && contrast(a, b) > PLAIN_CONTRAST;
}
