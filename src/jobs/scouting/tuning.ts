/** The numbers that steer the choice of a cell, in the units of `jobs/tuning.ts`. */

/** The choice of the cell. */
export const SCOUTING = {
  /** Fluctuations can favour an order whose mean-field energy lies this far above the best. The usual cell gets more benefit of the doubt. */
  window: { rival: 0.03, usual: 0.1 },
  /** The simple update cannot rank two orders that lie closer than this. */
  resolution: 1e-3,
  /** Between orders that tie in the mean field, it is also unsure by this share of what it has gained on that. */
  shareOfGain: 0.05,
  /** A classical order that gains less than this is not worth complex tensors, a spiral or a warning. */
  notableGain: 2e-5,
  /** The bond dimension of a scout, and its short evolution. */
  D: 2,
  schedule: { taus: [0.4, 0.15], tolerance: 3e-3, maxSteps: 15 },
  /** A rough contraction tells orders apart. */
  contraction: { chi: 8, tolerance: 1e-4, maxSteps: 30 },
} as const;
