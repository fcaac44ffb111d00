/**
 * The energy of a product state, and its gradient. A search for the classical order needs thousands of them on tiny
 * vectors, so this runs over the few entries of each term that are not zero, and not through `contract`.
 */
import type { Position } from "../geometry/position.ts";
import { largestEntry } from "../tensor/entries.ts";
import type { Parities } from "../tensor/parity.ts";
import type { Tensor } from "../tensor/tensor.ts";
import type { Vector } from "../tensor/vector.ts";

/** One entry ⟨bra|operator|ket⟩ of a term, with a basis state for each of its sites. */
interface Entry {
  readonly real: number;
  readonly imag: number;
  readonly bra: readonly number[];
  readonly ket: readonly number[];
  /** In a spiral, the entry gets the phase exp(i·twist·k). */
  readonly twist?: Position;
}

export interface ProductTerm {
  /** For each of its sites, the number of the vector that stands there. */
  readonly factors: readonly number[];
  readonly entries: readonly Entry[];
  readonly weight: number;
}

/** Entries below this share of the largest are rounding. */
const NEGLIGIBLE = 1e-13;

/** The entries of an operator on `count` sites. Those that move a fermion between sites have no mean in a product state. */
export function entriesOf(operator: Tensor, count: number, states: Parities): Entry[] {
  const [size] = operator.shape;
  const real = operator.realParts();
  const imag = operator.imagParts();
  const least = NEGLIGIBLE * largestEntry(operator);
  const digits = Array.from({ length: size }, (_, index) =>
    Array.from(
      { length: count },
      (_, k) => Math.floor(index / states.length ** (count - 1 - k)) % states.length,
    ),
  );
  const entries: Entry[] = [];
  for (let i = 0; i < real.length; i++) {
    if (Math.abs(real[i]) + Math.abs(imag[i]) <= least) continue;
    const bra = digits[Math.floor(i / size)];
    const ket = digits[i % size];
    if (bra.every((state, k) => states[state] === states[ket[k]]))
      entries.push({ real: real[i], imag: imag[i], bra, ket, twist: undefined });
  }
  return entries;
}

/** Holds the overlap conj(bra)·ket of each site of one entry. No term has more sites than this. */
const overlaps = new Float64Array(2 * 16);

/**
 * `position` holds vectors of norm 1, each as `dimension` pairs of a real and an imaginary part, and then the spiral's k.
 * Returns the energy, and adds its derivatives by all those numbers to `gradient`.
 */
export function productEnergy(
  terms: readonly ProductTerm[],
  dimension: number,
  position: Vector,
  gradient: Vector,
): number {
  const spiral = position.length - 2;
  let energy = 0;
  for (const { factors, entries, weight } of terms) {
    for (const { real, imag, bra, ket, twist } of entries) {
      const phase = twist ? twist[0] * position[spiral] + twist[1] * position[spiral + 1] : 0;
      const cosine = phase === 0 ? weight : weight * Math.cos(phase);
      const sine = phase === 0 ? 0 : weight * Math.sin(phase);
      for (let k = 0; k < factors.length; k++) {
        const b = 2 * (factors[k] * dimension + bra[k]);
        const c = 2 * (factors[k] * dimension + ket[k]);
        overlaps[2 * k] = position[b] * position[c] + position[b + 1] * position[c + 1];
        overlaps[2 * k + 1] = position[b] * position[c + 1] - position[b + 1] * position[c];
      }
      for (let k = 0; k < factors.length; k++) {
        // The entry times the overlaps of all other sites is the mean field on this one.
        let fieldReal = real * cosine - imag * sine;
        let fieldImag = real * sine + imag * cosine;
        for (let j = 0; j < factors.length; j++) {
          if (j === k) continue;
          const next = fieldReal * overlaps[2 * j] - fieldImag * overlaps[2 * j + 1];
          fieldImag = fieldReal * overlaps[2 * j + 1] + fieldImag * overlaps[2 * j];
          fieldReal = next;
        }
        const b = 2 * (factors[k] * dimension + bra[k]);
        const c = 2 * (factors[k] * dimension + ket[k]);
        gradient[b] += 2 * (fieldReal * position[c] - fieldImag * position[c + 1]);
        gradient[b + 1] += 2 * (fieldReal * position[c + 1] + fieldImag * position[c]);
        if (k > 0) continue;
        energy += fieldReal * overlaps[0] - fieldImag * overlaps[1];
        if (!twist) continue;
        const turning = fieldReal * overlaps[1] + fieldImag * overlaps[0];
        gradient[spiral] -= twist[0] * turning;
        gradient[spiral + 1] -= twist[1] * turning;
      }
    }
  }
  return energy;
}
