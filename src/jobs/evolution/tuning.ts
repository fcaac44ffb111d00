/** The numbers that steer an evolution, in the units of `jobs/tuning.ts`. */

/** Evolution in imaginary time. */
export const EVOLUTION = {
  /** The last time step, unless the user gives one. */
  lastTau: 0.01,
  /** Time steps fall by this factor from the longest, since long ones get near the fixed point sooner. */
  tauFactor: 3,
  longestTau: { simple: 0.3, fitted: 0.1 },
  /** The simple update is judged by its tensors, the others by the energy of each gate. */
  tolerance: { simple: 1e-5, fitted: 1e-4 },
  /** For a stage that only prepares the next. */
  roughTolerance: 1e-3,
} as const;
