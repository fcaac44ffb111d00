/** The exact boundary states of a narrow cylinder: the leading eigenvectors of its transfer matrix. */
import { contract } from "../../autodiff/contract.ts";
import { conj, onLegs, slice } from "../../autodiff/operations.ts";
import { asMatrix, bondsInto, type Ring, throughRing } from "../../environment/cylinder/ring.ts";
import { inequivalentSiteAt } from "../../geometry/cell.ts";
import { dominantVector, leadingEigenvalues } from "../../linalg/arnoldi.ts";
import type { Network } from "../../state/network.ts";
import { ketBraCap } from "../../state/site.ts";
import { fuse, type Leg, plainLeg, UNIT_LEG } from "../../tensor/leg.ts";
import type { Tensor } from "../../tensor/tensor.ts";
import { transient } from "../../tensor/transient.ts";
import { type Halves, siteBeside } from "../cut.ts";
import type { BoundaryState, Cylinder } from "./cylinder.ts";

/** Of an eigenvector's residual. The weights of the levels are then right to about this much. */
const TOLERANCE = 1e-12;
/** The second eigenvalue only decides on a warning. */
const ROUGH_TOLERANCE = 1e-3;
/** For the memory: the solvers hold about 32 vectors with their images, and copies of both that wait to be collected. */
export const KRYLOV_VECTORS = 200;

/** The outer half grows downwards, and the inner half upwards. */
type Half = keyof Halves<unknown>;

interface TransferMatrix {
  readonly bonds: readonly Leg[];
  readonly apply: (states: Tensor) => Tensor;
}

/** One period of the rings of a half, which ends at the cut. */
function transferMatrix({ cell, views }: Network, cylinder: Cylinder, half: Half): TransferMatrix {
  const rings = Array.from({ length: cylinder.rings }, (_, i): Ring => {
    const y = half === "outer" ? i - cylinder.rings : cylinder.rings - 1 - i;
    return cylinder.bonds.map((_, x) =>
      views[inequivalentSiteAt(cell, siteBeside(cylinder, x, y))][cylinder.top].closed(),
    );
  });
  const direction = half === "outer" ? "downwards" : "upwards";
  const period = (state: Tensor): Tensor =>
    rings.reduce((sofar, ring) => throughRing(sofar, ring, direction), state);
  return {
    bonds: bondsInto(rings[0], direction),
    apply: (states) => transient(() => onLegs(period(states), states.legs)),
  };
}

/** Far away, each ket is joined to its bra. That decides the mixture where several eigenvectors lead. */
function fixedPointOf({ bonds, apply }: TransferMatrix): Tensor {
  const open = bonds.map(ketBraCap).reduce((sofar, cap) => contract("a, b -> (a b)", sofar, cap));
  const start = onLegs(open, [UNIT_LEG, plainLeg(open.size)]);
  return asMatrix(dominantVector({ apply, start, tolerance: TOLERANCE }), bonds);
}

/** The network must be without charges. */
export function exactBoundaries(network: Network, cylinder: Cylinder): Halves<BoundaryState> {
  const outer = fixedPointOf(transferMatrix(network, cylinder, "outer"));
  // A mirror conjugates the tensor of c4v, so it turns one half into the conjugate of the other.
  const inner = network.cell.isC4v ? conj(outer) : fixedPointOf(transferMatrix(network, cylinder, "inner"));
  const rowsOf =
    (matrix: Tensor): BoundaryState =>
    (kets) => {
      const row = kets.reduce((index, ket, x) => index * cylinder.bonds[x].dimension + ket, 0);
      return slice(matrix, 0, row, row + 1);
    };
  return { inner: rowsOf(inner), outer: rowsOf(outer) };
}

/** The modulus of the transfer matrix's second eigenvalue, for one ring and relative to the first. */
export function secondEigenvalue(network: Network, cylinder: Cylinder): number {
  const { bonds, apply } = transferMatrix(network, cylinder, "outer");
  const size = fuse(...bonds).dimension;
  const [first, second = 0] = leadingEigenvalues({
    apply,
    size,
    count: 2,
    block: 2,
    tolerance: ROUGH_TOLERANCE,
  });
  return (second / first) ** (1 / cylinder.rings);
}
