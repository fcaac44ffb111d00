import { contract } from "../autodiff/contract.ts";
import { add, concatenate, conj, slice } from "../autodiff/operations.ts";
import type { Operand } from "../tensor/network.ts";
import type { Tensor } from "../tensor/tensor.ts";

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
export function grow(
  corner: Tensor,
  edge: Tensor,
  site: Operand,
  basis: Tensor,
): { corner: Tensor; edge: Tensor } {
  const [chi] = corner.shape;
  const closers = concatenate([contract("j l a, a b -> b l j", edge, corner), conj(basis)], 2);
  const both = contract("b l j, b u x, u l d r, x r k -> j d k", closers, edge, site, basis);
  return { corner: slice(both, 0, 0, chi), edge: slice(both, 0, chi, both.shape[0]) };
}

/** The part of an edge that its mirror image conjugates, up to a factor of 2. */
export const mirrorSymmetric = (edge: Tensor): Tensor => add(edge, contract("a m b -> b m a", conj(edge)));
