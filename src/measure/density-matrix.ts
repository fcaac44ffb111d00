/** Reduced density matrices, on any network. */
import { divide, hermitianPart, trace, withoutCharges } from "../autodiff/operations.ts";
import type { Environment, NetworkEnvironment } from "../environment/environment.ts";
import { InputError } from "../errors.ts";
import { holds } from "../geometry/cell.ts";
import { formatSites, type Patch, type Position, patchAround } from "../geometry/position.ts";
import type { Tensor } from "../tensor/tensor.ts";
import { diagramsFor } from "./networks.ts";

/** Weights as a density matrix. */
export const withTraceOne = (weights: Tensor): Tensor => hermitianPart(divide(weights, trace(weights)));

export type DensityOf = (sites: readonly Position[], patch?: Patch) => Tensor;

/** Gives density matrices, which share what work they can. Use it on one tape only. */
export function densities(environment: NetworkEnvironment): DensityOf {
  const weightsOn = diagramsFor(environment).weights(environment);
  return (sites, patch = patchAround(sites)) => withTraceOne(withoutCharges(weightsOn(sites, patch)));
}

/** The reduced density matrix of some sites, with the first as the slowest index. */
export function densityMatrix(environment: Environment, sites: readonly Position[]): Tensor {
  const areSites =
    sites.length > 0 && sites.every((site) => site.length === 2 && site.every(Number.isInteger));
  if (!areSites || new Set(sites.map(String)).size < sites.length)
    throw new InputError(
      `a density matrix needs different sites [x, y], not ${formatSites(sites) || "none"}`,
    );
  const outside = sites.find((site) => !holds(environment.cell, site));
  if (outside) throw new InputError(`the site ${formatSites([outside])} lies outside the lattice`);
  return densities(environment)(sites);
}
