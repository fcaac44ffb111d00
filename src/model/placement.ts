/** Puts a model file's terms on the lattice: as operators on whole tensors, at the origins that `where` picks. */
import { subtract } from "../autodiff/operations.ts";
import { at, InputError } from "../errors.ts";
import {
  type Cell,
  holds,
  leastCommonPeriod,
  modulo,
  periodOf,
  rectangle,
  wrappedOnTorus,
} from "../geometry/cell.ts";
import { type Lattice, type LatticeSite, pointOf, tilePeriod } from "../geometry/lattice.ts";
import { cornerOf, extentOf, minus, type Position, plus } from "../geometry/position.ts";
import { normOf } from "../tensor/entries.ts";
import type { Tensor } from "../tensor/tensor.ts";
import type { TermDefinition } from "./definition.ts";
import { Formula, NotFinite, type Parameters, type Place } from "./expression.ts";
import { onTensors, tensorsHolding } from "./on-tensors.ts";
import { longestTable } from "./parameters.ts";
import { MAX_PERIOD, MAX_TABLE_PERIOD, type Pattern, periodOfPattern } from "./period.ts";
import { checkReach, siteListsOf } from "./site-lists.ts";
import { namesOfSites, operatorNames, type SiteSpace } from "./site-space.ts";
import { shifted, type Term } from "./term.ts";
import { MissingOperator } from "./term-sites.ts";
import { isTrue } from "./values.ts";

export interface Setting {
  readonly lattice: Lattice;
  /** Of the sites of one tensor. */
  readonly spaces: readonly SiteSpace[];
  readonly parameters: Parameters;
}

const spacesOf = ({ spaces }: Pick<Setting, "spaces">, sites: readonly LatticeSite[]): SiteSpace[] =>
  sites.map(([, , b]) => spaces[b]);

/**
 * What `build` makes of each entry whose sites have the operators that it needs. So on a lattice of electrons and spins, a term in n
 * stands on the electrons alone. An operator that no site has is a slip.
 */
export function whereDefined<Entry, Built>(
  { spaces }: Pick<Setting, "spaces">,
  entries: readonly Entry[],
  build: (entry: Entry) => Built,
): Built[] {
  let missing: MissingOperator | undefined;
  const built = entries.flatMap((entry) => {
    try {
      return [build(entry)];
    } catch (error) {
      if (!(error instanceof MissingOperator && spaces.flatMap(operatorNames).includes(error.operator)))
        throw error;
      missing ??= error;
      return [];
    }
  });
  if (missing && built.length === 0)
    throw new InputError(
      `it needs ${missing.operator} on a site that has no such operator; the sites are ${namesOfSites({ spaces })}`,
    );
  return built;
}

export interface PlacedTerm extends Term {
  readonly latticeSites: readonly LatticeSite[];
  /** The operator on those alone. */
  readonly onLatticeSites: Tensor;
}

/** Gives a site beyond a joined edge the name that it has on the lattice. */
type Wrap = (site: LatticeSite) => LatticeSite;

const UNWRAPPED: Wrap = (site) => site;

export const aroundTorus =
  (cell: Cell): Wrap =>
  ([x, y, b]) => [...wrappedOnTorus(cell, [x, y]), b];

const aroundCylinder =
  (cell: Cell): Wrap =>
  ([x, y, b]) => [modulo(x, periodOf(cell)[0]), y, b];

/** One list of sites that an entry of a model file puts its operator on, at any origin. Origins count primitive cells. */
interface Copy {
  readonly sites: readonly LatticeSite[];
  /** Whether it changes along x, and along y. */
  readonly varies: readonly boolean[];
  readonly isRandom: boolean;
  holdsAt(origin: Position, wrap?: Wrap): boolean;
  /** With `present`, it is clipped to the sites of those numbers. */
  at(origin: Position, wrap?: Wrap, present?: readonly number[]): PlacedTerm;
}

/** Origins at which to try a formula. It may have a pole at one of them. */
const TRIAL_ORIGINS: readonly Position[] = [
  [0, 0],
  [1, 2],
];

