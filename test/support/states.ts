/** States and small models for tests of larger cells. */
import { ctmrg, energy, type Model, type Peps, reshape, type Tensor } from "../../src/index.ts";
import { buildModel } from "../../src/model/model.ts";
import { noisyProductState } from "../../src/state/start.ts";
import { Random } from "../../src/tensor/random.ts";

/** Entangled, with no symmetry, but short-ranged enough for a small χ. */
export const someState = (cell: string, seed: number, isComplex = false, physical = 2): Peps =>
  noisyProductState(cell, physical, 2, isComplex, Random.seeded(seed), 0.7);

export const modelOf = (term: object[], more: object = {}): Model =>
  buildModel("own", { site: "spin-1/2", term, ...more });

export const energyOf = (model: Model, state: Peps | Tensor, chi: number): number =>
  energy(model, ctmrg(state, { chi, tolerance: 1e-11 })).item();

/** A product state, from one vector for each tensor. */
export const productState = (cell: string, vectors: readonly Tensor[]): Peps => ({
  cell,
  sites: vectors.map((vector) => reshape(vector, [vector.size, 1, 1, 1, 1])),
});
