/** The numbers that steer thermal runs and quenches. Energies are in units of the model's scale, and times in its inverse. */

export const CURVE = {
  /** The default D. Electrons need more, since the gate of one bond already takes sixteen states. */
  D: { usual: 4, electrons: 16 },
  /** The default step. Its Trotter error lies below the error of those D. */
  step: { beta: 0.1, time: 0.1 },
  /** Correlations are short until a transition is near, so χ starts far below D². */
  chi: { least: 16, perD: 3 },
  /** It rises, up to the larger of these, while the check moves the energy by more than `settled`. */
  largestChi: { least: 48, perD: 5 },
  settled: 1e-5,
  /** The tolerance of the environments. Derivatives are differences between them, so it is tight. */
  tolerance: 1e-8,
  /** The specific heat comes from states that lie this share of a step on either side. */
  sideStep: 0.25,
  /**
   * The susceptibility comes from weighting the state by exp(±h·Sz/2), with h = `field`/ξ². The environments follow that in spells of
   * `steps`·ξ, until one changes it by less than this share. In a mixture of orders that never happens.
   */
  tilting: { field: 1e-3, steps: 3, tolerance: 2e-3, spells: 8 },
  /** An environment that has taken so many steps may have chosen between two orders. Its check starts without the states below `cutoff`, which weigh its square. */
  lingering: { afterSteps: 20, cutoff: 3e-3 },
  /** No environment of these χ has so long a correlation length, unless it mixes several ordered states. */
  endlessLength: 1e4,
  /** The states of the earlier points stay in the checkpoint while they have no more entries than this together. */
  keptEntries: 2 ** 23,
} as const;

export const TRUST = {
  /** Beyond this summed truncation error, local means are off by about a per cent or more. */
  truncationError: 0.01,
  /** Stochastic reconfiguration loses less for the same sum, since it sees the whole lattice. */
  sampledTruncationError: 0.02,
  /** An energy that should be conserved may drift by this much. */
  drift: 3e-3,
  /** A peak of the correlation length counts as a transition if it is this many sites long. */
  criticalLength: 3,
} as const;

export const RENORMALIZING = {
  /** The default D of fermions. Each has room for two kinds of each hop. */
  D: { spinless: 8, electrons: 12 },
  /** The passes end once one moves the local means by less than this share of their distance from the start, or after so many. */
  settled: 0.01,
  passes: 30,
  /** The tolerance of their environments. A smaller change counts as none. */
  tolerance: 1e-6,
  /** The gradient of a stack holds about so many of its largest intermediates. */
  intermediates: 8,
} as const;