/** One evaluation finds a formula's slips, and tells what it depends on. */
function tryOut(formula: Formula, evaluate: (origin: Position) => void): void {
  for (const origin of TRIAL_ORIGINS) {
    try {
      evaluate(origin);
      return;
    } catch (error) {
      if (!(error instanceof NotFinite && formula.varies.includes(true))) throw error;
    }
  }
}

function copyOn(
  sites: readonly LatticeSite[],
  { operator: text, where }: TermDefinition,
  setting: Setting,
): Copy {
  const { lattice, parameters } = setting;
  const [width, height] = tilePeriod(lattice);
  const spaces = spacesOf(setting, sites);
  const elsewhere = setting.spaces.flatMap(operatorNames);
  const sitesAt = (origin: Position): LatticeSite[] =>
    sites.map(([x, y, b]) => [x + width * origin[0], y + height * origin[1], b]);
  const placeAt = (origin: Position, wrap = UNWRAPPED): Place => {
    const moved = sitesAt(origin);
    return { origin, sites: moved.map(wrap), points: moved.map((site) => pointOf(lattice, site)) };
  };
  const formula = new Formula(text, parameters, { spaces, elsewhere });
  const condition = where === undefined ? undefined : at("where", () => new Formula(where, parameters));
  const holdsAt: Copy["holdsAt"] = (origin, wrap) =>
    !condition || isTrue(at("where", () => condition.number(placeAt(origin, wrap))));
  const evaluated: Copy["at"] = (origin, wrap, present) => {
    const own = present ? new Formula(text, parameters, { spaces, elsewhere, present }) : formula;
    const latticeSites = sitesAt(origin).filter((_, i) => !present || present.includes(i));
    const onLatticeSites = own.evenMatrix(placeAt(origin, wrap));
    return { ...onTensors(latticeSites, onLatticeSites, setting), latticeSites, onLatticeSites };
  };
  tryOut(formula, evaluated);
  if (condition) tryOut(condition, holdsAt);
  checkReach(sites);
  // The copies of a uniform term share one operator, so that what follows from it is found once.
  const uniform = formula.varies.includes(true) ? undefined : evaluated([0, 0]);
  return {
    sites,
    varies: formula.varies.map((doesVary, axis) => doesVary || (condition?.varies[axis] ?? false)),
    isRandom: formula.isRandom,
    holdsAt,
    at: (origin, wrap, present) =>
      uniform && !present
        ? {
            ...uniform,
            ...shifted(uniform, [width * origin[0], height * origin[1]]),
            latticeSites: sitesAt(origin),
          }
        : evaluated(origin, wrap, present),
  };
}

/** Couplings that differ by less than this share of their size are equal. */
export const SAME_COUPLING = 1e-9;

/** After how many primitive cells a copy repeats, if it does. */
function periodOfCopy({ varies, holdsAt, at: termAt }: Copy, longest: number): Position | undefined {
  if (!varies.includes(true)) return [1, 1];
  let size = 0;
  const pattern: Pattern<Tensor | undefined> = {
    varies,
    at(origin) {
      const operator = holdsAt(origin) ? termAt(origin).onLatticeSites : undefined;
      size = Math.max(size, operator ? normOf(operator) : 0);
      return operator;
    },
    areSame: (a, b) => a === b || (!!a && !!b && normOf(subtract(a, b)) <= SAME_COUPLING * size),
  };
  try {
    // A coupling may pass through zero at the origin, where rounding would look like a change.
    for (const origin of rectangle(2, 2)) pattern.at(origin);
    return periodOfPattern(pattern, longest);
  } catch (error) {
    // Such as the logarithm of x, which only a finite lattice can have.
    if (error instanceof InputError) return undefined;
    throw error;
  }
}

