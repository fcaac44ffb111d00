/** Operators on a few lattice sites, and the ways to move and combine them. */
import { contract } from "../autodiff/contract.ts";
import { add, onLegs } from "../autodiff/operations.ts";
import {
  formatSites,
  isAmong,
  type Position,
  plus,
  readingOrder,
  samePosition,
} from "../geometry/position.ts";
import { byParity, crossings, hasOdd, legWith, type Parities, signOf } from "../tensor/parity.ts";
import { identity, type Tensor } from "../tensor/tensor.ts";

export interface Term {
  readonly sites: readonly Position[];
  /** A matrix on the sites' joint states, with the first site as the slowest index. Fermions are created in that order. */
  readonly operator: Tensor;
}

export const moved = ({ sites, operator }: Term, move: (site: Position) => Position): Term => ({
  sites: sites.map(move),
  operator,
});

export const shifted = (term: Term, offset: Position): Term => moved(term, (site) => plus(site, offset));

/** A matrix on `legs`, with them put into `order`. Fermions that pass each other change its sign. */
export function reordered(matrix: Tensor, legs: readonly Parities[], order: readonly number[]): Tensor {
  const names = (prefix: string, indices: Iterable<number>): string =>
    [...indices].map((i) => prefix + i).join(" ");
  const [outs, ins] = ["out", "in"].map((prefix) => names(prefix, legs.keys()));
  const signs = legs.some(hasOdd)
    ? byParity(legs, (parities) => signOf(crossings(parities, order)))
    : undefined;
  return contract(
    `${outs} ${ins}${signs ? `, ${outs}, ${ins}` : ""} -> (${names("out", order)}) (${names("in", order)})`,
    onLegs(matrix, [...legs, ...legs].map(legWith)),
    ...(signs ? [signs, signs] : []),
  );
}

/** The same term as a matrix on `sites`, which include its own in any order. `states` are those of one site. */
export const actingOn = (term: Term, sites: readonly Position[], states: Parities): Term =>
  actingOnUnlike(term, sites, () => states);

/** The same, for sites that differ in their states. */
export function actingOnUnlike(
  term: Term,
  sites: readonly Position[],
  statesAt: (site: Position) => Parities,
): Term {
  const idle = sites.filter((site) => !isAmong(term.sites, site));
  const all = [...term.sites, ...idle];
  const widened =
    idle.length > 0
      ? contract(
          "a A, s S -> (a s) (A S)",
          term.operator,
          identity(idle.reduce((size, site) => size * statesAt(site).length, 1)),
        )
      : term.operator;
  const order = sites.map((site) => all.findIndex((other) => samePosition(site, other)));
  const isInOrder = order.every((from, to) => from === to);
  return { sites, operator: isInOrder ? widened : reordered(widened, all.map(statesAt), order) };
}

/** The same term with its sites in reading order. */
export const sorted = (term: Term, states: Parities): Term =>
  actingOn(term, term.sites.toSorted(readingOrder), states);

/** Adds up the terms that have the same sites in the same order. */
export function gathered(terms: readonly Term[]): Term[] {
  const sums = new Map<string, Term>();
  for (const { sites, operator } of terms) {
    const before = sums.get(formatSites(sites));
    sums.set(formatSites(sites), { sites, operator: before ? add(before.operator, operator) : operator });
  }
  return [...sums.values()];
}
