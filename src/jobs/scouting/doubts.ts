/** Says why a run may end in the wrong phase. */

import { modulo, parseCell } from "../../geometry/cell.ts";
import { extentOf } from "../../geometry/position.ts";
import { shearedCell } from "../../geometry/sublattices.ts";
import { isUnfrustrated, type LongOrder, longOrderBelow } from "../../mean-field/long-orders.ts";
import { bestProduct } from "../../mean-field/product-state.ts";
import { classicalSpiral } from "../../mean-field/spirals.ts";
import type { Conserved } from "../../model/conservation.ts";
import { AUTO } from "../../model/definition.ts";
import { termsOn } from "../../model/hamiltonian.ts";
import { hasFreeSpiral, type Model, withoutSpiral } from "../../model/model.ts";
import { holdsElectrons } from "../../model/site-space.ts";
import { usesSpiral } from "../../model/spiral.ts";
import { lowestPattern, patternEnergy } from "../../state/pattern.ts";
import { type ClassicalOrder, type Contender, hasFoundSpiral, isFreeSpiral, ordersOf } from "./contenders.ts";
import { SCOUTING } from "./tuning.ts";

const flagsFor = ({ model, cell }: ClassicalOrder): string =>
  isFreeSpiral({ model, cell })
    ? "--cell 1x1 --optimize-spiral"
    : `--cell ${usesSpiral(model, cell) ? AUTO : cell.name}`;

const nameOf = ({ model, cell }: ClassicalOrder): string =>
  isFreeSpiral({ model, cell })
    ? `a spiral with q = [${model.spiral?.q.map((turns) => turns.toFixed(4)).join(", ")}]`
    : `the cell ${cell.name}${hasFoundSpiral({ model, cell }) ? " without the model's spiral" : ""}`;

/** The rows of a longer diagonal cell would fill the screen. */
const LONGEST_SPELT = 6;

function flagsForLongOrder({ normal: [x, y], period }: LongOrder): string {
  if (x === 0 || y === 0) return `--cell ${x === 0 ? `1x${period}` : `${period}x1`}`;
  return period <= LONGEST_SPELT
    ? `--cell ${shearedCell(period, 1, modulo(y, period)).name}`
    : `a --cell of ${period} rows of ${period} letters, each row shifted to the ${y > 0 ? "left, as in ABC/BCA/CAB" : "right, as in ABC/CAB/BCA"}`;
}

/** A classical order below `energy`, in words, and the flags that search for it. `orders` are those of the small cells. */
function lowerOrder(
  model: Model,
  energy: number,
  orders?: readonly ClassicalOrder[],
): { energy: number; name: string; flags: string } | undefined {
  const physical = withoutSpiral(model);
  if (isUnfrustrated(physical, energy)) return undefined;
  const margin = SCOUTING.notableGain * model.scale;
  const [small] = orders ?? ordersOf(model);
  const long = longOrderBelow(physical, Math.min(energy, small?.energy ?? energy) - margin);
  if (long)
    return {
      energy: long.energy,
      name: `a cell with the period ${long.period}`,
      flags: flagsForLongOrder(long),
    };
  return small && small.energy < energy - margin
    ? { energy: small.energy, name: nameOf(small), flags: flagsFor(small) }
    : undefined;
}

/** A warning if some product state lies below all that the run's cell holds. */
export function misfitWarnings(model: Model, run: Contender, orders?: readonly ClassicalOrder[]): string[] {
  // A free spiral has yet to find its q.
  const spiral = hasFreeSpiral(run.model)
    ? classicalSpiral(withoutSpiral(model), run.model.spiral?.axis)
    : undefined;
  const own = Math.min(run.energy, spiral?.energy ?? run.energy);
  const lower = lowerOrder(model, own, orders);
  if (!lower) return [];
  return [
    `The classical order does not fit the cell ${run.cell.name}, so the result may be in the wrong phase. ` +
      `A product state has the energy ${lower.energy.toFixed(6)} on ${lower.name}, but only ${own.toFixed(6)} here. Compare with a new run with ${lower.flags}.`,
  ];
}

export const closeRivalWarning = (rival: Contender): string =>
  `Another order, on ${nameOf(rival)}, came so close in the scouting that it may be the true one. Compare with a new run with ${flagsFor(rival)}.`;

/** A model file vouches for its usual cell. But with electrons it cannot know how much a longer hopping frustrates them. */
export function blindWarnings({ model, cell }: Contender): string[] {
  const hasLongBonds = termsOn(model, cell).some(
    ({ sites }) => extentOf(sites).reduce((width, height) => width * height) > 2,
  );
  if (model.definition.usualCell !== undefined && !(holdsElectrons(model) && hasLongBonds)) return [];
  return [
    `Product states favour no cell of this model, so ${cell.name} was kept without a comparison, and the result may be in the wrong phase. Compare with other values of --cell.`,
  ];
}

export const noRoomWarning = (winner: Contender): string =>
  `The scouts found a lower order on ${nameOf(winner)}, but there is no memory for it at this D, so the result may be in the wrong phase.`;

export const overruledSpiralWarning = (winner: Contender): string =>
  `The scouts found a lower order than the model file's spiral, on ${nameOf(winner)}, and the run took that. To keep the file's spiral, add --cell 1x1.`;

/** A state that conserves Sz has its moments along z, and one that conserves particles has no condensate. */
export function brokenSymmetryWarnings({ model, cell: own }: Contender, conserved: Conserved): string[] {
  if (own.network === "honeycomb" || own.isOpen) return [];
  const cell = own.isC4v ? parseCell("checkerboard") : own;
  const gain =
    patternEnergy(model, cell, lowestPattern(model, cell, { isOrdered: true })) -
    bestProduct(model, cell, { complex: true }).energy;
  return gain > SCOUTING.resolution * model.scale
    ? [
        `The classical order of ${model.name} breaks the symmetry of --conserve ${conserved}, and gains ${gain.toPrecision(2)} by that, so the ground state may too. Compare with a run without --conserve.`,
      ]
    : [];
}
