/** A finite cylinder, contracted exactly, ring by ring from both ends. Its cost grows as D to twice the circumference. */

import { normalize } from "../../autodiff/operations.ts";
import { inequivalentSiteAt, periodOf } from "../../geometry/cell.ts";
import { during } from "../../interruption.ts";
import type { Network } from "../../state/network.ts";
import { identity, type Tensor } from "../../tensor/tensor.ts";
import type { NetworkEnvironment } from "../environment.ts";
import type { Scheme } from "../scheme.ts";
import { type Direction, type Ring, throughRingFrom } from "./ring.ts";

/** From the top down. */
export function ringsOf({ cell, views }: Network): Ring[] {
  const [width, height] = periodOf(cell);
  return Array.from({ length: height }, (_, y) =>
    Array.from({ length: width }, (_, x) => views[inequivalentSiteAt(cell, [x, y])][0].closed()),
  );
}

/** The boundary state before each of these rings. */
function boundariesBefore(rings: readonly Ring[], direction: Direction): Tensor[] {
  const boundaries = [identity(1)];
  for (const ring of rings.slice(0, -1))
    boundaries.push(normalize(throughRingFrom(boundaries[boundaries.length - 1], ring, direction)));
  return boundaries;
}

/** A site has no corners, and only two edges: the boundary states above its whole ring and below it. */
function cylinderEnvironment(network: Network): NetworkEnvironment {
  const { cell, views } = network;
  const rings = ringsOf(network);
  const above = boundariesBefore(rings, "downwards");
  const below = boundariesBefore(rings.toReversed(), "upwards").toReversed();
  return {
    cell,
    around: ([x, y]) => ({
      corners: [],
      edges: [above[y], below[y]],
      views: views[inequivalentSiteAt(cell, [x, y])],
    }),
    leftOf() {
      throw new Error("a ring has no left end");
    },
  };
}

export const EXACT_RINGS: Scheme = {
  name: "exact rings",
  takes: ({ isCylinder }) => isCylinder,
  start: () => undefined,
  step: (state) => ({ state, residual: 0, isConverged: true }),
  pack: (_state, { chi }) => ({ chi, truncationError: 0, warmStart: [] }),
  environment: (network) => during("the rings of the cylinder", () => cylinderEnvironment(network)),
  // No χ enters. `jobs/footprint.ts` counts the rings.
  memory: () => ({ slabs: 0, widening: 0, shareOfTerms: 0, storedEdges: 0 }),
};
