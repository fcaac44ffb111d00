/** The equation that a converged boundary MPS solves, for the tape. A name that ends in 0 is a constant, taken at the fixed point. */

import { contract } from "../../autodiff/contract.ts";
import { type FixedPointOptions, fixedPoint } from "../../autodiff/fixed-point.ts";
import { add, conj, subtract } from "../../autodiff/operations.ts";
import { diagonalEntries } from "../../tensor/entries.ts";
import { rebuiltFrom, tensorsOf } from "../../tensor/network.ts";
import { diagonalMatrix, type Tensor } from "../../tensor/tensor.ts";
import { scaledTo } from "../directions.ts";
import { nearestIsometry } from "./converge.ts";
import {
  type Boundary,
  type Isometry,
  type LatticeRows,
  mirrored,
  packBoundary,
  unpackBoundary,
  vumpsStep,
} from "./step.ts";

/**
 * AC·C⁻¹, to first order around a fixed point whose C is diagonal. The isometry may only move out of its own
 * span, which fixes the bonds' bases; with those left free, the gradient's linear system would be singular.
 */
function linearIsometry(centre0: Tensor, bond0: Tensor, centre: Tensor): Tensor {
  const isometry = nearestIsometry(centre0, bond0);
  const inverses = diagonalEntries(bond0).map((value) => 1 / value);
  const moved = subtract(centre, centre0);
  const beyond = subtract(moved, contract("a m i, b n i, b n j -> a m j", isometry, conj(isometry), moved));
  return add(isometry, contract("a m i, i j -> a m j", beyond, diagonalMatrix(inverses, centre0.legs[2])));
}

/** The left isometry above each inequivalent site, as a tensor that depends on the sites on the tape. */
export function implicitEdges(rows: LatticeRows, solution: Boundary, options: FixedPointOptions): Tensor[] {
  const isometry: Isometry = (centre, _bond, p, isMirrored) =>
    isMirrored
      ? linearIsometry(mirrored(solution.centres[p]), solution.bonds[rows.left[p]], centre)
      : linearIsometry(solution.centres[p], solution.bonds[p], centre);
  const tensors = packBoundary(solution);
  const map = (x: readonly Tensor[], layers: readonly Tensor[]): Tensor[] =>
    packBoundary(
      vumpsStep({ ...rows, sites: rebuiltFrom(rows.sites, layers) }, unpackBoundary(x), isometry),
    ).map((t, i) => scaledTo(tensors[i], t));
  const { centres, bonds } = unpackBoundary(fixedPoint(map, tensors, tensorsOf(rows.sites), options));
  return centres.map((centre, p) => isometry(centre, bonds[p], p, false));
}
