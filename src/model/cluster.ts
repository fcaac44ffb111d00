/** A small lattice, open or a torus, and the terms that stand on it. */

import { scale } from "../autodiff/operations.ts";
import { InputError } from "../errors.ts";
import { type Cell, periodOf, wrappedOnTorus } from "../geometry/cell.ts";
import { tilePeriod } from "../geometry/lattice.ts";
import { extentOf, formatSites } from "../geometry/position.ts";
import { normOf } from "../tensor/entries.ts";
import { termsOn } from "./hamiltonian.ts";
import { type Model, settingOf } from "./model.ts";
import { placedGroups } from "./periodic-terms.ts";
import { aroundTorus, type Placed, type PlacedTerm } from "./placement.ts";
import { adjointTerm, changeUnder } from "./symmetry.ts";
import { moved, type Term } from "./term.ts";

export interface Cluster {
  readonly model: Model;
  /** An open cell, also for a torus. */
  readonly cell: Cell;
  readonly periodic: boolean;
}

export const siteCount = ({ model, cell }: Cluster): number =>
  cell.labels.length * model.lattice.basis.length;

export const stateCount = ({ model, cell }: Cluster): number => model.dimension ** cell.labels.length;

/** A torus that is one site wide is a ring, which has no bonds across. */
const liesOn = (cell: Cell, { sites }: Term): boolean =>
  periodOf(cell).every((length, axis) => length > 1 || extentOf(sites)[axis] === 1);

function wrapped(term: Term, cell: Cell): Term {
  const result = moved(term, (site) => wrappedOnTorus(cell, site));
  if (new Set(result.sites.map(String)).size === term.sites.length) return result;
  throw new InputError(
    `the torus ${periodOf(cell).join("x")} is too small: the sites ${formatSites(term.sites)} of one term would fall on each other`,
  );
}

/** The terms whose sum is the whole Hamiltonian. */
export function hamiltonianOn(cluster: Cluster): Term[] {
  const { model, cell, periodic } = cluster;
  if (!periodic)
    return termsOn(model, cell).map((term) => ({
      ...(cell.isCylinder ? wrapped(term, cell) : term),
      operator: scale(term.operator, siteCount(cluster)),
    }));
  const { period, aperiodic, dependsOnPosition } = model.hamiltonian;
  const size = periodOf(cell);
  const whole = aperiodic ? tilePeriod(model.lattice) : period;
  if (
    size.some(
      (length, axis) => length % whole[axis] !== 0 && (length > 1 || tilePeriod(model.lattice)[axis] > 1),
    )
  )
    throw new InputError(
      `${model.name}: its ${aperiodic ? "primitive cells" : "terms"} repeat every ${whole.join("x")}, so a torus must be a multiple of that, not ${size.join("x")}`,
    );
  const terms = placedGroups(model.definition.term, settingOf(model))
    .flatMap((group) => group.onTorus(cell))
    .filter((term) => liesOn(cell, term) && normOf(term.operator) > 0)
    .map((term) => wrapped(term, cell));
  const change = dependsOnPosition && changeUnder({ terms, period: size }, model.parities, adjointTerm);
  if (change)
    throw new InputError(`${model.name}: on this torus, the Hamiltonian is not Hermitian ${change}`);
  return terms;
}

/** Each time that an operator stands on the lattice. */
export function placesOn({ cell, periodic }: Cluster, operator: Placed): PlacedTerm[] {
  const terms = periodic
    ? operator
        .onTorus(cell)
        .filter((term) => liesOn(cell, term))
        .map((term) => ({
          ...term,
          ...wrapped(term, cell),
          latticeSites: term.latticeSites.map(aroundTorus(cell)),
        }))
    : operator.within(cell);
  if (terms.length === 0) throw new InputError(`it fits nowhere on the lattice ${periodOf(cell).join("x")}`);
  return terms;
}
