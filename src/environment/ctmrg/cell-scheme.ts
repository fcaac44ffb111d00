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
import {
  type ContractionSettings,
  inParts,
  memoryOfSteps,
  type PackedEnvironment,
  type Scheme,
  type SchemeName,
} from "../scheme.ts";
import { closedByCorners } from "../strip.ts";
import { type CellIteration, cellIteration, judgedStep, localChange } from "./cell-convergence.ts";
import { implicitCtm } from "./cell-implicit.ts";
import { type CtmState, chiOf, packCtm, unpackCtm } from "./cell-step.ts";
import { afterDisturbance, LOCAL_STEPS, unrolledCtm } from "./cell-unrolled.ts";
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

function pack({ network, tensors, truncationError, drifts }: CellIteration): PackedEnvironment {
  const isComplex = tensorsOf(network.sites).some((t) => t.isComplex);
  const [corners, edges] = [tensors.corners, tensors.edges].map((list) =>
    isComplex ? list.map(toComplex) : list,
  );
  const warmStart = packCtm({ ...tensors, corners, edges });
  return { chi: chiOf(network, tensors), truncationError, drifts, warmStart };
}

/**
 * The corners and edges as functions of the sites. Solving a fixed point's equation is far cheaper than unrolling steps, so a drifting
 * environment is first given the chance to find one. That is then `settled`, and the next contraction starts from there.
 */
function onTape(
  network: CtmNetwork,
  { warmStart, drifts, isLocal }: PackedEnvironment,
  settings: ContractionSettings,
): { tensors: CornersAndEdges; settled?: PackedEnvironment } {
  const state = unpackCtm(network, warmStart);
  if (isLocal) return { tensors: unrolledCtm(network, state, LOCAL_STEPS) };
  if (!drifts) return { tensors: implicitCtm(network, state, settings.solver) };
  const { end, steps } = afterDisturbance(network, state, settings);
  if (end.drifts) return { tensors: unrolledCtm(network, state, steps) };
  return { tensors: implicitCtm(network, end.tensors, settings.solver), settled: pack(end) };
}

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
    pack,

    environment(network, packed, settings) {
      const { cell, views } = network;
      const own = ctmNetworkOf(network, geometry);
      const { tensors, settled } = tensorsOf(own.sites).some(isTracked)
        ? onTape(own, packed, settings)
        : { tensors: unpackCtm(own, packed.warmStart) };
      const corners = inParts(views.length, tensors.corners);
      const edges = inParts(views.length, tensors.edges);
      const environment = closedByCorners(cell, (position) => {
        const i = inequivalentSiteAt(cell, position);
        return { corners: corners[i], edges: edges[i], views: views[i] };
      });
      return { ...environment, ...settled };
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
