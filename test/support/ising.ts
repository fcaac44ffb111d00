/** The classical Ising model on the square lattice: its network, and Onsager's solution. */
import {
  add,
  contract,
  exp,
  multiply,
  power,
  scale,
  subtract,
  type Tensor,
  tensor,
} from "../../src/index.ts";

export const CRITICAL_BETA = Math.asinh(1) / 2;

/** One spin, weighted by `observable`, with half of each of its four bonds. */
export function isingSite(beta: Tensor, observable: readonly number[] = [1, 1]): Tensor {
  const [up, down] = [exp(beta), exp(scale(beta, -1))];
  const column = (weight: Tensor, signs: number[]): Tensor =>
    multiply(tensor([2, 2], signs), power(scale(weight, 0.5), 0.5));
  const half = add(column(add(up, down), [1, 0, 1, 0]), column(subtract(up, down), [0, 1, 0, -1]));
  return contract("s, s u, s l, s d, s r -> u l d r", tensor([2], observable), half, half, half, half);
}

/** The midpoint rule converges exponentially on a smooth periodic function. */
function meanOverAngle(f: (sineSquared: number) => number): number {
  const count = 20_000;
  let sum = 0;
  for (let i = 0; i < count; i++) sum += f(Math.sin(((i + 0.5) * Math.PI) / (2 * count)) ** 2);
  return sum / count;
}

export function onsager(beta: number): { logZ: number; slope: number; magnetization: number } {
  const [sinh, cosh] = [Math.sinh(2 * beta), Math.cosh(2 * beta)];
  const root = (sineSquared: number): number => Math.sqrt(1 - ((2 * sinh) / cosh ** 2) ** 2 * sineSquared);
  return {
    logZ: Math.log(2 * cosh) + meanOverAngle((s) => Math.log((1 + root(s)) / 2)) / 2,
    slope: (cosh / sinh) * (1 + (2 * (sinh / cosh) ** 2 - 1) * meanOverAngle((s) => 1 / root(s))),
    magnetization: beta > CRITICAL_BETA ? (1 - sinh ** -4) ** (1 / 8) : 0,
  };
}

/** Exact, by Kac and Ward's determinant; that of the dice lattice by duality with the kagome. */
export const CRITICAL_COUPLINGS = {
  triangular: 0.274653,
  honeycomb: 0.658479,
  kagome: 0.466566,
  "square-octagon": 0.695074,
  star: 0.81201,
  ruby: 0.466566,
  "square-hexagon-dodecagon": 0.71951,
  dice: 0.415721,
};

/** The spontaneous magnetisations, exact. */
export const MAGNETIZATION = {
  triangular(beta: number): number {
    const x = Math.exp(-4 * beta);
    return (1 - (16 * x ** 3) / ((1 + 3 * x) * (1 - x) ** 3)) ** (1 / 8);
  },
  honeycomb(beta: number): number {
    const z = Math.exp(-2 * beta);
    return (1 - (16 * z ** 3 * (1 + z ** 3)) / ((1 - z) ** 3 * (1 - z * z) ** 3)) ** (1 / 8);
  },
};
