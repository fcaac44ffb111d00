/** The tensors that a search starts from. */

import { add, normalize, scale } from "../autodiff/operations.ts";
import type { Random } from "../tensor/random.ts";
import { legSpectra } from "./bonds.ts";
import { symmetricPart } from "./network.ts";
import { bondExtents, type Kind, type Peps, padded, withSites } from "./peps.ts";

/** Each tensor with its cell's symmetry, its parity and norm 1. */
export const normalizedState = (state: Peps): Peps =>
  withSites(
    state,
    state.sites.map((_, index) => normalize(symmetricPart(state, index))),
  );

const kindOf = (kind: string | Kind): Kind => (typeof kind === "string" ? { cell: kind } : kind);

/** Entries from `lowest` to 1. Positive ones give a state near a product state, whose environment converges at once. */
export function randomState(
  kind: string | Kind,
  physical: number,
  D: number,
  isComplex: boolean,
  random: Random,
  lowest = 0,
): Peps {
  const sites = bondExtents(kindOf(kind).cell, D).map((bonds) =>
    random.tensor([physical, ...bonds], isComplex, lowest),
  );
  return normalizedState(withSites(kindOf(kind), sites));
}

/** The noise that gives fermions enough pairs on their bonds. */
const PAIRS = 0.5;

/** A product state of random site vectors, with noise of the given relative size on all entries. */
export function noisyProductState(
  kind: string | Kind,
  physical: number,
  D: number,
  isComplex: boolean,
  random: Random,
  noise = 0.1,
): Peps {
  const sites = bondExtents(kindOf(kind).cell, 1).map((bonds) =>
    random.tensor([physical, ...bonds], isComplex),
  );
  return withBondNoise(withSites(kindOf(kind), sites), D, noise, isComplex, random);
}

/** A product state with its bonds grown to D, and noise of the given relative size on all entries. */
export function withBondNoise(
  product: Peps,
  D: number,
  noise: number,
  isComplex: boolean,
  random: Random,
): Peps {
  // No hopping makes holes in a full band, so fermions need pairs on their bonds from the start.
  const paired =
    product.grading && !product.charges && D > 1 && noise < PAIRS
      ? withNoise(padded(product, 2), PAIRS, isComplex, random)
      : product;
  return withNoise(padded(paired, D), noise, isComplex, random);
}

/** Adds noise of relative size `amount`. */
export function withNoise(state: Peps, amount: number, isComplex: boolean, random: Random): Peps {
  const { sites } = normalizedState(state);
  const noise = normalizedState(
    withSites(
      state,
      sites.map(({ shape }) => random.tensor(shape, isComplex)),
    ),
  );
  return normalizedState(
    withSites(
      state,
      sites.map((site, i) => add(site, scale(noise.sites[i], amount))),
    ),
  );
}

/** A bond state with less than this share of the heaviest one's weight holds only rounding. */
const UNUSED = 1e-12;

/** Unused bond states have no gradient, so they stay unused unless the state gets noise. */
export const hasUnusedBondStates = (state: Peps): boolean =>
  legSpectra(normalizedState(state).sites).some((weights) => Math.min(...weights) < UNUSED * weights[0]);
