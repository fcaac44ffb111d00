/** A straight cut through the bonds of the square network, and the edges that stand for the lattice on its two sides. */
import { contract } from "../autodiff/contract.ts";
import { onLegs } from "../autodiff/operations.ts";
import type { NetworkEnvironment } from "../environment/environment.ts";
import { type Position, plus, turnedBy } from "../geometry/position.ts";
import { partsOf, plainLeg } from "../tensor/leg.ts";
import type { Tensor } from "../tensor/tensor.ts";

/**
 * With side `top` on top, the cut runs above `start` and on to the right. The half that holds `start` is the inner one.
 *
 *      (0,−1) ── (1,−1) ──     outer half
 *    ┄┄┄┄┄│┄┄┄┄┄┄┄┄┄│┄┄┄┄┄
 *       start ─── (1,0) ──     inner half
 */
export interface Cut {
  readonly start: Position;
  readonly top: number;
}

/** Something for each side of a cut. */
export interface Halves<T> {
  readonly inner: T;
  readonly outer: T;
}

/** The lattice's position of the site (x, y) in that picture. */
export const siteBeside = ({ start, top }: Cut, x: number, y: number): Position =>
  plus(start, turnedBy(top, [x, y]));

/** The edges that meet on bond `x` of the cut, each as [before, ket, bra, after], and without charges. */
export function edgesOn({ around }: NetworkEnvironment, cut: Cut, x: number): Halves<Tensor> {
  const [below, above] = [0, -1].map((y) => around(siteBeside(cut, x, y)));
  const layers = partsOf(below.views[cut.top].bonds[0], 2).map(({ dimension }) => plainLeg(dimension));
  const split = (edge: Tensor): Tensor =>
    onLegs(edge, [plainLeg(edge.shape[0]), ...layers, plainLeg(edge.shape[2])]);
  return {
    inner: contract("b k K a -> a k K b", split(above.edges[(cut.top + 2) % 4])),
    outer: split(below.edges[cut.top]),
  };
}
