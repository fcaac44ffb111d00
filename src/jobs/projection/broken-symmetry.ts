/**
 * The symmetries of the Hamiltonian that a guide breaks. An ordered guide is tiny on the images of its own configurations, so its walkers
 * seldom tunnel there, and miss the energy that this gains.
 */

import type { AmplitudeNetwork } from "../../sample/amplitudes.ts";
import { LANES } from "../../sample/batch.ts";
import { flipped, isFlipSymmetric } from "../../sample/flip.ts";
import type { Configuration, Guidance } from "../../sample/hops.ts";
import type { Rule } from "../../sample/rules.ts";
import { amplitudesOn } from "../../sample/task.ts";
import { rootMeanSquare } from "../../tensor/vector.ts";
import { PROJECTION, PROJECTION_DOUBTS } from "./tuning.ts";

type Image = (configuration: Configuration) => Configuration;

/** The typical size of ln|W(x)/W(image of x)| over the walkers x. */
function asymmetry(
  { network, isSymmetrised }: Guidance,
  dimension: number,
  walkers: readonly Configuration[],
  image: Image,
): number {
  const amplitudesOf = amplitudesOn(network);
  const moduliOf = (batch: readonly Configuration[]): Float64Array => {
    const own = amplitudesOf(batch).moduli();
    const added = isSymmetrised && amplitudesOf(batch.map((walker) => flipped(walker, dimension))).moduli();
    return added ? own.map((modulus, lane) => modulus + added[lane]) : own;
  };
  const some = walkers.slice(0, LANES);
  const [own, images] = [some, some.map(image)].map(moduliOf);
  // Where the image vanishes, it lies in another sector, and would add nothing.
  return rootMeanSquare(some.map((_, i) => Math.log(own[i] / images[i])).filter(Number.isFinite));
}

export const breaksTheFlip = (
  guidance: Guidance,
  dimension: number,
  walkers: readonly Configuration[],
): boolean =>
  isFlipSymmetric(guidance.rules) &&
  asymmetry(guidance, dimension, walkers, (walker) => flipped(walker, dimension)) > PROJECTION.brokenFlip;

/** The symmetries that the orders of clocks and of density waves break, by name. */
function otherSymmetries({ width, height }: AmplitudeNetwork, dimension: number): [string, Image][] {
  const moving =
    (source: (x: number, y: number) => number): Image =>
    (walker) =>
      walker.map((_, site) => walker[source(site % width, Math.floor(site / width))]);
  return [
    ["the rotation of each site's states", (walker) => walker.map((state) => (state + 1) % dimension)],
    ["the mirror from left to right", moving((x, y) => width * y + (width - 1 - x))],
    ["the mirror from top to bottom", moving((x, y) => width * (height - 1 - y) + x)],
  ];
}

/** ⟨x|H|x⟩, and the sum of the moduli of the other elements in its row. A symmetry leaves both as they are. */
function rowSums(rules: readonly Rule[], dimension: number, configuration: Configuration): number[] {
  let [diagonal, others] = [0, 0];
  for (const rule of rules) {
    const joint = rule.patch.reduce((sum, site) => sum * dimension + configuration[site], 0);
    diagonal += rule.diagonal[joint];
    for (const { real, imag } of rule.branches) others += Math.hypot(real[joint], imag[joint]);
  }
  return [diagonal, others];
}

/** Only the flip is restored, so the others get a warning. */
export function brokenSymmetryWarnings(
  guidance: Guidance,
  dimension: number,
  walkers: readonly Configuration[],
): string[] {
  const { network, rules } = guidance;
  const isKept = (image: Image): boolean =>
    walkers.every((walker) => {
      const [own, after] = [walker, image(walker)].map((configuration) =>
        rowSums(rules, dimension, configuration),
      );
      return own.every(
        (sum, i) => Math.abs(sum - after[i]) <= PROJECTION_DOUBTS.rounding * (1 + Math.abs(sum)),
      );
    });
  const broken = otherSymmetries(network, dimension).find(
    ([, image]) =>
      isKept(image) && asymmetry(guidance, dimension, walkers, image) > PROJECTION_DOUBTS.brokenSymmetry,
  );
  return broken
    ? [
        `The guide breaks a symmetry of the Hamiltonian, ${broken[0]}. Its walkers seldom tunnel to the other orders, so the energy may be too high by up to their splitting, and means are those of one order. On a small lattice, take a less ordered guide.`,
      ]
    : [];
}
