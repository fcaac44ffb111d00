/** The different orders that the mean field finds on the small cells. */

import { inner } from "../autodiff/operations.ts";
import { type Cell, tensorAt, translationsOf } from "../geometry/cell.ts";
import { type Position, plus, samePosition } from "../geometry/position.ts";
import { type Model, withoutSpiral } from "../model/model.ts";
import { changeUnder } from "../model/symmetry.ts";
import { moved } from "../model/term.ts";
import { normOf } from "../tensor/entries.ts";
import { isBelow, type ProductState, productMinima, smallCellsOf } from "./product-state.ts";

/** Two vectors whose overlap is within this of 1 are the same state. */
const SAME_VECTOR = 1e-3;

/** Whether the state looks the same from all positions that are alike in `smaller`. */
function repeatsWithCell(cell: Cell, isAlike: (a: number, b: number) => boolean, smaller: Cell): boolean {
  return translationsOf(smaller).every((shift) =>
    cell.origins.every((origin) => isAlike(tensorAt(cell, origin), tensorAt(cell, plus(origin, shift)))),
  );
}

function needsItsCell({ cell, vectors }: ProductState, cells: readonly Cell[]): boolean {
  const isAlike = (a: number, b: number): boolean => normOf(inner(vectors[a], vectors[b])) > 1 - SAME_VECTOR;
  return !cells.some(
    (other) => other.labels.length < cell.labels.length && repeatsWithCell(cell, isAlike, other),
  );
}

/**
 * The best product state of each small cell, in physical spins, unless a smaller cell holds it too. Where the minimum is
 * degenerate, one that needs its cell stands for all. The lowest come first, and among equals the smallest.
 */
export function classicalOrders(model: Model): ProductState[] {
  const cells = smallCellsOf(model);
  const orders = cells.flatMap((cell) => {
    const minima = productMinima(withoutSpiral(model), cell);
    return minima.find((own) => !isBelow(model, minima[0], own) && needsItsCell(own, cells)) ?? [];
  });
  return orders.sort((a, b) => Number(isBelow(model, b, a)) - Number(isBelow(model, a, b)));
}

type LatticeMap = (position: Position) => Position;

/** The mirrors of the square and of the triangular lattice, and the latter's third of a turn. */
const LATTICE_MAPS: readonly LatticeMap[] = [
  ([x, y]) => [y, x],
  ([x, y]) => [0 - x, y],
  ([x, y]) => [0 - y, x - y],
  ([x, y]) => [y - x, 0 - x],
];

/** The turns and mirrors of the grid that leave the Hamiltonian as it is, beginning with none at all. */
export function latticeSymmetries({ hamiltonian, parities }: Model): LatticeMap[] {
  const isUniform = samePosition(hamiltonian.period, [1, 1]);
  const symmetries = LATTICE_MAPS.filter(
    (map) => isUniform && !changeUnder(hamiltonian, parities, (term) => moved(term, map)),
  );
  return [(position) => position, ...symmetries];
}
