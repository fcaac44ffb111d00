/** The boundary state of half the infinite plane, wrapped around a cylinder. It suits one that is much wider than the correlation length. */
import { contract } from "../../autodiff/contract.ts";
import { regroup, slice } from "../../autodiff/operations.ts";
import type { NetworkEnvironment } from "../../environment/environment.ts";
import type { Tensor } from "../../tensor/tensor.ts";
import { edgesOn, type Halves } from "../cut.ts";
import type { BoundaryState, Cylinder } from "./cylinder.ts";

/** Joins tensors [before, bras, after] in a line. Going by halves makes only one product as large as the result. */
function joined(pieces: readonly Tensor[]): Tensor {
  if (pieces.length === 1) return pieces[0];
  const middle = pieces.length >> 1;
  return contract("a J b, b K c -> a (J K) c", joined(pieces.slice(0, middle)), joined(pieces.slice(middle)));
}

/**
 *       k0     k1          kL−1         the kets, which are fixed
 *       │      │            │
 *   ┌── T ──── T ─── … ──── T ──┐
 *   │   │      │            │   │
 *   │   K0     K1          KL−1 │       the bras
 *   └───────────────────────────┘
 */
function ringOf(edges: readonly Tensor[]): BoundaryState {
  const middle = edges.length >> 1;
  return (kets) => {
    const pieces = edges.map((edge, x) =>
      regroup("a k K b -> a (k K) b", slice(edge, 1, kets[x], kets[x] + 1)),
    );
    return contract("a J b, b K a -> (J K)", joined(pieces.slice(0, middle)), joined(pieces.slice(middle)));
  };
}

export function edgeRings(environment: NetworkEnvironment, cylinder: Cylinder): Halves<BoundaryState> {
  const edges = cylinder.bonds.map((_, x) => edgesOn(environment, cylinder, x));
  return { inner: ringOf(edges.map(({ inner }) => inner)), outer: ringOf(edges.map(({ outer }) => outer)) };
}
