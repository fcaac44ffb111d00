/** The entanglement of a narrow cylinder by brute force, from the whole transfer matrix. It shares only `contract` with the program. */

import { adjoint, matmul, trace } from "../../src/autodiff/operations.ts";
import { parseCell, periodOf, tensorAt } from "../../src/geometry/cell.ts";
import { conj, contract, divide, normalize, type Peps, reshape, type Tensor } from "../../src/index.ts";
import { positivePower, untapedEigh } from "../../src/tensor/factorize.ts";
import { matrixOf } from "../../src/tensor/tensor.ts";

/** A ring of kets, as [all physical legs, all left bonds, all right bonds]. */
function ringOfKets({ cell, sites }: Peps, x: number, circumference: number): Tensor {
  const column = Array.from({ length: circumference }, (_, y) => sites[tensorAt(parseCell(cell), [x, y])]);
  const open = column.reduce((above, site) =>
    contract("s u l m r, t m k d q -> (s t) u (l k) d (r q)", above, site),
  );
  return contract("s u l u r -> s l r", open);
}

/** The density matrix of all that lies left of the cut after column `cut`, on the states of the bonds that are cut. */
export function halfDensity(
  state: Peps,
  circumference: number,
  cut = 0,
): { weights: number[]; density: Tensor } {
  const [width] = periodOf(parseCell(state.cell));
  const columns = Array.from({ length: width }, (_, i) => {
    const ring = ringOfKets(state, cut + 1 + i, circumference);
    return contract("s l r, s L R -> (l L) (r R)", ring, conj(ring));
  });
  let power = matmul(...columns);
  for (let i = 0; i < 16; i++) power = normalize(matmul(power, power));
  const size = Math.sqrt(power.shape[0]);
  const whole = reshape(power, [size, size, size, size]);
  const [left, right] = ["a a k K -> K k", "k K a a -> k K"].map((closing) => {
    const gram = contract(closing, whole);
    return divide(gram, trace(gram));
  });
  const product = matmul(right, left);
  const root = positivePower(left, 0.5, 0);
  const hermitian = divide(matmul(root, right, adjoint(root)), trace(product));
  return {
    weights: [...untapedEigh(hermitian).values.realParts()],
    density: divide(product, trace(product)),
  };
}

/** Moves the states of a ring on by one of its equal `parts`. It has `size` states in all. */
export function shiftMatrix(size: number, parts: number): Tensor {
  const base = Math.round(size ** (1 / parts));
  const digits = (state: number): string => state.toString(base).padStart(parts, "0");
  const shifted = (state: number): string => digits(state).slice(-1) + digits(state).slice(0, -1);
  return matrixOf(size, size, (to, from) => Number(digits(to) === shifted(from)));
}
