/**
 * A CTMRG step with the fixed point of the ordinary one, which can be differentiated to any order. It conjugates nothing, so
 * ket and bra may change apart from each other. docs/excitations.md says why it may keep U and V as they are.
 */

import { contract } from "../../autodiff/contract.ts";
import { reciprocal } from "../../autodiff/exact-operations.ts";
import { adjoint, conj, matmul } from "../../autodiff/operations.ts";
import { detach } from "../../autodiff/tape.ts";
import type { Tensor } from "../../tensor/tensor.ts";
import { type CutAtRest, corrections, cutAtRest, powerOf } from "./cell-implicit.ts";
import type { CtmState } from "./cell-step.ts";
import type { CornersAndEdges, CtmNetwork, Projectors } from "./geometry.ts";

/** P = R·V₀·F and P̃ = G·U₀†·L, with the small matrices F and G that make P̃·P = 1. */
function holomorphicCut(left: Tensor, right: Tensor, cut: CutAtRest): Projectors {
  const inverseRoot = powerOf(cut, -0.5);
  const rightImage = matmul(right, matmul(cut.v0, inverseRoot));
  const leftImage = matmul(adjoint(matmul(cut.u0, inverseRoot)), left);
  const overlap = matmul(leftImage, rightImage);
  // Each round squares the excess of P̃·P over 1, so two leave it at the fourth order.
  const first = corrections(cut, overlap);
  const second = corrections(cut, matmul(first.ofPTilde, overlap, first.ofP));
  const p = matmul(rightImage, matmul(first.ofP, second.ofP, cut.gauge));
  return {
    p,
    pTilde: matmul(matmul(adjoint(cut.gauge), second.ofPTilde, first.ofPTilde), leftImage),
    closedCorner: matmul(left, p),
  };
}

/** Divided by its overlap with the fixed point `solution`, of norm 1. */
function scaledTo(solution: Tensor, grown: Tensor): Tensor {
  const legs = [...grown.legs.keys()].join(" ");
  const overlap = contract(`${legs}, ${legs} ->`, grown, conj(solution));
  return contract(`${legs}, -> ${legs}`, grown, reciprocal(overlap));
}

/** One step from `tensors`, which have the values of the fixed point `state`. */
export function holomorphicStep(
  network: CtmNetwork,
  state: CtmState,
  tensors: CornersAndEdges,
): CornersAndEdges {
  const { corners, edges } = network.geometry.move(network, tensors, (cut, left, right) =>
    holomorphicCut(
      left,
      right,
      cutAtRest(detach(left), detach(right), state.subspaces[cut], state.gauges[cut]),
    ),
  );
  return {
    corners: corners.map((corner, side) => scaledTo(state.corners[side], corner)),
    edges: edges.map((edge, side) => scaledTo(state.edges[side], edge)),
  };
}
