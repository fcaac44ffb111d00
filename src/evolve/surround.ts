/** How much of the lattice a fitted update sees. */

import { clusterEnvironment } from "../environment/belief/cluster.ts";
import { BELIEF_PROPAGATION } from "../environment/belief/scheme.ts";
import {
  type Contraction,
  contractNetwork,
  environmentOf,
  schemeFor,
} from "../environment/contract-network.ts";
import type { Environment, NetworkEnvironment } from "../environment/environment.ts";
import { FINITE_BOUNDARY } from "../environment/finite/scheme.ts";
import { parseCell } from "../geometry/cell.ts";
import { minus, type Patch, patchAround, plus } from "../geometry/position.ts";
import { networkOf } from "../state/network.ts";
import type { Peps } from "../state/peps.ts";
import type { Tensor } from "../tensor/tensor.ts";

/** The environment of a patch, for strips along `axis`. */
export type EnvironmentAround = (patch: Patch, axis: number) => NetworkEnvironment;

/** Contracts a state once for a whole Trotter step, starting from the contraction of the step before. */
export type Surround = (
  state: Peps,
  warmStart?: readonly Tensor[],
) => { environmentAround: EnvironmentAround; warmStart?: readonly Tensor[] };

/** Each Trotter step goes on from the last one's environment, so that converges along with the state. */
const ROUGH_TOLERANCE = 1e-3;
/** The steps of belief propagation from nothing, and from the messages of the Trotter step before. */
const PROPAGATIONS = { cold: 50, warm: 3 };

export const wholeLattice =
  (contraction: Contraction, chi: number, maxSteps: number): Surround =>
  (state, warmStart) => {
    const start = warmStart && { scheme: schemeFor(parseCell(state.cell), contraction).name, warmStart };
    const environment = environmentOf(contraction, state, {
      chi,
      start,
      maxSteps,
      tolerance: ROUGH_TOLERANCE,
    });
    return { environmentAround: () => environment, warmStart: environment.warmStart };
  };

/** The environment in which a weight on each bond stands for all that lies beyond it. */
const beliefEnvironment = (state: Peps, warmStart?: readonly Tensor[]): Environment =>
  contractNetwork(BELIEF_PROPAGATION, networkOf(state), {
    chi: 1,
    start: warmStart && { scheme: BELIEF_PROPAGATION.name, warmStart },
    tolerance: 0,
    maxSteps: warmStart ? PROPAGATIONS.warm : PROPAGATIONS.cold,
    acceptsUnconverged: true,
  });

/**
 * Sites within `reach` of a gate count in full, and the others only through a weight on each bond. On the infinite
 * lattice and on a cylinder that is a rectangle (Wang and Verstraete, "Cluster update for tensor network states"), on an open one whole rows.
 */
export const cluster =
  (reach: number, chi: number): Surround =>
  (state, warmStart) => {
    const { isOpen, isCylinder } = parseCell(state.cell);
    if (isOpen && !isCylinder) {
      const rows = contractNetwork(FINITE_BOUNDARY, networkOf(state), { chi, depth: reach });
      return { environmentAround: () => rows };
    }
    const weights = beliefEnvironment(state, warmStart);
    const environmentAround: EnvironmentAround = ({ corner, extent }, axis) => {
      const wider = { corner: minus(corner, [reach, reach]), extent: plus(extent, [2 * reach, 2 * reach]) };
      return reach === 0 ? weights : clusterEnvironment(weights, wider, { chi, axis });
    };
    return { environmentAround, warmStart: weights.warmStart };
  };

/** An environment of χ=1, which sees as much as the simple update does. */
export const roughEnvironment = (state: Peps): NetworkEnvironment =>
  cluster(0, 1)(state).environmentAround(patchAround([[0, 0]]), 0);
