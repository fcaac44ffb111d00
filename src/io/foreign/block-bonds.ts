/** Gives both ends of each bond the same states. A tensor lists only the sectors in which it has blocks. */
import { at, InputError, quote } from "../../errors.ts";
import { type Cell, holds } from "../../geometry/cell.ts";
import { plus } from "../../geometry/position.ts";
import { bondNumbers, STEPS } from "../../state/bonds.ts";
import {
  type BlockTensor,
  type LegPlaces,
  oneAfterAnother,
  placedBy,
  type Sector,
  sectorsOf,
  united,
} from "./blocks.ts";
import { chargeText, type Group, parityIn } from "./charge-group.ts";

export interface NamedTensor extends BlockTensor {
  /** The file's own. */
  readonly name: string;
}

interface End {
  readonly site: NamedTensor;
  readonly leg: number;
}

const SIDES = ["physical", "up", "left", "down", "right"];

/** A lone tensor whose bonds all have one sign. Its neighbours are itself with every charge reversed. */
export const isOneForBothSublattices = (sites: readonly BlockTensor[]): boolean =>
  sites.length === 1 &&
  new Set(sites[0].signature.slice(1)).size === 1 &&
  sites[0].group.fermionic === undefined;

function checkEnds(ends: readonly End[]): void {
  // Seen along the bond, from above or from the left, all ends have one sign.
  const signs = ends.map(({ site, leg }) => site.signature[leg] * (leg <= 2 ? 1 : -1));
  if (ends[0].site.group.moduli.length > 0 && new Set(signs).size > 1)
    throw new InputError("its two ends have the same signature, and need opposite ones");
  const charges = ends.map(
    ({ site, leg }) => new Set(sectorsOf(site, leg).map(({ charge }) => chargeText(charge))),
  );
  if (charges.some((own) => ![...own].some((charge) => charges[0].has(charge))))
    throw new InputError("its two ends share no charge, so the state is zero");
}

/** The bond states of fermions must be even and odd in turn. States without entries fill any gaps. */
function inTurn(group: Group, sectors: readonly Sector[]): LegPlaces {
  const counts = [0, 0];
  return placedBy(sectors, (charge) => {
    const parity = parityIn(group, charge);
    return 2 * counts[parity]++ + parity;
  });
}

function joined(ends: readonly End[], isLone: boolean): LegPlaces {
  if (!isLone) checkEnds(ends);
  if (new Set(ends.map(({ site, leg }) => site.fusions?.[leg])).size > 1)
    throw new InputError("its two ends are fused from different legs; truncate the bond before saving");
  const sectors = united(ends.flatMap(({ site, leg }) => sectorsOf(site, leg)));
  const { group } = ends[0].site;
  return group.fermionic === undefined ? oneAfterAnother(sectors) : inTurn(group, sectors);
}

/** For each of the cell's tensors, its four bonds. */
export function bondPlaces(cell: Cell, sites: readonly NamedTensor[]): LegPlaces[][] {
  const isLone = !cell.isOpen && isOneForBothSublattices(sites);
  const numbers = bondNumbers(cell).map((number, end) => {
    const isOuter = cell.isOpen && !holds(cell, plus(cell.origins[end >> 2], STEPS[end & 3]));
    return isOuter ? -1 - end : isLone ? 0 : number;
  });
  const bonds = new Map<number, End[]>();
  for (const [end, number] of numbers.entries())
    bonds.set(number, [...(bonds.get(number) ?? []), { site: sites[end >> 2], leg: 1 + (end & 3) }]);
  const places = new Map(
    [...bonds].map(([number, ends]) => {
      const [{ site, leg }] = ends;
      return [number, at(`the ${SIDES[leg]} bond of site ${quote(site.name)}`, () => joined(ends, isLone))];
    }),
  );
  return sites.map((_, i) =>
    numbers.slice(4 * i, 4 * i + 4).map((number) => places.get(number) as LegPlaces),
  );
}
