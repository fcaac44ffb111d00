/** What a small lattice conserves, and the sectors into which that divides its states. */

import { periodOf } from "../geometry/cell.ts";
import { groupedBy } from "../grouped.ts";
import type { Cluster } from "../model/cluster.ts";
import {
  breachIn,
  type Conserved,
  conservesParticles,
  conservesSpin,
  conservingPart,
  physicalCharges,
} from "../model/conservation.ts";
import { diagonalTotals, hasOperator, summedOver } from "../model/site-space.ts";
import type { Term } from "../model/term.ts";
import { chargedLeg } from "../tensor/leg.ts";
import { joint } from "../tensor/parity.ts";

/** It goes by the terms on this lattice, since an impurity may break what the rest of the model keeps. */
export function conservedBy({ model, cell }: Cluster, terms: readonly Term[]): Conserved | undefined {
  // Twice the lattice, so that no term is taken for a copy of another.
  const [width, height] = periodOf(cell);
  const keeps = (conserved: Conserved): boolean =>
    !breachIn({ terms, period: [2 * width, 2 * height] }, model, conserved);
  const n = hasOperator(model, "n") && keeps("n");
  const sz = hasOperator(model, "Sz") && keeps("sz");
  return n ? (sz ? "n,sz" : "n") : sz ? "sz" : undefined;
}

/** The part of a term that stays within the sectors. The rest has no thermal mean. */
export function withinSectors({ model }: Cluster, conserved: Conserved | undefined, term: Term): Term {
  if (!conserved) return term;
  const leg = chargedLeg(physicalCharges(model, conserved));
  return conservingPart(term, () => leg);
}

/** The total Sz of each state of the lattice. */
export const totalSz = ({ model, cell }: Cluster): number[] =>
  summedOver(cell.labels.map(() => diagonalTotals(model, "Sz")));

/** The numbers of the states in each sector. The parity of fermions is always conserved. */
export function sectorsOf({ model, cell }: Cluster, conserved?: Conserved): number[][] {
  const totals = (name: "n" | "Sz"): number[] =>
    summedOver(cell.labels.map(() => diagonalTotals(model, name)));
  const charges = [
    ...(conservesParticles(conserved) ? [totals("n")] : []),
    ...(conservesSpin(conserved) ? [totals("Sz")] : []),
  ];
  const parities = joint(...cell.labels.map(() => model.parities));
  return [
    ...groupedBy([...parities.keys()], (state) =>
      [parities, ...charges].map((own) => Math.round(2 * own[state])).join(),
    ).values(),
  ];
}
