/**
 * Compares Hamiltonians that are sums of terms over all origins. One Hamiltonian can be written as many
 * sums, say with a field on the sites or shared among the bonds, so each is first put in a unique form.
 */
import { contract } from "../autodiff/contract.ts";
import { adjoint, conj, norm, reshape, scale, subtract } from "../autodiff/operations.ts";
import { InputError } from "../errors.ts";
import { actingOn, anchored, formatSites, gathered, moved, quarterTurn, type Term } from "./term.ts";

const TOLERANCE = 1e-10;

/** Splits a term into parts that are traceless on each of their sites from number `first` on. */
function connectedParts(term: Term, dimension: number, first = 0): Term[] {
  const { sites, operator } = term;
  if (first === sites.length) return [term];
  const [before, after] = [dimension ** first, dimension ** (sites.length - first - 1)];
  const split = reshape(operator, [before, dimension, after, before, dimension, after]);
  const mean = {
    sites: sites.toSpliced(first, 1),
    operator: scale(contract("a s b A s B -> (a b) (A B)", split), 1 / dimension),
  };
  const widened = actingOn(mean, sites, dimension).operator;
  const traceless = { sites, operator: subtract(operator, widened) };
  return [...connectedParts(traceless, dimension, first + 1), ...connectedParts(mean, dimension, first)];
}

function uniqueForm(terms: readonly Term[], dimension: number): Term[] {
  const parts = terms.flatMap((term) => connectedParts(term, dimension));
  return gathered(parts.map((part) => (part.sites.length > 0 ? anchored(part, dimension) : part)));
}

/** The root mean square of a term's eigenvalues. */
const strength = ({ operator }: Term): number => norm(operator).item() / Math.sqrt(operator.shape[0]);

/** Leaves out the constant part, which no search can change. */
export function energyScale(terms: readonly Term[], dimension: number): number {
  const varying = uniqueForm(terms, dimension).filter(({ sites }) => sites.length > 0);
  return varying.reduce((sum, part) => sum + strength(part), 0) || 1;
}

export function requireSameHamiltonian(
  terms: readonly Term[],
  others: readonly Term[],
  dimension: number,
  complaint: string,
): void {
  const size = terms.reduce((sum, term) => sum + strength(term), 0);
  const negated = others.map(({ sites, operator }) => ({ sites, operator: scale(operator, -1) }));
  const difference = uniqueForm([...terms, ...negated], dimension).find(
    (part) => strength(part) > TOLERANCE * size,
  );
  if (!difference) return;
  const place = difference.sites.length > 0 ? `part on ${formatSites(difference.sites)}` : "constant part";
  throw new InputError(`${complaint} (see its ${place})`);
}

export function requireHermitian(terms: readonly Term[], dimension: number): void {
  const adjoints = terms.map(({ sites, operator }) => ({ sites, operator: adjoint(operator) }));
  requireSameHamiltonian(
    terms,
    adjoints,
    dimension,
    "the Hamiltonian is not Hermitian; hc(…) adds a conjugate",
  );
}

/** A C4v tensor is unchanged by a quarter turn, and by a mirror together with complex conjugation. */
export function requireC4v(terms: readonly Term[], dimension: number): void {
  const complaint = (operation: string): string =>
    `the cell c4v assumes a symmetry that the Hamiltonian lacks: ${operation} changes it`;
  const rotated = terms.map((term) => moved(term, quarterTurn));
  requireSameHamiltonian(terms, rotated, dimension, complaint("a quarter turn of the lattice"));
  const mirrored = terms.map(({ sites, operator }) =>
    moved({ sites, operator: conj(operator) }, ([x, y]) => [0 - x, y]),
  );
  requireSameHamiltonian(terms, mirrored, dimension, complaint("a mirror with complex conjugation"));
}
