/** The lists of sites that a term's `on`, `sites` or `within` stands for, and how far those may reach. */
import { at, InputError } from "../errors.ts";
import { ONLY_BONDS, projectedSites } from "../geometry/cubic.ts";
import {
  type Lattice,
  type LatticeSite,
  pairsWithin,
  placements,
  primitiveSites,
  siteOf,
} from "../geometry/lattice.ts";
import { extentOf, formatSites } from "../geometry/position.ts";
import type { TermDefinition } from "./definition.ts";
import { evaluateNumber, type Parameters } from "./expression.ts";
import { tensorsHolding } from "./on-tensors.ts";

/** The cost of a term grows exponentially with the shorter side of the rectangle around it. */
const MAX_EXTENT = { shorter: 4, longer: 16 };
/** More than two sites lie on a line, or in a block of this side, which holds a site with its four neighbours. */
const MAX_BLOCK = 3;

function checkedSites(offsets: readonly (readonly number[])[], lattice: Lattice): LatticeSite[] {
  if (lattice.dimensions === 3) return projectedSites(offsets);
  const basis = primitiveSites(lattice);
  const sites = offsets.map(([x, y = lattice.dimensions === 1 ? 0 : undefined, b]): LatticeSite => {
    if (y === undefined) throw new InputError(`the site [${x}] needs a second entry, its y`);
    if (lattice.dimensions === 1 && y !== 0) throw new InputError(`a chain has no site [${x}, ${y}]`);
    if (b === undefined && basis.length > 1)
      throw new InputError(`the site [${x}, ${y}] needs a third entry, the number of its basis site`);
    if (b !== undefined && !basis[b])
      throw new InputError(`there is no basis site ${b}; they are numbered 0 to ${basis.length - 1}`);
    return siteOf(lattice, x, y, b ?? 0);
  });
  if (new Set(sites.map(String)).size < sites.length) throw new InputError("it lists a site twice");
  return sites;
}

export function checkReach(sites: readonly LatticeSite[]): void {
  const positions = tensorsHolding(sites);
  const [shorter, longer] = extentOf(positions).toSorted((a, b) => a - b);
  if (shorter > MAX_EXTENT.shorter || longer > MAX_EXTENT.longer) {
    throw new InputError(
      `${formatSites(positions)} reaches too far: a term must fit in ${MAX_EXTENT.longer}x${MAX_EXTENT.shorter} sites`,
    );
  }
  if (positions.length > 2 && shorter > 1 && longer > MAX_BLOCK) {
    throw new InputError(
      `${formatSites(positions)}: more than two sites must lie in a ${MAX_BLOCK}x${MAX_BLOCK} block, or on a line`,
    );
  }
}

/** Those of the primitive cell at the origin. */
export function siteListsOf(
  { on, sites = [], within }: TermDefinition,
  lattice: Lattice,
  parameters: Parameters,
): LatticeSite[][] {
  if (lattice.dimensions === 3 && (within !== undefined || (on && on !== "site" && on !== "nn")))
    throw new InputError(ONLY_BONDS);
  if (lattice.dimensions === 1 && on === "plaquette") throw new InputError("a chain has no plaquettes");
  if (on) return placements(lattice, on);
  if (within === undefined) return [checkedSites(sites, lattice)];
  return at("within", () => {
    const most = evaluateNumber(within, parameters);
    const pairs = pairsWithin(lattice, most);
    if (pairs.length === 0) throw new InputError(`no two sites are as near as ${most}`);
    return pairs;
  });
}
