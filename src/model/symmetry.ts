/**
 * Compares Hamiltonians that are periodic sums of terms. One Hamiltonian can be written as many sums, say
 * with a field on the sites or shared among the bonds, so each is first put in a unique form.
 */
import { contract } from "../autodiff/contract.ts";
import { adjoint, conj, norm, onLegs, scale, subtract } from "../autodiff/operations.ts";
import { type Cell, modulo, translationsOf } from "../geometry/cell.ts";
import { formatSites, minus, quarterTurn } from "../geometry/position.ts";
import { fuse } from "../tensor/leg.ts";
import { legWith, type Parities } from "../tensor/parity.ts";
import type { PeriodicTerms } from "./periodic-terms.ts";
import { actingOn, gathered, moved, shifted, sorted, type Term } from "./term.ts";

const TOLERANCE = 1e-10;

/** Splits a term into parts that are traceless on each of their sites from number `first` on. */
function connectedParts(term: Term, states: Parities, first = 0): Term[] {
  const { sites, operator } = term;
  if (first === sites.length) return [term];
  const others = sites.toSpliced(first, 1);
  const d = states.length;
  const last = actingOn(term, [...others, sites[first]], states).operator;
  const legs = [fuse(...others.map(() => legWith(states))), legWith(states)];
  const split = onLegs(last, [...legs, ...legs]);
  const mean = { sites: others, operator: scale(contract("a s A s -> a A", split), 1 / d) };
  const widened = actingOn(mean, sites, states).operator;
  const traceless = { sites, operator: subtract(operator, widened) };
  return [...connectedParts(traceless, states, first + 1), ...connectedParts(mean, states, first)];
}

function uniqueForm({ terms, period }: PeriodicTerms, states: Parities): Term[] {
  const intoPeriod = (part: Term): Term => {
    const [[x, y]] = part.sites;
    return shifted(part, minus([modulo(x, period[0]), modulo(y, period[1])], [x, y]));
  };
  const parts = terms.flatMap((term) => connectedParts(term, states));
  return gathered(parts.map((part) => (part.sites.length > 0 ? intoPeriod(sorted(part, states)) : part)));
}

/** The root mean square of a term's eigenvalues. */
const strength = ({ operator }: Term): number => norm(operator).item() / Math.sqrt(operator.shape[0]);

/** Per tensor. It leaves out the constant part, which no search can change. */
export function energyScale(sum: PeriodicTerms, states: Parities): number {
  const varying = uniqueForm(sum, states).filter(({ sites }) => sites.length > 0);
  return varying.reduce((total, part) => total + strength(part), 0) / (sum.period[0] * sum.period[1]) || 1;
}

/** Says where the Hamiltonian differs from its image, or returns nothing if it does not. */
export function changeUnder(
  { terms, period }: PeriodicTerms,
  states: Parities,
  image: (term: Term) => Term,
): string | undefined {
  const size = terms.reduce((sum, term) => sum + strength(term), 0);
  const negated = terms.map(image).map(({ sites, operator }) => ({ sites, operator: scale(operator, -1) }));
  const difference = uniqueForm({ terms: [...terms, ...negated], period }, states).find(
    (part) => strength(part) > TOLERANCE * size,
  );
  return (
    difference &&
    `(see its ${difference.sites.length > 0 ? `part on ${formatSites(difference.sites)}` : "constant part"})`
  );
}

export const adjointTerm = ({ sites, operator }: Term): Term => ({ sites, operator: adjoint(operator) });

/** A C4v state is unchanged by a mirror together with complex conjugation. */
export const mirroredTerm = ({ sites, operator }: Term): Term =>
  moved({ sites, operator: conj(operator) }, ([x, y]) => [0 - x, y]);

/** Names a symmetry of the cell that changes the Hamiltonian, if there is one. */
export function brokenSymmetry(sum: PeriodicTerms, states: Parities, cell: Cell): string | undefined {
  for (const shift of translationsOf(cell).filter(
    ([x, y]) => x % sum.period[0] !== 0 || y % sum.period[1] !== 0,
  )) {
    const change = changeUnder(sum, states, (term) => shifted(term, shift));
    if (change) return `a shift by ${formatSites([shift])} changes it ${change}`;
  }
  if (!cell.isC4v) return undefined;
  const uniform: PeriodicTerms = { terms: sum.terms, period: [1, 1] };
  const turn = changeUnder(uniform, states, (term) => moved(term, quarterTurn));
  if (turn) return `a quarter turn of the lattice changes it ${turn}`;
  const mirror = changeUnder(uniform, states, mirroredTerm);
  return mirror && `a mirror with complex conjugation changes it ${mirror}`;
}
