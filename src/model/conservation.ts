/** What a Hamiltonian conserves, and the charges that this gives to the states of a site. */
import { onLegs, withoutCharges } from "../autodiff/operations.ts";
import { InputError, quote } from "../errors.ts";
import { type Cell, isReversedAt, periodOf } from "../geometry/cell.ts";
import type { Position } from "../geometry/position.ts";
import { type Charge, chargeOf } from "../tensor/charge.ts";
import { chargedLeg, fuse, type Leg } from "../tensor/leg.ts";
import { fitsCell, termsOn } from "./hamiltonian.ts";
import { type Model, settingOf } from "./model.ts";
import { type PeriodicTerms, placedTerms } from "./periodic-terms.ts";
import { diagonalTotals, hasOperator, namesOfSites } from "./site-space.ts";
import { usesSpiral } from "./spiral.ts";
import { changeUnder } from "./symmetry.ts";
import type { Term } from "./term.ts";
import { jointParities } from "./term-sites.ts";

export const CONSERVED = ["sz", "n", "n,sz"] as const;
/** The total Sz, the number of particles, or both. */
export type Conserved = (typeof CONSERVED)[number];

export const conservesParticles = (conserved?: Conserved): boolean =>
  conserved === "n" || conserved === "n,sz";
export const conservesSpin = (conserved?: Conserved): boolean => conserved === "sz" || conserved === "n,sz";

const OPERATORS = { n: "n", sz: "Sz" } as const;
const partsOfConserved = (conserved: Conserved): (keyof typeof OPERATORS)[] =>
  conserved.split(",") as (keyof typeof OPERATORS)[];

/** Of the joint states of some sites, as a rule those of a tensor's physical leg. Those of fermions have their parity too. */
export function physicalCharges(sites: Pick<Model, "spaces">, conserved: Conserved): Charge[] {
  const n = conservesParticles(conserved) ? diagonalTotals(sites, "n") : [];
  const sz = conservesSpin(conserved) ? diagonalTotals(sites, "Sz") : [];
  return jointParities(sites).map((parity, s) =>
    chargeOf({ n: Math.round(n[s] ?? 0), twiceSz: Math.round(2 * (sz[s] ?? 0)), parity }),
  );
}

/** The part of a term that keeps the charges of these legs. */
export function conservingPart({ sites, operator }: Term, legAt: (site: Position) => Leg): Term {
  const all = fuse(...sites.map(legAt));
  return { sites, operator: withoutCharges(onLegs(operator, [all, all.dual])) };
}

/** Where a sum of terms changes the charges, if it does. Single terms may, as Sx·Sx does beside Sy·Sy. */
export function breachIn(
  sum: PeriodicTerms,
  model: Model,
  conserved: Conserved,
  cell?: Cell,
): string | undefined {
  const leg = chargedLeg(physicalCharges(model, conserved));
  const legAt = (site: Position): Leg => (cell && isReversedAt(cell, site) ? leg.dual : leg);
  return changeUnder(sum, model.parities, (term) => conservingPart(term, legAt));
}

/** Why the model does not conserve that, if it does not. */
function obstacleToConserving(model: Model, conserved: Conserved): string | undefined {
  for (const part of partsOfConserved(conserved)) {
    if (!hasOperator(model, OPERATORS[part]))
      return `its sites, ${namesOfSites(model)}, have no operator ${OPERATORS[part]}`;
    const breach = breachIn(model.hamiltonian, model, part);
    if (!breach) continue;
    const { term: all } = model.definition;
    const breaks = (some: typeof all): boolean =>
      breachIn(placedTerms(some, settingOf(model)), model, part) !== undefined;
    const suspects = [...all.keys()].filter((i) => breaks([all[i]]));
    const culprit = suspects.find((i) => !breaks(all.toSpliced(i, 1))) ?? suspects[0];
    return `its term ${culprit + 1}, ${quote(all[culprit].operator)}, changes ${part === "n" ? "the number of particles" : "Sz"} ${breach}`;
  }
  return undefined;
}

export const conserves = (model: Model, conserved: Conserved): boolean =>
  obstacleToConserving(model, conserved) === undefined;

export function requireConserved(model: Model, conserved: Conserved): void {
  const obstacle = obstacleToConserving(model, conserved);
  if (obstacle) throw new InputError(`--conserve ${conserved} does not suit ${model.name}: ${obstacle}`);
}

/** Where a finite lattice changes the charges although the terms near its origin do not, as a magnetic impurity may. */
export const breachOnLattice = (model: Model, cell: Cell, conserved: Conserved): string | undefined =>
  cell.isOpen && model.hamiltonian.dependsOnPosition
    ? breachIn({ terms: termsOn(model, cell), period: periodOf(cell) }, model, conserved)
    : undefined;

/**
 * Whether the tensors of a cell can keep what the model conserves. One symmetric tensor can only if its frame flips every other
 * spin, and another single tensor only if its frame turns none away from z.
 */
export function conservesOn(model: Model, cell: Cell, conserved: Conserved): boolean {
  if (!fitsCell(model, cell)) return false;
  if (cell.isOpen) return !breachOnLattice(model, cell, conserved);
  if (cell.network === "honeycomb")
    return conserved === "sz" && model.definition.c3v?.staggered === true && !model.definition.c3v.axis;
  if (cell.isC4v && conserved !== "sz") return false;
  if (!cell.isC4v && !usesSpiral(model, cell)) return true;
  return breachIn({ terms: termsOn(model, cell), period: [1, 1] }, model, conserved, cell) === undefined;
}
