/** The numbers that steer a search, in the units of `jobs/tuning.ts`. */

/** The look at a larger bond dimension that ends a search. */
export const PROBE = {
  /** Beyond this D it would cost too much, and seldom find anything. */
  largestD: 3,
  /** Longer than a scout's, since an order that melts does so slowly. */
  schedule: { taus: [0.6, 0.2], tolerance: 1e-3, maxSteps: 40 },
  /** The simple update at the next D is as a rule above a search. If it is below by this much, D is plainly too small. */
  plainGain: 0.01,
  /** So it is if a lower state has less than this share of an order parameter that is above `notableOrder`. */
  meltedShare: 0.3,
  notableOrder: 0.05,
} as const;

/** The best product state as a bound on a search. */
export const BOUND = {
  /** A search that ends further above it than this has found a poor minimum, and starts again from there. */
  missedBy: 1e-5,
  /** One that lies below it by less than its own error, and less than this, has found that very state. */
  largestDoubt: 1e-6,
} as const;

/** How exactly a point of the descent is evaluated. Far from the minimum a rough gradient does. */
export const ACCURACY = {
  /** A descent that gains little for its gradient is treated as having a smaller one, down to this share. */
  leastShareOfGradient: 0.03,
  /** Each tolerance is the gradient's norm times `perGradient`, within these bounds. */
  environment: { perGradient: 1e-2, least: 1e-11, most: 1e-4 },
  solver: { perGradient: 1e-1, least: 1e-9, most: 3e-3 },
  /**
   * An environment whose energy is corrected may be rougher by this factor. Its gradient is not corrected, and can be off by
   * several times its residual. A steep descent bears that, but near a saddle the noise would hide the way down.
   */
  earlyStop: { perGradient: 1e4, least: 5, most: 100 },
  /** A first point is evaluated again if its own gradient calls for a tolerance that is finer by this factor. */
  worthRefining: 10,
  /** A new χ or gauge moves the minimum, so the gradient there is never expected to be below this. */
  leastExpectedGradient: 1e-5,
  /** A user's state may be critical or symmetric, where a rough environment gives a wild gradient. It counts as having this one. */
  gradientOfGivenState: 1e-6,
  /** The noise of an energy is this share of its environment's tolerance, and at least rounding. */
  noisePerTolerance: 0.01,
  rounding: 1e-14,
  /** An environment that takes far more steps than that of a similar state belongs to a state gone wrong. */
  spareSteps: 150,
  stepsPerEarlierStep: 4,
} as const;

/**
 * A nearly critical state, such as a chiral one, whose environment would take thousands of steps. Its search settles for
 * local values, and each environment goes on from the one before.
 */
export const CRITICAL = {
  /** The steps of a first environment, of each later one, and of a check. */
  firstSteps: 100,
  steps: 20,
  checkSteps: 100,
} as const;

/** The descent at one χ. */
export const DESCENT = {
  /** Convergence is judged over this many iterations. */
  window: 10,
  /** Its present pace and gradient are taken over this many, since one iteration alone says little. */
  recentIterations: 4,
  /** The longest move of one tensor in an iteration. */
  maxMove: 0.5,
  /** Where so many environments fail in one line search, shorter steps fare no better. */
  maxFailures: 3,
  /**
   * A descent can run up against states whose environments tumble at its χ. Where a larger χ is to follow anyway, waiting for them is
   * wasted. So a trial is given up after `hopelessSteps` of tumbling, and the χ once `maxFailures` trials of a line search have failed.
   */
  beforeLargerChi: { hopelessSteps: 40, maxFailures: 2 },
  /**
   * At the last of several χ, a step is dear, and a failed trial takes hundreds. A shorter move is cheaper than the wait. So a trial
   * is given up once its residual, however small, has not fallen for `hopelessSteps`. Only one whose failure would end the search is waited for.
   */
  atRaisedChi: { hopelessSteps: 40, hopelessResidual: 0 },
  /** A trial whose gradient is this many times the present one, and above this, has an unstable environment. */
  wildGradient: 1e4,
  /** With a gradient below this, a line search that fails has met rounding, not an obstacle. */
  flatGradient: 1e-5,
  /** To pass a jump of the working energy, a step may give back this share of what the last window has gained. */
  shareGivenBack: 0.5,
  /** A line search of this many evaluations has met a kink, which a larger χ smooths out. */
  roughEvaluations: 6,
  /** At the last χ, a second kink in a window ends the search, but only if the gradient is above this, and the step gained under so many tolerances. */
  steepGradient: 1e-3,
  fruitlessTolerances: 10,
} as const;

/** When a descent has gained enough. Little is won far below the error of this χ, and nothing where a larger one follows. */
export const SETTLING = {
  /**
   * The default of --energy-tolerance. Beyond D=2 it is loose, since there are flat directions, along which a search gains next to
   * nothing for long. Charges remove most of those. And fermions keep the tight one, since their spins order far below the model's scale.
   */
  tolerance: { tight: 1e-7, loose: 1e-6 },
  /** A window must gain this share of the energy's error. */
  shareOfError: { atLastChi: 0.05, atEarlierChi: 0.3, inStart: 0.1 },
  /** Before the last χ, the user's tolerance counts this many times. */
  earlierTolerances: 10,
  /** A state that comes settled from a smaller χ shows it sooner: half a window gains less than this share. */
  shareInHalfWindow: 0.25,
} as const;

export const PRECONDITIONER = {
  /** A rough solve leaves out the directions that hardly change the state. */
  solver: { tolerance: 1e-6, maxSteps: 30 },
  /**
   * The shift of N is the gradient's norm times this. With a smaller one, steps run far along directions that N hardly sees,
   * and end where the state is ill conditioned and its energy has kinks.
   */
  shiftPerGradient: 0.1,
  /** Keeps N + shift invertible. */
  leastShift: 1e-12,
  /** The norm matrix needs no finer environment than this. */
  finestTolerance: 1e-10,
} as const;

/** The optimiser that solves for one tensor at a time. */
export const EIGENVECTOR = {
  /** Directions in which N is smaller than this hardly change the state, and H is mere noise there. */
  unseen: 1e-7,
  /** H − E·N is only a proposal, so its linear solve may be rougher than the environment by this factor. */
  solverSlack: 10,
  /** After the eigenvector itself, mixtures are tried from this angle, in units of π, and halved so many times. */
  firstMixing: 0.1,
  halvings: 10,
} as const;

/** The optimisation of a spiral's q, which counts in full turns. */
export const FREE_SPIRAL = {
  /** For its derivative, by central differences. */
  step: 1e-5,
  maxMove: 0.05,
  gradientTolerance: 1e-6,
  maxIterations: 12,
  /** The tensors follow each move of q and gain more, so a move is made if it gains this share of the energy tolerance. */
  shareOfTolerance: 0.1,
} as const;
