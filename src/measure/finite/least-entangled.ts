/**
 * The superpositions of a few states that have the least entanglement. Among the ground states of a topological phase on a cylinder,
 * each of those carries one kind of anyon through it, and only they show the whole topological entropy.
 */

import { contract } from "../../autodiff/contract.ts";
import {
  conj,
  hermitianPart,
  inner,
  log,
  multiply,
  norm,
  normalize,
  real,
  scale,
  slice,
} from "../../autodiff/operations.ts";
import { during } from "../../interruption.ts";
import { minimize } from "../../optimize/minimize.ts";
import type { Peps } from "../../state/peps.ts";
import { untapedEigh } from "../../tensor/factorize.ts";
import { Random } from "../../tensor/random.ts";
import { scalar, type Tensor, tensor } from "../../tensor/tensor.ts";
import { type Cut, gramsOf, overlapOf, purityOf, type Scaled } from "./gram.ts";

const SEARCH = {
  /** A direction in which the states' Gram matrix is smaller than this holds only their errors. */
  leastWeight: 1e-6,
  /** Random starts for each independent state. */
  starts: 12,
  gradientTolerance: 1e-9,
  /** Minima whose overlap is above this are one. */
  sameOverlap: 0.9,
} as const;

/** Of states that each have the norm 1. */
export interface Superposable {
  /** ⟨i|j⟩ */
  readonly overlaps: Tensor;
  /** tr ΨᵢΨⱼ†ΨₖΨₗ†, which makes the purity of any superposition a quartic form. */
  readonly purities: Tensor;
}

export function superposable(states: readonly Peps[], cut: Cut, chi: number): Superposable {
  const n = states.length;
  const grams = during("contracting the halves", () =>
    states.map((ket) => states.map((bra) => gramsOf(ket, bra, cut, chi))),
  );
  const logNorms = states.map((_, i) => overlapOf(grams[i][i]).logScale / 2);
  const table = (rank: number, entry: (indices: number[]) => Scaled<Tensor>): Tensor => {
    const entries = Array.from({ length: n ** rank }, (_, flat) => {
      const indices = Array.from(
        { length: rank },
        (_, axis) => Math.floor(flat / n ** (rank - 1 - axis)) % n,
      );
      const { value, logScale } = entry(indices);
      return scale(value, Math.exp(indices.reduce((sum, i) => sum - logNorms[i], logScale)));
    });
    return tensor(
      Array(rank).fill(n),
      entries.map((own) => own.item()),
      entries.map((own) => own.imagParts()[0]),
    );
  };
  return {
    overlaps: hermitianPart(table(2, ([bra, ket]) => overlapOf(grams[ket][bra]))),
    purities: during("contracting the purities", () => table(4, (indices) => purityOf(grams, indices))),
  };
}

export interface Superposition {
  readonly renyi2: number;
  /** Of the states. */
  readonly coefficients: Tensor;
}

/** The second Rényi entropy of a superposition of norm 1. */
export const renyi2For = ({ purities }: Superposable, c: Tensor): Tensor =>
  scale(log(real(contract("i j k l, i, j, k, l ->", purities, c, conj(c), c, conj(c)))), -1);

/** The phase of a state is free, so its largest coefficient is made positive. */
function withPlainPhase(c: Tensor): Tensor {
  const [reals, imags] = [c.realParts(), c.imagParts()];
  const moduli = Array.from(reals, (own, i) => Math.hypot(own, imags[i]));
  const largest = moduli.indexOf(Math.max(...moduli));
  return multiply(c, normalize(scalar(reals[largest], -imags[largest])));
}

/** The local minima, from the lowest up, and the number of independent states. */
export function leastEntangled(states: Superposable): { minima: Superposition[]; independent: number } {
  const { values, vectors } = untapedEigh(states.overlaps);
  const weights = [...values.realParts()];
  const independent = weights.filter((weight) => weight > SEARCH.leastWeight).length;
  const inverseRoots = weights.slice(0, independent).map((weight) => weight ** -0.5);
  const basis = contract(
    "i a, a -> i a",
    slice(vectors, 1, 0, independent),
    tensor([independent], inverseRoots),
  );
  const coefficientsOf = (z: Tensor): Tensor => contract("i a, a -> i", basis, normalize(z));

  const random = Random.seeded(1);
  const ends = Array.from({ length: SEARCH.starts * independent }, () =>
    minimize((z: Tensor) => renyi2For(states, coefficientsOf(z)), random.tensor([independent], true), SEARCH),
  ).sort((a, b) => a.value - b.value);
  const isSame = (a: Tensor, b: Tensor): boolean =>
    norm(inner(normalize(a), normalize(b))).item() > SEARCH.sameOverlap;
  const minima = ends
    .filter(({ point }, i) => !ends.slice(0, i).some((lower) => isSame(lower.point, point)))
    .slice(0, independent)
    .map(({ point, value }) => ({ renyi2: value, coefficients: withPlainPhase(coefficientsOf(point)) }));
  return { minima, independent };
}
