/** Plain numbers from a tensor, for decisions and tests. No derivative flows through them. */
import { dense, type Tensor } from "./tensor.ts";
import { length } from "./vector.ts";

/** The Frobenius norm. */
export const normOf = (t: Tensor): number => length(t.entries);

/** The largest magnitude among the real and imaginary parts. */
export const largestEntry = (t: Tensor): number =>
  t.data.reduce((most, entry) => Math.max(most, Math.abs(entry)), 0);

/** The real parts of a square matrix's diagonal. */
export function diagonalEntries(matrix: Tensor): number[] {
  const {
    shape: [size],
    data,
  } = dense(matrix);
  return Array.from({ length: size }, (_, i) => data[i * (size + 1)]);
}