/** One entry of a model file: its operator, and where on the lattice it stands. Here origins count tensors. */
export interface Placed {
  readonly dependsOnPosition: boolean;
  readonly isRandom: boolean;
  /** The rectangle of tensors that it repeats, if there is one. */
  period(): Position | undefined;
  /** Each time that it stands at one of these origins. */
  at(origins: readonly Position[]): PlacedTerm[];
  /** Each time that it stands on a finite lattice whose opposite edges are joined. Its sites may lie beyond those. */
  onTorus(cell: Cell): PlacedTerm[];
  /** Each time that it stands on an open lattice or a cylinder. */
  within(cell: Cell): PlacedTerm[];
}

export function placed(definition: TermDefinition, setting: Setting): Placed {
  const copies = whereDefined(
    setting,
    siteListsOf(definition, setting.lattice, setting.parameters),
    (sites) => copyOn(sites, definition, setting),
  );
  const dependsOnPosition = copies.some(({ varies }) => varies.includes(true));
  if (dependsOnPosition && setting.lattice.dimensions === 3)
    throw new InputError("on the cubic lattice, a term cannot depend on its position");
  if (!dependsOnPosition && !copies.some(({ holdsAt }) => holdsAt([0, 0])))
    throw new InputError("where: it holds nowhere");
  const [width, height] = tilePeriod(setting.lattice);
  /** `find` gets each copy at each origin that is the first tensor of a primitive cell. */
  const collected = (
    origins: readonly Position[],
    find: (copy: Copy, origin: Position, shift: Position) => PlacedTerm | [],
  ): PlacedTerm[] =>
    origins
      .filter(([x, y]) => x % width === 0 && y % height === 0)
      .flatMap((shift) => copies.flatMap((copy) => find(copy, [shift[0] / width, shift[1] / height], shift)));
  const atOrigins = (origins: readonly Position[], wrap?: Wrap): PlacedTerm[] =>
    collected(origins, (copy, origin) => (copy.holdsAt(origin, wrap) ? copy.at(origin, wrap) : []));
  const longest = Math.min(Math.max(MAX_PERIOD, longestTable(setting.parameters)), MAX_TABLE_PERIOD);
  return {
    dependsOnPosition,
    isRandom: copies.some(({ isRandom }) => isRandom),
    period() {
      let period: Position = [1, 1];
      for (const copy of copies) {
        const own = periodOfCopy(copy, longest);
        if (!own) return undefined;
        period = leastCommonPeriod(period, own);
      }
      const ofTensors: Position = [period[0] * width, period[1] * height];
      // What stands nowhere near the origin, such as an impurity far from it, does not repeat.
      return !dependsOnPosition || atOrigins(rectangle(...ofTensors)).length > 0 ? ofTensors : undefined;
    },
    at: (origins) => atOrigins(origins),
    onTorus: (cell) => atOrigins(cell.origins, aroundTorus(cell)),
    within(cell) {
      const reach = copies.flatMap(({ sites }) => tensorsHolding(sites));
      const extent = extentOf(reach);
      const first = minus([1, 1], plus(cornerOf(reach), extent));
      const [across, down] = periodOf(cell);
      if (cell.isCylinder && copies.some(({ sites }) => extentOf(tensorsHolding(sites))[0] > across))
        throw new InputError(`it reaches round the whole cylinder, whose circumference is ${across}`);
      // Round a cylinder, each column is an origin once.
      const origins = cell.isCylinder
        ? rectangle(across, down + extent[1]).map((origin) => plus(origin, [0, first[1]]))
        : rectangle(...plus([across, down], extent)).map((origin) => plus(origin, first));
      const wrap = cell.isCylinder ? aroundCylinder(cell) : UNWRAPPED;
      return collected(origins, ({ sites, holdsAt, at: termAt }, origin, shift) => {
        const present = [...sites.keys()].filter((i) => holds(cell, plus([sites[i][0], sites[i][1]], shift)));
        const isWhole = present.length === sites.length;
        const isKept = isWhole || (definition.edge === "clip" && present.length > 0);
        return isKept && holdsAt(origin, wrap) ? termAt(origin, wrap, isWhole ? undefined : present) : [];
      });
    },
  };
}
