/** The numbers that steer runs on the cubic lattice, in the units of `jobs/tuning.ts`. */

export const CUBIC_SIZES = {
  /** The boundary's default dimension is this times D, as Lukin and Sotnikov advise. */
  boundaryPerD: 2,
  /**
   * The default χ. A single layer cuts between ket and bra, and so needs more, for a far lower price. Up to about 16D its states go to
   * that cut, and the energy rests on a plateau. So the smaller χ of the error must lie beyond that too.
   */
  chi: { boundary: { least: 16, perD: 6 }, "single-layer": { least: 32, perD: 28 } },
  /** Below this D, the fused layers are the faster, and their environment settles more surely. */
  singleLayerFromD: 4,
  /** The errors come from contractions with these shares of the two. */
  smaller: { boundary: 0.75, chi: 2 / 3 },
  /** The default cluster is the cube while its largest tensor has no more entries than this. */
  clusterEntries: 2 ** 28,
  /** How many of the largest tensor a contraction holds at once. */
  copies: { cluster: 4, grownBoundary: 8, fusedCorner: 14, singleLayerCorner: 16 },
} as const;

/** An error of the energy above this deserves a warning, as does a boundary or an environment that still changes by more. */
export const CUBIC_DOUBTS = { energy: 1e-3, residual: 1e-3 } as const;
