/** The best product state on the two sublattices of the cubic lattice. */

import { contract } from "../autodiff/contract.ts";
import { add, conj, normalize, onLegs, regroup, slice } from "../autodiff/operations.ts";
import { CUBIC, rectangle } from "../geometry/cell.ts";
import { iterate } from "../linalg/iterate.ts";
import { type Conserved, physicalCharges } from "../model/conservation.ts";
import { bondHamiltonians } from "../model/cubic.ts";
import type { Model } from "../model/model.ts";
import { reordered } from "../model/term.ts";
import type { Peps } from "../state/peps.ts";
import { untapedEigh } from "../tensor/factorize.ts";
import { plainLeg } from "../tensor/leg.ts";
import type { Random } from "../tensor/random.ts";
import { identity, type Tensor } from "../tensor/tensor.ts";
import { MEAN_FIELD } from "./tuning.ts";

/** Twice the energy per site of two product vectors, as a form [a, b, A, B] in them. Each axis has a bond from either sublattice. */
export function pairHamiltonian(model: Model): Tensor {
  const { parities, dimension } = model;
  const forwards = bondHamiltonians(model).reduce(add);
  const both = add(forwards, reordered(forwards, [parities, parities], [1, 0]));
  return onLegs(both, Array(4).fill(plainLeg(dimension)));
}

export const productEnergy = (pair: Tensor, [a, b]: readonly Tensor[]): number =>
  contract("a b A B, a, b, A, B ->", pair, conj(a), conj(b), a, b).item() / 2;

/** Of a state at D=1. */
export const vectorsOf = ({ sites }: Peps): Tensor[] =>
  sites.map((site) => contract("s x y z X Y Z -> s", site));

export function lowestVector(field: Tensor): Tensor {
  const { values, vectors } = untapedEigh(field);
  const levels = values.realParts();
  const lowest = levels.indexOf(Math.min(...levels));
  return contract("a n -> (a n)", slice(vectors, 1, lowest, lowest + 1));
}

/** The best vector amid neighbours that have `other`. */
const bestBeside = (pair: Tensor, other: Tensor): Tensor =>
  lowestVector(contract("a b A B, b, B -> a A", pair, conj(other), other));

function relaxed(model: Model, pair: Tensor, first: Tensor): Tensor[] {
  return iterate({
    name: "the mean field",
    start: [first, bestBeside(pair, first)],
    step(before) {
      const a = bestBeside(pair, before[1]);
      const state = [a, bestBeside(pair, a)];
      const residual = (productEnergy(pair, before) - productEnergy(pair, state)) / model.scale;
      return { state, residual, isConverged: residual <= MEAN_FIELD.tolerance };
    },
    maxSteps: MEAN_FIELD.maxSteps,
  }).state;
}

/** With charges, only basis states are tried. Those also win a tie, so that moments lie along z if they may. */
export function meanFieldStart(
  model: Model,
  { complex, conserve }: { readonly complex: boolean; readonly conserve?: Conserved },
  random: Random,
): Peps {
  const { dimension } = model;
  const pair = pairHamiltonian(model);
  const basisState = (s: number): Tensor => contract("a n -> (a n)", slice(identity(dimension), 1, s, s + 1));
  const patterns = rectangle(dimension, dimension).map(([b, a]) => [a, b]);
  const candidates = [
    ...patterns.map((pattern) => pattern.map(basisState)),
    ...Array.from({ length: conserve ? 0 : MEAN_FIELD.starts }, () =>
      relaxed(model, pair, normalize(random.tensor([dimension], complex))),
    ),
  ];
  const energies = candidates.map((vectors) => productEnergy(pair, vectors));
  const best = energies.findIndex((energy) => energy <= Math.min(...energies) + MEAN_FIELD.tie * model.scale);
  const physical = conserve ? physicalCharges(model, conserve) : [];
  const charges = conserve && {
    conserved: conserve,
    physical,
    tensors: patterns[best].map((s) => physical[s]),
    bonds: [0, 1].map(() => Array.from({ length: 6 }, () => [0])),
  };
  const sites = candidates[best].map((vector) => regroup(`s -> s${" ()".repeat(6)}`, vector));
  return { cell: CUBIC, sites, ...(charges && { charges }) };
}
