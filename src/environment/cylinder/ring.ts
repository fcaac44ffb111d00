/** One turn around a narrow cylinder, applied exactly. A boundary state is one vector on all the bonds that the turn takes in. */

import { contract } from "../../autodiff/contract.ts";
import { recomputeInPassing } from "../../autodiff/custom.ts";
import { onLegs } from "../../autodiff/operations.ts";
import { fuse, type Leg, partsOf, plainLeg, UNIT_LEG } from "../../tensor/leg.ts";
import { type Operand, rebuiltFrom, tensorsOf } from "../../tensor/network.ts";
import type { Tensor } from "../../tensor/tensor.ts";

/** The sites of one turn, each [up, left, down, right], after the physical legs of ket and bra if it is open. They have no charges. */
export type Ring = readonly Operand[];

export type Direction = "downwards" | "upwards";

export const bondsInto = (ring: Ring, direction: Direction): Leg[] =>
  ring.map(({ legs }) => legs.at(direction === "downwards" ? -4 : -2) as Leg);

/** One leg for all that `whole` holds besides `part`. */
const without = (whole: Leg, part: Leg): Leg => plainLeg(whole.dimension / part.dimension);

/**
 * Takes boundary states [n, bonds] through a ring, one site at a time. Each site takes the first bond off the list, and
 * puts its own at the end. The leg t stays open until the last site closes the ring. Open physical legs join n.
 *
 *        n ─ σ ═══ R
 *          ╱ │ ╲
 *         t  l  i
 *            │  │
 *            └ site ─ r
 *               │
 *               o
 */
export function throughRing(states: Tensor, ring: Ring, direction: Direction): Tensor {
  const incoming = bondsInto(ring, direction);
  return ring.reduce<Tensor>((sofar, site, x) => {
    const open = site.legs.length > 4 ? "s S" : "";
    const siteLegs = (left: string, right: string): string =>
      direction === "downwards" ? `${open} i ${left} o ${right}` : `${open} o ${left} i ${right}`;
    const rest = without(sofar.legs[sofar.legs.length - 1], incoming[x]);
    const split = onLegs(sofar, [...sofar.legs.slice(0, -1), incoming[x], rest]);
    const diagram =
      x === 0
        ? `n i R, ${siteLegs("t", "r")} -> (n ${open}) t r (R o)`
        : x < ring.length - 1
          ? `n t l i R, ${siteLegs("l", "r")} -> (n ${open}) t r (R o)`
          : `n t l i R, ${siteLegs("l", "t")} -> (n ${open}) (R o)`;
    return contract(diagram, split, site);
  }, states);
}

/** The same states, with these bonds moved from the front of their list to its end. */
function withBondsLast(states: Tensor, moved: readonly Leg[]): Tensor {
  const [n, all] = states.legs;
  const front = plainLeg(fuse(...moved).dimension);
  return contract("n a b -> n (b a)", onLegs(states, [n, front, without(all, front)]));
}

/** `throughRing`, begun at the site `first`. The reverse sweep runs it again, so the tape holds none of its intermediates. */
export function throughRingFrom(states: Tensor, ring: Ring, direction: Direction, first = 0): Tensor {
  const outgoing = bondsInto(ring, direction === "downwards" ? "upwards" : "downwards");
  return recomputeInPassing(
    ([own, ...tensors]) => {
      const sites = rebuiltFrom(ring, tensors);
      const turned = withBondsLast(own, bondsInto(ring, direction).slice(0, first));
      const after = throughRing(turned, [...sites.slice(first), ...sites.slice(0, first)], direction);
      return [withBondsLast(after, outgoing.slice(first))];
    },
    [states, ...tensorsOf(ring)],
  )[0];
}

/** One boundary state, from the order k0 K0 k1 K1 … to the matrix [kets, bras]. */
export function asMatrix(vector: Tensor, bonds: readonly Leg[]): Tensor {
  const sorted = bonds.reduce(
    (sofar, bond) => {
      const [kets, bras, rest] = sofar.legs;
      const split = onLegs(sofar, [kets, bras, ...partsOf(bond, 2), without(rest, bond)]);
      return contract("a A k K R -> (a k) (A K) R", split);
    },
    onLegs(vector, [UNIT_LEG, UNIT_LEG, vector.legs[1]]),
  );
  return onLegs(sorted, sorted.legs.slice(0, 2));
}
