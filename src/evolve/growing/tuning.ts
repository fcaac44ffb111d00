/** The numbers that steer the updates whose bonds grow. */

export const GROWING = {
  /** A bond state below this share of the first is dropped. Its inverse root would only amplify rounding. */
  cutoff: 1e-9,
  /** Before a fit, a gated bond is cut down to this many times D by its singular values, where its whole size would be costly. */
  excess: 2,
  /** A fit ends once a pass gains less than this share of the squared distance. */
  settled: 1e-3,
  /** A squared relative distance below this is rounding, and needs no fit. */
  exact: 1e-15,
  /** The simple update finds the weights of a given state in so many passes without any evolution. */
  weighingPasses: 20,
} as const;

export const FIDELITY = {
  contraction: { tolerance: 1e-8, maxSteps: 200, acceptableResidual: 1e-5 },
  /** How well those contractions give the logarithms. A smaller distance is left as the neighbourhood has it. */
  noise: 1e-11,
  /** The descent goes on while it expects to gain this share of the squared distance, for at most so many iterations. */
  worthwhile: 0.02,
  iterations: 4,
  /** Directions that the neighbourhood sees less than this are moved as if it saw them that much. */
  damping: 1e-6,
} as const;
