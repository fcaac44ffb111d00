/** Sites of the cubic lattice, and the view of them in which a model holds its terms. */

import { InputError } from "../errors.ts";
import type { LatticeSite } from "./lattice.ts";
import { CUBIC_STEPS } from "./lattices.ts";
import { minus, type Position, samePosition } from "./position.ts";

export const AXES = ["x", "y", "z"] as const;

export const ONLY_BONDS = "on the cubic lattice, a term acts on one site or on two nearest neighbours";

/** One site [x, y, z] or two neighbours, with the first at the origin. */
export function projectedSites(offsets: readonly (readonly number[])[]): LatticeSite[] {
  const short = offsets.find(({ length }) => length !== 3);
  if (short) throw new InputError(`the site [${short.join(", ")}] needs three entries, x, y and z`);
  const [first, second] = offsets;
  if (!second) return [[0, 0, 0]];
  const step = second.map((part, axis) => part - first[axis]);
  if (offsets.length > 2 || Math.hypot(...step) !== 1) throw new InputError(ONLY_BONDS);
  const axis = step.findIndex(Boolean);
  const [x, y] = CUBIC_STEPS[axis];
  const bond: LatticeSite[] = [
    [0, 0, 0],
    [x, y, 0],
  ];
  return step[axis] > 0 ? bond : bond.toReversed();
}

/** The axis of a bond in that view, and its ends in the order in which that axis passes them. */
export function bondOf(sites: readonly Position[]): { axis: number; ends: readonly Position[] } {
  const along = ([from, to]: readonly Position[]): number =>
    CUBIC_STEPS.findIndex((step) => samePosition(step, minus(to, from)));
  const ends = along(sites) >= 0 ? sites : sites.toReversed();
  return { axis: along(ends), ends };
}
