/** From an operator on lattice sites to one on the whole tensors that hold them. */
import { rectangle } from "../geometry/cell.ts";
import type { LatticeSite } from "../geometry/lattice.ts";
import { type Position, samePosition } from "../geometry/position.ts";
import type { SiteSpace } from "./site-space.ts";
import { actingOnUnlike, type Term } from "./term.ts";
import { requireSmallEnough } from "./term-sites.ts";

export const tensorsHolding = (sites: readonly LatticeSite[]): Position[] =>
  sites
    .map(([x, y]): Position => [x, y])
    .filter((position, i, all) => all.findIndex((other) => samePosition(position, other)) === i);

/** The operator on `sites` as one on all the sites of their tensors. */
export function onTensors(
  sites: readonly LatticeSite[],
  operator: Term["operator"],
  { spaces }: { readonly spaces: readonly SiteSpace[] },
): Term {
  const positions = tensorsHolding(sites);
  requireSmallEnough(
    positions.flatMap(() => spaces),
    spaces.length > 1 ? "; the lattice's `split` puts fewer on each tensor" : "",
  );
  // For the moment, a position is a basis site's number and its tensor's.
  const own = sites.map(
    ([x, y, b]): Position => [b, positions.findIndex((other) => samePosition([x, y], other))],
  );
  const whole = actingOnUnlike(
    { sites: own, operator },
    rectangle(spaces.length, positions.length),
    ([b]) => spaces[b].parities,
  );
  return { sites: positions, operator: whole.operator };
}
