/** The numbers that steer the calculation of excitations. */

/** The ground state's environment. */
export const VACUUM = {
  tolerance: 1e-10,
  /** A second derivative divides by the singular values twice, so those that are mere rounding are dropped sooner than for a gradient. */
  cutoff: 1e-10,
  /** If it has not settled after so many steps, smaller χ are tried. The share keeps the check's χ above the working one. */
  trialSteps: 200,
  mostDropped: 4,
  leastShare: 0.75,
} as const;

/** The linear solves of each vector. This leaves the energies about five digits, which is more than χ does. */
export const RESPONSE_TOLERANCE = 1e-6;

/** Vectors share a pass until a corner grown by one site has this many entries for them all. Beyond that, the cache is lost. */
export const BATCH = { entries: 2 ** 17, most: 64 } as const;

/** The cut on the eigenvalues of N. */
export const CUT = {
  /** It lies this far above the noise, so that no kept vector's norm is off by more than a fifth. The check at a larger χ finds what slips through. */
  margin: 5,
  /** The least noise that is assumed, where a physical vector has a norm of about 1. So a sector of mere rounding has no modes. */
  leastNoise: 1e-7,
  /** So many random null vectors measure the noise. */
  probes: 2,
  /** An energy's error holds its change under a cut that is larger by this factor. */
  coarser: 10,
  /** A low mode whose norm changes by this share at the larger χ is noise, and the cut rises. */
  unsteadyNorm: 0.3,
} as const;

/** So many of the lowest modes are checked at the larger χ one by one. The rest go in groups that double in size. */
export const SINGLY_CHECKED = 4;

/** A part of an operator below this share of it is rounding. */
export const FAINT_PART = 1e-10;

export const INSTABILITY = {
  /** An energy must be this far below zero, in units of the model's scale. A Goldstone mode of a converged state is nearer. */
  leastDepth: 1e-4,
  /** The cell that holds the wave has at most this many tensors along each axis. */
  longestPeriod: 12,
  /** A wave vector is rounded by at most this share of a full turn, for the sake of a short period. */
  rounding: 0.04,
  /** The sizes of the wave in the start. The first is small enough for the energy to be quadratic in it. */
  amplitudes: [0.1, 0.2, 0.4, 0.7, 1],
  /** Real tensors are cheaper, so they are taken if they gain at least this share of what complex ones do. */
  realShare: 0.5,
  /** The energies of those candidates need only tell them apart. */
  tolerance: 1e-7,
  maxSteps: 300,
} as const;
