/**
 * One CTMRG step for one symmetric site, off the tape. The enlarged corner K is never decomposed: a subspace, a little
 * wider than χ, follows its leading eigenvectors from step to step, and only K's projection onto that is diagonalised
 * (the Rayleigh–Ritz method).
 */
import { contract } from "../../autodiff/contract.ts";
import {
  adjoint,
  conj,
  inner,
  matmul,
  normalize,
  regroup,
  resize,
  scale,
  subtract,
} from "../../autodiff/operations.ts";
import { NumericalError } from "../../errors.ts";
import { normOf } from "../../tensor/entries.ts";
import { falling, keptValues, polarFactor } from "../../tensor/factorize.ts";
import { orientedAlong } from "../../tensor/gather.ts";
import type { Leg } from "../../tensor/leg.ts";
import type { Operand } from "../../tensor/network.ts";
import { limitedBy, sortedLeg } from "../../tensor/sector-sizes.ts";
import { identityOn, type Tensor, tensor } from "../../tensor/tensor.ts";
import { orthonormalSubspace } from "./subspace.ts";
import { cornerBasis, cornerMatrix } from "./symmetric-corner.ts";
import type { SymmetricMove } from "./symmetric-move.ts";
import type { BondTruncation } from "./truncation.ts";

export interface SymmetricCtm {
  /** The values of the corner, in the order of the bond's states. The largest is 1. */
  readonly spectrum: Tensor;
  /** Its last leg is the bond, and its middle one has the charges of the site's bonds. */
  readonly edge: Tensor;
  /** Orthonormal vectors [χ, site bond, width]. The first ones of each sector are the isometry that renormalises corner and edge. */
  readonly subspace: Tensor;
}

export interface SymmetricStep {
  readonly tensors: SymmetricCtm;
  /** Infinite if the step was not judged. */
  readonly residual: number;
  readonly truncationError: number;
}

export const bondOf = ({ edge }: SymmetricCtm): Leg => edge.legs[2];

export const cornerOf = (tensors: SymmetricCtm): Tensor =>
  cornerMatrix(tensors.spectrum.realParts(), bondOf(tensors));

/** The environment at χ=1, whose edge is the vector that closes a bond. */
export function boundaryCtm(boundary: Tensor): SymmetricCtm {
  const [closing] = boundary.legs;
  return {
    spectrum: tensor([1], [1]),
    edge: regroup("m -> () m ()", orientedAlong(normalize(boundary), 0, closing.dual)),
    subspace: regroup("m k -> () m k", resize(identityOn(closing.dual), 1, sortedLeg(closing.dual.sectors))),
  };
}

/** How far two environments differ, when `transport` takes the bond of the first to that of the second. */
function change(before: SymmetricCtm, after: SymmetricCtm, transport: Tensor): number {
  if (bondOf(before).isCharged !== bondOf(after).isCharged) return Number.POSITIVE_INFINITY;
  const corner = cornerOf(after);
  const cornerChange = normOf(subtract(matmul(transport, cornerOf(before), adjoint(transport)), corner));
  // An edge counts as it stands between two corners.
  const [was, is] = [
    [before.edge, matmul(corner, transport)],
    [after.edge, corner],
  ].map(([edge, side]) => contract("i a, a m b, j b -> i m j", side, edge, conj(side)));
  const factor = inner(is, was).item() / inner(is, is).item();
  return Math.max(cornerChange, normOf(subtract(scale(was, 1 / factor), is)) / normOf(is));
}

export function symmetricStep(
  move: SymmetricMove,
  before: SymmetricCtm,
  site: Operand,
  chi: number,
  truncation: BondTruncation,
  isJudged: boolean,
): SymmetricStep {
  const [, towardsSite, width] = before.subspace.legs;
  const grown = move.grow(cornerOf(before), before.edge, site, before.subspace);
  const { values, vectors } = cornerBasis(
    contract("a m j, a m k -> j k", conj(before.subspace), grown.corner),
    width,
  );
  const sorted = falling(values);
  const [leading] = sorted;
  if (leading === 0) throw new NumericalError("the network contracts to zero");
  const offered = truncation.kept(width, values);
  // A cut through a pair of equal values would leave a state without its partner.
  const bond = sortedLeg(limitedBy(offered.sectors, offered.dual.sectors));
  const kept = resize(vectors, 1, bond);
  const spectrum = tensor(
    [bond.dimension],
    keptValues(width, values, bond).map((value) => value / leading),
  );
  const renormalised = normalize(
    move.symmetrizeEdge(contract("j a, j m k, k b -> a m b", conj(kept), grown.edge, kept)),
  );
  const edge = orientedAlong(renormalised, 1, towardsSite.dual);

  // The next subspace is K applied to this one, as in the power method. Its first leg is still the old bond, so
  // `transport` takes it to the new. The subspace's first vectors stand for the old bond's states, so their overlap with
  // the kept eigenvectors tells which state has become which.
  const transport = polarFactor(adjoint(resize(kept, 0, bondOf(before).dual)));
  // A negative eigenvalue would flip its vector at every step, and K would swap the vectors of opposite charges.
  const signsAndScale = cornerMatrix(
    values.map((value) => (value < 0 ? -1 : 1) / Math.abs(leading)),
    width,
  );
  const next = contract(
    "a m j, i a, j k, k n -> i m n",
    orientedAlong(grown.corner, 1, towardsSite),
    orientedAlong(transport, 0, edge.legs[0]),
    vectors,
    signsAndScale,
  );
  const after = { spectrum, edge, subspace: orthonormalSubspace(next, bond, chi) };
  const truncationError = Math.abs((sorted[bond.dimension] ?? 0) / leading);
  if (!isJudged) return { tensors: after, residual: Number.POSITIVE_INFINITY, truncationError };

  const images = contract("a m j, j k -> a m k", grown.corner, scale(kept, 1 / leading));
  const ritzResidual = normOf(
    subtract(images, contract("a m j, j k, k n -> a m n", before.subspace, kept, cornerOf(after))),
  );
  const residual = Math.max(change(before, after, transport), ritzResidual);
  return { tensors: after, residual, truncationError };
}
