/**
 * Fermions on a small open lattice in plain loops, with no contraction and none of the program's signs: the amplitudes of a
 * PEPS as a sum over all bond states, and operators as Jordan–Wigner strings.
 */
import type { Peps } from "../../src/index.ts";

export interface Amplitudes {
  readonly real: Float64Array;
  readonly imag: Float64Array;
}

/** A creation (1) or annihilation (0) operator on the site [x, y]. */
export type Ladder = readonly [x: number, y: number, creates: number];

const ones = (bits: number): number => (bits === 0 ? 0 : (bits & 1) + ones(bits >> 1));

export class SpinlessLattice {
  constructor(
    private readonly width: number,
    private readonly height: number,
  ) {}

  /** Column by column, from the top. */
  private mode(x: number, y: number): number {
    return x * this.height + y;
  }

  /** Each physical leg crosses the left bonds below it. An odd tensor has a further odd leg beside its physical one. */
  amplitudes({ sites, grading }: Peps): Amplitudes {
    const count = this.width * this.height;
    const result = { real: new Float64Array(2 ** count), imag: new Float64Array(2 ** count) };
    const parts = sites.map((site) => [site.realParts(), site.imagParts()]);
    const [rights, downs] = [new Int32Array(count), new Int32Array(count)];
    const visit = (
      mode: number,
      bits: number,
      above: number,
      extra: number,
      re: number,
      im: number,
    ): void => {
      if (mode === count) {
        result.real[bits] += re;
        result.imag[bits] += im;
        return;
      }
      const [x, y] = [Math.floor(mode / this.height), mode % this.height];
      const index = y * this.width + x;
      const [[, U, L, D, R], own] = [sites[index].shape, grading?.sites[index] ?? 0];
      const [u, l, legs] = [
        y > 0 ? downs[mode - 1] : 0,
        x > 0 ? rights[mode - this.height] : 0,
        y > 0 ? above : 0,
      ];
      for (let k = 0; k < D * R; k++) {
        const [d, r] = [Math.floor(k / R), k % R];
        const s = (u + l + d + r + own) & 1;
        const [a, b] = parts[index].map((part) => part[(((s * U + u) * L + l) * D + d) * R + r]);
        const sign = (l * legs + s * extra) % 2 ? -1 : 1;
        [downs[mode], rights[mode]] = [d, r];
        visit(
          mode + 1,
          bits | (s << mode),
          legs + s + own,
          extra + own,
          sign * (re * a - im * b),
          sign * (re * b + im * a),
        );
      }
    };
    visit(0, 0, 0, 0, 1, 0);
    return result;
  }

  /** ⟨product⟩, unnormalised, as [real, imaginary]. The last operator acts first. */
  mean({ real, imag }: Amplitudes, product: readonly Ladder[]): [number, number] {
    const sum: [number, number] = [0, 0];
    for (let from = 0; from < real.length; from++) {
      let [to, sign] = [from, 1];
      for (const [x, y, creates] of product.toReversed()) {
        const bit = 1 << this.mode(x, y);
        sign *= Number((to & bit) === 0) === creates ? (-1) ** ones(to & (bit - 1)) : 0;
        to ^= bit;
      }
      sum[0] += sign * (real[to] * real[from] + imag[to] * imag[from]);
      sum[1] += sign * (real[to] * imag[from] - imag[to] * real[from]);
    }
    return sum;
  }
}
