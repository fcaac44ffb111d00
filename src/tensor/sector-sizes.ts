/** How the states of a new leg are shared among charges, where no spectrum has decided that yet. */
import { jointSectors, type Sectors } from "../backend/sectors.ts";
import type { Charge } from "./charge.ts";
import { type Leg, legOfSectors } from "./leg.ts";

/** With rising charges, so that legs with the same sectors are one leg. */
export const sortedLeg = (sectors: Iterable<readonly [Charge, number]>): Leg =>
  legOfSectors([...sectors].sort(([a], [b]) => a - b));

/** The smallest leg that holds both. */
export const unionOf = (a: Leg, b: Leg): Leg =>
  sortedLeg(
    new Map(
      [...a.sectors.keys(), ...b.sectors.keys()].map((charge) => [
        charge,
        Math.max(a.sizeOf(charge), b.sizeOf(charge)),
      ]),
    ),
  );

/** The sectors of `wanted`, none larger than in any of the `limits`. */
export const limitedBy = (wanted: Sectors, ...limits: Sectors[]): Sectors =>
  new Map(
    [...wanted].map(([charge, size]) => [
      charge,
      Math.min(size, ...limits.map((limit) => limit.get(charge) ?? 0)),
    ]),
  );

/** At most `count` of the `available` states, in proportion to `weight` as far as there are any. */
export function apportioned(count: number, available: Sectors, weight: (charge: Charge) => number): Sectors {
  const sectors = [...available].map(([charge, most]) => ({ charge, most, size: 0, weight: weight(charge) }));
  if (sectors.length === 1) return new Map([[sectors[0].charge, Math.min(count, sectors[0].most)]]);
  // Of equal claims, the neutral one wins.
  const claim = ({ charge, most, size, weight: own }: (typeof sectors)[number]): number =>
    size < most ? own / (size + (charge ? 0.51 : 0.5)) : -1;
  for (let left = count; left > 0; left--) {
    const next = sectors.reduce((best, sector) => (claim(sector) > claim(best) ? sector : best));
    if (next.size < next.most) next.size++;
  }
  return new Map(sectors.map(({ charge, size }) => [charge, size]));
}

/** Charges that only two bonds together can carry get this much of their share there. */
const FURTHER_OUT = 0.3;
const FAINT = 1e-3;

/** The bond of a boundary MPS shares its states out much as a bond of the double layer does, but reaches a little further. */
export function likeBond(bond: Leg): (charge: Charge) => number {
  const twice = jointSectors([bond.sectors, bond.sectors]);
  return (charge) => bond.sizeOf(charge) + (FURTHER_OUT * (twice.get(charge) ?? 0)) / bond.dimension + FAINT;
}
