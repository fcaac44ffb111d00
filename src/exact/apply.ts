/** Terms acting on state vectors. A vector is a row, with the first tensor in reading order as its slowest index. */

import { contract } from "../autodiff/contract.ts";
import { onLegs } from "../autodiff/operations.ts";
import { tensorAt } from "../geometry/cell.ts";
import { isAmong, type Position, readingOrder } from "../geometry/position.ts";
import type { Cluster } from "../model/cluster.ts";
import { actingOn, type Term } from "../model/term.ts";
import { addScaled, sumOfTerms, untapedInner } from "../tensor/elementwise.ts";
import { normOf } from "../tensor/entries.ts";
import { plainLeg } from "../tensor/leg.ts";
import { byParity, crossings, hasOdd, joint, type Parities, signOf } from "../tensor/parity.ts";
import type { Tensor } from "../tensor/tensor.ts";
import { transient } from "../tensor/transient.ts";

/**
 * The one place where an operator meets a vector. Each run of sites that the term leaves alone is one leg.
 *
 *     idle0  out0  idle1  out1  idle2
 *       |     [ operator ]       |
 *       |    in0    |    in1     |
 *      [          vector          ]
 */
export function applyTerm(
  { model: { dimension, parities }, cell }: Cluster,
  term: Term,
  rows: Tensor,
): Tensor {
  const numbers = term.sites.map((site) => tensorAt(cell, site));
  const rising = numbers.toSorted((a, b) => a - b);
  const counts = [...rising, cell.labels.length].map((end, i) => end - (rising[i - 1] ?? -1) - 1);
  const physical = plainLeg(dimension);
  const runs = counts.map((count) => plainLeg(dimension ** count));
  const own = (prefix: string): string => numbers.map((number) => prefix + rising.indexOf(number)).join(" ");
  const all = (prefix: string): string =>
    `${rising.map((_, i) => `idle${i} ${prefix}${i}`).join(" ")} idle${rising.length}`;
  const applied = (vectors: Tensor): Tensor =>
    contract(
      `${own("out")} ${own("in")}, row ${all("in")} -> row (${all("out")})`,
      onLegs(term.operator, Array(2 * numbers.length).fill(physical)),
      onLegs(vectors, [rows.legs[0], ...runs.flatMap((run) => [run, physical]).slice(0, -1)]),
    );
  if (!hasOdd(parities)) return applied(rows);
  // The term's fermions move to the front, and back afterwards.
  const legs = counts.flatMap((count) => [joint(...Array(count).fill(parities)), parities]).slice(0, -1);
  const order = [...numbers.map((number) => 2 * rising.indexOf(number) + 1), ...counts.map((_, i) => 2 * i)];
  const signs = onLegs(
    byParity(legs, (bits) => signOf(crossings(bits, order))),
    [rows.legs[1]],
  );
  const signed = (vectors: Tensor): Tensor => contract("row n, n -> row n", vectors, signs);
  return signed(applied(signed(rows)));
}

/** The mean of a Hermitian term in one row of length 1. */
export const meanOfTerm = (cluster: Cluster, term: Term, row: Tensor): number =>
  normOf(term.operator) > 0 ? transient(() => untapedInner(row, applyTerm(cluster, term, row)).item()) : 0;

/** (constant + Σ terms) on each row. */
export function applySum(cluster: Cluster, terms: readonly Term[], rows: Tensor, constant = 0): Tensor {
  const isComplex = rows.isComplex || terms.some(({ operator }) => operator.isComplex);
  return sumOfTerms(
    rows,
    constant,
    terms.map((term) => () => applyTerm(cluster, term, rows)),
    isComplex,
  );
}

/** Up to this many states, a term costs little more than the pass over the vector. */
const CHEAP = 16;

/** The same sum in fewer terms. */
export function merged(terms: readonly Term[], states: Parities): Term[] {
  const groups: { sites: Position[]; members: Term[] }[] = [];
  for (const term of terms.toSorted((a, b) => b.sites.length - a.sites.length)) {
    const lacking = (sites: Position[]): Position[] => term.sites.filter((site) => !isAmong(sites, site));
    const [best] = groups
      .map((group) => ({ group, more: lacking(group.sites) }))
      .filter(
        ({ group, more }) =>
          more.length === 0 || states.length ** (group.sites.length + more.length) <= CHEAP,
      )
      .sort((a, b) => a.more.length - b.more.length);
    if (best) {
      best.group.sites.push(...best.more);
      best.group.members.push(term);
    } else groups.push({ sites: [...term.sites], members: [term] });
  }
  return groups.map((group) => {
    const sites = group.sites.toSorted(readingOrder);
    const parts = group.members.map((term) => actingOn(term, sites, states).operator);
    return { sites, operator: parts.reduce((sum, part) => addScaled(sum, 1, part)) };
  });
}
