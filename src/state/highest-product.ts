/** The product state that a user describes by an operator: each site is in its highest eigenstate. */

import { add, adjoint, regroup, slice, subtract } from "../autodiff/operations.ts";
import { InputError } from "../errors.ts";
import { type Cell, tensorAt } from "../geometry/cell.ts";
import { type Position, samePosition } from "../geometry/position.ts";
import { type Model, settingOf } from "../model/model.ts";
import { type Placed, placed } from "../model/placement.ts";
import { realIfPossible } from "../model/values.ts";
import { normOf } from "../tensor/entries.ts";
import { untapedEigh } from "../tensor/factorize.ts";
import type { Tensor } from "../tensor/tensor.ts";
import { fittedTo, type Peps } from "./peps.ts";

/** Relative to the operator's norm, what is below this is rounding. */
const ROUNDING = 1e-9;

export const onEverySite = (model: Model, text: string): Placed =>
  placed({ on: "site", operator: text }, settingOf(model));

function highestOf(operator: Tensor | undefined, [x, y]: Position): Tensor {
  const size = operator ? normOf(operator) : 0;
  if (operator && normOf(subtract(operator, adjoint(operator))) > ROUNDING * size)
    throw new InputError("it is not Hermitian");
  const found = operator && untapedEigh(realIfPossible(operator));
  const values = [...(found?.values.realParts() ?? [])];
  const highest = Math.max(...values);
  if (!found || values.filter((value) => value >= highest - ROUNDING * size).length > 1)
    throw new InputError(
      `its highest eigenvalue at (${x}, ${y}) belongs to several states; add a term that picks one`,
    );
  const index = values.indexOf(highest);
  return slice(found.vectors, 1, index, index + 1);
}

/** The state of each tensor's sites, as a column. The operator must repeat with the cell. */
export function highestStates(cell: Cell, operator: Placed): Tensor[] {
  const terms = cell.isOpen ? operator.within(cell) : operator.at(cell.origins);
  return cell.labels.map((_, index) => {
    const origin = cell.origins.find((own) => tensorAt(cell, own) === index) as Position;
    // A tensor may hold several lattice sites, whose operators add up.
    const own = terms.filter(({ sites: [site] }) => samePosition(site, origin)).map((term) => term.operator);
    return highestOf(own.length > 0 ? own.reduce(add) : undefined, origin);
  });
}

export function highestProduct(model: Model, cell: Cell, operator: Placed): Peps {
  const sites = highestStates(cell, operator).map((column) => regroup("s a -> s a () () ()", column));
  return fittedTo(model, { cell: cell.name, sites });
}

/** Whether the operator is the same wherever a tensor of the cell stands, within the rectangle `origins`. */
export function repeatsOn(cell: Cell, operator: Placed, origins: readonly Position[]): boolean {
  const first = new Map<string, Tensor>();
  return operator.at(origins).every(({ sites: [site], latticeSites: [[, , basis]], operator: own }) => {
    const key = `${tensorAt(cell, site)} ${basis}`;
    const known = first.get(key) ?? own;
    first.set(key, known);
    return normOf(subtract(own, known)) <= ROUNDING * normOf(known);
  });
}
