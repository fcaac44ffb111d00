/** A symmetric state as one that is bound by nothing. */

import { onLegs, resize, withoutCharges } from "../autodiff/operations.ts";
import type { Leg } from "../tensor/leg.ts";
import { alternating, gradedLeg, paritiesOf } from "../tensor/parity.ts";
import { projected, tensorLegs } from "./charges.ts";
import type { Peps } from "./peps.ts";

/** The fewest states, even and odd in turn, that hold those of a bond. */
export function alternatingLeg(bond: Leg): Leg {
  const odd = paritiesOf(bond).filter(Boolean).length;
  return gradedLeg(alternating(Math.max(2 * (bond.dimension - odd) - 1, 2 * odd)));
}

/** The same state without its charges. The bond states of fermions become even and odd in turn, for which a bond may have to grow. */
export function released<State extends Peps>(state: State): State {
  if (!state.charges) return state;
  const sites = state.sites.map((_, index) => {
    const site = projected(state, index);
    if (!state.grading) return site;
    const graded = onLegs(
      site,
      tensorLegs(state, index).map((leg) => gradedLeg(paritiesOf(leg))),
    );
    return withoutCharges(
      graded.legs.slice(1).reduce((sofar, bond, leg) => resize(sofar, 1 + leg, alternatingLeg(bond)), graded),
    );
  });
  return { ...state, sites, charges: undefined };
}
