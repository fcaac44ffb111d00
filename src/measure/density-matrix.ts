/** Reduced density matrices, from a rectangle of sites that is contracted column by column from both ends. */
import { divide, hermitianPart, trace } from "../autodiff/operations.ts";
import type { Environment, Lattice } from "../environment/environment.ts";
import { doubleLayer, isClassical, openLayer } from "../environment/layers.ts";
import { type Column, columnsOf, joined, type Layers, Strip } from "../environment/strip.ts";
import { InputError } from "../errors.ts";
import { holds, placeAt } from "../model/cell.ts";
import { type Patch, patchAround } from "../model/patches.ts";
import { actingOn, formatSites, isAmong, type Position } from "../model/term.ts";
import type { Tensor } from "../tensor/tensor.ts";

/** Only these sites keep their physical legs. */
export const openAt =
  (open: readonly Position[]): Layers =>
  (ket, position) =>
    isAmong(open, position) ? openLayer(ket) : doubleLayer(ket);

/** Weights as a density matrix. */
export const withTraceOne = (weights: Tensor): Tensor => hermitianPart(divide(weights, trace(weights)));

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

export type DensityOf = (sites: readonly Position[], patch?: Patch) => Tensor;

/** Gives density matrices, and computes only once the halves that they share. Use it on one tape only. */
export function densities(environment: Lattice): DensityOf {
  const { cell, around } = environment;
  const halves = new Map<string, Tensor>();

  return (sites, patch = patchAround(sites)) => {
    const first = bestTop(patch, sites);
    const site = around(sites[0]).sites[first];
    if (isClassical(site)) throw new InputError("a classical network has no density matrix; see expectation");
    const seamAt = bestSeam(columnsOf(patch, first), sites);
    const [left, right] = [first, first + 2].map((top, isRight) => {
      const columns = columnsOf(patch, top);
      const count = isRight ? columns.length - seamAt : seamAt;
      const inside = columns.slice(0, count).flat();
      const key = `${cell.isC4v || top} ${placeAt(cell, columns[0][0])} ${columns[0].length} ${inside.map((position) => isAmong(sites, position))}`;
      if (!halves.has(key))
        halves.set(key, new Strip(environment, columns[0], top).through(0, count, openAt(sites)));
      return {
        tensor: halves.get(key) as Tensor,
        open: inside.filter((position) => isAmong(sites, position)),
      };
    });
    const weights = { sites: [...left.open, ...right.open], operator: joined(left.tensor, right.tensor) };
    return withTraceOne(actingOn(weights, sites, site.shape[0]).operator);
  };
}

/** The reduced density matrix of some sites, with the first as the slowest index. */
export function densityMatrix(environment: Environment, sites: readonly Position[]): Tensor {
  const areSites =
    sites.length > 0 && sites.every((site) => site.length === 2 && site.every(Number.isInteger));
  if (!areSites || new Set(sites.map(String)).size < sites.length)
    throw new InputError(
      `a density matrix needs different sites [x, y], not ${formatSites(sites) || "none"}`,
    );
  const outside = sites.find((site) => !holds(environment.cell, site));
  if (outside) throw new InputError(`the site ${formatSites([outside])} lies outside the lattice`);
  return densities(environment)(sites);
}
