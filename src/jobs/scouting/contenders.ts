/** The orders that a run might search for, as the mean field sees them. */

import { type Cell, parseCell } from "../../geometry/cell.ts";
import { holdsCell } from "../../geometry/sublattices.ts";
import { classicalOrders, latticeSymmetries } from "../../mean-field/classical-orders.ts";
import { landscapeOfSites } from "../../mean-field/landscapes.ts";
import {
  bestProduct,
  isBelow,
  minimaOf,
  type ProductState,
  productMinima,
  SMALL_CELL,
  smallCellsIn,
  smallCellsOf,
} from "../../mean-field/product-state.ts";
import { classicalSpiral, withTurnedAxes } from "../../mean-field/spirals.ts";
import { fitsCell, hasComplexTerms } from "../../model/hamiltonian.ts";
import { hasFreeSpiral, type Model, withFoundSpiral, withoutSpiral } from "../../model/model.ts";
import { holdsElectrons } from "../../model/site-space.ts";
import { haveSameSpiral, NO_SPIRAL, repeatsWith, type Spiral, usesSpiral } from "../../model/spiral.ts";
import { SCOUTING } from "./tuning.ts";

/** A way to set a run up. */
export interface Contender {
  /** With the frame of its one tensor. */
  readonly model: Model;
  /** On the square network, or c3v. */
  readonly cell: Cell;
  readonly complex: boolean;
  /** The energy of the best product state that it holds. */
  readonly energy: number;
}

export const isNotablyBelow = (model: Model, a: { energy: number }, b: { energy: number }): boolean =>
  a.energy < b.energy - SCOUTING.notableGain * model.scale;

const lowest = <T extends { energy: number }>(list: readonly T[]): T =>
  list.reduce((best, next) => (next.energy < best.energy ? next : best));

/** Whether the cell's best order is out of the reach of real tensors. A large cell has many minima, so its small ones decide. */
function needsComplex(model: Model, cell: Cell): boolean {
  const small = cell.labels.length > SMALL_CELL ? smallCellsIn(model, cell) : [];
  const bestWith = (complex: boolean): ProductState =>
    small.length > 0
      ? lowest(small.map((own) => bestProduct(withoutSpiral(model), own, { complex })))
      : bestProduct(model, cell, { complex });
  return isNotablyBelow(model, bestWith(true), bestWith(false));
}

const ONE_TENSOR = parseCell("1x1");

/** The energy of c3v, on the scale of the other cells. Their vectors hold two sites, and gain from entangling them. */
function energyOfC3v(model: Model, cell: Cell): number {
  const own = bestProduct(model, cell, { complex: true });
  const unentangled = { energy: minimaOf(landscapeOfSites(model))[0].value * model.scale };
  return isNotablyBelow(model, unentangled, own) ? own.energy : productMinima(model, ONE_TENSOR)[0].energy;
}

/** The run on a given cell, with complex tensors if its order needs them. On c4v, which they would not help, it turns the axes. */
export function contenderOn(model: Model, cell: Cell, isComplex: boolean, mayTurn = true): Contender {
  const complex = isComplex || hasComplexTerms(model, cell);
  if (cell.network === "honeycomb") return { model, cell, complex, energy: energyOfC3v(model, cell) };
  if (!cell.isC4v) {
    const chosen = complex || needsComplex(model, cell);
    return { model, cell, complex: chosen, energy: bestProduct(model, cell, { complex: chosen }).energy };
  }
  const [order] = productMinima(model, ONE_TENSOR);
  const own = bestProduct(model, cell, { complex });
  const turned = mayTurn && isNotablyBelow(model, order, own) && withTurnedAxes(model, cell, order);
  return turned
    ? { model: turned, cell, complex, energy: order.energy }
    : { model, cell, complex, energy: own.energy };
}

/** The run on one tensor that starts from this spiral, with its q left free. */
function spiralContender(model: Model, spiral: Spiral): Contender | undefined {
  const turned = withFoundSpiral(model, spiral, true);
  return fitsCell(turned, ONE_TENSOR) ? contenderOn(turned, ONE_TENSOR, false) : undefined;
}

/** The smallest cell of physical spins that holds the contender's states, if a small one does. */
export function physicalCellOf({ model, cell }: Pick<Contender, "model" | "cell">): Cell | undefined {
  if (cell.labels.length > 1) return cell;
  return smallCellsOf(model).find((small) => repeatsWith(model, small));
}

