/**
 * The equation that a converged environment of any cell solves, written with contractions alone. The kept
 * singular vectors U and V of each L·R are among its unknowns, so no SVD is differentiated.
 */

import { contract } from "../autodiff/contract.ts";
import { type FixedPointOptions, fixedPoint } from "../autodiff/fixed-point.ts";
import { add, adjoint, conj, matmul, multiply, reshape, slice, subtract } from "../autodiff/operations.ts";
import { detach } from "../autodiff/tape.ts";
import { tensorsOf } from "../tensor/network.ts";
import { diagonalMatrix, identity, matrixOf, type Tensor, zeros } from "../tensor/tensor.ts";
import {
  acrossCut,
  type CellRim,
  enlargedCorners,
  type Network,
  type Projectors,
  renormalised,
  sideFrom,
} from "./cell-move.ts";
import { type CellState, decompose, quarters, transportOf } from "./cell-step.ts";
import { scaledTo } from "./directions.ts";
import { withTensors } from "./layers.ts";

/** States with a smaller singular value are held still: they weigh nothing, and their response is rounding. */
const FROZEN = 1e-9;

/** How U and V lean out of their spaces at the fixed point, times √s, which balances the linear solve. */
type Tilts = readonly [left: Tensor, right: Tensor];

function linearCut(
  left: Tensor,
  right: Tensor,
  block: Tensor,
  oldGauge: Tensor,
  [uTilt, vTilt]: Tilts,
): Projectors & { tilts: Tilts } {
  const [count] = oldGauge.shape;
  const parts = decompose(detach(left), detach(right), block);
  const gauge = transportOf(parts, count, oldGauge);
  const u0 = matmul(parts.basis, slice(parts.u, 1, 0, count));
  const v0 = matmul(reshape(block, [right.shape[1], block.shape[2]]), adjoint(slice(parts.vh, 0, 0, count)));
  const values = parts.values.slice(0, count);
  const root = diagonalMatrix(values.map((value) => value ** -0.5));
  const toVectors = diagonalMatrix(values.map((value) => (value < FROZEN * values[0] ? 0 : 1 / value)));

  // P = R·V/√s and P̃ = U†·L/√s, as long as U and V still diagonalise L·R.
  const p = matmul(right, add(matmul(v0, root), matmul(vTilt, toVectors)));
  const pTilde = contract("n k, n m -> k m", conj(add(matmul(u0, root), matmul(uTilt, toVectors))), left);
  const [leftImage, rightImage] = [matmul(left, p), adjoint(matmul(pTilde, right))];
  const beyond = (basis: Tensor, image: Tensor): Tensor =>
    subtract(image, matmul(basis, adjoint(basis), image));

  // Where they do not, P̃·P = 1 is restored with these shares, which keep √s evenly split between the two.
  const excess = subtract(matmul(pTilde, p), identity(count));
  const share = multiply(
    excess,
    matrixOf(count, count, (i, j) => values[i] / (values[i] + values[j])),
  );
  const mendRight = matmul(subtract(identity(count), share), gauge);
  const mendLeft = matmul(adjoint(gauge), subtract(identity(count), subtract(excess, share)));
  return {
    right: matmul(p, mendRight),
    left: matmul(mendLeft, pTilde),
    closedCorner: matmul(leftImage, mendRight),
    tilts: [beyond(u0, leftImage), beyond(v0, rightImage)],
  };
}

/** The corners and edges, as tensors that depend on the sites on the tape. */
export function implicitRim(network: Network, state: CellState, options: FixedPointOptions): CellRim {
  const { cell, sites } = network;
  const rim = [...state.corners, ...state.edges];

  const map = (x: readonly Tensor[], layers: readonly Tensor[]): Tensor[] => {
    const [corners, edges, uTilts, vTilts] = quarters(x);
    const now = { cell, sites: withTensors(sites, layers) };
    const enlarged = enlargedCorners(now, { corners, edges });
    const cuts = enlarged.map((left, side) =>
      linearCut(left, enlarged[acrossCut(cell, side)], state.blocks[side], state.gauges[side], [
        uTilts[side],
        vTilts[side],
      ]),
    );
    const next = renormalised(now, { corners, edges }, cuts);
    return [
      ...[...next.corners, ...next.edges].map((grown, i) => scaledTo(rim[i], grown)),
      ...[0, 1].flatMap((n) => cuts.map(({ tilts }) => tilts[n])),
    ];
  };
  const { isComplex } = state.edges[0];
  const level = (rows: number, side: number): Tensor => zeros([rows, state.gauges[side].shape[0]], isComplex);
  const tilts = [
    ...sites.map(({ shape }, side) =>
      level(state.edges[sideFrom(cell, side, 0, 0, -1)].shape[0] * shape[2], side),
    ),
    ...state.blocks.map(({ shape }, side) => level(shape[0] * shape[1], side)),
  ];
  const [corners, edges] = quarters(fixedPoint(map, [...rim, ...tilts], tensorsOf(sites), options));
  return { corners, edges };
}
