import { add, inner, real } from "../../src/autodiff/operations.ts";
import { valueAndGradient } from "../../src/autodiff/tape.ts";
import { Random } from "../../src/tensor/random.ts";
import { type Tensor, tensor } from "../../src/tensor/tensor.ts";
import { expectClose } from "./compare.ts";

/** A real number that depends on every entry of the tensors, through fixed complex weights. */
export function probe(tensors: Tensor | readonly Tensor[]): Tensor {
  const random = Random.seeded(77);
  return [tensors]
    .flat()
    .map((t) => real(inner(random.tensor(t.shape, true), t)))
    .reduce(add);
}

/** Fourth-order central differences in each entry, apart from the library's own `checkGradient`. */
function finiteDifferences(f: (t: Tensor) => number, at: Tensor): Tensor {
  const step = 1e-4;
  const parts = at.isComplex ? [at.realParts(), at.imagParts()] : [at.realParts()];
  const [re, im] = parts.map((part, p) =>
    part.map((value, i) => {
      const moved = (by: number): number => {
        const [x, y] = parts.with(p, part.with(i, value + by * step));
        return f(tensor(at.shape, x, y));
      };
      return (8 * (moved(1) - moved(-1)) - moved(2) + moved(-2)) / (12 * step);
    }),
  );
  return tensor(at.shape, re, im);
}

/** Compares every entry of the tape's gradient of `probe(f)` with finite differences. */
export function expectGradient(
  f: (...inputs: Tensor[]) => Tensor | readonly Tensor[],
  point: readonly Tensor[],
  tolerance = 1e-8,
): void {
  const functional = (inputs: readonly Tensor[]): Tensor => probe(f(...inputs));
  const { value, gradient } = valueAndGradient(functional, point);
  point.forEach((at, i) => {
    const expected = finiteDifferences((t) => functional(point.with(i, t)).item(), at);
    // The rounding error of a difference grows with the value.
    expectClose(gradient[i], expected, tolerance, Math.max(1, Math.abs(value)));
  });
}
