/** The diagrams of the symmetric honeycomb network. Six corners go round each patch, and an edge stands on each bond that leaves it. */

import { contract } from "../autodiff/contract.ts";
import { add, matmul, scale, subtract, trace, withoutCharges } from "../autodiff/operations.ts";
import type { Ring, Surroundings } from "../environment/environment.ts";
import { InputError } from "../errors.ts";
import type { Operand } from "../tensor/network.ts";
import { identity, type Tensor } from "../tensor/tensor.ts";
import { filledWith, logMagnitude, type NetworkDiagrams } from "./diagrams.ts";

/** An edge and the corners that follow it. */
const turning = ({ corners: [corner], edges: [edge] }: Ring, count: number): Tensor =>
  contract("a m b, b c -> a m c", edge, matmul(...Array<Tensor>(count).fill(corner)));

/** All but one site, as a tensor on its three bonds. */
export function aroundSite(around: Ring): Tensor {
  const third = turning(around, 2);
  return contract("a s b, b t c, c u a -> u t s", third, third, third);
}

/**
 * One end of a bond, [ket, bra, in, the bond, out], from a site with open physical legs.
 *
 *   in ─ edge ─ C² ─ edge ─ C ─ out
 *          ╲         ╱
 *             site
 *              ║
 */
const bondEnd = (around: Surroundings, site: Operand): Tensor =>
  contract("a s b, b t c, p P m t s -> p P a m c", turning(around, 2), turning(around, 1), site);

/** What a site adds to ln Z: it has half a hexagon, and one and a half bonds. `opposite` surrounds its neighbours. */
export function honeycombLogWeight(around: Ring, opposite: Ring, site: Operand): Tensor {
  const own = logMagnitude(filledWith(aroundSite(around), site));
  const bond = logMagnitude(contract("a m b, b m a ->", turning(around, 3), turning(opposite, 3)));
  const hexagon = logMagnitude(trace(matmul(...Array<Tensor>(6).fill(around.corners[0]))));
  return add(own, scale(subtract(hexagon, scale(bond, 3)), 0.5));
}

export const HONEYCOMB_DIAGRAMS: NetworkDiagrams = {
  weights: (environment) => (sites) => {
    if (sites.length > 1)
      throw new InputError("the cell c3v gives the density matrix of one primitive cell only");
    const around = environment.around(sites[0]);
    const end = bondEnd(around, around.views[0].open());
    const stagger = environment.stagger ?? identity(end.shape[0]);
    const weights = withoutCharges(contract("s S a m c, p P c m a -> s p S P", end, end));
    return contract("s p S P, t p, T P -> (s t) (S T)", weights, stagger, stagger);
  },

  oneSiteEnvironment: ({ around }, position) => aroundSite(around(position)),

  logWeight(environment, position) {
    const around = environment.around(position);
    return honeycombLogWeight(around, around, around.views[0].closed());
  },

  transferMatrix() {
    throw new Error(
      "the corners of the cell c3v reach no further than one bond; map the state to the square network",
    );
  },
};
