/**
 * The numbers that steer several jobs, each with its reason. The folder of each job has its own in a file of this name.
 * They were found by trial, and none changes what a result means. Energies and gradients are in units of the model's scale, and tensors have norm 1.
 */

/** How the environment dimension is chosen. */
export const CHI = {
  /** The usual χ is this times D², and at least `leastUsual`. */
  usualPerDSquared: 2,
  leastUsual: 16,
  /**
   * The first iterations are far from the minimum, so at a large D a smaller χ does. On c4v the corner is Hermitian, and its
   * truncation is so benign that still less will do, unless sectors must share the states.
   */
  first: { onC4v: { perDSquared: 1, least: 16 }, elsewhere: { perDSquared: 1.5, least: 24 } },
  /** That first χ is rounded up to whole vector registers. */
  multiple: 8,
  /** On the triangular network the first χ is this times D, since a step costs far more there. */
  triangularPerD: 8,
  /** An automatic χ stops growing at this times D², or at `leastLargest` if that is more. */
  largestPerDSquared: 8,
  leastLargest: 64,
  /** An automatic χ is raised until the energy's error is below this. */
  errorGoal: 1e-5,
  /** Charges make a larger χ cheap, and are for a D at which the next one gains hardly more than that. */
  errorGoalWithCharges: 2e-6,
  /** Below the D that its model asks for, a state is off by far more than this anyway. */
  errorGoalAtTooSmallD: 2e-4,
  /** Within `goals` times the goal, χ stays once a raise has divided the error by less than `leastFall`, and gained less than that error. */
  futileRaise: { goals: 10, leastFall: 2 },
  /** χ grows in small steps where it may turn out to be enough, and in large ones towards a χ that the user has named. */
  smallGrowth: 1.5,
  largeGrowth: 2,
  /** A χ within this factor of the largest is not worth a stage of its own. */
  nearLargest: 1.15,
  /** A state that comes without a run is measured at this times D², and at least at `leastMeasuring`. */
  measuringPerDSquared: 6,
  leastMeasuring: 32,
} as const;

/** The short starts of a search. */
export const STARTS = {
  /** Up to this D, starts are cheap, so a landscape that shows many minima gets more of them, up to `mostCheap`. */
  cheapD: 2,
  mostCheap: 16,
  cheapOnC4v: 2,
  cheapElsewhere: 3,
  /** At D=3, a third of all starts end in a poor minimum. Larger D has fewer, and each start costs more. */
  byD: { 3: 5, 4: 2 } as Readonly<Record<number, number | undefined>>,
  /** With charges, the starts compare the simple update's choices of them. Up to this D they are worth it, on a small cell. */
  ofCharges: { count: 2, largestD: 6, mostTensors: 4 },
  /** Starts that end further apart than this have found different minima. */
  differentMinima: 2e-5,
  /** One that ends with a gradient above this has broken off, and has found none. */
  brokenOffGradient: 0.05,
  /** A start has shown which minimum it is bound for once a window gains less than this, or after `maxIterations`. */
  settledGain: 5e-5,
  maxIterations: 60,
  /** A start is dropped if it could not beat the best one in `horizon` more iterations, at the pace of its last `over`. */
  race: { over: 4, horizon: 20, leastIterations: 8 },
  /** An environment that takes more steps than this is not worth the wait while there are other starts. */
  environmentSteps: 100,
  /** With a gradient below this, a given state may be a saddle that its symmetry holds it on. */
  stationaryGradient: 1e-9,
  /** A start whose first gradient fails is drawn again, so many times. */
  redraws: 3,
  /** The kinds of start repeat after this many. */
  cycle: 4,
} as const;

/** The look at a result that tells which symmetries it has kept. */
export const GLANCE = {
  /** A plain order shows even in so rough an environment. */
  chi: 8,
  /** A search that has not quite converged leaves moments tilted by less than this, and a condensate or pairs of less than that. */
  faintMoment: 0.05,
  faintAmplitude: 0.01,
  /** Spins are collinear if the length of their mean falls short of their mean length by less than this. */
  collinear: 1e-3,
} as const;

