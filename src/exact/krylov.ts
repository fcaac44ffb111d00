/** exp(−τH) on one vector, by the Lanczos method. One space serves every τ up to the one that it was built for. */

import { allocateZeros } from "../backend/allocate.ts";
import { NumericalError } from "../errors.ts";
import { requireMemory } from "../memory.ts";
import { type Complex, combined, toComplex, untapedScale } from "../tensor/elementwise.ts";
import { normOf } from "../tensor/entries.ts";
import { untapedEigh } from "../tensor/factorize.ts";
import { matrixOf, type Tensor } from "../tensor/tensor.ts";
import { transient } from "../tensor/transient.ts";
import { accumulate, dot } from "../tensor/vector.ts";

export type Apply = (row: Tensor) => Tensor;

export interface KrylovSpace {
  readonly basis: readonly Tensor[];
  /** The eigenvalues of H within the space, and its eigenvectors there as the columns of a matrix. */
  readonly levels: readonly number[];
  readonly vectors: Float64Array;
}

/** A space is wide enough once its last vector has no more than this share in the result. */
const TOLERANCE = 1e-10;
/** That test diagonalises a matrix, so it is made only after so many vectors. */
const TEST_EVERY = 4;
const FAINTEST = 1e-100;
/** Even a projection on the ground state needs far fewer. */
const WIDEST = 1000;

/** exp(−τ(H − lowest))·start in the space's basis. The shift keeps it from overflowing. */
function coefficients({ levels, vectors }: KrylovSpace, [re, im]: Complex): Complex[] {
  const lowest = Math.min(...levels);
  const sizes = levels.map((level, j) => vectors[j] * Math.exp(-re * (level - lowest)));
  const [reals, imaginaries] = [Math.cos, Math.sin].map((part) =>
    sizes.map((size, j) => size * part(-im * (levels[j] - lowest))),
  );
  const along = (i: number, parts: number[]): number =>
    parts.reduce((sum, part, j) => sum + vectors[i * levels.length + j] * part, 0);
  return levels.map((_, i) => [along(i, reals), along(i, imaginaries)]);
}

function suffices(space: KrylovSpace, tau: Complex): boolean {
  const sizes = coefficients(space, tau).map((own) => Math.hypot(...own));
  // One coefficient could vanish by chance.
  return Math.hypot(...sizes.slice(-2)) <= TOLERANCE * Math.hypot(...sizes);
}

/** The start must be complex if H is. Rounding spoils the orthogonality of the basis, which does an exponential no harm. */
export function krylovSpace(apply: Apply, start: Tensor, tau: Complex): KrylovSpace {
  const basis = [untapedScale(start, 1 / normOf(start))];
  const [diagonal, beside]: number[][] = [[], []];
  for (let width = 1; width <= WIDEST; width++) {
    const rest = transient(() => {
      const [latest, before = latest] = basis.slice(-2).toReversed();
      const image = combined(apply(latest), [1, 0], before, [-(beside.at(-1) ?? 0), 0]);
      diagonal.push(dot(latest.data, image.data));
      return combined(image, [1, 0], latest, [-diagonal[width - 1], 0]);
    });
    const length = normOf(rest);
    // The tail of a pulse can be so faint that it moves nothing, and that its square underflows.
    const isClosed = length <= Math.max(1e-13 * Math.hypot(...diagonal, ...beside), FAINTEST);
    if (isClosed || width % TEST_EVERY === 0) {
      const { values, vectors } = untapedEigh(
        matrixOf(width, width, (i, j) =>
          i === j ? diagonal[i] : Math.abs(i - j) === 1 ? beside[Math.min(i, j)] : 0,
        ),
      );
      const space = { basis, levels: [...values.realParts()], vectors: vectors.realParts() };
      if (isClosed || suffices(space, tau)) return space;
      requireMemory(2 * 8 * rest.data.length * (width + TEST_EVERY), "the Krylov space", "lower --size");
    }
    beside.push(length);
    basis.push(untapedScale(rest, 1 / length));
  }
  throw new NumericalError(
    `a Krylov space of ${WIDEST} vectors did not suffice, as happens among many nearly equal levels. Lower --beta`,
  );
}

/** exp(−τH)·start, of length 1 and up to a phase. */
export function evolvedIn(space: KrylovSpace, tau: Complex): Tensor {
  const { basis } = space;
  const factors = coefficients(space, tau);
  const [real, imaginary] = [0, 1].map((part) => {
    const sum = allocateZeros(basis[0].data.length);
    for (const [i, own] of factors.entries()) if (own[part] !== 0) accumulate(sum, own[part], basis[i].data);
    return basis[0].withData(sum);
  });
  const whole = tau[1] === 0 ? real : combined(toComplex(real), [1, 0], imaginary, [0, 1]);
  return untapedScale(whole, 1 / normOf(whole));
}
