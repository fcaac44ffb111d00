/** The diagrams of the symmetric honeycomb network. Six corners go round each patch, and an edge stands on each bond that leaves it. */

import { contract } from "../autodiff/contract.ts";
import { add, matmul, scale, subtract, trace, withoutCharges } from "../autodiff/operations.ts";
import type { Surroundings } from "../environment/environment.ts";
import { InputError } from "../errors.ts";
import type { Operand } from "../tensor/network.ts";
import { identity, type Tensor } from "../tensor/tensor.ts";
import { filledWith, logMagnitude, type NetworkDiagrams } from "./diagrams.ts";

/** An edge and the corners that follow it. */
const turning = ({ corners: [corner], edges: [edge] }: Surroundings, count: number): Tensor =>
  contract("a m b, b c -> a m c", edge, matmul(...Array<Tensor>(count).fill(corner)));

/** All but one site, as a tensor on its three bonds. */
function aroundSite(around: Surroundings): Tensor {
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

  // A site has half a hexagon, and one and a half bonds.
  logWeight(environment, position) {
    const around = environment.around(position);
    const site = logMagnitude(filledWith(aroundSite(around), around.views[0].closed()));
    const half = turning(around, 3);
    const bond = logMagnitude(contract("a m b, b m a ->", half, half));
    const hexagon = logMagnitude(trace(matmul(...Array<Tensor>(6).fill(around.corners[0]))));
    return add(site, scale(subtract(hexagon, scale(bond, 3)), 0.5));
  },

  transferMatrix() {
    throw new Error(
      "the corners of the cell c3v reach no further than one bond; map the state to the square network",
    );
  },
};
