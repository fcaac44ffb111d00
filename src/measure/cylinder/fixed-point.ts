/** The exact boundary states of a narrow cylinder: the leading eigenvectors of its transfer matrix. */
import { contract } from "../../autodiff/contract.ts";
import { conj, onLegs, slice } from "../../autodiff/operations.ts";
import { inequivalentSiteAt } from "../../geometry/cell.ts";
import { dominantVector, leadingEigenvalues } from "../../linalg/arnoldi.ts";
import type { Network } from "../../state/network.ts";
import { ketBraCap, type Site } from "../../state/site.ts";
import { fuse, type Leg, partsOf, plainLeg, UNIT_LEG } from "../../tensor/leg.ts";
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

/** The sites of one turn around the cylinder. */
type Ring = readonly Site[];

/** The outer half grows downwards, through a site [up, left, down, right], and the inner half upwards. */
type Half = keyof Halves<unknown>;

const bondsInto = (ring: Ring, half: Half): Leg[] => ring.map(({ bonds }) => bonds[half === "outer" ? 0 : 2]);

/** One leg for all that `whole` holds besides `part`. */
const without = (whole: Leg, part: Leg): Leg => plainLeg(whole.dimension / part.dimension);

/**
 * Takes boundary states [n, bonds] through a ring, one site at a time. Each site takes the first bond off the list, and
 * puts its own at the end. The leg t stays open until the last site closes the ring.
 *
 *        n ─ σ ═══ R
 *          ╱ │ ╲
 *         t  l  i
 *            │  │
 *            └ site ─ r
 *               │
 *               o
 */
function throughRing(states: Tensor, ring: Ring, half: Half): Tensor {
  const incoming = bondsInto(ring, half);
  const siteLegs = (left: string, right: string): string =>
    half === "outer" ? `i ${left} o ${right}` : `o ${left} i ${right}`;
  return ring.reduce((sofar, site, x) => {
    const rest = without(sofar.legs[sofar.legs.length - 1], incoming[x]);
    const split = onLegs(sofar, [...sofar.legs.slice(0, -1), incoming[x], rest]);
    const diagram =
      x === 0
        ? `n i R, ${siteLegs("t", "r")} -> n t r (R o)`
        : x < ring.length - 1
          ? `n t l i R, ${siteLegs("l", "r")} -> n t r (R o)`
          : `n t l i R, ${siteLegs("l", "t")} -> n (R o)`;
    return contract(diagram, split, site.closed());
  }, states);
}

/** From the order k0 K0 k1 K1 … to the matrix [kets, bras]. */
function asMatrix(vector: Tensor, bonds: readonly Leg[]): Tensor {
  const sorted = bonds.reduce(
    (sofar, bond) => {
      const [kets, bras, rest] = sofar.legs;
      const split = onLegs(sofar, [kets, bras, ...partsOf(bond, 2), without(rest, bond)]);
      return contract("a A k K R -> (a k) (A K) R", split);
    },
    onLegs(vector, [UNIT_LEG, UNIT_LEG, vector.legs[1]]),
  );
  return onLegs(sorted, sorted.legs.slice(0, 2));
}

interface TransferMatrix {
  readonly bonds: readonly Leg[];
  readonly apply: (states: Tensor) => Tensor;
}

/** One period of the rings of a half, which ends at the cut. */
function transferMatrix({ cell, views }: Network, cylinder: Cylinder, half: Half): TransferMatrix {
  const rings = Array.from({ length: cylinder.rings }, (_, i): Ring => {
    const y = half === "outer" ? i - cylinder.rings : cylinder.rings - 1 - i;
    return cylinder.bonds.map(
      (_, x) => views[inequivalentSiteAt(cell, siteBeside(cylinder, x, y))][cylinder.top],
    );
  });
  const period = (state: Tensor): Tensor =>
    rings.reduce((sofar, ring) => throughRing(sofar, ring, half), state);
  return {
    bonds: bondsInto(rings[0], half),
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
