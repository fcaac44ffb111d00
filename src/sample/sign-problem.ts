/**
 * Whether a phase θ for each state of each site can make all elements off the Hamiltonian's diagonal negative, as Marshall's signs
 * do for an antiferromagnet on two sublattices. Each element asks for
 *
 *     Σ θ(site, new state) − Σ θ(site, old state) = π − its own phase,    modulo 2π
 *
 * and these equations are brought into echelon form. Angles cannot be divided, so that goes by Euclid's algorithm.
 */

import type { Parities } from "../tensor/parity.ts";
import { type AmplitudeNetwork, modeOf, type SiteList } from "./amplitudes.ts";
import type { Rule } from "./rules.ts";

/** Whole coefficients, by the numbers of their unknowns. The angle is in turns. */
interface Equation {
  readonly coefficients: Map<number, number>;
  turns: number;
}

/** Angles that agree to this share of a turn are equal. */
const ROUNDING = 1e-9;

function subtract(equation: Equation, factor: number, other: Equation): void {
  for (const [unknown, coefficient] of other.coefficients) {
    const left = (equation.coefficients.get(unknown) ?? 0) - factor * coefficient;
    if (left === 0) equation.coefficients.delete(unknown);
    else equation.coefficients.set(unknown, left);
  }
  equation.turns = (equation.turns - factor * other.turns) % 1;
}

/** Adds the equation to those in `pivots`, and returns whether they can all hold. */
function admit(pivots: Map<number, Equation>, given: Equation): boolean {
  let equation = given;
  while (equation.coefficients.size > 0) {
    const unknown = Math.max(...equation.coefficients.keys());
    const pivot = pivots.get(unknown);
    if (pivot) {
      const [own, other] = [equation, pivot].map(({ coefficients }) => coefficients.get(unknown) as number);
      subtract(equation, Math.trunc(own / other), pivot);
      if (!equation.coefficients.has(unknown)) continue;
    }
    pivots.set(unknown, equation);
    if (!pivot) return true;
    equation = pivot;
  }
  return Math.abs(equation.turns - Math.round(equation.turns)) < ROUNDING;
}

type Lattice = Pick<AmplitudeNetwork, "width" | "height">;

/** A fermion that passes other sites gets a sign from them, which no phase of a single site can undo. */
function passesSites(lattice: Lattice, patch: SiteList, changesParity: readonly boolean[]): boolean {
  let isInFlight = false;
  return patch.slice(0, -1).some((site, i) => {
    isInFlight = isInFlight !== changesParity[i];
    return isInFlight && modeOf(lattice, patch[i + 1]) > modeOf(lattice, site) + 1;
  });
}

/** `parities` has one for each state of a site. */
export function hasSignProblem(rules: readonly Rule[], lattice: Lattice, parities: Parities): boolean {
  const dimension = parities.length;
  const pivots = new Map<number, Equation>();
  return rules.some(({ patch, branches }) => {
    const statesIn = (joint: number): number[] =>
      patch.map((_, i) => Math.floor(joint / dimension ** (patch.length - 1 - i)) % dimension);
    return branches.some(({ to, real, imag }) =>
      to.some((target, from) => {
        if (target === from) return false;
        const [before, after] = [statesIn(from), statesIn(target)];
        const changesParity = before.map((state, i) => parities[state] !== parities[after[i]]);
        const coefficients = new Map<number, number>();
        for (const [i, site] of patch.entries())
          if (before[i] !== after[i])
            coefficients.set(site * dimension + after[i], 1).set(site * dimension + before[i], -1);
        const turns = 0.5 - Math.atan2(imag[from], real[from]) / (2 * Math.PI);
        return passesSites(lattice, patch, changesParity) || !admit(pivots, { coefficients, turns });
      }),
    );
  });
}
