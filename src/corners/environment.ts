/** The two halves of the imaginary-time network, joined along time. They are then an environment like any other. */

import { contract } from "../autodiff/contract.ts";
import { conj } from "../autodiff/operations.ts";
import type { NetworkEnvironment } from "../environment/environment.ts";
import { closedByCorners } from "../environment/strip.ts";
import { inequivalentSiteAt } from "../geometry/cell.ts";
import { networkOf } from "../state/network.ts";
import type { Peps } from "../state/peps.ts";
import type { Tensor } from "../tensor/tensor.ts";
import type { Frame } from "./bonds.ts";
import type { Ket } from "./growth.ts";

/** The face that lies in space is a PEPS. This is that state, in the model's own basis. */
export const faceState = ({ site }: Ket, { bases, onBonds }: Frame): Peps => ({
  cell: bases.length === 1 ? "1x1" : onBonds.length === 1 ? "2x1" : "checkerboard",
  sites: bases.map((basis) => contract("t s, s u l d r -> t u l d r", basis, site)),
});

export function environmentOfKet(ket: Ket, frame: Frame): NetworkEnvironment {
  const joined = (notation: string) => (t: Tensor) => contract(notation, t, conj(t));
  const corners = ket.corners.map(joined("a b t, A B t -> (a A) (b B)"));
  const edges = ket.edges.map(joined("a m b t, A M B t -> (a A) (m M) (b B)"));
  const { cell, views } = networkOf(faceState(ket, frame));
  return closedByCorners(cell, (position) => ({
    corners,
    edges,
    views: views[inequivalentSiteAt(cell, position)],
  }));
}
