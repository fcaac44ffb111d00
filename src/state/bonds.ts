/** The bonds of a state, and the freedom to change the basis on each. */
import { contract } from "../autodiff/contract.ts";
import { adjoint, conj, matmul, norm, normalize, subtract } from "../autodiff/operations.ts";
import { type Cell, tensorAt } from "../model/cell.ts";
import { type Position, plus } from "../model/term.ts";
import { positivePower } from "../tensor/factorize.ts";
import type { Tensor } from "../tensor/tensor.ts";

export const LEGS = ["u", "l", "d", "r"];

/** To the neighbour on each leg. */
export const STEPS: readonly Position[] = [
  [0, -1],
  [-1, 0],
  [0, 1],
  [1, 0],
];

/** Numbers the bonds, for each tensor's leg at 4·tensor + leg. Legs that meet anywhere share a number. */
export function bondNumbers(cell: Cell): number[] {
  let numbers = Array.from({ length: 4 * cell.labels.length }, (_, i) => (cell.isC4v ? 0 : i));
  for (const origin of cell.origins) {
    for (const leg of [2, 3]) {
      const [own, other] = [
        numbers[4 * tensorAt(cell, origin) + leg],
        numbers[4 * tensorAt(cell, plus(origin, STEPS[leg])) + leg - 2],
      ];
      numbers = numbers.map((number) => (number === other ? own : number));
    }
  }
  return numbers;
}

/** Puts a matrix on the bond at one leg. Its first index faces up or left. */
export const withOnBond = (site: Tensor, leg: number, matrix: Tensor): Tensor =>
  contract(
    `${"s u l d r".replace(LEGS[leg], "x")}, ${leg < 2 ? `${LEGS[leg]} x` : `x ${LEGS[leg]}`} -> s u l d r`,
    site,
    matrix,
  );

/** The overlaps of a tensor's slices along one leg: A†A for a matrix A that ends in the bond, BB† for one that begins there. */
export function legGram(site: Tensor, leg: number): Tensor {
  const [ket, bra] = leg < 2 ? ["x", "y"] : ["y", "x"];
  const legs = (name: string): string => "s u l d r".replace(LEGS[leg], name);
  return contract(`${legs(ket)}, ${legs(bra)} -> x y`, site, conj(site));
}

/** Bond states that weigh less than this on one side are not used. */
const UNUSED = 1e-14;

/**
 * The same state, in the bases that make its tensors' norms least: on each bond both sides then have one Gram
 * matrix, and a symmetry that the bonds carry is unitary. `bonds` is as from `bondNumbers`.
 */
export function balanced(
  tensors: readonly Tensor[],
  bonds: readonly number[],
  tolerance: number,
  maxSweeps: number,
): Tensor[] {
  const sites = tensors.map(normalize);
  const root = (matrix: Tensor, sign = 1): Tensor => positivePower(matrix, sign / 2, UNUSED);
  for (let [sweeps, imbalance] = [0, 1]; sweeps < maxSweeps && imbalance > tolerance; sweeps++) {
    imbalance = 0;
    for (const bond of new Set(bonds)) {
      const ends = [...bonds.keys()].filter((end) => bonds[end] === bond);
      const [before, after] = [true, false].map((isBefore) =>
        ends.find((end) => (end & 3) >= 2 === isBefore),
      );
      if (before === undefined || after === undefined) continue;
      const [a, b] = [before, after].map((end) => legGram(sites[end >> 2], end & 3));
      imbalance = Math.max(imbalance, norm(subtract(a, b)).item());
      // g·a·g = g⁻¹·b·g⁻¹
      const square = matmul(root(a, -1), root(matmul(root(a), b, root(a))), adjoint(root(a, -1)));
      for (const end of ends)
        sites[end >> 2] = normalize(
          withOnBond(sites[end >> 2], end & 3, root(square, (end & 3) >= 2 ? 1 : -1)),
        );
    }
  }
  return sites;
}
