/** Small Hamiltonians as dense matrices, written without any of the program's model code. */
import { untapedEigh } from "../../src/tensor/factorize.ts";
import { tensor } from "../../src/tensor/tensor.ts";

export type Complex = readonly [real: number, imag: number];

/** Takes the state `s` of one mode to a multiple of another, or to nothing. Fermionic modes hold 0 or 1. */
export interface Step {
  readonly mode: number;
  readonly isFermionic?: boolean;
  act(s: number): readonly [to: number, factor: number] | undefined;
}

export const create = (mode: number): Step => ({
  mode,
  isFermionic: true,
  act: (s) => (s ? undefined : [1, 1]),
});
export const destroy = (mode: number): Step => ({
  mode,
  isFermionic: true,
  act: (s) => (s ? [0, 1] : undefined),
});
export const diagonal = (mode: number, value: (s: number) => number): Step => ({
  mode,
  act: (s) => [s, value(s)],
});
export const jump = (mode: number, from: number, to: number): Step => ({
  mode,
  act: (s) => (s === from ? [to, 1] : undefined),
});
export const count = (mode: number): Step => diagonal(mode, (s) => s);
/** Of a spin ½, whose state 0 is up. */
export const sz = (mode: number): Step => diagonal(mode, (s) => 0.5 - s);
export const flip = (mode: number): Step => ({ mode, act: (s) => [1 - s, 1] });

export class Dense {
  private readonly size: number;
  private readonly real: Float64Array;
  private readonly imag: Float64Array;

  /** The first `fermions` modes are fermionic. */
  constructor(
    private readonly dimensions: readonly number[],
    private readonly fermions = 0,
  ) {
    this.size = dimensions.reduce((a, b) => a * b);
    this.real = new Float64Array(this.size ** 2);
    this.imag = new Float64Array(this.size ** 2);
  }

  /** Adds the product of the steps, of which the last acts first, and with `withConjugate` its adjoint too. */
  add(coefficient: number | Complex, steps: readonly Step[], withConjugate = false): void {
    const [real, imag] = typeof coefficient === "number" ? [coefficient, 0] : coefficient;
    const strides = this.dimensions.map((_, mode) =>
      this.dimensions.slice(0, mode).reduce((a, b) => a * b, 1),
    );
    for (let from = 0; from < this.size; from++) {
      const states = strides.map((stride, mode) => Math.floor(from / stride) % this.dimensions[mode]);
      let factor = 1;
      for (const { mode, isFermionic, act } of steps.toReversed()) {
        const [to, own] = act(states[mode]) ?? [0, 0];
        const passed = isFermionic
          ? states.slice(0, Math.min(mode, this.fermions)).filter(Boolean).length
          : 0;
        factor *= own * (-1) ** passed;
        states[mode] = to;
      }
      const to = states.reduce((sum, s, mode) => sum + s * strides[mode], 0);
      this.real[to * this.size + from] += factor * real;
      this.imag[to * this.size + from] += factor * imag;
      if (!withConjugate) continue;
      this.real[from * this.size + to] += factor * real;
      this.imag[from * this.size + to] -= factor * imag;
    }
  }

  /** J·S·S between two spins ½. */
  addExchange(J: number, a: number, b: number): void {
    this.add(J, [sz(a), sz(b)]);
    this.add(J / 2, [jump(a, 1, 0), jump(b, 0, 1)], true);
  }

  levels(): number[] {
    const matrix = tensor([this.size, this.size], this.real, this.imag.some(Boolean) ? this.imag : undefined);
    return [...untapedEigh(matrix).values.realParts()].sort((a, b) => a - b);
  }
}

export interface Site extends Record<"x" | "y" | "number", number> {}

export const sitesOf = (width: number, height: number): Site[] =>
  Array.from({ length: width * height }, (_, number) => ({
    number,
    x: number % width,
    y: Math.floor(number / width),
  }));

/** Each pair once, in reading order, with its distance. */
export const pairsOf = (sites: readonly Site[]): { a: Site; b: Site; r: number }[] =>
  sites.flatMap((a) => sites.slice(a.number + 1).map((b) => ({ a, b, r: Math.hypot(a.x - b.x, a.y - b.y) })));

export const bondsOf = (sites: readonly Site[]): ReturnType<typeof pairsOf> =>
  pairsOf(sites).filter(({ r }) => r === 1);
