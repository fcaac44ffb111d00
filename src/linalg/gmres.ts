import { inScratch } from "../backend/allocate.ts";
import { discard, type Storage } from "../backend/device.ts";
import { during } from "../interruption.ts";
import { accumulate, copied, dot, length, plusScaled, times, zerosBeside } from "../tensor/vector.ts";

export interface GmresOptions {
  /** The residual to reach, relative to the right-hand side. */
  readonly tolerance: number;
  /** The most applications of the operator. */
  readonly maxSteps: number;
  /** The most basis vectors held at once. */
  readonly restart?: number;
}

export interface GmresResult<Vector> {
  readonly solution: Vector;
  /** Relative to the right-hand side. */
  readonly residual: number;
  readonly steps: number;
  readonly converged: boolean;
}

/** All vectors are where the right-hand side is: on the host, or on a device. */
type Operator<Vector> = (x: Vector) => Vector;

/** A longer basis converges sooner. It holds up to `most` vectors, but beyond the `least` only as many as fit in so many `numbers`. */
const BASIS = { least: 16, most: 80, numbers: 1.5 * 2 ** 27 };

export const basisSize = (length: number): number =>
  Math.max(BASIS.least, Math.min(BASIS.most, Math.floor(BASIS.numbers / length)));

/** Rounding up to this fraction of the right-hand side befalls well-posed systems too. */
const HARMLESS_ROUNDING = 1e-12;

/** A residual that rounding keeps from falling further counts as converged, if it is below this. */
const ROUNDING_FLOOR = 1e-5;

/**
 * One Arnoldi cycle. Givens rotations keep its least-squares problem triangular. `left` is the residual
 * by their recurrence, and `rounding` is about how far that can be from the true one.
 */
function cycle<Vector extends Storage>(
  apply: Operator<Vector>,
  start: Vector,
  goal: number,
  maxSteps: number,
): { correction: Vector; left: number; rounding: number; steps: number } {
  const rhs = [length(start)];
  const basis = [times(1 / rhs[0], start)];
  const columns: number[][] = [];
  const rotations: [number, number][] = [];
  let gain = 0;
  for (let j = 0; j < maxSteps && Math.abs(rhs[j]) > goal; j++) {
    const next = inScratch(() => apply(basis[j]), copied<Vector>, true);
    const column = basis.map((vector) => {
      const overlap = dot(vector, next);
      accumulate(next, -overlap, vector);
      return overlap;
    });
    const height = length(next);
    rotations.forEach(([cos, sin], i) => {
      [column[i], column[i + 1]] = [
        cos * column[i] + sin * column[i + 1],
        cos * column[i + 1] - sin * column[i],
      ];
    });
    const pivot = Math.hypot(column[j], height);
    // The operator is singular on this space, or has returned NaN.
    if (!(pivot > 0)) break;
    const cos = column[j] / pivot;
    const sin = height / pivot;
    gain = Math.max(gain, Math.hypot(...column, height));
    rotations.push([cos, sin]);
    columns.push(column.with(j, pivot));
    rhs.splice(j, 1, cos * rhs[j], -sin * rhs[j]);
    basis.push(times(1 / height, next));
    discard(next);
  }
  const steps = columns.length;
  const correction = zerosBeside(start);
  let rounding = 0;
  for (let j = steps - 1; j >= 0; j--) {
    const weight = rhs[j] / columns[j][j];
    for (let i = 0; i < j; i++) rhs[i] -= weight * columns[j][i];
    accumulate(correction, weight, basis[j]);
    rounding += Number.EPSILON * gain * Math.abs(weight);
  }
  basis.forEach(discard);
  return { correction, left: Math.abs(rhs[steps]), rounding, steps };
}

/** Solves apply(x) = b by restarted GMRES. The operator need only be linear over the reals, and must keep nothing that it computes. */
export function gmres<Vector extends Storage>(
  apply: Operator<Vector>,
  b: Vector,
  options: GmresOptions,
): GmresResult<Vector> {
  let products = 0;
  const counted: Operator<Vector> = (x) => {
    products++;
    return apply(x);
  };
  return during(
    () => `GMRES step ${products}`,
    () => restarted(counted, b, options),
  );
}

function restarted<Vector extends Storage>(
  apply: Operator<Vector>,
  b: Vector,
  { tolerance, maxSteps, restart = basisSize(b.length) }: GmresOptions,
): GmresResult<Vector> {
  const norm = length(b);
  const solution = zerosBeside(b);
  const remainder = (): Vector => inScratch(() => plusScaled(b, -1, apply(solution)), copied<Vector>, true);
  let left = norm;
  let rounding = 0;
  let steps = 0;
  const isSolved = (): boolean =>
    left <= Math.max(tolerance * norm, Math.min(1000 * rounding, ROUNDING_FLOOR * norm));
  while (!isSolved() && steps < maxSteps) {
    const start = steps === 0 ? b : remainder();
    const result = cycle(apply, start, tolerance * norm, Math.min(restart, maxSteps - steps));
    accumulate(solution, 1, result.correction);
    discard(result.correction);
    rounding += result.rounding;
    // On a singular system the recurrence falls to zero while the solution blows up, so it is checked.
    left = rounding > Math.max(tolerance, HARMLESS_ROUNDING) * norm ? length(remainder()) : result.left;
    steps += result.steps;
    if (result.steps === 0) break;
  }
  const residual = norm === 0 ? 0 : left / norm;
  return { solution, residual, steps, converged: isSolved() };
}
