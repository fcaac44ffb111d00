/**
 * The equation that a converged environment of any cell solves, written with contractions alone. The kept
 * singular vectors U and V of each L·R are among its unknowns, so no SVD is differentiated. docs/gradient.md derives it.
 */

import { contract } from "../../autodiff/contract.ts";
import { type FixedPointOptions, fixedPoint } from "../../autodiff/fixed-point.ts";
import {
  add,
  adjoint,
  conj,
  matmul,
  regroup,
  resize,
  scale,
  subtract,
  weightedBy,
} from "../../autodiff/operations.ts";
import { detach } from "../../autodiff/tape.ts";
import { lasting } from "../../backend/allocate.ts";
import { largestOf } from "../../tensor/factorize.ts";
import { fuse, type Leg } from "../../tensor/leg.ts";
import { rebuiltFrom, tensorsOf } from "../../tensor/network.ts";
import { diagonalMatrix, identityOn, matrixOf, type Tensor, zerosOn } from "../../tensor/tensor.ts";
import { scaledTo } from "../directions.ts";
import { inParts } from "../scheme.ts";
import { type CtmState, decompose, keptLegs, transportOf, valuesOn } from "./cell-step.ts";
import type { CornersAndEdges, CtmNetwork, Projectors } from "./geometry.ts";

/** The parts of U and V outside their spaces at the fixed point, times √(s/s₁), which balances the linear solve. */
type Perturbations = readonly [left: Tensor, right: Tensor];

/** What is constant about a cut: its kept singular vectors and values at the fixed point, and the unitary to the bond's basis. */
export interface CutAtRest extends Record<"u0" | "v0" | "gauge", Tensor> {
  readonly values: Float64Array;
}

export function cutAtRest(left: Tensor, right: Tensor, subspace: Tensor, oldGauge: Tensor): CutAtRest {
  const kept = oldGauge.legs[1];
  const parts = decompose(left, right, subspace);
  return {
    u0: matmul(parts.basis, resize(parts.u, 1, kept)),
    v0: matmul(regroup("a m k -> (a m) k", subspace), adjoint(resize(parts.vh, 0, kept.dual))),
    gauge: transportOf(parts, kept, oldGauge),
    values: valuesOn(parts, kept),
  };
}

export const powerOf = ({ values, gauge }: CutAtRest, exponent: number): Tensor =>
  diagonalMatrix(
    values.map((value) => value ** exponent),
    gauge.legs[1],
  );

/**
 * Where U and V do not diagonalise L·R, the `overlap` P̃·P misses 1 by the excess Δ. These factors mend that to first order. P makes up the share
 * Δ∘w, with w_ij = s_i/(s_i + s_j), and P̃ the rest. That keeps √s evenly split between the two.
 */
export function corrections(
  { values, gauge }: CutAtRest,
  overlap: Tensor,
): Record<"ofP" | "ofPTilde", Tensor> {
  const kept = gauge.legs[1];
  const unit = identityOn(kept);
  const excess = subtract(overlap, unit);
  const share = weightedBy(
    excess,
    matrixOf(values.length, values.length, (i, j) => values[i] / (values[i] + values[j])),
  );
  return { ofP: subtract(unit, share), ofPTilde: subtract(unit, subtract(excess, share)) };
}

/**
 * An SVD is accurate only in units of the largest value, so faint states have an excess even at the fixed point. On the triangular
 * network, that leaves errors of 1e-8 in the gradient. They fall by up to fifty times once U and V have taken the corrections in.
 */
function polished(left: Tensor, right: Tensor, cut: CutAtRest): CutAtRest {
  const inverseRoot = powerOf(cut, -0.5);
  const u = matmul(cut.u0, inverseRoot);
  const v = matmul(cut.v0, inverseRoot);
  const { ofP, ofPTilde } = corrections(
    cut,
    matmul(contract("n k, n m -> k m", conj(u), left), matmul(right, v)),
  );
  const root = powerOf(cut, 0.5);
  return { ...cut, u0: matmul(u, adjoint(ofPTilde), root), v0: matmul(v, ofP, root) };
}

/** A solve to this tolerance, the finest of any search, has no use for polished vectors. */
const FINEST_UNPOLISHED = 1e-9;

