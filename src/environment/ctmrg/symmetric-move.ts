import { contract } from "../../autodiff/contract.ts";
import { add, concatenate, conj, slice } from "../../autodiff/operations.ts";
import type { Operand } from "../../tensor/network.ts";
import type { Tensor } from "../../tensor/tensor.ts";

/** How one corner and one edge grow by a site. */
export interface SymmetricMove {
  /** The enlarged corner applied to `basis` [χ, site bond, k], and the enlarged edge between two copies of it. */
  grow(corner: Tensor, edge: Tensor, site: Operand, basis: Tensor): { corner: Tensor; edge: Tensor };
  /** Restores a symmetry that the edge has by itself. */
  symmetrizeEdge(edge: Tensor): Tensor;
}

/**
 * Grows the corner and the edge by one site, and applies both to `basis` [χ, site bond, k]. The enlarged
 * corner itself is never formed.
 *
 *   corner ─ b ─ edge ─ x ─┐                     ┌─ b ─ edge ─ x ─┐
 *      │          ║ u      │                     │       ║ u      │
 *    edge ═══ l ═ site ═ basis ─ k       j ─ basis† ═ l ═ site ═ basis ─ k
 *      │          ║                                      ║
 *      j          d                                      d
 *
 * The two differ only in what closes the legs b and l, so one network computes them side by side.
 */
function grow(corner: Tensor, edge: Tensor, site: Operand, basis: Tensor): { corner: Tensor; edge: Tensor } {
  const [chi] = corner.shape;
  const closers = concatenate([contract("j l a, a b -> b l j", edge, corner), conj(basis)], 2);
  const both = contract("b l j, b u x, u l d r, x r k -> j d k", closers, edge, site, basis);
  return { corner: slice(both, 0, 0, chi), edge: slice(both, 0, chi, both.shape[0]) };
}

/** The part of an edge that its mirror image conjugates, up to a factor of 2. */
const mirrorSymmetric = (edge: Tensor): Tensor => add(edge, contract("a m b -> b m a", conj(edge)));

export const SQUARE_MOVE: SymmetricMove = { grow, symmetrizeEdge: mirrorSymmetric };

/**
 * After Lukin and Sotnikov, "Corner transfer matrix renormalization group approach in the zoo of Archimedean lattices". A corner
 * fills 60°, and an edge is Hermitian only together with a corner.
 *
 *   i ─ edge ─ corner ─ x                ┌─ i ─ edge ─ x ─────────┐
 *        ║ s            │                │       ║ s              │
 *   p ═ site ═══ q ═══ basis ─ k   j ─ basis† ═ site ═ site ═ basis ─ k
 *                                                       ║ t
 */
export const HONEYCOMB_MOVE: SymmetricMove = {
  grow: (corner, edge, site, basis) => ({
    corner: contract(
      "i s x, s p q, x q k -> i p k",
      mirrorSymmetric(contract("i s j, j x -> i s x", edge, corner)),
      site,
      basis,
    ),
    edge: contract("i p j, i s x, s p q, q t r, x r k -> j t k", conj(basis), edge, site, site, basis),
  }),
  symmetrizeEdge: (edge) => edge,
};
