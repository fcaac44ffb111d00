/** The numbers that steer the cubic lattice's updates and contractions. */

export const GAUGE = {
  /** Values of a message below this share of its first are rounding. */
  cutoff: 1e-14,
  /** A state's own weights are cheap, so they are found in full. */
  precise: { tolerance: 1e-11, maxSteps: 200 },
  /** Before a truncation. Its error is of second order in that of the messages. */
  toTruncate: { tolerance: 1e-7, maxSteps: 20 },
  /** A boundary that has just absorbed a plane is large, and the product of the old weights is a good guess for it. */
  ofGrownBoundary: { tolerance: 1e-3, maxSteps: 1 },
} as const;

export const BOUNDARY = {
  /** It has settled when no weight changes by more than this from plane to plane. Correlations are short, so that takes about ten. */
  tolerance: 1e-5,
  mostPlanes: 30,
} as const;

export const PLANE = {
  /** Far below what the boundaries' truncation leaves. */
  tolerance: 1e-5,
  /** A start knows nothing of which bonds are kets and which bras, and takes so many rows of the lattice to be forgotten. A small χ does for that. */
  warmUp: { rows: 8, chi: 12 },
  /** A single layer grows too slowly from that start if a bond of a boundary has no second weight above this share of its first. Equal couplings give 0.009. */
  thinBelow: 0.003,
  /** States near the cut of a single layer take turns for ever. So it ends once so many rows of the lattice have brought no gain, and reports its residual. */
  patience: 6,
} as const;

export const MEAN_FIELD = {
  /** Random product states, each relaxed until it gains less than `tolerance`, in units of the model's scale. */
  starts: 4,
  tolerance: 1e-13,
  maxSteps: 2000,
  /** Energies closer than this are equal. */
  tie: 1e-7,
} as const;

export const OTHER_ORDERS = {
  /** The cube holds all layered orders, and is tried twice against local minima. The others hold spirals of a quarter or a third of a turn. */
  periods: [
    [2, 2, 2],
    [2, 2, 2],
    [4, 2, 2],
    [2, 4, 2],
    [2, 2, 4],
    [6, 2, 2],
    [2, 6, 2],
    [2, 2, 6],
  ],
  /** It need only get below the two sublattices, by this share of the model's scale, and not converge. */
  passes: 8,
  margin: 1e-3,
} as const;