/** The projectors of one cut, exact to first order around the fixed point, and the next perturbations. */
function linearCut(
  left: Tensor,
  right: Tensor,
  cut: CutAtRest,
  [uPerturbation, vPerturbation]: Perturbations,
  frozenBelow: number,
): Projectors & { perturbations: Perturbations } {
  const { u0, v0, gauge, values } = cut;
  const frozen = frozenBelow * largestOf(values);
  // L·R has no set norm. Without this unit, the perturbations would be on another scale than the corners and edges, and
  // GMRES would spend most of its steps on that mismatch.
  const unitOfImages = Math.sqrt(largestOf(values));
  const inverseRoot = powerOf(cut, -0.5);
  // This takes a stored perturbation to u/√s.
  const inverse = diagonalMatrix(
    values.map((value) => (value < frozen ? 0 : unitOfImages / value)),
    gauge.legs[1],
  );

  // P = R·V/√s and P̃ = U†·L/√s, as long as U and V still diagonalise L·R.
  const p = matmul(right, add(matmul(v0, inverseRoot), matmul(vPerturbation, inverse)));
  const pTilde = contract(
    "n k, n m -> k m",
    conj(add(matmul(u0, inverseRoot), matmul(uPerturbation, inverse))),
    left,
  );
  const leftImage = matmul(left, p);
  const rightImage = adjoint(matmul(pTilde, right));
  const beyond = (basis: Tensor, image: Tensor): Tensor =>
    scale(subtract(image, matmul(basis, adjoint(basis), image)), 1 / unitOfImages);

  const { ofP, ofPTilde } = corrections(cut, matmul(pTilde, p));
  const correctP = matmul(ofP, gauge);
  const correctPTilde = matmul(adjoint(gauge), ofPTilde);
  return {
    p: matmul(p, correctP),
    pTilde: matmul(correctPTilde, pTilde),
    closedCorner: matmul(leftImage, correctP),
    perturbations: [beyond(u0, leftImage), beyond(v0, rightImage)],
  };
}

/** The corners and edges, as tensors that depend on the sites on the tape. */
export function implicitCtm(
  network: CtmNetwork,
  state: CtmState,
  options: FixedPointOptions,
): CornersAndEdges {
  const { sites, geometry } = network;
  const converged = [...state.corners, ...state.edges];
  const parts = (x: readonly Tensor[]): Tensor[][] => [
    x.slice(0, sites.length),
    ...inParts(3, x.slice(sites.length)),
  ];

  const isFine = (options.tolerance ?? 0) < FINEST_UNPOLISHED;
  const restOf = (cut: number, left: Tensor, right: Tensor): CutAtRest => {
    const plain = cutAtRest(left, right, state.subspaces[cut], state.gauges[cut]);
    return isFine ? polished(left, right, plain) : plain;
  };

  const map = (x: readonly Tensor[], layers: readonly Tensor[]): Tensor[] => {
    const [corners, edges, uPerturbations, vPerturbations] = parts(x);
    const atRest: CutAtRest[] = [];
    const { cuts, ...next } = geometry.move(
      { ...network, sites: rebuiltFrom(sites, layers) },
      { corners, edges },
      (cut, left, right) => {
        atRest[cut] ??= lasting(() => restOf(cut, detach(left), detach(right)));
        return linearCut(
          left,
          right,
          atRest[cut],
          [uPerturbations[cut], vPerturbations[cut]],
          geometry.frozenBelow,
        );
      },
    );
    return [
      ...[...next.corners, ...next.edges].map((grown, i) => scaledTo(converged[i], grown)),
      ...[0, 1].flatMap((n) => cuts.map(({ perturbations }) => perturbations[n])),
    ];
  };
  const kept = keptLegs(state);
  const zerosAt = (cut: number, far: number, bond: Leg): Tensor =>
    zerosOn([fuse(kept[far].dual, bond), kept[cut]], state.edges[0].isComplex);
  const perturbations = [
    ...kept.map((_, cut) => geometry.rows(network, cut)).map((far, cut) => zerosAt(cut, far.cut, far.bond)),
    ...kept
      .map((_, cut) => geometry.columns(network, cut))
      .map((far, cut) => zerosAt(cut, far.cut, far.bond.dual)),
  ];
  const [corners, edges] = parts(
    fixedPoint(map, [...converged, ...perturbations], tensorsOf(sites), options),
  );
  return { corners, edges };
}
