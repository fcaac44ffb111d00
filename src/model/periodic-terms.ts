/** A model's terms on the infinite lattice. */
import { at } from "../errors.ts";
import { leastCommonPeriod, MAX_AREA, rectangle } from "../geometry/cell.ts";
import { tilePeriod } from "../geometry/lattice.ts";
import type { Position } from "../geometry/position.ts";
import type { TermDefinition } from "./definition.ts";
import { NotFinite } from "./expression.ts";
import { MAX_PERIOD } from "./period.ts";
import { type Placed, placed, type Setting } from "./placement.ts";
import type { Term } from "./term.ts";

/** The terms whose origins lie in one rectangle, which repeats. */
export interface PeriodicTerms {
  readonly period: Position;
  readonly terms: readonly Term[];
}

export interface Hamiltonian extends PeriodicTerms {
  /** Whether any term does. What holds near the origin then need not hold all over a finite lattice. */
  readonly dependsOnPosition: boolean;
  /** Why it does not repeat, if so. Its terms are then only a sample, which tells their size and their kind. */
  readonly aperiodic?: string;
}

/** The primitive cells along each side of that sample. */
const SAMPLE = 4;

export const placedGroups = (definitions: readonly TermDefinition[], setting: Setting): Placed[] =>
  definitions.map((definition, i) => at(`term ${i + 1}`, () => placed(definition, setting)));

/** Without those at a pole of the formula, which may lie outside the lattice that is asked for. */
function sampleOf(group: Placed, period: Position): Term[] {
  return rectangle(...period).flatMap((origin) => {
    try {
      return group.at([origin]);
    } catch (error) {
      if (error instanceof NotFinite) return [];
      throw error;
    }
  });
}

function commonPeriodOf(groups: readonly Placed[]): Position | string {
  let period: Position = [1, 1];
  for (const [i, group] of groups.entries()) {
    const own = group.period();
    if (!own) return `term ${i + 1} does not repeat within ${MAX_PERIOD} sites`;
    period = leastCommonPeriod(period, own);
    if (period[0] * period[1] > MAX_AREA)
      return `its terms repeat together only after more than ${MAX_AREA} sites`;
  }
  return period;
}

export function placedTerms(definitions: readonly TermDefinition[], setting: Setting): Hamiltonian {
  const groups = placedGroups(definitions, setting);
  const dependsOnPosition = groups.some((group) => group.dependsOnPosition);
  const found = commonPeriodOf(groups);
  if (typeof found !== "string")
    return {
      period: found,
      terms: groups.flatMap((group) => group.at(rectangle(...found))),
      dependsOnPosition,
    };
  const [width, height] = tilePeriod(setting.lattice);
  const period: Position = [SAMPLE * width, SAMPLE * height];
  const terms = groups.flatMap((group, i) => at(`term ${i + 1}`, () => sampleOf(group, period)));
  return { period, terms, dependsOnPosition, aperiodic: found };
}
