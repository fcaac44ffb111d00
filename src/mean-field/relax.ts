/** Lowers a product state to the nearest minimum of its energy. */

import { allocateZeros } from "../backend/allocate.ts";
import { descendToMinimum, type Iterate } from "../optimize/descend.ts";
import { METHODS } from "../optimize/directions.ts";
import type { Random } from "../tensor/random.ts";
import { type Tensor, tensor } from "../tensor/tensor.ts";
import { accumulateAt, dotAt, times, type Vector } from "../tensor/vector.ts";
import { type ProductTerm, productEnergy } from "./energy.ts";

/** The vectors of a product state, and the terms between them, in units of the model's scale. */
export interface ProductLandscape {
  readonly terms: readonly ProductTerm[];
  readonly count: number;
  readonly dimension: number;
  /** Removes, in place, the part of the vectors that is not allowed. It must be an orthogonal projection. */
  readonly restrict?: (vectors: Vector) => void;
}

/** The energy is right to about the square of the gradient. A start that takes more iterations lies in a flat valley, where little is left to gain. */
const GOAL = { gradientTolerance: 1e-6, maxIterations: 150 };

/** The landscapes are small and smooth, so a short memory does. */
const METHOD = { ...METHODS.lbfgs, memory: 6 };
const ROUNDING = 1e-15;

/** The state with vectors of norm 1, and the gradient along which they keep it. */
export function productPoint(
  { terms, count, dimension, restrict }: ProductLandscape,
  position: Vector,
): Iterate {
  const size = 2 * dimension;
  restrict?.(position);
  for (let start = 0; start < count * size; start += size) {
    const norm = Math.sqrt(dotAt(position, start, position, start, size));
    for (let i = start; i < start + size; i++) position[i] /= norm;
  }
  const gradient = allocateZeros(position.length);
  const value = productEnergy(terms, dimension, position, gradient);
  restrict?.(gradient);
  for (let start = 0; start < count * size; start += size)
    accumulateAt(gradient, start, -dotAt(gradient, start, position, start, size), position, start, size);
  return { position, value, gradient };
}

export function relaxed(product: ProductLandscape, start: Vector): Iterate {
  const landscape = {
    evaluate: (position: Vector): Iterate => productPoint(product, position),
    // Each vector has its share of the energy per site, so its gradient is small in a large cell.
    precondition: (vector: Vector): Vector => times(product.count, vector),
    noise: ROUNDING * product.terms.length,
    maxMove: Math.sqrt(product.count),
  };
  return descendToMinimum(landscape, METHOD, productPoint(product, start.slice()), GOAL);
}

export const randomPosition = ({ count, dimension }: ProductLandscape, random: Random): Vector =>
  Float64Array.from({ length: 2 * count * dimension + 2 }, (_, i) =>
    i < 2 * count * dimension ? 2 * random.uniform() - 1 : 0,
  );

export const positionOf = (vectors: readonly Tensor[]): Vector =>
  Float64Array.from([
    ...vectors.flatMap((vector) => {
      const imag = vector.imagParts();
      return [...vector.realParts()].flatMap((real, i) => [real, imag[i]]);
    }),
    0,
    0,
  ]);

export const vectorsAt = (
  { count, dimension }: Pick<ProductLandscape, "count" | "dimension">,
  position: Vector,
): Tensor[] =>
  Array.from({ length: count }, (_, n) => {
    const [real, imag] = [0, 1].map((part) =>
      Array.from({ length: dimension }, (_, i) => position[2 * (n * dimension + i) + part]),
    );
    return tensor([dimension], real, imag);
  });
