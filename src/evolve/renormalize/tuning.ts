/** The numbers that steer the renormalisation of imaginary time. */

export const PROJECTORS = {
  /**
   * The layers below the root have so many bond states more than D. Each adds its own error, and none of them is contracted.
   * Charges make them cheap enough for more.
   */
  margin: { dense: 4, charged: 8 },
  /** Weights that differ by less than this share are a multiplet. The fit of the leaf keeps a symmetry only so well. */
  multipletWidth: 1e-4,
  /** A fused bond state with less than this share of the first one's weight is rounding, and is dropped. */
  cutoff: 1e-11,
  /** The share of its step that a projector takes. All move at once, so whole steps would overshoot. */
  share: 0.8,
  /**
   * A bond state moves only slowly if it matters less to Z than this share of the second state. The first is nearly the identity,
   * and says nothing of the coupling. Such faint states would otherwise wander without end.
   */
  inertia: 0.02,
  /** The same as a share of the first state, for a bond that couples nothing. */
  leastInertia: 1e-8,
} as const;
