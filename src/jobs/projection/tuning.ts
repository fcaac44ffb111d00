/** The numbers that steer Green's function Monte Carlo, in the units of `jobs/tuning.ts`. Times are imaginary, in one over the model's scale. */

export const PROJECTION = {
  /** The weights spread with the lattice, and the population must grow to keep them together. */
  walkers: { least: 128, perTensor: 4 },
  /**
   * On an open lattice, a hop and its reverse see the same boundaries, so truncation biases the energy only in the second order.
   * Up to D=3, a torus keeps each pair of rows whole.
   */
  leastChi: { open: 4, torus: 9 },
  /** The guide's own energy takes so many sweeps of each walker. At the limit, that takes about half as long as the shortest projection. */
  sweepsOfGuide: { first: 32, most: 256 },
  /** Adding the flipped guide doubles the time, so it is done only where ln|W(x)/W(Px)| is typically above this. */
  brokenFlip: 1,
  /** The default time of one block. The slowest modes of an ordered state are its tower of states, whose gap falls as one over the sites. */
  relaxation: { least: 3, perSite: 0.11 },
  /** Between two reconfigurations, the logarithms of the weights drift apart by no more than about this. */
  spreadOfWeights: 0.7,
  /** The blocks that are left out at first, and those over which the weight of the whole population is remembered. */
  warmUpBlocks: 3,
  memoryBlocks: 2,
  /** Forward walking takes a snapshot of the walkers so many times in a block. */
  snapshotsPerBlock: 8,
  /** A run ends with no fewer than `least` bins, and whenever it has twice that, they merge in pairs. Fewer than `toEstimate` give no error. */
  bins: { least: 20, toEstimate: 4 },
  /** The default error of an exact energy. A bound is off by its nodes anyway, so a share of what it has gained will do, for it and its guide. */
  error: { exact: 1e-4, shareOfGain: 0.1 },
} as const;

/** When a result may be wrong. */
export const PROJECTION_DOUBTS = {
  /** Two estimates that should agree differ by this many errors. */
  surprisingErrors: 4,
  /** The remembered weights leave the generations worth less than this share of their number. */
  effectiveShare: 0.3,
  /** The guide bars this share of the Hamiltonian's elements. */
  barredShare: 1e-4,
  /** ln|W(x)/W(x′)| is typically above this, where x′ is the image of x under a symmetry. Less is the unevenness of any guide. */
  brokenSymmetry: 2,
  /** A larger χ changes the local energies by this share of their spread. The bias is of the second order in that. */
  shareOfSpread: 0.1,
  /** A block lasts less than this share of the default time. */
  shareOfRelaxation: 0.5,
  /** Differences below this are rounding. */
  rounding: 1e-10,
} as const;
