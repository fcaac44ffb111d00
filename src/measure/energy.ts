import { contract } from "../autodiff/contract.ts";
import { recomputeInPassing } from "../autodiff/custom.ts";
import { add, real } from "../autodiff/operations.ts";
import type { Environment, NetworkEnvironment } from "../environment/environment.ts";
import { closedByLatticeEdge, stripTensors } from "../environment/left-environments.ts";
import { InputError } from "../errors.ts";
import { termsOn } from "../model/hamiltonian.ts";
import type { Model } from "../model/model.ts";
import { onPatches, type PatchTerm, patchesOf, usualExtents } from "../model/patches.ts";
import { perCell } from "../model/per-cell.ts";
import { physicalOn } from "../state/peps.ts";
import { physicalDimension } from "../state/site.ts";
import { hasOdd } from "../tensor/parity.ts";
import { formatShape, scalar, type Tensor } from "../tensor/tensor.ts";
import { type DensityOf, densities } from "./density-matrix.ts";
import { bestTop } from "./square-weights.ts";

/** What the energy of a state on this cell is made of. */
export const energyTerms = perCell((model, cell): PatchTerm[] => {
  const terms = termsOn(model, cell);
  return onPatches(terms, cell, model.parities, usualExtents(terms, cell));
});

/** Where those terms stand, for estimates that must be quick. */
export const energyPatches = perCell((model, cell) =>
  patchesOf(termsOn(model, cell), cell, usualExtents(termsOn(model, cell), cell)),
);

/** tr(ρ·operator), for a Hermitian operator. */
export const mean = (density: Tensor, operator: Tensor): Tensor =>
  real(contract("i j, j i ->", density, operator));

export const total = (densityOf: DensityOf, terms: readonly PatchTerm[]): Tensor =>
  terms.map((term) => mean(densityOf(term.sites, term), term.operator)).reduce(add, scalar(0));

/** Strip by strip, so that the tape holds the intermediates of only one. */
function totalOnFiniteLattice(environment: NetworkEnvironment, terms: readonly PatchTerm[]): Tensor {
  const { cell, parities } = environment;
  const strips = new Map<string, PatchTerm[]>();
  for (const term of terms) {
    const axis = bestTop(term, term.sites);
    const key = `${axis} ${term.corner[1 - axis]} ${term.extent[1 - axis]}`;
    strips.set(key, [...(strips.get(key) ?? []), term]);
  }
  const parts = [...strips.values()].map((own) => {
    const axis = bestTop(own[0], own[0].sites);
    const start = own[0].corner[1 - axis];
    const width = own[0].extent[1 - axis];
    const positions = cell.origins.filter(
      (origin) => origin[1 - axis] >= start && origin[1 - axis] < start + width,
    );
    const { tensors, aroundWith } = stripTensors(environment, positions, axis);
    return recomputeInPassing(
      (inputs) => [total(densities({ ...closedByLatticeEdge(cell, aroundWith(inputs)), parities }), own)],
      tensors,
    )[0];
  });
  return parts.reduce(add, scalar(0));
}

/** `energy` without its checks. */
export function energyIn(model: Model, environment: NetworkEnvironment): Tensor {
  const terms = energyTerms(model, environment.cell);
  return environment.cell.isOpen && !environment.cell.isCylinder
    ? totalOnFiniteLattice(environment, terms)
    : total(densities(environment), terms);
}

/** The energy per lattice site of the state whose environment is given. */
export function energy(model: Model, environment: Environment): Tensor {
  if (!model?.hamiltonian) throw new InputError("energy needs a model as loadModel gives it");
  const [site] = environment.around([0, 0]).views;
  const { cell } = environment;
  const needed = physicalOn(model, cell.name);
  if (site.kind === "classical" || physicalDimension(site) !== needed) {
    const { shape } = site.tensors[0];
    const bonds = cell.network === "square" ? "up, left, down, right" : "its bonds";
    throw new InputError(
      `the model ${model.name} needs a tensor [${needed}, ${bonds}], not ${formatShape(shape)}`,
    );
  }
  if (hasOdd(model.parities) !== (environment.parities !== undefined))
    throw new InputError(
      `the model ${model.name} needs a state ${environment.parities ? "without" : "with"} the grading of fermions`,
    );
  return energyIn(model, environment);
}