/** An order, before anybody has asked whether real tensors can hold it. */
export type ClassicalOrder = Omit<Contender, "complex">;

export const isFreeSpiral = ({ model, cell }: Pick<ClassicalOrder, "model" | "cell">): boolean =>
  hasFreeSpiral(model) && usesSpiral(model, cell);

/** Whether its frame is one that the mean field has put in place of the model file's. */
export const hasFoundSpiral = ({ model, cell }: Pick<ClassicalOrder, "model" | "cell">): boolean =>
  model.definition.foundSpiral !== undefined &&
  usesSpiral(model, cell) &&
  (hasFreeSpiral(model) || haveSameSpiral(model, withoutSpiral(model)));

/** The classical orders of the small cells, and the best spiral if it lies below them all. The lowest comes first. */
export function ordersOf(model: Model): ClassicalOrder[] {
  const physical = withoutSpiral(model);
  const orders = classicalOrders(model).map(({ cell, energy }) => ({
    // A larger cell holds the physical spins under any model, and its result should name the user's.
    model: cell.labels.length > 1 || !model.spiral ? model : withFoundSpiral(model, NO_SPIRAL),
    cell,
    energy,
  }));
  const found = orders.length > 0 ? classicalSpiral(physical) : undefined;
  const best = found && isNotablyBelow(model, found, orders[0]) && spiralContender(model, found.spiral);
  return best ? [best, ...orders] : orders;
}

export interface Field {
  /** All that the mean field has found. */
  readonly orders: readonly ClassicalOrder[];
  /** Those that the simple update must rank. If there is just one, it has won. */
  readonly contenders: readonly Contender[];
  /** Those that the mean field has ruled out. */
  readonly others: readonly ClassicalOrder[];
  /** Whether every cell is as good as any other to the mean field. */
  readonly isBlind: boolean;
}

/** Without those that a turn or a mirror of the lattice takes to one before. */
function distinct(model: Model, orders: readonly ClassicalOrder[]): ClassicalOrder[] {
  const maps = orders.length > 1 ? latticeSymmetries(model) : [];
  const areImages = (a: ClassicalOrder, b: ClassicalOrder): boolean =>
    a.cell.labels.length === b.cell.labels.length &&
    !isBelow(model, a, b) &&
    maps.some((map) => holdsCell(b.cell, a.cell, map));
  return orders.filter((order, i) => !orders.slice(0, i).some((earlier) => areImages(earlier, order)));
}

/** Who runs against the `usual` cell. */
export function fieldAgainst(model: Model, usual: Contender, complex: boolean): Field {
  const home = physicalCellOf(usual);
  const all = ordersOf(model);
  // The usual cell stands for every order that it holds as well as that order's own cell does.
  const isHeld = (order: ClassicalOrder): boolean =>
    !isNotablyBelow(model, order, usual) &&
    (isFreeSpiral(order) || (home !== undefined && holdsCell(home, order.cell)));
  const rivals = distinct(
    model,
    all.filter((order) => !isHeld(order)),
  );
  const best = lowest([usual, ...rivals]);
  const isWithin = (window: number, { energy }: ClassicalOrder): boolean =>
    energy <= best.energy + window * model.scale;
  // Each tensor is then free to choose among several states, as in a spin liquid or a Mott insulator. A simple update at a
  // small D only falls into one of many valleys there.
  const isBlind =
    rivals.length > 0 &&
    all.length === smallCellsOf(model).length &&
    all.every((order) => !isBelow(model, all[0], order));
  // For the same reason it cannot rank the magnetic orders of electrons, which all tie in a product state.
  const mayTie = !isBlind && !holdsElectrons(model);
  const isPromising = (rival: ClassicalOrder): boolean =>
    isWithin(SCOUTING.window.rival, rival) && (mayTie || isNotablyBelow(model, rival, usual));
  const hasChance = isWithin(SCOUTING.window.usual, usual);
  return {
    contenders: [
      ...(hasChance ? [usual] : []),
      ...rivals.filter(isPromising).map((rival) => contenderOn(rival.model, rival.cell, complex)),
    ],
    others: [...(hasChance ? [] : [usual]), ...rivals.filter((rival) => !isPromising(rival))],
    isBlind,
    orders: all,
  };
}
