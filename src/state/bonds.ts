/** The bonds of a state. */
import { contract } from "../autodiff/contract.ts";
import { conj, onLegs } from "../autodiff/operations.ts";
import { BOND_STEPS, type Cell, isStaggered, tensorAt } from "../geometry/cell.ts";
import { plus } from "../geometry/position.ts";
import { diagonalEntries } from "../tensor/entries.ts";
import { falling, untapedEigh } from "../tensor/factorize.ts";
import { fuse } from "../tensor/leg.ts";
import type { Tensor } from "../tensor/tensor.ts";

export const LEGS = ["u", "l", "d", "r"];

/** To the neighbour on each leg. */
export const STEPS = BOND_STEPS.square;

/** Whether a tensor with `count` bonds stands before the bond on this leg: above it, or to its left. */
export const standsBefore = (leg: number, count: number): boolean => (count === 4 ? leg >= 2 : leg < 3);

const knownNumbers = new Map<Cell, readonly number[]>();

/** Numbers the bonds, for each tensor's legs in turn. Legs that meet anywhere share a number. */
export function bondNumbers(cell: Cell): readonly number[] {
  if (!knownNumbers.has(cell)) knownNumbers.set(cell, numberBonds(cell));
  return knownNumbers.get(cell) as readonly number[];
}

function numberBonds(cell: Cell): number[] {
  const steps = BOND_STEPS[cell.network];
  const count = steps.length;
  let numbers = Array.from({ length: count * cell.labels.length }, (_, i) => (isStaggered(cell) ? 0 : i));
  for (const origin of isStaggered(cell) ? [] : cell.origins) {
    for (const leg of [...steps.keys()].filter((own) => standsBefore(own, count))) {
      const own = numbers[count * tensorAt(cell, origin) + leg];
      const other = numbers[count * tensorAt(cell, plus(origin, steps[leg])) + ((leg + count / 2) % count)];
      numbers = numbers.map((number) => (number === other ? own : number));
    }
  }
  return numbers;
}

/** Puts a matrix on the bond at one leg. Its first index faces up or left. */
export function withOnBond(site: Tensor, leg: number, matrix: Tensor): Tensor {
  const names = site.legs.slice(1).map((_, i) => `b${i}`);
  const ends = standsBefore(leg, names.length) ? `x b${leg}` : `b${leg} x`;
  return contract(`s ${names.with(leg, "x").join(" ")}, ${ends} -> s ${names.join(" ")}`, site, matrix);
}

/** The overlaps of a tensor's slices along one leg: A†A for a matrix A that ends in the bond, BB† for one that begins there. */
export function legGram(site: Tensor, leg: number): Tensor {
  const { legs } = site;
  const split = onLegs(site, [fuse(...legs.slice(0, 1 + leg)), legs[1 + leg], fuse(...legs.slice(2 + leg))]);
  return contract(
    `a x b, a y b -> ${standsBefore(leg, legs.length - 1) ? "y x" : "x y"}`,
    split,
    conj(split),
  );
}

/** The state of a bond that has the most weight in a tensor. */
export function heaviestState(site: Tensor, leg: number): number {
  const weights = diagonalEntries(legGram(site, leg));
  return weights.indexOf(Math.max(...weights));
}

/** The eigenvalues of `legGram` for every bond leg of every tensor, each list falling. */
export const legSpectra = (sites: readonly Tensor[]): number[][] =>
  sites.flatMap((site) =>
    site.legs.slice(1).map((_, leg) => [...falling(untapedEigh(legGram(site, leg)).values.realParts())]),
  );

/** The largest share of a tensor's weight that lies beyond one state of a bond. It is 0 only for a product state. */
export const weightBeyondProduct = ({ sites }: { readonly sites: readonly Tensor[] }): number =>
  Math.max(
    ...legSpectra(sites).map((weights) => 1 - weights[0] / weights.reduce((sum, weight) => sum + weight)),
  );
