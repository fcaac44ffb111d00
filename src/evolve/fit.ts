/**
 * Fits a row of cores to a gated one by alternating least squares, in the metric that the lattice gives their legs x.
 *
 *   core ─ b1 ─ core ─ b2 ─ …
 *   s0│ x0      s1│ x1
 *     │ [──── metric ──── …
 *     │ X0        │ X1
 *   core† ─ B1 ─ core† ─ B2 ─ …
 */
import { contract } from "../autodiff/contract.ts";
import { add, conj, inner, matmul, regroup, subtract } from "../autodiff/operations.ts";
import { contractDiagram, type Diagram } from "../environment/diagram.ts";
import { positivePower } from "../tensor/factorize.ts";
import type { Tensor } from "../tensor/tensor.ts";

/** Directions that the lattice sees less than this are left as they are. */
const UNSEEN = 1e-10;
/** A pass that gains less than this share of all gained so far is the last. */
const SETTLED = 1e-4;
const MAX_PASSES = 30;

const kets = (row: readonly Tensor[]): Diagram => row.map((core, i) => [`b${i} x${i} s${i} b${i + 1}`, core]);
const bras = (row: readonly Tensor[]): Diagram =>
  row.map((core, i) => [`B${i} X${i} s${i} B${i + 1}`, conj(core)]);

/** ⟨bra|ket⟩. `metric` names its legs x0, x1, … and X0, X1, …, in any order. */
export const overlap = (metric: Diagram, bra: readonly Tensor[], ket: readonly Tensor[]): Tensor =>
  contractDiagram([...metric, ...kets(ket), ...bras(bra)], "");

/** The legs of core `i` but its physical one, as one. The outer bonds have dimension 1, and stand on no other tensor. */
const missing = (row: readonly Tensor[], i: number, bond: string, x: string): string =>
  `(${i > 0 ? bond + i : ""} ${x + i} ${i + 1 < row.length ? bond + (i + 1) : ""})`;

/** The row's norm as a function of one core, as a matrix that acts on `asMatrix` of that. */
export const normOfCore = (metric: Diagram, row: readonly Tensor[], i: number): Tensor =>
  contractDiagram(
    [...metric, ...bras(row).toSpliced(i, 1), ...kets(row).toSpliced(i, 1)],
    `${missing(row, i, "B", "X")} ${missing(row, i, "b", "x")}`,
  );

export const asMatrix = (core: Tensor): Tensor => contract("a x s b -> (a x b) s", core);
export const asCore = (matrix: Tensor): Tensor =>
  contract("a x b s -> a x s b", regroup("(a x b) s -> a x b s", matrix));

/** It starts from `start` and moves as little as it can, so that the bonds keep their bases. A pass that gains a `negligible` amount is the last. */
export function fitCores(
  metric: Diagram,
  start: readonly Tensor[],
  target: readonly Tensor[],
  negligible = 1e-24,
): Tensor[] {
  const row = [...start];
  const improve = (i: number): number => {
    const norm = normOfCore(metric, row, i);
    const wanted = contractDiagram(
      [...metric, ...bras(row).toSpliced(i, 1), ...kets(target)],
      `${missing(row, i, "B", "X")} s${i}`,
    );
    const core = asMatrix(row[i]);
    const residual = subtract(wanted, matmul(norm, core));
    const move = matmul(positivePower(norm, -1, UNSEEN), residual);
    row[i] = asCore(add(core, move));
    return inner(move, residual).item();
  };
  for (let [passes, total] = [0, 0]; passes < MAX_PASSES; passes++) {
    const gain = start.reduce((sum, _, i) => sum + improve(i), 0);
    total += gain;
    if (gain <= SETTLED * total + negligible) break;
  }
  return row;
}
