/** The freedom to change the basis on each bond. It leaves the state as it is, but not what a truncation keeps of it. */

import { add, matmul, norm, normalize, scale, subtract } from "../autodiff/operations.ts";
import { BOND_STEPS, type Cell, parseCell } from "../geometry/cell.ts";
import { positivePower, untapedSvd } from "../tensor/factorize.ts";
import { identity, type Tensor } from "../tensor/tensor.ts";
import { bondNumbers, legGram, standsBefore, withOnBond } from "./bonds.ts";
import { projected } from "./charges.ts";
import type { Peps } from "./peps.ts";

/** Bond states that weigh less than this are left as they are, which keeps every change of basis invertible. */
const FAINT = 1e-12;

/** A gauge has a matrix for each leg of each tensor, in the order of `bondNumbers`. */
export const inGauge = (sites: readonly Tensor[], gauge: readonly Tensor[]): Tensor[] =>
  sites.map((site, i) => {
    const count = site.legs.length - 1;
    return gauge
      .slice(count * i, count * (i + 1))
      .reduce((sofar, matrix, leg) => withOnBond(sofar, leg, matrix), site);
  });

/** The g² with g·a·g = g⁻¹·b·g⁻¹, for positive matrices. */
function squaredBalance(a: Tensor, b: Tensor): Tensor {
  const root = positivePower(a, 0.5, 0);
  const inverseRoot = positivePower(a, -0.5, 0);
  // The small multiple of `a` keeps rounding from making a value negative.
  return matmul(inverseRoot, positivePower(add(matmul(root, b, root), scale(a, 1e-15)), 0.5, 0), inverseRoot);
}

export interface Balanced {
  /** Of norm 1. */
  readonly sites: Tensor[];
  readonly gauge: Tensor[];
  /** The largest difference between the Gram matrices on the two sides of a bond, before. */
  readonly imbalance: number;
}

/**
 * The bases that make a state's tensors least in norm: the minimal canonical form (Acuaviva and others, "The minimal
 * canonical form of a tensor network"). On each bond both sides then have one Gram matrix, and a symmetry that the bonds
 * carry is unitary. The symmetry of the cells c4v and c3v leaves nothing to balance.
 */
export function balancingGauge(
  cell: Cell,
  tensors: readonly Tensor[],
  tolerance: number,
  maxPasses: number,
): Balanced {
  const sites = tensors.map(normalize);
  const count = BOND_STEPS[cell.network].length;
  const ends = sites.flatMap((site, tensor) =>
    site.shape.slice(1).map((size, leg) => ({ tensor, leg, size, isBefore: standsBefore(leg, count) })),
  );
  const gauge = ends.map(({ size }) => identity(size));
  if (cell.isC4v || cell.network === "honeycomb") return { sites, gauge, imbalance: 0 };
  const numbers = bondNumbers(cell);
  const bonds = [...new Set(numbers)]
    .filter((bond) => ends[bond].size > 1)
    .map((bond) => ends.filter((_, end) => numbers[end] === bond));

  const balance = (bond: typeof ends): number => {
    const [a, b] = [true, false].map((side) => {
      const grams = bond
        .filter(({ isBefore }) => isBefore === side)
        .map(({ tensor, leg }) => legGram(sites[tensor], leg));
      return add(scale(grams.reduce(add), 1 / grams.length), scale(identity(bond[0].size), FAINT));
    });
    const difference = norm(subtract(a, b)).item();
    if (difference <= tolerance) return difference;
    // A tensor at both ends of the bond feels the change twice, and a full step would overshoot.
    const exponent = new Set(bond.map(({ tensor }) => tensor)).size < bond.length ? 0.25 : 0.5;
    const square = squaredBalance(a, b);
    const [forward, backward] = [exponent, -exponent].map((power) => positivePower(square, power, 0));
    for (const { tensor, leg, isBefore } of bond) {
      const end = count * tensor + leg;
      sites[tensor] = normalize(withOnBond(sites[tensor], leg, isBefore ? forward : backward));
      gauge[end] = isBefore ? matmul(gauge[end], forward) : matmul(backward, gauge[end]);
    }
    return difference;
  };
  const pass = (): number => bonds.reduce((most, bond) => Math.max(most, balance(bond)), 0);
  const imbalance = pass();
  let left = imbalance;
  for (let passes = 1; passes < maxPasses && left > tolerance; passes++) left = pass();
  return { sites, gauge, imbalance };
}

export const balanced = (
  cell: Cell,
  sites: readonly Tensor[],
  tolerance: number,
  maxPasses: number,
): Tensor[] => balancingGauge(cell, sites, tolerance, maxPasses).sites;

/** Up to this imbalance, a state is near enough to its balanced gauge that nothing more need be calculated. */
const SLIGHT_IMBALANCE = 0.05;
/**
 * A state whose gauge is within this condition number of the balanced one is well conditioned. A descent loses its environment
 * with each change of gauge, so it bears more than a measurement, whose energy must stay within the contraction's error.
 */
export const WELL_CONDITIONED = { toDescend: 3, toMeasure: 1.4 } as const;
/** A gauge of condition number 1000 takes a few dozen passes to undo. Less than this imbalance no truncation feels. */
const ON_INFINITE_LATTICE = { tolerance: 1e-3, maxPasses: 300 };
/** Once each bond is nearly right, the rest spreads across a finite lattice only slowly, and does no harm. */
const ON_FINITE_LATTICE = { tolerance: 1e-2, maxPasses: 30 };

function conditionNumber(matrix: Tensor): number {
  const values = untapedSvd(matrix).values.realParts();
  return values[0] / values[values.length - 1];
}

/** The balanced gauge of a state that is far from it, with its condition number. Nothing, if the state is well conditioned. */
export function betterGauge(
  { cell: name, sites }: Peps,
  limit: number = WELL_CONDITIONED.toDescend,
): (Balanced & { condition: number }) | undefined {
  const cell = parseCell(name);
  if (balancingGauge(cell, sites, Number.POSITIVE_INFINITY, 1).imbalance < SLIGHT_IMBALANCE) return undefined;
  const { tolerance, maxPasses } = cell.isOpen ? ON_FINITE_LATTICE : ON_INFINITE_LATTICE;
  const found = balancingGauge(cell, sites, tolerance, maxPasses);
  const condition = found.gauge.reduce((most, matrix) => Math.max(most, conditionNumber(matrix)), 1);
  return condition > limit ? { ...found, condition } : undefined;
}

/** The state with its balanced tensors. Rounding leaves traces in the entries that its charges forbid, and those go. */
export function inBalance<State extends Peps>(state: State, { sites }: Balanced): State {
  const moved = { ...state, sites };
  return { ...moved, sites: sites.map((_, index) => projected(moved, index)) };
}

/** The same state in a gauge that can be contracted well. One that is in such a gauge is returned as it is. */
export function wellConditioned<State extends Peps>(state: State): State {
  const better = betterGauge(state);
  return better ? inBalance(state, better) : state;
}
