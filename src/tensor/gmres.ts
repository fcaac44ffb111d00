import { accumulate, dot, length, plus, times, type Vector } from "./vector.ts";

export interface GmresOptions {
  /** The residual to reach, relative to the right-hand side. */
  readonly tolerance: number;
  /** The most applications of the operator. */
  readonly maxSteps: number;
  /** The most basis vectors held at once. */
  readonly restart?: number;
}

export interface GmresResult {
  readonly solution: Vector;
  /** Relative to the right-hand side. */
  readonly residual: number;
  readonly steps: number;
  readonly converged: boolean;
}

type Operator = (x: Vector) => Vector;

/** One Arnoldi cycle. Givens rotations keep its least-squares problem triangular. */
function cycle(
  apply: Operator,
  start: Vector,
  goal: number,
  maxSteps: number,
): { correction: Vector; left: number; steps: number } {
  const rhs = [length(start)];
  const basis = [times(1 / rhs[0], start)];
  const columns: number[][] = [];
  const rotations: [number, number][] = [];
  for (let j = 0; j < maxSteps && Math.abs(rhs[j]) > goal; j++) {
    const next = apply(basis[j]).slice();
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
    const [cos, sin] = [column[j] / pivot, height / pivot];
    rotations.push([cos, sin]);
    columns.push(column.with(j, pivot));
    rhs.splice(j, 1, cos * rhs[j], -sin * rhs[j]);
    basis.push(times(1 / height, next));
  }
  const steps = columns.length;
  const correction = new Float64Array(start.length);
  for (let j = steps - 1; j >= 0; j--) {
    const weight = rhs[j] / columns[j][j];
    for (let i = 0; i < j; i++) rhs[i] -= weight * columns[j][i];
    accumulate(correction, weight, basis[j]);
  }
  return { correction, left: Math.abs(rhs[steps]), steps };
}

/** Solves apply(x) = b by restarted GMRES. The operator need only be linear over the reals. */
export function gmres(
  apply: Operator,
  b: Vector,
  { tolerance, maxSteps, restart = 80 }: GmresOptions,
): GmresResult {
  const norm = length(b);
  const solution = new Float64Array(b.length);
  let [left, steps] = [norm, 0];
  while (left > tolerance * norm && steps < maxSteps) {
    const start = steps === 0 ? b : plus(b, -1, apply(solution));
    const result = cycle(apply, start, tolerance * norm, Math.min(restart, maxSteps - steps));
    accumulate(solution, 1, result.correction);
    left = result.left;
    steps += result.steps;
    if (result.steps === 0) break;
  }
  const residual = norm === 0 ? 0 : left / norm;
  return { solution, residual, steps, converged: residual <= tolerance };
}
