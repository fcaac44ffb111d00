/** The eigenvalues of the inner half's density matrix. They are those of σ_outer · σ_innerᵀ. */

import { contract } from "../../autodiff/contract.ts";
import { add, adjoint, conj, divide, matmul, multiply, trace } from "../../autodiff/operations.ts";
import { NumericalError } from "../../errors.ts";
import { during } from "../../interruption.ts";
import type { Charge } from "../../tensor/charge.ts";
import { diagonalEntries, normOf } from "../../tensor/entries.ts";
import { untapedEigh } from "../../tensor/factorize.ts";
import { type Tensor, tensor } from "../../tensor/tensor.ts";
import { transient } from "../../tensor/transient.ts";
import type { Halves } from "../cut.ts";
import type { BoundaryState, Cylinder } from "./cylinder.ts";
import { blocksOf, sectorsOf } from "./sectors.ts";

export interface SchmidtWeight {
  readonly weight: number;
  readonly charge: Charge;
  /** The momentum, in steps of 2π over the circumference. */
  readonly wave: number;
}

export interface SchmidtSpectrum {
  /** Falling, positive, and with the sum 1. */
  readonly weights: readonly SchmidtWeight[];
  /** The weight that was left out, since a boundary state is negative there. A true one is nowhere negative. */
  readonly negativeWeight: number;
}

const sum = (values: readonly number[]): number => values.reduce((total, value) => total + value, 0);

/** The factor that makes a boundary state's trace 1, and so the state Hermitian. */
function unitOf(blocks: readonly Tensor[]): Tensor {
  const total = blocks.map(trace).reduce(add);
  if (!(normOf(total) > 0))
    throw new NumericalError("the state vanishes on a cylinder of this circumference. Change --cylinder");
  return divide(tensor([], [1]), total);
}

/**
 * The weights in one sector, with a minus sign where a boundary state is negative. With σ_outer = U·s·U†, they are the
 * eigenvalues of √s·U†·σ_innerᵀ·U·√s, which is Hermitian. Without `inner`, the two matrices are equal.
 */
function signedWeights(outer: Tensor, inner?: Tensor): number[] {
  const { values, vectors } = untapedEigh(outer);
  const own = [...values.realParts()];
  if (!inner) return own.map((value) => value * Math.abs(value));
  const turned = matmul(adjoint(vectors), inner, vectors);
  const roots = tensor(
    values.shape,
    own.map((value) => Math.sqrt(Math.max(value, 0))),
  );
  const positive = untapedEigh(contract("i, i j, j -> i j", roots, turned, roots)).values.realParts();
  const negative = diagonalEntries(turned).map((entry, i) => Math.min(own[i], 0) * Math.abs(entry));
  return [...positive, ...negative];
}

/** `isMirrored` says that the inner half is the conjugate of the outer one, which saves most of the work. */
export function schmidtSpectrum(
  { inner, outer }: Halves<BoundaryState>,
  cylinder: Cylinder,
  isMirrored: boolean,
): SchmidtSpectrum {
  const sectors = sectorsOf(cylinder);
  // The transpose of a Hermitian matrix is its conjugate.
  const transposed: BoundaryState = (kets) => conj(inner(kets));
  const sides = (isMirrored ? [outer] : [outer, transposed]).map((boundary) =>
    during("boundary state", () => blocksOf(boundary, cylinder, sectors)),
  );
  const units = sides.map(unitOf);
  const signed = sectors.flatMap(({ charge, wave }, i) =>
    during(`sector ${i + 1} of ${sectors.length}`, () =>
      transient(() => {
        const [first, second] = sides.map((blocks, side) => multiply(blocks[i], units[side]));
        return signedWeights(first, second);
      }),
    ).map((weight) => ({ weight, charge, wave })),
  );
  const kept = signed.filter(({ weight }) => weight > 0).sort((a, b) => b.weight - a.weight);
  const total = sum(kept.map(({ weight }) => weight));
  return {
    weights: kept.map((level) => ({ ...level, weight: level.weight / total })),
    negativeWeight: sum(signed.map(({ weight }) => Math.max(-weight, 0))) / total,
  };
}
