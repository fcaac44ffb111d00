/** The lowest levels of a small lattice, and its ground states. */

import { concatenate, scale } from "../autodiff/operations.ts";
import { InputError } from "../errors.ts";
import { periodOf } from "../geometry/cell.ts";
import { leadingEigenpairs, NARROWEST } from "../linalg/arnoldi.ts";
import { availableMemory, requireMemory } from "../memory.ts";
import { type Cluster, hamiltonianOn, siteCount, stateCount } from "../model/cluster.ts";
import { untapedEigh } from "../tensor/factorize.ts";
import type { Tensor } from "../tensor/tensor.ts";
import { applySum, merged } from "./apply.ts";

export interface Spectrum {
  /** Total energies, rising, each as often as it occurs. */
  readonly levels: readonly number[];
  /** Orthonormal rows: the ground states that were found. */
  readonly ground: Tensor;
  /** Whether no other ground state exists. */
  readonly isComplete: boolean;
  /** A bound on |Hψ − Eψ|. */
  readonly residual: number;
}

/** Both relative to a bound on the Hamiltonian's norm. */
const TOLERANCE = 1e-11;
const SAME_LEVEL = 1e-9;
/** A classical model can have exponentially many ground states. */
const MOST_GROUND_STATES = 32;
const WIDEST = 192;
/** Vectors in memory, per vector of the Krylov space and per level: the images, and copies that await collection. */
const COPIES = { krylov: 6, level: 3 };
/** The portable back end's offsets have 32 bits. */
const MOST_ENTRIES = 2 ** 31;

/** How many vectors of the Krylov space and how many levels there is room for. */
function roomFor(cluster: Cluster, levels: number, isComplex: boolean): { widest: number; most: number } {
  const { model, cell } = cluster;
  const isUniform = new Set(model.spaces).size === 1;
  const count = isUniform
    ? `${model.spaces[0].dimension}^${siteCount(cluster)}`
    : `${model.dimension}^${cell.labels.length}`;
  const subject = `the ${count} states of the lattice ${periodOf(cell).join("x")}`;
  const advice = `lower --size${levels > NARROWEST ? " or --levels" : ""}`;
  const entries = stateCount(cluster) * (isComplex ? 2 : 1);
  const needed = COPIES.krylov * NARROWEST + COPIES.level * levels;
  if (entries < 2 ** 64) requireMemory(8 * entries * needed, subject, advice);
  const longest = Math.ceil(MOST_ENTRIES / entries) - 1;
  if (longest < Math.max(NARROWEST, levels))
    throw new InputError(`${subject} are too many to hold in memory; ${advice}`);
  const spare = availableMemory() / (8 * entries) - needed;
  const share = (copies: number): number => Math.floor(spare / 2 / copies);
  return {
    widest: Math.min(NARROWEST + share(COPIES.krylov), WIDEST, longest),
    most: Math.min(levels + share(COPIES.level), Math.max(levels, MOST_GROUND_STATES + 1), longest),
  };
}

/** Refuses a lattice of which not even a narrow Krylov space fits in memory. */
export function requireRoom(cluster: Cluster, isComplex: boolean): void {
  roomFor(cluster, 1, isComplex);
}

/** At least `count` levels. With `pastGround`, it goes on to the first level above the ground states. */
export function lowestLevels(cluster: Cluster, count: number, pastGround: boolean): Spectrum {
  const size = stateCount(cluster);
  const wanted = Math.min(count, size);
  // Once before the terms are placed, which takes long on a huge lattice.
  roomFor(cluster, wanted, false);
  const terms = merged(hamiltonianOn(cluster), cluster.model.parities);
  const isComplex = terms.some(({ operator }) => operator.isComplex);
  const { widest, most } = roomFor(cluster, wanted, isComplex);

  // The lowest levels of H are the largest of the positive 2 − H/bound.
  const bound =
    terms.reduce((sum, { operator }) => sum + Math.abs(untapedEigh(operator).values.realParts()[0]), 0) || 1;
  const negated = terms.map(({ sites, operator }) => ({ sites, operator: scale(operator, -1 / bound) }));
  const apply = (rows: Tensor): Tensor => applySum(cluster, negated, rows, 2);
  const [levels, ground]: [number[], Tensor[]] = [[], []];
  for (const { value, vector } of leadingEigenpairs({ apply, size, tolerance: TOLERANCE / 3, widest })) {
    const level = bound * (2 - value);
    levels.push(level);
    if (level - levels[0] <= SAME_LEVEL * bound) ground.push(vector);
    const isDone = levels.length >= wanted && (!pastGround || levels.length > ground.length);
    if (isDone || levels.length === most) break;
  }
  return {
    levels: levels.toSorted((a, b) => a - b),
    ground: concatenate(ground, 0),
    isComplete: levels.length > ground.length || ground.length === size,
    residual: TOLERANCE * bound,
  };
}
