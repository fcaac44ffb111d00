/** Uniform boundary MPS from each side of the infinite lattice, for any periodic pattern of tensors. */

import { inequivalentSiteAt } from "../../geometry/cell.ts";
import { plus, turnedBy } from "../../geometry/position.ts";
import type { Network } from "../../state/network.ts";
import { boundaryVector, isComplexSite } from "../../state/site.ts";
import { toComplex } from "../../tensor/elementwise.ts";
import { haveSameStates } from "../../tensor/leg.ts";
import { tensorsOf } from "../../tensor/network.ts";
import type { Tensor } from "../../tensor/tensor.ts";
import { closedByFixedPoints } from "../left-environments.ts";
import { inParts, memoryOfSteps, type Scheme } from "../scheme.ts";
import {
  advanceBoundary,
  type BoundaryIteration,
  boundaryIteration,
  firstBoundary,
  truncationOf,
} from "./converge.ts";
import { implicitEdges } from "./implicit.ts";
import { type Boundary, type LatticeRows, packBoundary, unpackBoundary } from "./step.ts";

/** The lattice as seen with each side on top. One symmetric tensor looks the same from all four. */
function directionsOf({ cell, views }: Network): LatticeRows[] {
  return (cell.isC4v ? [0] : [0, 1, 2, 3]).map((top) => {
    const neighbours = (right: number, down: number): number[] =>
      cell.origins.map((origin) => inequivalentSiteAt(cell, plus(origin, turnedBy(top, [right, down]))));
    return {
      sites: views.map((own) => own[top].closed()),
      left: neighbours(-1, 0),
      right: neighbours(1, 0),
      above: neighbours(0, -1),
      below: neighbours(0, 1),
    };
  });
}

const boundariesIn = (warmStart: readonly Tensor[], directions: readonly LatticeRows[]): Boundary[] =>
  inParts(directions.length, warmStart).map(unpackBoundary);

function fits(warmStart: readonly Tensor[], directions: readonly LatticeRows[], isComplex: boolean): boolean {
  // A boundary has four tensors for each site.
  if (warmStart.length !== 4 * directions.length * directions[0].sites.length) return false;
  return boundariesIn(warmStart, directions).every(({ centres }, top) =>
    centres.every(
      (centre, p) =>
        haveSameStates(centre.legs[1], directions[top].sites[p].legs[0].dual) &&
        centre.isComplex === isComplex,
    ),
  );
}

const vumpsScheme: Scheme<readonly BoundaryIteration[]> = {
  name: "VUMPS",
  takes: ({ network, isOpen }) => network === "square" && !isOpen,

  start(network, { chi }, warmStart) {
    const directions = directionsOf(network);
    const isWarm = warmStart && fits(warmStart, directions, network.views.flat().some(isComplexSite));
    const cold = (top: number): Boundary =>
      firstBoundary(network.views.map((own) => [0, 1, 3].map((bond) => boundaryVector(own[top], bond))));
    const warm = isWarm ? boundariesIn(warmStart, directions) : [];
    return directions.map((rows, top) => boundaryIteration(rows, warm[top] ?? cold(top), chi));
  },

  step(before, goal) {
    const state = before.map((direction) => advanceBoundary(direction, goal));
    return {
      state,
      residual: Math.max(...state.map(({ residual }) => residual)),
      isConverged: state.every(({ phase }) => phase === "converged"),
    };
  },

  pack(directions, { chi }) {
    const truncations = directions.map((direction) => truncationOf(direction, chi));
    const isComplex = tensorsOf(directions[0].rows.sites).some((t) => t.isComplex);
    return {
      chi: Math.max(...truncations.map((own) => own.chi)),
      truncationError: Math.max(...truncations.map((own) => own.truncationError)),
      warmStart: directions
        .flatMap(({ boundary }) => packBoundary(boundary))
        .map((t) => (isComplex ? toComplex(t) : t)),
    };
  },

  environment(network, { warmStart }, settings) {
    const { cell, views } = network;
    const directions = directionsOf(network);
    const edges = boundariesIn(warmStart, directions).map((boundary, top) =>
      implicitEdges(directions[top], boundary, settings.solver),
    );
    const surroundings = views.map((own, p) => ({
      corners: [],
      edges: own.map((_, top) => edges[top % edges.length][p]),
      views: own,
    }));
    return closedByFixedPoints(
      cell,
      (position) => surroundings[inequivalentSiteAt(cell, position)],
      settings,
    );
  },

  // Two for each of a site's four directions.
  memory: ({ isC4v, origins }, withGradient) => memoryOfSteps(isC4v ? 1 : 8 * origins.length, withGradient),
};

export const VUMPS: Scheme = vumpsScheme;
