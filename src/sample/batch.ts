/** Chains move in step, as the first leg of every tensor, so that one call to the kernel serves them all. */

import { allocate } from "../backend/allocate.ts";
import { type Algebra, contractWith } from "../environment/finite/absorb-row.ts";
import { ketBraCap } from "../state/site.ts";
import { fuse, plainLeg } from "../tensor/leg.ts";
import { Tensor } from "../tensor/tensor.ts";
import { accumulateAt, copyAt, dotAt } from "../tensor/vector.ts";

/** The chains of one batch. */
export const LANES = 16;

/** For each lane, the slice of `table` along its first leg that `picks` names. */
export function picked({ shape, data, isComplex, size }: Tensor, picks: ArrayLike<number>): Tensor {
  const length = size / shape[0];
  const parts = isComplex ? 2 : 1;
  const result = allocate(parts * LANES * length);
  for (let part = 0; part < parts; part++) {
    for (let lane = 0; lane < LANES; lane++) {
      copyAt(result, (part * LANES + lane) * length, data, part * size + picks[lane] * length, length);
    }
  }
  return new Tensor(shape.with(0, LANES), result, isComplex);
}

/** A column that shrinks below this share of its squared length is orthogonalised again; below the second, it is dropped. */
const SHRUNK = 1e-6;
const GONE = 1e-27;

/** Takes out of the vector at `start` its parts along all before it, and returns its squared length. */
function projectOut(work: Float64Array, start: number, length: number): number {
  for (let other = 0; other < start; other += length)
    accumulateAt(work, start, -dotAt(work, other, work, start, length), work, other, length);
  return dotAt(work, start, work, start, length);
}

/** Gram–Schmidt on each lane's matrix, for which a call to LAPACK would cost more than the arithmetic. */
function orthonormalised({ shape, data, isComplex, size }: Tensor): Tensor {
  const [, rows, columns] = shape;
  const parts = isComplex ? 2 : 1;
  const length = parts * rows;
  // A complex column is two real ones: itself, and i times itself.
  const work = allocate(parts * columns * length);
  const result = allocate(data.length);
  for (let lane = 0; lane < LANES; lane++) {
    for (let column = 0; column < columns; column++) {
      const start = parts * column * length;
      const first = lane * rows * columns + column;
      for (let part = 0; part < parts; part++)
        for (let i = 0; i < rows; i++)
          work[start + part * rows + i] = data[part * size + first + i * columns];
      const before = dotAt(work, start, work, start, length);
      let after = projectOut(work, start, length);
      if (after < SHRUNK * before) after = projectOut(work, start, length);
      const factor = after > GONE * before ? 1 / Math.sqrt(after) : 0;
      for (let part = 0; part < parts; part++) {
        for (let i = 0; i < rows; i++) {
          work[start + part * rows + i] *= factor;
          result[part * size + first + i * columns] = work[start + part * rows + i];
        }
      }
      for (let i = 0; isComplex && i < rows; i++) {
        work[start + length + i] = -work[start + rows + i];
        work[start + length + rows + i] = work[start + i];
      }
    }
  }
  return new Tensor(shape, result, isComplex);
}

/** One row stays in range without rescaling, so a fit keeps its norm. */
export const IN_BATCH: Algebra = {
  one: new Tensor([LANES, 1, 1, 1], new Float64Array(LANES).fill(1)),
  contract: contractWith("n"),
  // A single layer has no cap of its own. Where the dimension allows one, it is as good a guess as any.
  cap({ dimension }) {
    const root = Math.sqrt(dimension);
    return Number.isInteger(root) ? ketBraCap(fuse(plainLeg(root), plainLeg(root))) : undefined;
  },
  rescaled: (t) => t,
  span: (matrix) => ({ q: orthonormalised(matrix) }),
};

/** A complex number for each lane. */
export interface Values {
  readonly real: Float64Array;
  readonly imag: Float64Array;
}

export const laneValues = (t: Tensor): Values => ({ real: t.realParts(), imag: t.imagParts() });

export const moduliOf = ({ real, imag }: Values): Float64Array =>
  real.map((part, lane) => Math.hypot(part, imag[lane]));

/** factor · a / b, and NaN where b is 0. */
export function quotient(a: Values, b: Values, factor: (lane: number) => number): Values {
  const real = new Float64Array(LANES);
  const imag = new Float64Array(LANES);
  for (let lane = 0; lane < LANES; lane++) {
    const modulus = Math.hypot(b.real[lane], b.imag[lane]);
    const x = b.real[lane] / modulus;
    const y = b.imag[lane] / modulus;
    const weight = factor(lane) / modulus;
    real[lane] = weight * (a.real[lane] * x + a.imag[lane] * y);
    imag[lane] = weight * (a.imag[lane] * x - a.real[lane] * y);
  }
  return { real, imag };
}
