/** Two ways to write exp(−βH) as a weighted list of pure states: all eigenstates, or a few random vectors that have been cooled. */

import { type Cluster, stateCount } from "../model/cluster.ts";
import type { Term } from "../model/term.ts";
import { toComplex } from "../tensor/elementwise.ts";
import { normOf } from "../tensor/entries.ts";
import { untapedEigh } from "../tensor/factorize.ts";
import type { Random } from "../tensor/random.ts";
import { type Tensor, zeros } from "../tensor/tensor.ts";
import { transient } from "../tensor/transient.ts";
import { applySum, applyTerm, meanOfTerm } from "./apply.ts";
import { evolvedIn, krylovSpace } from "./krylov.ts";
import { totalSz } from "./sectors.ts";

export interface Member {
  /** The weights add up to Z. */
  readonly logWeight: number;
  readonly energy: number;
  readonly energyVariance: number;
  /** The means of the total Sz and of its square. */
  readonly sz: number;
  readonly szSquared: number;
  /** The mean of each probe. */
  readonly values: ArrayLike<number>;
}

export interface ThermalProblem {
  readonly cluster: Cluster;
  readonly hamiltonian: readonly Term[];
  /** Hermitian terms that keep the sectors. */
  readonly probes: readonly Term[];
  readonly betas: readonly number[];
}

const isComplexSum = (terms: readonly Term[]): boolean => terms.some(({ operator }) => operator.isComplex);

/** Σ weight·Re(conj(a)·b) over some states of one row. */
function overlapOn(a: Tensor, b: Tensor, row: number, states: readonly number[], weights?: number[]): number {
  const [first, second] = [a.data, b.data];
  let sum = 0;
  for (let start = row * a.shape[1]; start < Math.min(first.length, second.length); start += a.size)
    for (const state of states) sum += first[start + state] * second[start + state] * (weights?.[state] ?? 1);
  return sum;
}

/** Calls `visit` with the places of each entry in a sector's own matrix, and in rows that are as long as the whole space. */
function eachEntry(
  matrix: Tensor,
  rows: Tensor,
  states: readonly number[],
  visit: (inMatrix: number, inRows: number) => void,
): void {
  for (let part = 0; part < (matrix.isComplex ? 2 : 1); part++)
    for (let row = 0; row < states.length; row++)
      for (let i = 0; i < states.length; i++)
        visit(
          part * matrix.size + i * states.length + row,
          part * rows.size + row * rows.shape[1] + states[i],
        );
}

/** Row j holds the j-th eigenstate of every sector at once, so that one pass of a term serves all sectors. */
function eigenstates(
  problem: ThermalProblem,
  sectors: readonly number[][],
): { rows: Tensor; levels: number[][] } {
  const { cluster, hamiltonian } = problem;
  const isComplex = isComplexSum(hamiltonian);
  const shape = [Math.max(...sectors.map(({ length }) => length)), stateCount(cluster)];
  const [units, rows] = [zeros(shape, isComplex), zeros(shape, isComplex)];
  for (const states of sectors)
    for (const [row, state] of states.entries()) units.data[row * shape[1] + state] = 1;
  const images = applySum(cluster, hamiltonian, units).data;
  const levels = sectors.map((states) => {
    const block = zeros([states.length, states.length], isComplex);
    const [entries, all] = [block.data, rows.data];
    eachEntry(block, rows, states, (own, whole) => {
      entries[own] = images[whole];
    });
    const { values, vectors } = untapedEigh(block);
    const found = vectors.data;
    eachEntry(vectors, rows, states, (own, whole) => {
      all[whole] = found[own];
    });
    return [...values.realParts()];
  });
  return { rows, levels };
}

export function allEigenstates(
  problem: ThermalProblem,
  sectors: readonly number[][],
): (index: number) => Member[] {
  const { cluster, probes, betas } = problem;
  const { rows, levels } = eigenstates(problem, sectors);
  const inEach = (images: Tensor, weights?: number[]): number[] =>
    sectors.flatMap((states) => states.map((_, row) => overlapOn(rows, images, row, states, weights)));
  const sz = totalSz(cluster);
  const [first, second] = [sz, sz.map((value) => value ** 2)].map((weights) => inEach(rows, weights));
  const means = probes.map((term) =>
    normOf(term.operator) > 0 ? transient(() => inEach(applyTerm(cluster, term, rows))) : [],
  );
  const members = levels.flat().map((energy, i) => ({
    energy,
    energyVariance: 0,
    sz: first[i],
    szSquared: second[i],
    values: means.map((own) => own[i] ?? 0),
  }));
  return (index) => members.map((member) => ({ ...member, logWeight: -betas[index] * member.energy }));
}

/**
 * The trace is the mean over vectors of random signs, and exp(−βH/2) acts on each in its Krylov space. This is the
 * finite-temperature Lanczos method, in the symmetric form that stays right at low temperature.
 */
export function typicalStates(
  problem: ThermalProblem,
  count: number,
  random: Random,
): (index: number) => Member[] {
  const { cluster, hamiltonian, probes, betas } = problem;
  const size = stateCount(cluster);
  const sz = totalSz(cluster);
  const [states, squares] = [[...sz.keys()], sz.map((value) => value ** 2)];
  const ofVectors = Array.from({ length: count }, () => {
    const noise = random.tensor([1, size]);
    const signs = noise.withData(noise.data.map((value) => (value < 0 ? -1 : 1)));
    const space = krylovSpace(
      (row) => applySum(cluster, hamiltonian, row),
      isComplexSum(hamiltonian) ? toComplex(signs) : signs,
      [Math.max(...betas) / 2, 0],
    );
    const { levels, vectors } = space;
    const lowest = Math.min(...levels);
    return betas.map((beta): Member => {
      const weights = levels.map((level, j) => vectors[j] ** 2 * Math.exp(-beta * (level - lowest)));
      const sumOf = (of: (level: number) => number): number =>
        levels.reduce((sum, level, j) => sum + weights[j] * of(level), 0);
      const total = sumOf(() => 1);
      const energy = sumOf((level) => level) / total;
      const cooled = evolvedIn(space, [beta / 2, 0]);
      return {
        logWeight: Math.log((total * size) / count) - beta * lowest,
        energy,
        energyVariance: sumOf((level) => (level - energy) ** 2) / total,
        sz: overlapOn(cooled, cooled, 0, states, sz),
        szSquared: overlapOn(cooled, cooled, 0, states, squares),
        values: probes.map((term) => meanOfTerm(cluster, term, cooled)),
      };
    });
  });
  return (index) => ofVectors.map((members) => members[index]);
}
