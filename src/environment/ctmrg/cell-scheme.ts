/** CTMRG with oblique projectors, for any periodic pattern of tensors on any network that has a CtmGeometry. */

import { normalize } from "../../autodiff/operations.ts";
import { isTracked } from "../../autodiff/tape.ts";
import { inequivalentSiteAt, type NetworkName } from "../../geometry/cell.ts";
import type { Network } from "../../state/network.ts";
import { boundaryVector, isComplexSite } from "../../state/site.ts";
import { toComplex } from "../../tensor/elementwise.ts";
import { haveSameStates, type Leg, plainLeg, UNIT_LEG } from "../../tensor/leg.ts";
import { tensorsOf } from "../../tensor/network.ts";
import { Random } from "../../tensor/random.ts";
import { identity, identityOn, type Tensor } from "../../tensor/tensor.ts";
import type { Convergence } from "../environment.ts";
import { inParts, memoryOfSteps, type Scheme, type SchemeName } from "../scheme.ts";
import { closedByCorners } from "../strip.ts";
import { type CellIteration, cellIteration, judgedStep, localChange } from "./cell-convergence.ts";
import { implicitCtm } from "./cell-implicit.ts";
import { type CtmState, chiOf, packCtm, unpackCtm } from "./cell-step.ts";
import { driftingCtm, localCtm } from "./cell-unrolled.ts";
import type { CornersAndEdges, CtmGeometry, CtmNetwork } from "./geometry.ts";
import { SQUARE_GEOMETRY } from "./square-move.ts";
import { orthonormalSubspace } from "./subspace.ts";
import { TRIANGULAR_GEOMETRY } from "./triangular-move.ts";

/** The environment at χ=1. */
function coldStart(network: CtmNetwork, boundary: CornersAndEdges, chi: number): CtmState {
  const firstVector = (cut: number): Tensor =>
    Random.seeded(1).tensorOn([UNIT_LEG, network.geometry.columns(network, cut).bond.dual, UNIT_LEG]);
  return {
    ...boundary,
    subspaces: boundary.edges.map((_, cut) =>
      orthonormalSubspace(firstVector(cut), UNIT_LEG, chi * network.geometry.statesPerChi(cut)),
    ),
    gauges: boundary.edges.map(() => identity(1)),
  };
}

/** Its entries are positive on average, so that it overlaps with a positive fixed point. */
const LOWEST_RANDOM_ENTRY = -0.5;

/**
 * A random environment of a square network without charges, which has χ states already. A cut can have no more states than lead on from its two
 * corners. So where whole rows and columns have bonds of one state, or nearly so, an environment that starts at χ=1 never grows.
 */
export function fullStart(network: Network, chi: number): Pick<Convergence, "scheme" | "warmStart"> {
  const own = ctmNetworkOf(network, SQUARE_GEOMETRY);
  const leg = plainLeg(chi);
  const random = Random.seeded(1);
  const noise = (...legs: Leg[]): Tensor =>
    random.tensorOn(legs, network.views.flat().some(isComplexSite), LOWEST_RANDOM_ENTRY);
  const warmStart = packCtm({
    corners: own.sites.map(() => noise(leg, leg)),
    edges: own.sites.map(({ legs }) => noise(leg, legs[0], leg)),
    subspaces: own.sites.map((_, cut) =>
      orthonormalSubspace(noise(leg, SQUARE_GEOMETRY.columns(own, cut).bond, UNIT_LEG), leg, chi),
    ),
    gauges: own.sites.map(() => identityOn(leg)),
  });
  return { scheme: "CTMRG", warmStart };
}

export const ctmNetworkOf = ({ cell, views }: Network, geometry: CtmGeometry): CtmNetwork => ({
  cell,
  sites: views.flat().map((view) => view.closed()),
  geometry,
});

/** The scheme of a network that has described itself. */
function cellScheme(
  name: SchemeName,
  networkName: NetworkName,
  geometry: CtmGeometry,
): Scheme<CellIteration> {
  return {
    name,
    takes: (cell) => cell.network === networkName && !cell.isOpen,

    start(network, { chi, cutoff }, warmStart) {
      const views = network.views.flat();
      const isComplex = views.some(isComplexSite);
      const own = ctmNetworkOf(network, geometry);
      const boundary = geometry.boundaryTensors(
        own,
        views.map((view) => normalize(boundaryVector(view, 0))),
      );
      // A warm start holds the corners, and an edge, a subspace and a gauge for each cut.
      const isWhole = warmStart?.length === boundary.corners.length + 3 * boundary.edges.length;
      const warm = isWhole ? unpackCtm(own, warmStart) : undefined;
      const fits = warm?.edges.every(
        (edge, i) => haveSameStates(edge.legs[1], boundary.edges[i].legs[1]) && edge.isComplex === isComplex,
      );
      return cellIteration(own, warm && fits ? warm : coldStart(own, boundary, chi), chi, cutoff);
    },

    step: judgedStep,
    localChange,

    pack({ network, tensors, truncationError, drifts }) {
      const isComplex = tensorsOf(network.sites).some((t) => t.isComplex);
      const [corners, edges] = [tensors.corners, tensors.edges].map((list) =>
        isComplex ? list.map(toComplex) : list,
      );
      const warmStart = packCtm({ ...tensors, corners, edges });
      return { chi: chiOf(network, tensors), truncationError, drifts, warmStart };
    },

    environment(network, { warmStart, drifts, isLocal }, settings) {
      const { cell, views } = network;
      const own = ctmNetworkOf(network, geometry);
      const state = unpackCtm(own, warmStart);
      const onTape = (): CornersAndEdges => {
        if (isLocal) return localCtm(own, state);
        return drifts ? driftingCtm(own, state, settings) : implicitCtm(own, state, settings.solver);
      };
      const tensors = tensorsOf(own.sites).some(isTracked) ? onTape() : state;
      const corners = inParts(views.length, tensors.corners);
      const edges = inParts(views.length, tensors.edges);
      return closedByCorners(cell, (position) => {
        const i = inequivalentSiteAt(cell, position);
        return { corners: corners[i], edges: edges[i], views: views[i] };
      });
    },

    memory({ origins }, withGradient) {
      const { slabs, widening, canForget } = geometry.memory;
      return {
        ...memoryOfSteps(slabs * origins.length, withGradient, widening),
        frugalSlabs: canForget ? slabs : undefined,
      };
    },
  };
}

export const SQUARE_CTMRG: Scheme = cellScheme("CTMRG", "square", SQUARE_GEOMETRY);
export const TRIANGULAR_CTMRG: Scheme = cellScheme("triangular CTMRG", "triangular", TRIANGULAR_GEOMETRY);
