import { contract } from "../autodiff/contract.ts";
import { add, real } from "../autodiff/operations.ts";
import { lasting } from "../backend/allocate.ts";
import type { Environment } from "../environment/environment.ts";
import { InputError } from "../errors.ts";
import type { Cell } from "../model/cell.ts";
import { termsOn } from "../model/hamiltonian.ts";
import type { Model } from "../model/model.ts";
import { onPatches, type PatchTerm, usualExtents } from "../model/patches.ts";
import { formatShape, scalar, type Tensor } from "../tensor/tensor.ts";
import { type DensityOf, densities } from "./density-matrix.ts";

/** Remembers what is derived from a model on a cell. */
export function perCell<T>(derive: (model: Model, cell: Cell) => T): typeof derive {
  const known = new WeakMap<Model, Map<Cell, T>>();
  return (model, cell) => {
    const byCell = known.get(model) ?? new Map<Cell, T>();
    known.set(model, byCell);
    if (!byCell.has(cell))
      byCell.set(
        cell,
        lasting(() => derive(model, cell)),
      );
    return byCell.get(cell) as T;
  };
}

/** What the energy of a state on this cell is made of. */
export const energyTerms = perCell((model, cell): PatchTerm[] => {
  const terms = termsOn(model, cell);
  return onPatches(terms, cell, model.dimension, usualExtents(terms));
});

/** tr(ρ·operator), for a Hermitian operator. */
export const mean = (density: Tensor, operator: Tensor): Tensor =>
  real(contract("i j, j i ->", density, operator));

export const total = (densityOf: DensityOf, terms: readonly PatchTerm[]): Tensor =>
  terms.map((term) => mean(densityOf(term.sites, term), term.operator)).reduce(add, scalar(0));

/** The energy per lattice site of the state whose environment is given. */
export function energy(model: Model, environment: Environment): Tensor {
  if (!model?.hamiltonian) throw new InputError("energy needs a model as loadModel gives it");
  const { shape } = environment.around([0, 0]).sites[0];
  if (shape.length !== 5 || shape[0] !== model.dimension) {
    throw new InputError(
      `the model ${model.name} needs a tensor [${model.dimension}, up, left, down, right], not ${formatShape(shape)}`,
    );
  }
  return total(densities(environment), energyTerms(model, environment.cell));
}
