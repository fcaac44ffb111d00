/** States of the cubic lattice, as weighted networks and back. */

import { contract } from "../autodiff/contract.ts";
import { regroup } from "../autodiff/operations.ts";
import { stateOf } from "../evolve/growing/kets.ts";
import { ketOf } from "../evolve/reduced-tensors.ts";
import { CUBIC } from "../geometry/cell.ts";
import { inCell } from "../state/in-cell.ts";
import { type Peps, withSites } from "../state/peps.ts";
import { GAUGE } from "./tuning.ts";
import { superorthogonal, type Weighted } from "./weighted.ts";

/** Its tensors are [offset, physical, +x, +y, +z, −x, −y, −z]. */
const withWeights = (state: Peps, weights: Weighted["weights"]): Weighted => ({
  tensors: state.sites.map((_, index) => ketOf(state, index)),
  weights,
});

/** A state that has no weights may be in any gauge, and is brought into the superorthogonal one. */
export function weighted(state: Peps): Weighted {
  if (state.weights) return withWeights(state, state.weights);
  const guess = state.sites.map(({ shape }) => shape.slice(1, 4).map((size) => Array<number>(size).fill(1)));
  return superorthogonal(withWeights(state, guess), GAUGE.precise);
}

/** A state of the same kind as `like`. */
export const unweighted = (like: Peps, { tensors, weights }: Weighted): Peps => ({
  ...stateOf(like, tensors),
  weights,
});

/** Copies of a state of the square lattice, one in each plane, with nothing between them. The sublattices take turns along z too. */
export function stacked(planar: Peps): Peps {
  const { sites, charges } = inCell(planar, "checkerboard");
  return withSites(
    {
      cell: CUBIC,
      charges: charges && { ...charges, bonds: charges.bonds.map(([u, l, d, r]) => [r, d, [0], l, u, [0]]) },
    },
    sites.map((site) => regroup("s r d l u -> s r d () l u ()", contract("s u l d r -> s r d l u", site))),
  );
}

/** The same state, seen with `normal` as the z axis, and the two axes after it as x and y. */
export function turned({ tensors, weights }: Weighted, normal: number): Weighted {
  const order = [1, 2, 3].map((step) => (normal + step) % 3);
  const bonds = ["f", "b"].flatMap((way) => order.map((axis) => way + axis)).join(" ");
  return {
    tensors: tensors.map((tensor) => contract(`o s f0 f1 f2 b0 b1 b2 -> o s ${bonds}`, tensor)),
    weights: weights.map((own) => order.map((axis) => own[axis])),
  };
}

/** The same state, seen in a mirror that reverses z. */
export const upsideDown = ({ tensors, weights }: Weighted): Weighted => ({
  tensors: tensors.map((tensor) => contract("o s x y z X Y Z -> o s x y Z X Y z", tensor)),
  weights: weights.map(([x, y], index) => [x, y, weights[1 - index][2]]),
});
