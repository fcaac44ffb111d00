/** The numbers that steer a measurement, in the units of `jobs/tuning.ts`. */

/** Measurements. */
export const MEASURING = {
  /** Correlators are given up to this distance, unless the user names one. */
  distance: 10,
  /** A Fourier sum that leaves out correlations above this deserves a warning. */
  notableCorrelation: 1e-6,
  /** A variance below this is negative by more than rounding. */
  negativeVariance: -1e-8,
  /** On a finite lattice, the variance weights the state with 1 ± a term of this norm. A smaller one would magnify the truncation. */
  weightOfTerm: 0.5,
  /**
   * With a χ to fall back on, an environment is given up once it has got nowhere for this share of the steps that it may take.
   * At such a pace, the remaining steps would gain only about one digit.
   */
  hopelessSteps: { shareOfSteps: 0.04, least: 100 },
} as const;

/** Overlaps and Rényi entropies on a finite lattice. */
export const OVERLAP = {
  /** The purities of n states take n⁴ contractions. */
  mostStates: 6,
  /** A larger change at a lower χ deserves a warning. */
  notableError: 1e-3,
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

/** The entanglement on a cylinder. */
export const CYLINDER = {
  /** The exact transfer matrix is the default while its largest intermediate has no more entries. It then takes seconds. */
  exactEntries: 2 ** 22,
  /** The most levels that are listed. The entropies count them all. */
  mostLevels: 500,
  /** A weight below this share of the first is rounding. */
  leastWeight: 1e-11,
  /** A ring of edges is made again with this share of χ, which shows how far the entropy has settled. */
  lowerChi: 2 / 3,
  /** A larger change of the entropy deserves a warning, as does a larger negative weight. */
  notableError: 1e-3,
  notableNegativeWeight: 1e-4,
  /** The plane's edges suit a cylinder if correlations have fallen below this once they have gone around it. */
  notableCorrelation: 1e-2,
  /** A second eigenvalue this near the first lets the cylinder's ends be felt a hundred rings away. */
  degenerate: 0.99,
  /** Bonds have a Z2 symmetry if it is violated by less than this share of the weight of their rarer parity. */
  symmetryViolation: 1e-2,
  /** A parity with less weight than this is idle. */
  idleParity: 1e-6,
  /** For the memory: how many copies of the largest block a diagonalisation holds, and of a boundary state's intermediates a step. */
  blockCopies: 12,
  intermediateCopies: 12,
} as const;
