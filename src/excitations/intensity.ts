/** S(q,ω) from the modes at one momentum. */

/** A sum of Lorentzians with the half width `broadening`, so its integral over ω is the sum of the weights. */
export const intensityAt = (
  frequencies: readonly number[],
  energies: readonly number[],
  weights: readonly number[],
  broadening: number,
): number[] =>
  frequencies.map((frequency) =>
    energies.reduce(
      (sum, energy, i) =>
        sum + (weights[i] * broadening) / Math.PI / ((frequency - energy) ** 2 + broadening ** 2),
      0,
    ),
  );

/** The modes above this share of a momentum's weight are faint, and many lie far up. */
const SHOWN_WEIGHT = 0.97;
/** The window reaches this far beyond the highest mode that matters. */
const HEADROOM = 1.2;

interface Weighted {
  readonly energies: readonly number[];
  readonly weights: Readonly<Record<string, readonly number[]>>;
}

/** The frequencies between which the lowest modes and nearly all the weight lie. */
export function windowOf(points: readonly Weighted[]): [low: number, high: number] {
  const marks = points.flatMap(({ energies, weights }) => {
    let sum = 0;
    const sums = energies.map((_, i) => {
      for (const own of Object.values(weights)) sum += own[i];
      return sum;
    });
    return [...energies.slice(0, 1), energies[sums.findIndex((own) => own >= SHOWN_WEIGHT * sum)] ?? 0];
  });
  const [low, high] = [Math.min(0, ...marks), Math.max(0, ...marks)];
  return low === high ? [0, 1] : [HEADROOM * low, HEADROOM * high];
}
