/** States and small models for tests of larger cells. */

import { parseCell } from "../../src/geometry/cell.ts";
import {
  add,
  contract,
  ctmrg,
  energy,
  type Model,
  type Peps,
  reshape,
  scale,
  type Tensor,
  tensor,
} from "../../src/index.ts";
import { noisySymmetricStart, type SymmetricSettings } from "../../src/jobs/symmetric-start.ts";
import { buildModel } from "../../src/model/model.ts";
import { bondNumbers, withOnBond } from "../../src/state/bonds.ts";
import { inCell } from "../../src/state/in-cell.ts";
import { noisyProductState } from "../../src/state/start.ts";
import { pseudoInverse } from "../../src/tensor/factorize.ts";
import { Random } from "../../src/tensor/random.ts";
import { identity } from "../../src/tensor/tensor.ts";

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

/** exp(β/2·Σ ZZ) on all spins along +x, whose weights are the classical Ising model's. Its bonds are in random bases. */
export function isingState(beta: number, cell: string, isComplex = false): Peps {
  const [even, odd] = [Math.cosh(beta / 2), Math.sinh(beta / 2)].map(Math.sqrt);
  const half = tensor([2, 2], [even, odd, even, -odd]);
  const site = contract("s u, s l, s d, s r -> s u l d r", half, half, half, half);
  return cell === "c4v"
    ? { cell, sites: [site] }
    : regauged(inCell({ cell: "1x1", sites: [site] }, cell), isComplex);
}

/** The same state, with a random matrix and its inverse on every bond. */
export function regauged({ cell, sites }: Peps, isComplex: boolean): Peps {
  const bonds = bondNumbers(parseCell(cell));
  const gauge = (site: Tensor, index: number): Tensor =>
    [0, 1, 2, 3].reduce((sofar, leg) => {
      const size = site.shape[1 + leg];
      const matrix = add(
        identity(size),
        scale(Random.seeded(bonds[4 * index + leg]).tensor([size, size], isComplex), 0.3),
      );
      return withOnBond(sofar, leg, leg < 2 ? pseudoInverse(matrix, 0) : matrix);
    }, site);
  return { cell, sites: sites.map(gauge) };
}

/** The toric code's ground state, with the weight exp(field·Σ Z) on its loops. */
export function toricState(field = 0): Peps {
  const site = (pairs: string): Tensor => {
    const parity = tensor([2, 2, 2], [1, 0, 0, 1, 0, 1, 1, 0]);
    return contract(
      `s, ${pairs} -> s u l d r`,
      tensor([2], [Math.exp(field), Math.exp(-field)]),
      parity,
      parity,
    );
  };
  return { cell: "checkerboard", sites: [site("s u l, s r d"), site("s u r, s l d")] };
}

/** A product state with its charges, and noise on all the entries that they allow. */
export const symmetricState = (model: Model, settings: SymmetricSettings, noise = 0.15): Peps =>
  noisySymmetricStart(model, settings, Random.seeded(1), noise);
