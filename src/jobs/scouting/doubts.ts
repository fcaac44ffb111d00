/** Says why a run may end in the wrong phase. */

import { cellsOfSize } from "../../geometry/sublattices.ts";
import { isBelow, productMinima } from "../../mean-field/product-state.ts";
import { fitsCell } from "../../model/hamiltonian.ts";
import { hasFreeSpiral, type Model, withoutSpiral } from "../../model/model.ts";
import { SCOUTING } from "../tuning.ts";
import { type ClassicalOrder, type Contender, isNotablyBelow, ordersOf } from "./contenders.ts";

const flagsFor = ({ model, cell }: ClassicalOrder): string =>
  hasFreeSpiral(model) ? "--optimize-spiral" : `--cell ${model.definition.foundSpiral ? "auto" : cell.name}`;

const nameOf = ({ model, cell }: ClassicalOrder): string =>
  hasFreeSpiral(model)
    ? `a spiral with q = [${model.spiral?.q.map((turns) => turns.toFixed(4)).join(", ")}]`
    : `the cell ${cell.name}`;

/** Where several orders come close, one of a longer period may lie between them. */
function longerOrders(model: Model, orders: readonly ClassicalOrder[]): ClassicalOrder[] {
  const isClose = ({ energy }: ClassicalOrder): boolean =>
    energy <= orders[0].energy + SCOUTING.window.usual * model.scale;
  const isFrustrated =
    orders[0].cell.labels.length > 2 ||
    orders.some((order) => isClose(order) && isBelow(model, orders[0], order));
  if (!isFrustrated) return [];
  const physical = withoutSpiral(model);
  return SCOUTING.largerCells
    .flatMap(cellsOfSize)
    .filter((cell) => fitsCell(physical, cell))
    .map((cell) => ({ model, cell, energy: productMinima(physical, cell)[0].energy }));
}

/** A warning if some product state lies below all that the run's cell holds. */
export function misfitWarnings(
  model: Model,
  run: Contender,
  orders: readonly ClassicalOrder[] = ordersOf(model),
): string[] {
  if (orders.length === 0) return [];
  const best = [...orders, ...longerOrders(model, orders)].reduce((lowest, next) =>
    isNotablyBelow(model, next, lowest) ? next : lowest,
  );
  if (!isNotablyBelow(model, best, run)) return [];
  return [
    `The classical order does not fit the cell ${run.cell.name}, so the result may be in the wrong phase. ` +
      `A product state has the energy ${best.energy.toFixed(6)} on ${nameOf(best)}, but only ${run.energy.toFixed(6)} here. Compare with a new run with ${flagsFor(best)}.`,
  ];
}

export const closeRivalWarning = (rival: Contender): string =>
  `Another order, on ${nameOf(rival)}, came so close in the scouting that it may be the true one. Compare with a new run with ${flagsFor(rival)}.`;

export const blindWarning = ({ cell }: Contender): string =>
  `Product states favour no cell of this model, so ${cell.name} was kept without a comparison, and the result may be in the wrong phase. Compare with other values of --cell.`;

export const noRoomWarning = (winner: Contender): string =>
  `The scouts found a lower order on ${nameOf(winner)}, but there is no memory for it at this D, so the result may be in the wrong phase.`;

export const overruledSpiralWarning = (winner: Contender): string =>
  `The scouts found a lower order than the model file's spiral, on ${nameOf(winner)}, and the run took that. To keep the file's spiral, add --cell 1x1.`;
