/** The defaults of `corners`, and the limits beyond which it warns. */

export const CORNERS = {
  /** The time step, in units of 1/scale. On a gapped chain it leaves an error of about 1e-6 of the scale. */
  tau: 0.1,
  /** With a longer step, the network has little to do with the Hamiltonian. */
  longestTau: 2,
  /** A step costs χ³ on the chain and χ⁷ on the square lattice, where these are the paper's ranks. */
  chi: { chain: 16, square: 4 },
  D: 4,
  /** The error of the ranks comes from a run with this share of them. */
  smallerRanks: 0.75,
  /** The face is contracted with χ², as the corners are, but with no less than this. */
  leastFaceChi: 16,
  faceTolerance: 1e-7,
  faceSteps: 300,
} as const;

export const CORNER_DOUBTS = {
  /** Relative to the model's scale. */
  energy: 1e-3,
  residual: 1e-6,
} as const;
