/** The tensors that a search starts from. */

import { add, normalize, scale } from "../autodiff/operations.ts";
import { parseCell } from "../model/cell.ts";
import { eigh } from "../tensor/factorize.ts";
import type { Random } from "../tensor/random.ts";
import type { Tensor } from "../tensor/tensor.ts";
import { legGram } from "./bonds.ts";
import { symmetrize } from "./c4v.ts";
import { projected } from "./grading.ts";
import { bondExtents, type Peps, padded, withSites } from "./peps.ts";

/** Each tensor with its cell's symmetry, its parity and norm 1. */
export function tidied(state: Peps): Peps {
  const { isC4v } = parseCell(state.cell);
  return withSites(
    state,
    state.sites.map((site, i) => normalize(isC4v ? symmetrize(site) : projected(state, i))),
  );
}

/** A cell's name, with a grading if it is for fermions. */
type Kind = string | Pick<Peps, "cell" | "grading">;

const kindOf = (kind: Kind): Exclude<Kind, string> => (typeof kind === "string" ? { cell: kind } : kind);

/** Entries from `lowest` to 1. Positive ones give a state near a product state, whose environment converges at once. */
export function randomState(
  kind: Kind,
  physical: number,
  D: number,
  isComplex: boolean,
  random: Random,
  lowest = 0,
): Peps {
  const sites = bondExtents(kindOf(kind).cell, D).map((bonds) =>
    random.tensor([physical, ...bonds], isComplex, lowest),
  );
  return tidied(withSites(kindOf(kind), sites));
}

/** A product state of random site vectors, with noise of the given relative size on all entries. */
export function noisyProductState(
  kind: Kind,
  physical: number,
  D: number,
  isComplex: boolean,
  random: Random,
  noise = 0.1,
): Peps {
  const sites = parseCell(kindOf(kind).cell).labels.map(() =>
    random.tensor([physical, 1, 1, 1, 1], isComplex),
  );
  return nudged(padded(withSites(kindOf(kind), sites), D), noise, isComplex, random);
}

/** Adds noise of relative size `amount`. */
export function nudged(state: Peps, amount: number, isComplex: boolean, random: Random): Peps {
  const { sites } = tidied(state);
  const noise = tidied(
    withSites(
      state,
      sites.map(({ shape }) => random.tensor(shape, isComplex)),
    ),
  );
  return tidied(
    withSites(
      state,
      sites.map((site, i) => add(site, scale(noise.sites[i], amount))),
    ),
  );
}

function lacksRank(site: Tensor, leg: number): boolean {
  const weights = eigh(legGram(site, leg)).values.realParts();
  return Math.abs(weights[weights.length - 1]) < 1e-12 * weights[0];
}

/** Unused bond states have no gradient, so they stay unused unless the state is nudged. */
export const hasUnusedBondStates = (state: Peps): boolean =>
  tidied(state).sites.some((site) => [0, 1, 2, 3].some((leg) => lacksRank(site, leg)));
