/**
 * The metric of the neighbourhood update (Dziarmaga, "Time evolution of an infinite projected entangled pair state: neighborhood
 * tensor update"). The six neighbours of a bond are contracted exactly, with ket and bra joined on their outer bonds. So the
 * metric is Hermitian and positive, whatever the state.
 *
 *          · ═ ·
 *          ║   ║
 *      · ═ x0  x1 ═ ·
 *          ║   ║
 *          · ═ ·
 */

import { contract } from "../../autodiff/contract.ts";
import { normalize, onLegs } from "../../autodiff/operations.ts";
import { holds, tensorAt } from "../../geometry/cell.ts";
import { type Position, plus, turnedBy } from "../../geometry/position.ts";
import { LEGS, STEPS } from "../../state/bonds.ts";
import { squareView } from "../../state/network.ts";
import { ketBraCap, type Site } from "../../state/site.ts";
import { positivePower } from "../../tensor/factorize.ts";
import { type Leg, UNIT_LEG } from "../../tensor/leg.ts";
import { identity, identityOn, type Tensor } from "../../tensor/tensor.ts";
import { closedSite, type Kets } from "./kets.ts";

const [UP, LEFT, DOWN] = [0, 1, 2];

/** All of the neighbourhood on one side of the bond, as [x, X, upper link, lower link], seen with the bond leading to the right. */
function halfOf({ cell, kets }: Kets, position: Position, top: number, isometry: Site): Tensor {
  const view = squareView(isometry, top);
  const neighbour = (leg: number, open: readonly string[], absent: readonly Leg[]): Tensor => {
    const place = plus(position, turnedBy(top, STEPS[leg]));
    if (!holds(cell, place)) return onLegs(identity(1), absent);
    const own = squareView(closedSite(kets[tensorAt(cell, place)]), top);
    const outer = [0, 1, 2, 3].filter((bond) => !open.includes(LEGS[bond]));
    return contract(
      `u l d r, ${outer.map((bond) => LEGS[bond])} -> ${open.join(" ")}`,
      own.closed(),
      ...outer.map((bond) => ketBraCap(own.bonds[bond])),
    );
  };
  return contract(
    "x X u l d r, u above, l, d below -> x X above below",
    view.open(),
    neighbour(UP, ["d", "r"], [view.bonds[UP].dual, UNIT_LEG]),
    neighbour(LEFT, ["r"], [view.bonds[LEFT].dual]),
    neighbour(DOWN, ["u", "r"], [view.bonds[DOWN].dual, UNIT_LEG]),
  );
}

/** [x0, x1, X0, X1], for a bond that leads right or down from `first`. `legs` are those of the cores that it is to meet. */
export function neighbourhoodMetric(
  lattice: Kets,
  [first, second]: readonly Position[],
  isometries: readonly Site[],
  legs: readonly Leg[],
): Tensor {
  const top = first[1] === second[1] ? 0 : 1;
  const [near, far] = [first, second].map((position, i) => {
    const half = halfOf(lattice, position, top + 2 * i, isometries[i]);
    return normalize(onLegs(half, [legs[i].dual, legs[i], ...half.legs.slice(2)]));
  });
  // An odd operator on the second site passes the fermions of the first.
  return contract("x0 X0 above below, x1 X1 below above -> x0 x1 X0 X1; x0 x1, x0 X1", near, far);
}

/** The roots of two matrices, on x0 and on x1, whose product is near the metric. */
export function productRoots(metric: Tensor): Tensor[] {
  const rough = contract("x0 x1 X0 X1, x1 X1 -> x0 X0", metric, identityOn(metric.legs[1]));
  const second = contract("x0 x1 X0 X1, X0 x0 -> x1 X1", metric, rough);
  const first = contract("x0 x1 X0 X1, X1 x1 -> x0 X0", metric, second);
  return [first, second].map((factor) => positivePower(normalize(factor), 0.5, 0));
}
