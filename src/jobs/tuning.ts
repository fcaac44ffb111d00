/**
 * The numbers that steer the jobs, each with its reason. They were found by trial, and none changes what a result means.
 * Energies and gradients are in units of the model's scale, and tensors have norm 1.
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

/** The best product state as a bound on a search. */
export const BOUND = {
  /** A search that ends further above it than this has found a poor minimum, and starts again from there. */
  missedBy: 1e-5,
  /** One that lies below it by less than its own error, and less than this, has found that very state. */
  largestDoubt: 1e-6,
} as const;

/** The relative size of the noise on a start. */
export const NOISE = {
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
  /** On a product state of fermions. */
  forFermions: 0.5,
  /** On a product state with charges, which forbid most entries. */
  withCharges: 0.5,
  /** On a product state from D=3 on: strong enough to miss the minima of each smaller D. Two sizes take turns. */
  strong: 1.5,
  stronger: 2.5,
  /** Up to D=2, the entries of a start with both signs run from this to 1. */
  lowestEntry: -0.5,
} as const;

/** The simple update that makes a start. A few long time steps do, since the search does the rest. */
export const EVOLVED_START = {
  taus: [0.3, 0.1],
  tolerance: 1e-3,
  maxSteps: 30,
  /** The spins of fermions order far more slowly than the particles hop. */
  maxStepsForFermions: 200,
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

/** How exactly a point of the descent is evaluated. Far from the minimum a rough gradient does. */
export const ACCURACY = {
  /** The least gradient of so many iterations sets the tolerances. */
  recentIterations: 4,
  /** The root of what they gain counts in its place if that is less, but as no less than this share of it. */
  leastShare: 0.03,
  /** Each tolerance is that gradient's norm times `perGradient`, within these bounds. */
  environment: { perGradient: 1e-2, least: 1e-11, most: 1e-4 },
  solver: { perGradient: 1e-1, least: 1e-9, most: 3e-3 },
  /**
   * An environment whose energy is corrected may be rougher by this factor. Its gradient is not corrected, and can be off by
   * several times its residual. A steep descent bears that, but near a saddle the noise would hide the way down.
   */
  lag: { perGradient: 1e4, least: 5, most: 100 },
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
  /** The longest move of one tensor in an iteration. */
  maxMove: 0.5,
  /** Where so many environments fail in one line search, shorter steps fare no better. */
  maxFailures: 3,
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
  /** The default of --energy-tolerance. A larger D has flat directions, along which a search gains next to nothing for long. Charges remove most of those. */
  tolerance: { upToD2: 1e-7, beyond: 1e-6, withCharges: 1e-7 },
  /** A window must gain this share of the energy's error. */
  shareOfError: { atLastChi: 0.05, atEarlierChi: 0.3, inStart: 0.1 },
  /** Before the last χ, the user's tolerance counts this many times. */
  earlierTolerances: 10,
  /** A state that comes settled from a smaller χ shows it sooner: half a window gains less than this share. */
  shareInHalfWindow: 0.25,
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
   * last `iterations` have gained. If it finds the working energy too low by that share, χ is raised.
   */
  suspicion: { iterations: 4, growth: 1.5, shareOfGain: 0.3 },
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

/** How far the Gram matrices on the two sides of a finite state's bond may differ. */
export const BALANCE = {
  /** Above this, the bonds are balanced down to `tolerance`. */
  lopsided: 0.1,
  tolerance: 0.01,
  maxPasses: 20,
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

/** Evolution in imaginary time. */
export const EVOLUTION = {
  /** The last time step, unless the user gives one. */
  lastTau: 0.01,
  /** Time steps fall by this factor from the longest, since long ones get near the fixed point sooner. */
  tauFactor: 3,
  longestTau: { simple: 0.3, fitted: 0.1 },
  /** The simple update is judged by its tensors, the others by the energy of each gate. */
  tolerance: { simple: 1e-5, fitted: 1e-4 },
  /** For a stage that only prepares the next. */
  roughTolerance: 1e-3,
} as const;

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

/** The estimate of a run's memory, in copies of its largest tensors. */
export const MEMORY = {
  /** In bytes: Node itself, and garbage that waits to be collected. Sampling has no tape, and needs less. */
  overhead: 200 * 2 ** 20,
  samplingOverhead: 2 ** 27,
  /** The tape of one step holds this many times the step's own slabs. */
  tapedSlabs: 5,
  normMatrices: 3,
  /** A linear solve seldom holds more vectors than the usual ones, and needs a few beside its basis. */
  krylovVectors: { usual: 40, besideBasis: 4 },
  /** Charges leave one in so many entries of a large tensor, or fewer. */
  sparsity: { parity: 2, sz: 4.5, n: 4.5, "n,sz": 16 },
  /** For the variance: the ends of channels, with the Krylov vectors that sum them. */
  channelEnds: 100,
  /** A fitted update holds the metric of a gate's whole path this many times over. */
  metricCopies: 6,
} as const;
