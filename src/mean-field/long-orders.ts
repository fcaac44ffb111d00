/** Classical orders that are too long for a small cell, and the proof that a model has none. */

import { modulo, parseCell } from "../geometry/cell.ts";
import type { Position } from "../geometry/position.ts";
import { fitsCell, termsOn } from "../model/hamiltonian.ts";
import type { Model } from "../model/model.ts";
import { onPatches, usualExtents } from "../model/patches.ts";
import { entriesOf } from "./energy.ts";
import { isBelow, minimaOf, SMALL_CELL } from "./product-state.ts";
import type { ProductLandscape } from "./relax.ts";

/** An order that varies along one direction: the site at r has vector number r·normal, modulo the period. */
export interface LongOrder {
  readonly normal: Position;
  readonly period: number;
  readonly energy: number;
}

const NORMALS: readonly Position[] = [
  [1, 0],
  [0, 1],
  [1, 1],
  [1, -1],
];
/** Any long order gains something on a ring of this many sites, even if it does not fit, and so shows itself. */
const RING = { length: 48, starts: 2 };
/** Its period is then looked for up to this. */
const LONGEST_PERIOD = 16;

function landscapeOfRing(model: Model, normal: Position, period: number): ProductLandscape {
  const ofOneSite = termsOn(model, parseCell("1x1"));
  const terms = ofOneSite.flatMap(({ sites, operator }) => {
    const entries = entriesOf(operator, sites.length, model.parities);
    return Array.from({ length: period }, (_, shift) => ({
      factors: sites.map(([x, y]) => modulo(shift + x * normal[0] + y * normal[1], period)),
      entries,
      weight: 1 / (period * model.scale),
    }));
  });
  return { terms, count: period, dimension: model.dimension };
}

/** The best long order of a Hamiltonian that is the same on all tensors, if one lies below `energy`. */
export function longOrderBelow(physical: Model, energy: number): LongOrder | undefined {
  if (!fitsCell(physical, parseCell("1x1"))) return undefined;
  const on = (normal: Position, period: number, starts?: number): LongOrder => ({
    normal,
    period,
    energy: minimaOf(landscapeOfRing(physical, normal, period), starts)[0].value * physical.scale,
  });
  const lowest = (orders: readonly LongOrder[]): LongOrder =>
    orders.reduce((best, next) => (isBelow(physical, next, best) ? next : best));
  // On a ring of discrete states, random starts freeze into domains. So the shorter periods are always tried.
  const short = NORMALS.flatMap((normal) =>
    [SMALL_CELL + 1, SMALL_CELL + 2].map((period) => on(normal, period)),
  );
  const hint = lowest([...short, ...NORMALS.map((normal) => on(normal, RING.length, RING.starts))]);
  if (hint.energy >= energy) return undefined;
  const periods = Array.from({ length: LONGEST_PERIOD - SMALL_CELL }, (_, i) => SMALL_CELL + 1 + i);
  const best = lowest(periods.map((period) => on(hint.normal, period)));
  return best.energy < energy ? best : hint;
}

/** Whether a product state of this energy makes every patch of the Hamiltonian least at once, so that no cell can do better. */
export function isUnfrustrated(physical: Model, energy: number): boolean {
  const cell = parseCell("1x1");
  if (!fitsCell(physical, cell)) return false;
  const terms = termsOn(physical, cell);
  const least = onPatches(terms, cell, physical.parities, usualExtents(terms, cell)).reduce(
    (sum, { sites, operator }) => {
      const term = {
        factors: [...sites.keys()],
        entries: entriesOf(operator, sites.length, physical.parities),
        weight: 1 / physical.scale,
      };
      return (
        sum +
        physical.scale *
          minimaOf({ terms: [term], count: sites.length, dimension: physical.dimension })[0].value
      );
    },
    0,
  );
  return !isBelow(physical, { energy: least }, { energy });
}
