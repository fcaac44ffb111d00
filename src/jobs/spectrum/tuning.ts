/** The numbers that steer a calculation of excitations as a whole, in the units of `jobs/tuning.ts`. */

export const SPECTRUM = {
  /** The usual χ is this times D², rounded up to a `multiple`. The projectors respond to a wave, so it can be small. */
  chi: { perDSquared: 2.5, least: 12, multiple: 4 },
  /** The errors come from a χ that is larger by this factor. */
  checkFactor: 1.5,
  /** From this D on, it pays to look for charges that the state's zeros show. */
  leastDForCharges: 3,
  /** A path has so many momenta, unless the user names a number. */
  pathPoints: 20,
  /** An error of the lowest energy beyond this deserves a warning. */
  notableError: 0.05,
  /** The grid of S(q,ω) has so many steps for each half width of a peak. With fewer than the least, it may miss 6% of a peak's height. */
  frequencies: { perBroadening: 4, leastPerBroadening: 2, most: 2000 },
  /** For each tensor, in corners grown by one site: what a tape holds, and what each vector of a batch adds while it passes. */
  slabs: { tape: 150, tangent: 130 },
} as const;
