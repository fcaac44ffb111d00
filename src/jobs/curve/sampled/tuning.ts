/** The numbers that steer a sampled thermal run. Inverse temperatures are in units of one over the model's scale. */

export const SAMPLED_CURVE = {
  /**
   * The default D, on a lattice up to `narrowUpTo` tensors wide and on a wider one, where a sample's cost grows as D⁶. Eight states
   * are two singlets and two triplets. Eleven hold up to two hops of electrons, and sixteen all operators of their site.
   */
  D: { usual: { narrowUpTo: 3, narrow: 8, wide: 6 }, electrons: { narrowUpTo: 2, narrow: 16, wide: 11 } },
  /** The default step. Its error lies below that of those D. */
  step: 0.2,
  /** Each sample is one equation for the entries of all tensors, so the default grows with the lattice. */
  samples: { least: 2048, perTensor: 256 },
  /** A configuration of a sum needs no sweep, so a sum of up to this many times as many is no dearer. */
  sumsUpTo: 2.5,
  /** Trotter steps fill the bonds. From a lower β, their weakest states would be too faint to be moved reliably. */
  warmUp: { beta: 0.1, steps: 3 },
  /** The entries begin as powers of √β, so a step is at most this many times the β that has been reached. */
  growth: 0.5,
  /**
   * The shift of S's diagonal: a share of each entry's own ⟨|O|²⟩, and a floor for tensors of norm 1. Without the floor, faint bond
   * states would move so far that the step is no longer linear.
   */
  shift: { share: 1e-3, least: 1e-5 },
  /** The shift pulls towards this share of the change before. The rest lets whatever no sample sees die away. */
  memory: 0.9,
  solver: { tolerance: 1e-3, maxSteps: 80 },
  /** One chain in so many is held out of a trial fit, to test it. */
  heldOut: 4,
  /** The chains follow a power of |ρ|. The most stays below 2, where the weights would no longer tell the amplitudes. */
  power: { first: 0.5, least: 0.3, most: 1.9, spacing: 0.1 },
  /** The weighted samples must be worth this share of their number. A fit gains more from variety than from equal weights. */
  effectiveShare: 0.2,
  /** Each conserved charge leaves at most about this share of a tensor's entries. */
  entriesPerCharge: 0.4,
} as const;
