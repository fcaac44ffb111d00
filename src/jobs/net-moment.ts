/** A cell with an odd number of electrons or of spins ½ cannot cancel its Sz. If that is conserved, it stays a magnet for ever. */

import { type Cell, commonPeriod, parseCell, periodOf, tensorAt, tilingOf } from "../geometry/cell.ts";
import type { Model } from "../model/model.ts";
import { usesSpiral } from "../model/spiral.ts";
import { lowestPattern, siteMeans } from "../state/pattern.ts";

/** |Sz| per site, in the product state that a symmetric run on this cell takes its charges from. */
function netMoment(model: Model, cell: Cell, density?: number): number {
  const moments = siteMeans(model, "Sz");
  const pattern = lowestPattern(model, cell, { density, isOrdered: true });
  const total = cell.origins.reduce((sum, origin) => sum + moments[pattern[tensorAt(cell, origin)]], 0);
  return Math.abs(total) / cell.origins.length;
}

function doubled(cell: Cell): Cell {
  const [width, height] = commonPeriod(periodOf(cell), [2, 2]);
  return parseCell(`${width * height > cell.origins.length ? width : 2 * width}x${height}`);
}

/** Moments per site that differ by less than this differ by rounding. */
const EQUAL = 1e-9;

/** The moment of a cell and a larger cell, if the moment is only there for lack of room. */
export function forcedMoment(
  model: Model,
  name: string,
  density?: number,
): { moment: number; larger: string } | undefined {
  const cell = tilingOf(name);
  if (cell.isOpen || cell.isC4v || cell.network === "honeycomb" || usesSpiral(model, cell)) return undefined;
  const moment = netMoment(model, cell, density);
  if (moment < EQUAL) return undefined;
  const larger = doubled(cell);
  return netMoment(model, larger, density) < moment - EQUAL ? { moment, larger: larger.name } : undefined;
}

export function forcedMomentWarnings(model: Model, cell: string, density?: number): string[] {
  const forced = forcedMoment(model, cell, density);
  return forced
    ? [
        `The cell ${cell} is too small for its spins to cancel, so the state keeps a net Sz of ${forced.moment.toPrecision(2)} per site, and may be in the wrong phase. Compare with a new run with --cell ${forced.larger}.`,
      ]
    : [];
}
