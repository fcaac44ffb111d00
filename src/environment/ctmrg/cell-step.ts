/**
 * One CTMRG step on any cell. L·R is never formed or decomposed: at each cut, a subspace follows
 * its leading right singular vectors from step to step. The step can run on the tape.
 */

import { contract } from "../../autodiff/contract.ts";
import { leadingBlock, qr, svd } from "../../autodiff/factorize.ts";
import {
  add,
  adjoint,
  conj,
  matmul,
  multiply,
  onLegs,
  regroup,
  resize,
  subtract,
} from "../../autodiff/operations.ts";
import { detach, isTracked } from "../../autodiff/tape.ts";
import { NumericalError } from "../../errors.ts";
import { falling, keptValues, largestOf, polarFactor } from "../../tensor/factorize.ts";
import { dimensionsOf, type Leg } from "../../tensor/leg.ts";
import { diagonalMatrix, identityOn, matrixOn, type Tensor } from "../../tensor/tensor.ts";
import { alignedWith } from "../directions.ts";
import { inParts } from "../scheme.ts";
import type { CornersAndEdges, CtmNetwork, Projectors } from "./geometry.ts";
import { orthonormalSubspace } from "./subspace.ts";

export interface CtmState extends CornersAndEdges {
  /** Orthonormal vectors [χ, site bond, width]. The first are the singular vectors that the last step kept. */
  readonly subspaces: readonly Tensor[];
  /** The unitary from those to the bond's basis, which is held still so that tensors converge entry by entry. */
  readonly gauges: readonly Tensor[];
}

export const packCtm = ({ corners, edges, subspaces, gauges }: CtmState): Tensor[] => [
  ...corners,
  ...edges,
  ...subspaces,
  ...gauges,
];

export function unpackCtm({ sites }: CtmNetwork, tensors: readonly Tensor[]): CtmState {
  const [edges, subspaces, gauges] = inParts(3, tensors.slice(sites.length));
  return { corners: tensors.slice(0, sites.length), edges, subspaces, gauges };
}

/** The bond at each cut. */
export const keptLegs = ({ gauges }: CtmState): Leg[] => gauges.map(({ legs }) => legs[1]);

/** The least χ that allows for all those bonds. */
export const chiOf = (network: CtmNetwork, state: CtmState): number =>
  Math.max(
    ...dimensionsOf(keptLegs(state)).map((size, cut) => Math.ceil(size / network.geometry.statesPerChi(cut))),
  );

/** Which part a cut keeps of the leg that its singular values are on. */
export type Keep = (offered: Leg, values: Float64Array, cut: number) => Leg;

export const keepingSizesOf =
  (state: CtmState): Keep =>
  (_offered, _values, cut) =>
    state.gauges[cut].legs[1];

/** L·R·subspace = basis·u·s·vh */
export interface Decomposition extends Record<"basis" | "u" | "s" | "vh" | "rightImage" | "image", Tensor> {
  readonly values: Float64Array;
}

export function decompose(left: Tensor, right: Tensor, subspace: Tensor): Decomposition {
  const rightImage = matmul(right, regroup("a m k -> (a m) k", subspace));
  const image = matmul(left, rightImage);
  const { q: basis, r } = qr(image);
  const { values: spectrum, ...factors } = svd(r);
  const values = spectrum.realParts();
  if (!(largestOf(values) > 0)) throw new NumericalError("the network contracts to zero");
  return { ...factors, basis, rightImage, image, values };
}

/** The singular values of the states that are kept. */
export const valuesOn = ({ u, values }: Decomposition, kept: Leg): Float64Array =>
  keptValues(u.legs[1], values, kept);

/** The isometry from the old bond's basis to the kept vectors, by their overlap (orthogonal Procrustes). */
export function transportOf({ vh }: Decomposition, kept: Leg, gauge: Tensor): Tensor {
  const overlap = resize(resize(detach(vh), 0, kept.dual), 1, gauge.legs[1]);
  return polarFactor(matmul(overlap, gauge));
}

/** s^(−1/2). Within a multiplet s changes off its diagonal too, so on the tape this is linear in all of s. */
function inverseRoot(parts: Decomposition, kept: Leg): Tensor {
  const values = valuesOn(parts, kept);
  const root = diagonalMatrix(
    values.map((value) => value ** -0.5),
    kept,
  );
  if (!isTracked(parts.s)) return root;
  const s = leadingBlock(parts.s, kept);
  return add(
    root,
    multiply(
      subtract(s, detach(s)),
      matrixOn(kept.dual, kept, (i) => -0.5 * values[i] ** -1.5),
    ),
  );
}

interface CutResult extends Projectors {
  readonly values: Float64Array;
  readonly gauge: Tensor;
  /** The next subspace, before it is orthonormalised. */
  readonly vectors: Tensor;
}

/** The projectors of one cut: P = R·V/√s and P̃ = U†·L/√s, where L·R ≈ U·s·V†. */
function project(
  left: Tensor,
  right: Tensor,
  subspace: Tensor,
  oldGauge: Tensor,
  keep: (offered: Leg, values: Float64Array) => Leg,
): CutResult {
  const parts = decompose(left, right, subspace);
  const { basis, u, vh, values } = parts;
  const kept = keep(u.legs[1], values);
  const transport = transportOf(parts, kept, oldGauge);
  const isSameSize = kept === oldGauge.legs[1];
  const gauge = isSameSize ? transport : identityOn(kept);
  const root = matmul(inverseRoot(parts, kept), gauge);
  const toKept = matmul(adjoint(resize(vh, 0, kept.dual)), root);
  const largest = largestOf(values);
  const leftImage = contract("n k, n m -> k m", conj(basis), left);
  const vectors = contract("j k, j m, m n -> n k", conj(detach(u)), leftImage, right);
  return {
    p: matmul(parts.rightImage, toKept),
    pTilde: matmul(adjoint(matmul(resize(u, 1, kept), root)), leftImage),
    closedCorner: matmul(parts.image, toKept),
    values: falling(values).map((value) => value / largest),
    gauge,
    transport: isSameSize ? undefined : transport,
    vectors: onLegs(conj(vectors), subspace.legs.with(2, vectors.legs[1].dual)),
  };
}

/** `spectra` holds the singular values of each cut, falling from 1. */
export function ctmrgStep(
  network: CtmNetwork,
  state: CtmState,
  chi: number,
  keep: Keep,
): CtmState & { spectra: Float64Array[] } {
  const { corners, edges, cuts } = network.geometry.move(network, state, (cut, left, right) =>
    project(left, right, state.subspaces[cut], state.gauges[cut], (offered, values) =>
      keep(offered, values, cut),
    ),
  );
  const subspaces = cuts.map(({ vectors, gauge }, cut) => {
    const { transport } = cuts[network.geometry.columns(network, cut).cut];
    return orthonormalSubspace(
      transport ? contract("i a, a m k -> i m k", transport, vectors) : vectors,
      gauge.legs[1],
      chi * network.geometry.statesPerChi(cut),
    );
  });
  return {
    corners: corners.map((corner, side) => alignedWith(state.corners[side], corner)),
    edges: edges.map((edge, side) => alignedWith(state.edges[side], edge)),
    subspaces,
    gauges: cuts.map(({ gauge }) => gauge),
    spectra: cuts.map(({ values }) => values),
  };
}
