/** The numbers that steer the contraction of the imaginary-time network. */

export const BULK = {
  /** Relative to the model's scale, a smaller asymmetry is rounding. */
  rounding: 1e-10,
  /** Relative to the first, a smaller part of a gate is far below the error of the time step. */
  cutoff: 1e-12,
} as const;

export const GROWTH = {
  /** The change of the corner spectrum per unit of time, 1/scale. An order parameter enters it squared, so one that dies out ends near 1e-5. */
  tolerance: 1e-10,
  /** The same for the runs that only give an error of the energy. */
  roughTolerance: 1e-8,
  /** States near the cut may take turns for ever. So it ends once so many steps have brought no gain. */
  patience: 1000,
  /** The full method inverts Schmidt values, but none below this share of the first. */
  cutoff: 1e-12,
} as const;
