/** The numbers that steer a search with the plaquette ansatz, in the units of `jobs/tuning.ts`. */

export const PLAQUETTE = {
  /** Random starts find different minima, above all near a transition and on a small torus. */
  starts: 4,
  /** The entries of a start lie between one of these and 1, in turn. */
  lowestEntries: [0, -0.5, -1],
  /** The noise that a user's state gets on the states by which its bonds have grown. */
  noise: 0.05,
  /** The contraction is exact, and near a transition the moment hardly changes the energy. So the default tolerance is tight. */
  energyTolerance: 1e-11,
  window: 10,
  /** A start can creep for ever towards tensors of infinite norm. It ends after so many iterations. */
  mostIterations: 1000,
  /** Such a start deserves a warning if its last window has still gained this much. */
  notableGain: 1e-7,
  rounding: 1e-14,
  /** The longest move of an iteration, for tensors of norm 1. */
  maxMove: 0.5,
  /** The tape holds about this many halves of a block for each product of the Hamiltonian and each site along a side. */
  halvesOnTape: 4,
} as const;
