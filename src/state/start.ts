/** The tensors that a search starts from. */

import { add, normalize, scale } from "../autodiff/operations.ts";
import { parseCell } from "../model/cell.ts";
import { eigh } from "../tensor/factorize.ts";
import type { Random } from "../tensor/random.ts";
import type { Tensor } from "../tensor/tensor.ts";
import { legGram } from "./bonds.ts";
import { symmetrize } from "./c4v.ts";
import { bondExtents, type Peps, padded } from "./peps.ts";

/** Each tensor with its cell's symmetry and norm 1. */
export function tidied({ cell, sites }: Peps): Peps {
  return { cell, sites: sites.map((site) => normalize(parseCell(cell).isC4v ? symmetrize(site) : site)) };
}

/** Entries from `lowest` to 1. Positive ones give a state near a product state, whose environment converges at once. */
export function randomState(
  cell: string,
  physical: number,
  D: number,
  isComplex: boolean,
  random: Random,
  lowest = 0,
): Peps {
  const sites = bondExtents(cell, D).map((bonds) => random.tensor([physical, ...bonds], isComplex, lowest));
  return tidied({ cell, sites });
}

/** A product state of random site vectors, with noise of the given relative size on all entries. */
export function noisyProductState(
  cell: string,
  physical: number,
  D: number,
  isComplex: boolean,
  random: Random,
  noise = 0.1,
): Peps {
  const sites = parseCell(cell).labels.map(() => random.tensor([physical, 1, 1, 1, 1], isComplex));
  return nudged(padded({ cell, sites }, D), noise, isComplex, random);
}

/** Adds noise of relative size `amount`. */
export function nudged(state: Peps, amount: number, isComplex: boolean, random: Random): Peps {
  const { cell, sites } = tidied(state);
  const noise = tidied({ cell, sites: sites.map(({ shape }) => random.tensor(shape, isComplex)) });
  return tidied({ cell, sites: sites.map((site, i) => add(site, scale(noise.sites[i], amount))) });
}

function lacksRank(site: Tensor, leg: number): boolean {
  const weights = eigh(legGram(site, leg)).values.realParts();
  return Math.abs(weights[weights.length - 1]) < 1e-12 * weights[0];
}

/** Unused bond states have no gradient, so they stay unused unless the state is nudged. */
export const hasUnusedBondStates = (state: Peps): boolean =>
  tidied(state).sites.some((site) => [0, 1, 2, 3].some((leg) => lacksRank(site, leg)));