/** The relative size of the noise on a start. */
export const NOISE = {
  /** From this D on, the minima of each smaller D are saddles in the way of a descent, and a start needs strong noise to miss them. */
  strongFromD: 3,
  /** Breaks a symmetry, but leaves a state in its valley. */
  weak: 0.02,
  /** Less than this leaves new bond states in a shallow valley beside the old minimum. */
  forNewBondStates: 0.2,
  /** On the mean-field state, before it is evolved. */
  onMeanField: 0.1,
  /** A fitted update cannot move into a bond state that is empty; this much is enough. */
  beforeFitting: 1e-2,
  /** A sampled search is noisy itself, so its new bond states need less. */
  beforeSampling: 0.05,
  /**
   * On an evolved state. With weak noise, a descent lingers on the update's saddle, and ends in a poor minimum beside it.
   * Bosons count as spins. Fermions bear less, and have no second start to make up for a bad one.
   */
  onEvolved: { spins: 0.8, fermions: 0.3 },
  /** On a product state of fermions. */
  forFermions: 0.5,
  /** On a product state with charges, which forbid most entries. */
  withCharges: 0.5,
  /** On a product state. Two sizes take turns. */
  strong: 1.5,
  stronger: 2.5,
  /** Below `strongFromD`, the entries of a start with both signs run from this to 1. */
  lowestEntry: -0.5,
} as const;

/** The simple update that makes a start. A few long time steps do, since the search does the rest. */
export const EVOLVED_START = {
  taus: [0.3, 0.1],
  tolerance: 1e-3,
  maxSteps: 30,
  /** The spins of fermions order far more slowly than the particles hop. */
  maxStepsForFermions: 200,
  /** With less weight than this beside the first state of each bond, the update has found a product state. */
  leastEntangled: 1e-4,
  /**
   * How the starts choose their charges, in turn. A new bond state enters with little weight, and is dropped before it has grown,
   * unless the bonds `overshoot` D at first. And the update is blind to loops, which need a bond's heaviest charge `repeated`.
   */
  charges: [
    { overshoot: 2, repeated: 0 },
    { overshoot: 2, repeated: 1 },
    { overshoot: 0, repeated: 0 },
  ],
} as const;

/** The truncation guard. */
export const GUARD = {
  /** The tolerance behind every final energy. */
  preciseTolerance: 1e-9,
  /** A check along the way stays above that, which tells the two kinds apart. */
  finestRoughTolerance: 1e-8,
  /** An environment that grows to a check's χ has settled at this share of its former truncation error, or else at `loosestTolerance`. */
  unsettledShare: { rough: 0.1, precise: 0.005 },
  loosestTolerance: 1e-4,
  /** The steps of the two spells after which a check along the way looks whether its energy has come to rest. */
  spells: { first: 8, second: 12 },
  /** A fresh environment that has come this far is not one that tumbles. */
  freshTolerance: 1e-3,
  /** An environment that changes by less than this in a step has chosen its fixed point. */
  openingTolerance: 1e-2,
  /** If a fresh environment at the working χ takes more steps than this, the check starts at its own χ instead. */
  freshSteps: 500,
  /** A state can be so ill conditioned that its environment tumbles for ever at one χ. A check tries another after so many steps. */
  hopelessSteps: 100,
  /** After the first check at a χ, which tells its error, one follows every so many iterations. */
  interval: 40,
  /** While so many iterations still gain this much, a check follows them, so that a run that is cut short has a recent one. */
  fastDescent: { iterations: 15, gain: 3e-3 },
  /**
   * One comes sooner, once the error that the truncation suggests has grown by the factor `growth`, and by this share of what the
   * last few iterations have gained. If it finds the working energy too low by that share, χ is raised.
   */
  suspicion: { growth: 1.5, shareOfGain: 0.3 },
  /** A check has twice the working χ while that adds at most `cheapExcess`, and never less than `leastFactor` times. */
  factor: 2,
  cheapExcess: 32,
  leastFactor: 1.5,
  /** A check whose environment does not converge tries a χ that is larger by each of these. */
  retries: [2, 4],
  /** A check has a larger χ to settle, so it gets this many times the steps of a working environment. */
  patience: { rough: 2, precise: 3 },
  /** A confirmed energy that lies less than this below the working one (a fall) is converging as usual. */
  usualFall: 1e-3,
  /** The error of such a fall counts against a state with at least the first weight, and at most the second. */
  weightOfFall: { least: 0.1, most: 2 },
  /** A rough environment leaves the energy open by this share of its tolerance. */
  slackPerTolerance: 0.1,
  /** A confirmed energy that rises by less than this has not parted from the working one. */
  harmlessRise: 1e-6,
  /** An energy's error is seldom below this times the square of its environment's truncation error. */
  errorPerTruncationSquared: 0.1,
  /** An error above this deserves a warning. */
  largeError: 1e-3,
} as const;

