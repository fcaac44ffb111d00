/** The numbers that steer sampling, in the units of `jobs/tuning.ts`. */

/** Monte Carlo. */
export const SAMPLING = {
  chains: 64,
  samplesToMeasure: 4096,
  /** The noise of a step grows with the lattice, so the first iterations take this many samples for each so many tensors. */
  samplesPerIteration: 1024,
  tensorsPerBatch: 128,
  /** The samples stop growing before they take more than this share of the memory. */
  shareOfMemory: 0.5,
  /** The descent before the sampling. Beyond `largestD`, its double layer would cost as much as all the samples. */
  descent: { iterations: 50, largestD: 4, leastChi: 8, chiPerDSquared: 1.5 },
  /** A single layer needs a far smaller χ than a double one. The two parities of fermions share it between them. */
  chi: { least: 8, perD: 2, perDForFermions: 4 },
  /** An exact sum bears a step this many times longer. */
  stepWithoutNoise: 4,
  /** Progress is judged by the mean energies of two windows of this many iterations. */
  window: 20,
  /** The step is halved, and the samples are doubled, this often before the search ends. */
  halvings: 3,
  /** A target is reached when the energy lies this many standard errors below it. */
  errorsBelowTarget: 2,
  /** The final energy takes this many times the samples of an iteration. */
  finalSamples: 8,
  /** A final energy this many errors above the working one, and more than `harmlessExcess`, has met more than noise. */
  surprisingErrors: 5,
  harmlessExcess: 1e-6,
  /** With fewer moves accepted, or chains shorter than so many autocorrelation times, they may not have seen all that matters. */
  rareMoves: 0.02,
  fewAutocorrelationTimes: 10,
  /** An error below this belongs to an eigenstate, whose chains need not mix. */
  exactError: 1e-12,
} as const;
