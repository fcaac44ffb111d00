/**
 * The flip P reverses the states of every site, and so turns all spins over. If the Hamiltonian has that symmetry, so has the ground
 * state of a finite lattice, but an ordered guide has not: its walkers would hardly ever tunnel to the opposite order, and would miss
 * the energy that this gains. So they follow |W(x)| + |W(Px)|. Their hops are then those from x and those from Px, flipped back, each
 * in proportion to its amplitude.
 */

import type { Configuration, Hops } from "./hops.ts";
import { modulusOf, type Rule } from "./rules.ts";

/** Elements that agree to this share are equal. */
const ROUNDING = 1e-12;

const areEqual = (a: number, b: number): boolean => Math.abs(a - b) <= ROUNDING * (1 + Math.abs(a));

export const flipped = (configuration: Configuration, dimension: number): Configuration =>
  configuration.map((state) => dimension - 1 - state);

/** Reversing the states of each site reverses the joint ones of a patch too. */
const flippedOn = ({ diagonal }: Rule, joint: number): number => diagonal.length - 1 - joint;

/** Without a sign problem, only the moduli of the elements off the diagonal count. */
export const isFlipSymmetric = (rules: readonly Rule[]): boolean =>
  rules.every((rule) =>
    rule.diagonal.every(
      (element, from) =>
        areEqual(element, rule.diagonal[flippedOn(rule, from)]) &&
        rule.branches.every(({ to }) =>
          areEqual(
            modulusOf(rule, from, to[from]),
            modulusOf(rule, flippedOn(rule, from), flippedOn(rule, to[from])),
          ),
        ),
    ),
  );

/** The hops under the symmetric guide, from those of a configuration and those of its flipped image. */
export function symmetrised(own: Hops, image: Hops, rules: readonly Rule[]): Hops {
  const share = own.modulus / (own.modulus + image.modulus);
  // Where one amplitude vanishes, its ratios mean nothing.
  if (!(share < 1)) return own;
  const back = { ...image, targets: image.targets.map((to, i) => flippedOn(rules[image.rules[i]], to)) };
  if (share === 0) return back;
  const ownRates = own.summedRates.map((sum) => share * sum);
  const passed = ownRates.at(-1) ?? 0;
  return {
    ...(share >= 0.5 ? own : image),
    localEnergy: share * own.localEnergy + (1 - share) * image.localEnergy,
    rules: [...own.rules, ...back.rules],
    targets: [...own.targets, ...back.targets],
    summedRates: [...ownRates, ...back.summedRates.map((sum) => passed + (1 - share) * sum)],
  };
}