/** How far the Gram matrices on the two sides of a finite state's bond may differ. */
export const BALANCE = {
  /** Above this, the bonds are balanced down to `tolerance`. */
  lopsided: 0.1,
  tolerance: 0.01,
  maxPasses: 20,
} as const;

/** A target density. */
export const DENSITY = {
  /** How near the target a search must come. */
  tolerance: 2e-4,
  /** Each trial of an evolution is a whole run, so it may miss by more. */
  evolutionTolerance: 1e-3,
  /** For a search's start; the search corrects the rest. */
  startTolerance: 0.01,
  /** The penalty is half this, times the square of the density's error. */
  stiffness: 20,
  /** How often a search moves the chemical potential, and how many values an evolution tries. */
  maxMoves: 40,
  maxTrials: 24,
  /** A density that has not moved when the chemical potential has gone this far, never will. */
  farthest: 100,
  /** A bracket narrower than this share of the tolerance holds a jump of the density. */
  jumpWidth: 0.1,
} as const;

/** The time that is held back before a limit, for the last check. */
export const RESERVE = {
  /** A search needs one more iteration and its check: this many times its longest iteration. */
  descent: 2.5,
  /** That is too little before any iteration has included a check, so it is this many, within a share of the limit. */
  coldCheck: 10,
  coldCheckShare: 0.1,
  /** Each final sample costs this many of an iteration, since its χ is larger. */
  perFinalSample: 3,
  /** A Trotter step says nothing about the cost of measuring, so an evolution holds back this share of its limit. */
  evolutionShare: 0.25,
} as const;

/** The estimate of a run's memory, in copies of its largest tensors. */
export const MEMORY = {
  /** In bytes: Node itself, and garbage that waits to be collected. Sampling has no tape, and needs less. */
  overhead: 200 * 2 ** 20,
  samplingOverhead: 2 ** 27,
  /** The tape of one step holds this many times the step's own slabs. */
  tapedSlabs: 5,
  normMatrices: 3,
  /** Measured, for a term on a patch of three or four rows. */
  growingHalves: 6,
  /** The matrices of the terms count for large sites. Measured, with the model, its checks, the density matrices and their garbage. */
  termCopies: 64,
  /** A linear solve seldom holds more vectors than the usual ones, and needs a few beside its basis. */
  krylovVectors: { usual: 40, besideBasis: 4 },
  /** Charges leave one in so many entries of a large tensor, or fewer. */
  sparsity: { parity: 2, sz: 4.5, n: 4.5, "n,sz": 16 },
  /** For the variance: the ends of channels, with the Krylov vectors that sum them. */
  channelEnds: 100,
  /** A fitted update holds the metric of a gate's whole path this many times over. */
  metricCopies: 6,
} as const;
