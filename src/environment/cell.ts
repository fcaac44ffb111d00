import { normalize } from "../autodiff/operations.ts";
import { isTracked } from "../autodiff/tape.ts";
import { type Cell, tensorAt } from "../model/cell.ts";
import { toComplex } from "../tensor/elementwise.ts";
import type { Tensor } from "../tensor/tensor.ts";
import { boundaryState, convergeCell } from "./cell-converge.ts";
import { implicitRim } from "./cell-implicit.ts";
import { type CellState, packed, unpacked } from "./cell-step.ts";
import { unrolledRim } from "./cell-unrolled.ts";
import type { Scheme } from "./environment.ts";
import { boundaryVector, fourViews, isClassical, layersOf } from "./layers.ts";

/** CTMRG for any periodic pattern of tensors. */
export function cellScheme(cell: Cell, tensors: readonly Tensor[]): Scheme {
  // A classical site keeps its norm, which is part of the partition function.
  const views = tensors.map((tensor) => fourViews(isClassical(tensor) ? tensor : normalize(tensor)));
  const sites = cell.origins.flatMap((origin) => views[tensorAt(cell, origin)]);
  const network = { cell, sites: sites.map(layersOf) };
  const isComplex = tensors.some((tensor) => tensor.isComplex);
  const fits = (start: readonly Tensor[]): boolean =>
    start.length === 4 * sites.length &&
    unpacked(start).edges.every(
      (edge, side) => edge.shape[1] === network.sites[side].shape[0] && edge.isComplex === isComplex,
    );
  const coldStart = (chi: number): CellState =>
    boundaryState(
      network,
      sites.map((site) => boundaryVector(site, site.shape.at(-4) as number)),
      chi,
    );
  return {
    converge(warmStart, goal) {
      const start = warmStart && fits(warmStart) ? unpacked(warmStart) : coldStart(goal.chi);
      const { corners, edges, blocks, gauges, ...convergence } = convergeCell(network, start, goal);
      const [allCorners, allEdges] = [corners, edges].map((list) => (isComplex ? list.map(toComplex) : list));
      return { ...convergence, warmStart: packed({ corners: allCorners, edges: allEdges, blocks, gauges }) };
    },
    surround({ warmStart, drifts }, solver) {
      const state = unpacked(warmStart);
      const { corners, edges } = sites.some(isTracked)
        ? (drifts ? unrolledRim : implicitRim)(network, state, solver)
        : state;
      return cell.origins.map((_, place) => {
        const own = (list: readonly Tensor[]): Tensor[] => list.slice(4 * place, 4 * place + 4);
        return { corners: own(corners), edges: own(edges), sites: own(sites) };
      });
    },
  };
}
