/** Density matrices from the whole cubic lattice: each plane is contracted by CTMRG between two boundary iPEPS. */

import { type ContractionOptions, contractNetwork, schemeFor } from "../environment/contract-network.ts";
import { fullStart } from "../environment/ctmrg/cell-scheme.ts";
import type { Environment } from "../environment/environment.ts";
import { type Position, plus } from "../geometry/position.ts";
import { densities } from "../measure/density-matrix.ts";
import { medianLength } from "../measure/transfer.ts";
import type { Tensor } from "../tensor/tensor.ts";
import { type Boundary, boundaryBelow } from "./boundary.ts";
import { fusedPlane, type Plane, type Sandwich, singleLayerPlane } from "./plane.ts";
import { upsideDown } from "./state.ts";
import { PLANE } from "./tuning.ts";
import type { Weighted } from "./weighted.ts";

export const PLANES = { boundary: fusedPlane, "single-layer": singleLayerPlane } as const;

export interface Bounded extends Sandwich {
  readonly below: Boundary;
  readonly above: Boundary;
}

/** No mirror symmetry is assumed. The boundaries may go on from smaller ones. */
export const betweenBoundaries = (state: Weighted, dimension: number, smaller?: Bounded): Bounded => ({
  below: boundaryBelow(state, dimension, smaller?.below),
  state,
  above: boundaryBelow(upsideDown(state), dimension, smaller?.above),
});

export interface ContractedPlane {
  readonly environment: Environment;
  /** For each sublattice, of its bonds forwards along x and y. */
  readonly densities: readonly (readonly Tensor[])[];
  readonly correlationLength: () => number;
}

export function contractedPlane(
  { network, spacing, origin, isThin }: Plane,
  chi: number,
  maxSteps: number,
  start?: Environment,
): ContractedPlane {
  const contracted = (more: Partial<ContractionOptions>): Environment =>
    contractNetwork(schemeFor(network.cell), network, {
      chi,
      tolerance: PLANE.tolerance,
      isForMeans: true,
      acceptsUnconverged: true,
      ...more,
    });
  const warmedUp = (): Environment =>
    contracted({
      maxSteps: PLANE.warmUp.rows * spacing,
      ...(isThin ? { start: fullStart(network, chi) } : { chi: Math.min(chi, PLANE.warmUp.chi) }),
    });
  const environment = contracted({
    start: start ?? warmedUp(),
    maxSteps,
    hopelessResidual: 0,
    hopelessSteps: PLANE.patience * spacing,
  });
  const densityOf = densities(environment);
  const at = (x: number, y: number): Position => plus(origin, [spacing * x, spacing * y]);
  return {
    environment,
    densities: [0, 1].map((x) => [densityOf([at(x, 0), at(x + 1, 0)]), densityOf([at(x, 0), at(x, 1)])]),
    correlationLength: () => medianLength(environment) / spacing,
  };
}
