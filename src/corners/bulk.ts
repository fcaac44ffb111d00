/**
 * The network of ⟨start|exp(−TH)·exp(−TH)|start⟩, which has one tensor for each site and time step (Orús, "Exploring corner transfer
 * matrices and corner tensors for the classical simulation of quantum lattice systems").
 */

import { contract } from "../autodiff/contract.ts";
import { svd } from "../autodiff/factorize.ts";
import { add, conj, power, regroup, scale } from "../autodiff/operations.ts";
import { siteOperator } from "../cubic/one-tensor.ts";
import { exponential } from "../evolve/gates.ts";
import type { Tensor } from "../tensor/tensor.ts";
import { acrossBond, type Frame } from "./bonds.ts";
import { BULK } from "./tuning.ts";

export interface TimeNetwork {
  /** exp(−τH) on one site: [backwards, forwards] for each axis of space, and then [earlier, later]. */
  readonly bulk: Tensor;
  /** The vector that closes it at the beginning of time. */
  readonly start: Tensor;
  /** For each axis of space, the vectors that close it backwards and forwards. Beyond them, the sites stay in `start`. */
  readonly ends: readonly (readonly Tensor[])[];
}

/** exp(−τh) = Σ first⊗second, each as [out, in, link]. They share the weights, so a symmetric gate has equal halves. */
function halvesOf(h: Tensor, tau: number, dimension: number): Tensor[] {
  const { u, values, vh } = svd(acrossBond(exponential(h, [-tau, 0]), dimension), { cutoff: BULK.cutoff });
  const roots = power(values, 0.5);
  return [
    regroup("(s S) k -> s S k", contract("a k, k -> a k", u, roots)),
    regroup("(s S) k -> s S k", contract("k a, k -> a k", vh, roots)),
  ];
}

/**
 * The gates of each axis stand between two halves of the site's own term, and in both orders. So the step is Hermitian,
 * and its error is of third order in τ.
 *
 *         earlier
 *            √L
 *     ── Mx·My + My·Mx ──
 *            √L
 *          later
 */
export function timeNetwork({ onSite, onBonds, start }: Frame, tau: number): TimeNetwork {
  const halves = onBonds.map((h) => halvesOf(h, tau, start.size));
  const [alongX, alongY] = halves.map(([first, second]) =>
    scale(
      siteOperator([
        regroup("t s k -> () t s k", first),
        regroup("k t s -> k t s ()", contract("t s k -> k t s", second)),
      ]),
      0.5,
    ),
  );
  const gates = alongY
    ? scale(
        add(
          contract("t m X x, m s Y y -> x X y Y s t", alongX, alongY),
          contract("t m Y y, m s X x -> x X y Y s t", alongY, alongX),
        ),
        0.5,
      )
    : contract("t s X x -> x X s t", alongX);
  const root = exponential(onSite, [-tau / 2, 0]);
  const bonds = alongY ? "x X y Y" : "x X";
  return {
    bulk: contract(`T t, ${bonds} s t, s S -> ${bonds} S T`, root, gates, root),
    start,
    ends: halves.map((both) => both.map((half) => contract("t, t s k, s -> k", conj(start), half, start))),
  };
}
