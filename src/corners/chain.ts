/**
 * Corner matrices on the chain. Time runs down the page, and the later half of the network is the mirror image of this one.
 *
 *   corner ── top ── corner
 *     │        │       │
 *    side ─── bulk ── side
 *     │        │       │
 *
 * A corner is [time, space], the top [left, time, right], and a side [earlier, space, later].
 */

import { contract } from "../autodiff/contract.ts";
import { svd } from "../autodiff/factorize.ts";
import { conj, normalize, power, regroup } from "../autodiff/operations.ts";
import { identity, type Tensor } from "../tensor/tensor.ts";
import { type CornerMethod, isometry, type Ket, singularValues } from "./growth.ts";
import { GROWTH } from "./tuning.ts";

/** All that lies to one side of a site. */
interface Half {
  readonly corner: Tensor;
  readonly side: Tensor;
}

const asEdge = (vector: Tensor): Tensor => regroup("p -> () p ()", vector);

const firstHalf = (end: Tensor): Half => ({ corner: identity(1), side: asEdge(end) });

/** The corner with one more tensor of an edge that is attached to its second leg. */
const grownCorner = (corner: Tensor, edge: Tensor): Tensor => contract("t a, a p b -> (t p) b", corner, edge);

/**
 * A half takes up a column, and keeps the states of `kept` along time.
 *
 *        kept
 *        │  │
 *     side──bulk──
 *        │  │
 *        kept†
 */
function absorbed(grown: Tensor, side: Tensor, bulk: Tensor, kept: Tensor): Half {
  const apart = regroup("(t p) k -> t p k", kept);
  return {
    corner: normalize(contract("a k, a b -> k b", conj(kept), grown)),
    side: normalize(contract("t p k, t x T, x X p P, T P K -> k X K", apart, side, bulk, conj(apart))),
  };
}

/** On the square network, chains do not touch. So only the edges to the left and the right hold anything. */
function ketOf(left: Tensor, top: Tensor, right: Tensor): Ket {
  const unit = regroup("a b -> a b ()", identity(1));
  const empty = regroup("a b c -> a b c ()", unit);
  const [toLeft, toRight] = [left, right].map((corner) =>
    regroup("a t -> () a () t", contract("t a -> a t", corner)),
  );
  return {
    site: regroup("s l r -> s () l () r", contract("l s r -> s l r", top)),
    corners: Array(4).fill(unit),
    edges: [empty, toRight, empty, toLeft],
  };
}

/** For a real network that is its own mirror image in space. A move along time is then one along space, with the axes exchanged. */
export const SIMPLIFIED_CHAIN: CornerMethod<Half & { readonly top: Tensor }> = {
  start: ({ start, ends: [[end]] }) => ({ ...firstHalf(end), top: asEdge(start) }),

  step({ corner, side, top }, { bulk }, { chi }) {
    const wide = grownCorner(corner, top);
    const alongSpace = absorbed(wide, side, bulk, isometry(wide, chi));
    const tall = grownCorner(contract("t a -> a t", alongSpace.corner), alongSpace.side);
    const alongTime = absorbed(tall, top, contract("x X p P -> p P x X", bulk), isometry(tall, chi));
    return { corner: contract("a t -> t a", alongTime.corner), side: alongSpace.side, top: alongTime.side };
  },

  spectrum: ({ corner }) => singularValues(corner),
  ket: ({ corner, top }) => ketOf(corner, top, corner),
};

interface WholeChain {
  readonly left: Half;
  readonly top: Tensor;
  readonly right: Half;
}

/** Both halves take up a column. The two corners together are the wave function, so each keeps its leading Schmidt vectors. */
function moveAlongSpace({ left, top, right }: WholeChain, bulk: Tensor, chi: number): WholeChain {
  const toLeft = grownCorner(left.corner, top);
  const toRight = grownCorner(right.corner, contract("l p r -> r p l", top));
  const keptBy = (own: Tensor, other: Tensor): Tensor =>
    isometry(contract("a m, b m -> a b", own, other), chi);
  return {
    left: absorbed(toLeft, left.side, bulk, keptBy(toLeft, toRight)),
    top,
    right: absorbed(toRight, right.side, contract("x X p P -> X x p P", bulk), keptBy(toRight, toLeft)),
  };
}

/**
 * The corners and the top take up a row. The density matrix of the bond between the corners is not Hermitian. Its left and right
 * eigenvectors span the same spaces as these projectors, which come from the SVD of the wave function, U·S·V†:
 *
 *   toLeft ── toRight·V·S^(−1/2) ── S^(−1/2)·U†·toLeft ── toRight
 */
function moveAlongTime({ left, top, right }: WholeChain, bulk: Tensor, chi: number): WholeChain {
  const [toLeft, toRight] = [left, right].map(({ corner, side }) =>
    contract("t a, t x T -> T (a x)", corner, side),
  );
  const { u, values, vh } = svd(contract("a m, b m -> a b", toLeft, toRight), {
    keep: chi,
    cutoff: GROWTH.cutoff,
  });
  const inverseRoots = power(values, -0.5);
  const closingLeft = contract("b m, k b, k -> m k", toRight, conj(vh), inverseRoots);
  const closingRight = contract("a m, a k, k -> m k", toLeft, conj(u), inverseRoots);
  const [entering, leaving] = [closingRight, closingLeft].map((p) => regroup("(a x) k -> a x k", p));
  return {
    left: { ...left, corner: normalize(contract("t m, m k -> t k", toLeft, closingLeft)) },
    top: normalize(contract("l x k, l p r, x X p P, r X K -> k P K", entering, top, bulk, leaving)),
    right: { ...right, corner: normalize(contract("t m, m k -> t k", toRight, closingRight)) },
  };
}

/** It needs no mirror in space. */
export const FULL_CHAIN: CornerMethod<WholeChain> = {
  start: ({ start, ends: [[left, right]] }) => ({
    left: firstHalf(left),
    top: asEdge(start),
    right: firstHalf(right),
  }),

  step: (chain, { bulk }, { chi }) => moveAlongTime(moveAlongSpace(chain, bulk, chi), bulk, chi),

  // The two corners share the Schmidt values equally.
  spectrum: ({ left }) => singularValues(left.corner),
  ket: ({ left, top, right }) => ketOf(left.corner, top, right.corner),
};
