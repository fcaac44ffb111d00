/**
 * Where the lines of fermions cross, after Corboz, Orús, Bauer and Vidal, "Simulation of strongly correlated fermions in two
 * spatial dimensions with fermionic Projected Entangled-Pair States". This only names the crossings, in the notation of `contract`.
 * Their signs follow from the parities of the legs, and without fermions there are none.
 *
 * A tensor's legs stand in the order up, left, physical, down, right. Where ket and bra are joined, the bra's upper bond crosses
 * both left bonds, and its right bond both lower ones. With small letters for the ket's parities, and capitals for the bra's, that is
 *
 *   (−1)^(U·(l + L) + R·(d + D)).
 *
 * With that in its double layer, a site is contracted like any other. Open physical legs must leave the diagram as well. They go
 * together to the site's upper left, and from there straight up and out.
 */
import { weightedBy } from "../autodiff/operations.ts";
import { byParity, crossings, hasOdd, type Parities, signOf } from "../tensor/parity.ts";
import type { Tensor } from "../tensor/tensor.ts";

const [UP, LEFT, DOWN, RIGHT] = [0, 1, 2, 3];

/** Each of the first legs crosses each of the second. */
export const crossing = (first: readonly string[], second: readonly string[]): string[] =>
  first.flatMap((a) => second.map((b) => `${a} ${b}`));

/** Of a closed site, whose ket and bra have these names on their bonds up, left, down and right. */
export const layerCrossings = (ket: readonly string[], bra: readonly string[]): string[] => [
  ...crossing([bra[UP]], [ket[LEFT], bra[LEFT]]),
  ...crossing([bra[RIGHT]], [ket[DOWN], bra[DOWN]]),
];

/** The open legs s and S on their way to the upper left. */
export const openingCrossings = (ket: readonly string[], bra: readonly string[]): string[] =>
  crossing(["s", "S"], [bra[UP], ket[LEFT]]);

/** The bonds that they pass clockwise from there, to reach the upper left of a view that lists the bonds from number `first` on. */
export const passedBonds = (first: number): number[] => [UP, RIGHT, DOWN].slice(0, (4 - first) % 4);

/**
 * Turns the weights [kets, bras] of some sites into a matrix between states in which the fermions are created in the order of
 * `legs`. `order` lists the sites as their open legs leave the diagram, clockwise.
 */
export function inCreationOrder(
  weights: Tensor,
  legs: readonly Parities[],
  order: readonly number[],
): Tensor {
  if (!legs.some(hasOdd)) return weights;
  const count = legs.length;
  const signs = byParity([...legs, ...legs], (parities) => {
    const isOdd = legs.map((_, i) => parities[i] ^ parities[count + i]);
    // Each odd operator passes the fermions before it, once the operators are in the order of the legs.
    const passed = isOdd.reduce((sum, odd, i) => sum + odd * parities.slice(0, i).filter(Boolean).length, 0);
    return signOf(passed + crossings(isOdd, order));
  });
  return weightedBy(weights, signs);
}

/** A tensor's legs in their order. The offset o goes with the physical leg. */
const ORDER = [["u"], ["l"], ["o", "s"], ["d"], ["r"]];
const PHYSICAL = 2;
/** Where each bond stands among them. */
const BOND_AXES = [0, 1, 3, 4];

/**
 * The crossings that put a tensor's legs in the order [bond before, physical, bond after, the others]. A row of such tensors is an
 * ordinary MPS. A bond that leads up or left is passed against its direction.
 */
export function pathCrossings(before?: number, after?: number): string[] {
  const [first, last] = [before, after].map((leg) => (leg === undefined ? [] : [BOND_AXES[leg]]));
  const order = [
    ...first,
    PHYSICAL,
    ...last,
    ...BOND_AXES.filter((axis) => ![...first, ...last].includes(axis)),
  ];
  const reordering = order.flatMap((axis, i) =>
    order.slice(i).flatMap((later) => (later < axis ? crossing(ORDER[axis], ORDER[later]) : [])),
  );
  const onward = last.flatMap((axis) =>
    crossing(ORDER[axis], axis < PHYSICAL ? ["o", ...ORDER[axis]] : ["o"]),
  );
  return [...reordering, ...onward];
}

/** Those that turn a tensor whose physical leg comes first into a site. */
export const SITE_CROSSINGS: readonly string[] = crossing(["u", "l"], ["u", "l", "d", "r"]);
