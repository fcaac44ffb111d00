/**
 * The boundary iPEPS, which stands for all planes below one (Vlaar and Corboz). It absorbs the kets of a plane and then its bras,
 * and is truncated in the superorthogonal gauge after each (Lukin and Sotnikov).
 */

import { contract } from "../autodiff/contract.ts";
import { conj, regroup } from "../autodiff/operations.ts";
import { iterate } from "../linalg/iterate.ts";
import type { Tensor } from "../tensor/tensor.ts";
import { roomyTransient } from "../tensor/transient.ts";
import { BOUNDARY, GAUGE } from "./tuning.ts";
import { productOf, spectraOf, superorthogonal, type Weighted, weightOn } from "./weighted.ts";

/** Its tensor `i` lies below the state's, and is [ket, bra, +x, +y, −x, −y]. */
export interface Boundary extends Weighted {
  /** How much its weights changed with the last plane. */
  readonly residual: number;
}

const FUSED = "(x0 x1) (y0 y1) (X0 X1) (Y0 Y1)";

/** `grow` makes each tensor with the bonds of both. */
function withLayer(
  boundary: Weighted,
  state: Weighted,
  most: number,
  grow: (index: number) => Tensor,
): Weighted {
  return roomyTransient(() => {
    const weights = boundary.weights.map((own, index) =>
      own.map((values, axis) => productOf(values, state.weights[index][axis])),
    );
    const truncated = superorthogonal({ tensors: [grow(0), grow(1)], weights }, GAUGE.ofGrownBoundary, most);
    return superorthogonal(truncated, GAUGE.toTruncate);
  });
}

/**
 *     K │   │ B
 *     ket ─ bra       along z; the bonds within the plane are left out
 *     k │   │ b
 *      boundary
 */
function withPlane(below: Weighted, state: Weighted, most: number): Weighted {
  const withKets = withLayer(below, state, most, (index) =>
    contract(
      `k b x0 y0 X0 Y0, o s x1 y1 K X1 Y1 k -> o s K b ${FUSED}`,
      below.tensors[index],
      state.tensors[index],
    ),
  );
  const { tensors, weights } = withLayer(withKets, state, most, (index) =>
    contract(
      `o s K b x0 y0 X0 Y0, o s x1 y1 B X1 Y1 b -> K B ${FUSED}`,
      withKets.tensors[index],
      conj(state.tensors[index]),
    ),
  );
  // The next plane has its sublattices the other way round.
  return { tensors: tensors.toReversed(), weights: weights.toReversed() };
}

/** A bond may still be growing. */
const weightChange = (before: Weighted, after: Weighted): number =>
  Math.max(
    ...spectraOf(after).flatMap((values, bond) =>
      values.map((value, i) => Math.abs(value - (spectraOf(before)[bond][i] ?? 0))),
    ),
  );

/** The weights alone, as the simple update has them. */
const productBoundary = (state: Weighted): Weighted => ({
  tensors: [0, 1].map((index) => regroup("k b -> k b () () () ()", weightOn(state, index, 5))),
  weights: [0, 1].map(() => [[1], [1]]),
});

/** With at most `most` states on each bond. It may go on from a smaller boundary of the same state. */
export function boundaryBelow(
  state: Weighted,
  most: number,
  start: Weighted = productBoundary(state),
): Boundary {
  const { state: boundary, residual } = iterate({
    name: `the boundary of dimension ${most}`,
    start,
    step(before) {
      const after = withPlane(before, state, most);
      const change = weightChange(before, after);
      return { state: after, residual: change, isConverged: change <= BOUNDARY.tolerance };
    },
    maxSteps: BOUNDARY.mostPlanes,
  });
  return { ...boundary, residual };
}
