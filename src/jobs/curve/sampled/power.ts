/**
 * At a high temperature ρ is nearly diagonal, so |ρ|² would seldom give the configurations off the diagonal, which are the ones
 * that change. The chains therefore follow a lower power of |ρ|, and each sample has a weight that makes up for it.
 */

import type { Tally } from "../../../sample/task.ts";
import { SAMPLED_CURVE } from "./tuning.ts";

/** The lowest power at which the samples are worth enough, as judged from those that were drawn at `power`. */
export function nextPower(tallies: readonly Pick<Tally, "weights">[], power: number): number {
  const { least, most, spacing } = SAMPLED_CURVE.power;
  const weights = tallies.flatMap((tally) => [...tally.weights]).filter((weight) => weight > 0);
  const largest = weights.reduce((sofar, weight) => Math.max(sofar, weight), 0);
  /** Σ|ρ|^exponent over all configurations, but for factors that cancel below. */
  const sumAt = (exponent: number): number =>
    weights.reduce((sum, weight) => sum + (weight / largest) ** ((exponent - power) / (2 - power)), 0);
  // Samples with the weights w are worth the share ⟨w⟩²/⟨w²⟩ of their number.
  for (let own: number = least; own < most; own += spacing)
    if (sumAt(2) ** 2 >= SAMPLED_CURVE.effectiveShare * sumAt(own) * sumAt(4 - own)) return own;
  return most;
}
