/** All that a result says about a state. */
import type { Environment } from "../environment/environment.ts";
import { extentOf, type Position } from "../geometry/position.ts";
import { termsOn } from "../model/hamiltonian.ts";
import type { Model } from "../model/model.ts";
import { BONDS, onPatches, type PatchTerm } from "../model/patches.ts";
import { perCell } from "../model/per-cell.ts";
import { densities } from "./density-matrix.ts";
import { energyIn, energyTerms, total } from "./energy.ts";
import { type Moments, moments } from "./moments.ts";

export interface Observation extends Moments {
  readonly energy: number;
  /** Why the energy means nothing, if so. */
  readonly fault?: string;
}

const TRIPLES: readonly Position[] = [
  [3, 1],
  [1, 3],
];

/** The terms on one site or one bond: as measured on two sites, and on three in a row. */
const bondTerms = perCell((model, cell): PatchTerm[][] => {
  const terms = termsOn(model, cell).filter(
    ({ sites }) => extentOf(sites).reduce((width, height) => width * height) <= 2,
  );
  return [BONDS, TRIPLES].map((extents) => onPatches(terms, cell, model.parities, extents));
});

/**
 * A state can order in a pattern larger than its cell. Its environment may then still converge, and at any χ
 * show only the strong bonds. That gives itself away: a bond's energy changes when a site is put beside it.
 */
export function observe(model: Model, environment: Environment): Observation {
  const { cell, truncationError } = environment;
  const densityOf = densities(environment);
  if (cell.isOpen || cell.network === "honeycomb")
    return { energy: energyIn(model, environment).item(), ...moments(model, cell, densityOf) };
  const [energy, onPairs, onTriples] = [energyTerms(model, cell), ...bondTerms(model, cell)].map((terms) =>
    total(densityOf, terms).item(),
  );
  const observed = { energy, ...moments(model, cell, densityOf) };
  const difference = Math.abs(onPairs - onTriples);
  if (difference <= model.scale * (1e-3 + 2 * truncationError ** 2)) return observed;
  const fault = `its bond energies differ by ${difference.toExponential(1)} between patches of two and three sites, so it orders in a pattern larger than its cell`;
  return { ...observed, fault };
}
