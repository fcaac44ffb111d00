/**
 * Density matrices from a small box of sites, contracted exactly, with a weight for all that lies beyond each outer bond (Vlaar
 * and Corboz). No state has them, so their energy is no bound.
 */

import { contract } from "../autodiff/contract.ts";
import { conj, normalize, withoutCharges } from "../autodiff/operations.ts";
import { rectangle } from "../geometry/cell.ts";
import { type Position, samePosition } from "../geometry/position.ts";
import { withTraceOne } from "../measure/density-matrix.ts";
import { identity, type Tensor } from "../tensor/tensor.ts";
import { roomyTransient } from "../tensor/transient.ts";
import { turned, upsideDown } from "./state.ts";
import { type Weighted, weightOn, withOnBonds } from "./weighted.ts";

/** The side of each box, and its length along the bond in its middle. */
export const CLUSTERS = {
  "1x1x2": { side: 1, length: 2 },
  "2x2x2": { side: 2, length: 2 },
  "3x3x4": { side: 3, length: 4 },
} as const;
export type ClusterName = keyof typeof CLUSTERS;
export const CLUSTER_NAMES = Object.keys(CLUSTERS) as ClusterName[];

/** For each sublattice and axis, the density matrix of a site and the next one forwards. */
export type BondDensities = readonly (readonly Tensor[])[];

/** The entries of the largest tensor on the way. */
export function clusterEntries(name: ClusterName, D: number, d: number): number {
  const { side } = CLUSTERS[name];
  const bonds = side > 2 ? side * side + side + 1 : side > 1 ? 6 : 3;
  return d * d * D ** (2 * bonds);
}

/** Ket and bra of one site, with its outer bonds closed. `names` has one for each other bond, and the physical legs come first if it `isOpen`. */
function doubleLayer(
  network: Weighted,
  index: number,
  names: readonly (string | undefined)[],
  isOpen: boolean,
): Tensor {
  const tensor = network.tensors[index];
  const ket = withOnBonds(
    tensor,
    names.map((name, bond) => (name ? undefined : weightOn(network, index, bond))),
  );
  const bra = names.map((name, bond) => (name ? "b" : "k") + bond);
  const pairs = names.flatMap((name, bond) => (name ? `(k${bond} b${bond})` : []));
  return contract(
    `o s k0 k1 k2 k3 k4 k5, o ${isOpen ? "S" : "s"} ${bra.join(" ")} -> ${isOpen ? "s S" : ""} ${pairs.join(" ")}`,
    ket,
    conj(tensor),
  );
}

/** The lower half of a box, site by site, as [ket, bra, the bonds up from its top plane]. `top` is the sublattice of the open site. */
function lowerHalf(network: Weighted, name: ClusterName, top: number): Tensor {
  const { side, length } = CLUSTERS[name];
  const middle = (side - 1) >> 1;
  const centre: Position = [middle, middle];
  const plane = rectangle(side, side);
  const last = length / 2 - 1;
  let half = identity(1);
  let legs = ["p", "P"];
  for (let z = 0; z <= last; z++) {
    // The open site comes last, since its physical legs make all that follows larger.
    const order =
      z < last
        ? plane
        : plane.toSorted((a, b) => Number(samePosition(a, centre)) - Number(samePosition(b, centre)));
    for (const [x, y] of order) {
      const names = [
        x + 1 < side ? `x${x}${y}${z}` : undefined,
        y + 1 < side ? `y${x}${y}${z}` : undefined,
        `z${x}${y}${z}`,
        x > 0 ? `x${x - 1}${y}${z}` : undefined,
        y > 0 ? `y${x}${y - 1}${z}` : undefined,
        z > 0 ? `z${x}${y}${z - 1}` : undefined,
      ];
      const isOpen = z === last && samePosition([x, y], centre);
      const own = [...(isOpen ? ["s", "S"] : []), ...names.filter((bond) => bond !== undefined)];
      const index = (top + x + y + z + last) % 2;
      const left = [...legs.filter((leg) => !own.includes(leg)), ...own.filter((leg) => !legs.includes(leg))];
      half = normalize(
        contract(
          `${legs.join(" ")}, ${own.join(" ")} -> ${left.join(" ")}`,
          half,
          doubleLayer(network, index, names, isOpen),
        ),
      );
      legs = left;
    }
  }
  return contract(`${legs.join(" ")} -> s S (${plane.map(([x, y]) => `z${x}${y}${last}`).join(" ")})`, half);
}

export function clusterDensities(state: Weighted, name: ClusterName): BondDensities {
  return [0, 1].map((from) =>
    [0, 1, 2].map((axis) =>
      roomyTransient(() => {
        const network = turned(state, axis);
        const halves = [network, upsideDown(network)].map((own, i) =>
          roomyTransient(() => lowerHalf(own, name, (from + i) % 2)),
        );
        return withTraceOne(withoutCharges(contract("s S n, t T n -> (s t) (S T)", ...halves)));
      }),
    ),
  );
}
