/** Density matrices on the square network, from a rectangle of sites that is contracted column by column from both ends. */

import type { Column, NetworkEnvironment } from "../environment/environment.ts";
import { frugally } from "../environment/frugal.ts";
import { columnsOf, type Insertion, joined, Strip, upsideDown } from "../environment/strip.ts";
import { inequivalentSiteAt } from "../geometry/cell.ts";
import { isAmong, type Patch, type Position, samePosition } from "../geometry/position.ts";
import { reordered } from "../model/term.ts";
import { inCreationOrder } from "../state/signs.ts";
import { physicalDimension } from "../state/site.ts";
import type { Operand } from "../tensor/network.ts";
import { allEven, type Parities } from "../tensor/parity.ts";
import type { Tensor } from "../tensor/tensor.ts";
import type { WeightsOf } from "./diagrams.ts";

/** Only these sites keep their physical legs. */
export const openAt =
  (open: readonly Position[]): Insertion =>
  (view, position) =>
    isAmong(open, position) ? view.open() : view.closed();

/** How unevenly the open sites fall on the two sides of a seam after `count` columns. */
const imbalance = (columns: readonly Column[], count: number, open: readonly Position[]): number =>
  Math.abs(
    2 *
      columns
        .slice(0, count)
        .flat()
        .filter((position) => isAmong(open, position)).length -
      open.length,
  );

/** Each open site multiplies a half's cost by d², so they are shared out; among equals, the middle is best. */
function bestSeam(columns: readonly Column[], open: readonly Position[]): number {
  const cost = (count: number): number =>
    imbalance(columns, count, open) + Math.abs(count / columns.length - 0.5);
  return columns
    .map((_, i) => i + 1)
    .reduce((best, count) => (count < columns.length && cost(count) < cost(best) ? count : best));
}

/** Lays the patch on its long side, and a square one so that its open sites can be shared out. */
export function bestTop(patch: Patch, open: readonly Position[]): number {
  const [width, height] = patch.extent;
  if (width !== height || width === 1) return width >= height ? 0 : 1;
  return imbalance(columnsOf(patch, 1), 1, open) < imbalance(columnsOf(patch, 0), 1, open) ? 1 : 0;
}

/** What a density matrix is made of, apart from the lattice. */
export interface Opening {
  readonly sites: readonly Position[];
  /** The states of each. */
  readonly legs: readonly Parities[];
  readonly patch: Patch;
  /** The side that is on top. */
  readonly top: number;
  /** How many columns go to the left half. */
  readonly seamAt: number;
}

/** The left environment after the columns of one half. */
type Half = (top: number, columns: readonly Column[]) => Operand;

/** The matrix [kets, bras] of the open sites, up to a factor. */
export function weightsOf({ sites, legs, patch, top, seamAt }: Opening, half: Half): Tensor {
  const halves = [top, top + 2].map((side, isRight) => {
    const columns = columnsOf(patch, side);
    return columns.slice(0, isRight ? columns.length - seamAt : seamAt);
  });
  const sitesIn = (positions: readonly Position[]): number[] =>
    positions.flatMap((position) => [...sites.keys()].filter((i) => samePosition(sites[i], position)));
  const met = sitesIn(halves.flat(2));
  const weights = reordered(
    joined(half(top, halves[0]), half(top + 2, halves[1])),
    met.map((i) => allEven(legs[i].length)),
    sites.map((_, i) => met.indexOf(i)),
  );
  // The open legs of a lower site leave on the left of those above it.
  return inCreationOrder(weights, legs, sitesIn(halves.flat().flatMap((column) => column.toReversed())));
}

/** Gives the weights of sites within a patch, and computes only once the halves that several of them share. */
export function squareWeights(environment: NetworkEnvironment): WeightsOf {
  const { cell, around, parities } = environment;
  const known = new Map<string, Tensor>();

  return (sites, patch) => {
    const half: Half = (top, columns) => {
      const [start] = columnsOf(patch, top);
      const keyOf = (positions: readonly Position[]): string =>
        `${cell.isC4v || top} ${inequivalentSiteAt(cell, start[0])} ${start.length} ${positions.map((position) => isAmong(sites, position))}`;
      const key = keyOf(columns.flat());
      const { corners, edges } = around(start[0]);
      const contracted = (): Tensor =>
        new Strip(environment, start, top).through(0, columns.length, openAt(sites));
      const isOneOpen = columns.flat().filter((position) => isAmong(sites, position)).length === 1;
      const image = known.get(keyOf(columns.flatMap((column) => column.toReversed())));
      if (!known.has(key) && image && cell.isC4v && corners.length > 0 && isOneOpen)
        return upsideDown(image, start);
      // Without corners, a strip makes left environments on its way that others use too.
      if (!known.has(key))
        known.set(key, corners.length > 0 ? frugally(cell, edges[0], contracted) : contracted());
      return known.get(key) as Tensor;
    };
    const top = bestTop(patch, sites);
    const physical = parities ?? allEven(physicalDimension(around(sites[0]).views[top]));
    const seamAt = bestSeam(columnsOf(patch, top), sites);
    return weightsOf({ sites, legs: sites.map(() => physical), patch, top, seamAt }, half);
  };
}
