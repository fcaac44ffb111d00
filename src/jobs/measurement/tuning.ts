/** The numbers that steer a measurement, in the units of `jobs/tuning.ts`. */

/** Measurements. */
export const MEASURING = {
  /** Correlators are given up to this distance, unless the user names one. */
  distance: 10,
  /** A Fourier sum that leaves out correlations above this deserves a warning. */
  notableCorrelation: 1e-6,
  /** A variance below this is negative by more than rounding. */
  negativeVariance: -1e-8,
} as const;

/** The search for Z2 topological order. */
export const TOPOLOGY = {
  /** The entropy needs vectors of χ⁴ entries. */
  maxChi: 16,
  /** The entropy multiplies the error of an eigenvalue by the cylinder's circumference. */
  tolerance: 1e-11,
  /** Tensors that are further than this from a symmetry do not have it. */
  maxViolation: 0.2,
  /** A change of the energy that leaves the state as good as it was, and one that spoils it. */
  harmless: 1e-5,
  spoiling: 1e-2,
  /** The contraction starts from a rough one of the state with this noise, which breaks the symmetry. */
  noise: 0.05,
  roughTolerance: 1e-4,
} as const;
