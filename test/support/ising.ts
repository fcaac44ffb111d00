/** The classical Ising model: its network on the square lattice, and exact solutions. */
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

/** Houtappel's ln Z per site and the spontaneous magnetisation of the triangular lattice, with three values of β·J. */
export function anisotropicTriangular(couplings: readonly number[]): { logZ: number; magnetization: number } {
  const [[s1, s2, s3], [c1, c2, c3]] = [Math.sinh, Math.cosh].map((f) => couplings.map((k) => f(2 * k)));
  const angles = Array.from({ length: 400 }, (_, i) => ((i + 0.5) * Math.PI) / 200);
  let sum = 0;
  for (const a of angles)
    for (const b of angles)
      sum += Math.log(
        c1 * c2 * c3 + s1 * s2 * s3 - s1 * Math.cos(a) - s2 * Math.cos(b) - s3 * Math.cos(a + b),
      );
  const [u, v, w] = couplings.map(Math.tanh);
  const modulusSquared =
    ((1 - u * u) * (1 - v * v) * (1 - w * w)) ** 2 /
    (16 * (1 + u * v * w) * (u + v * w) * (v + w * u) * (w + u * v));
  return {
    logZ: Math.LN2 + sum / (2 * angles.length ** 2),
    magnetization: Math.max(0, 1 - modulusSquared) ** (1 / 8),
  };
}

/** Where the triangular Potts model orders: v₁v₂v₃ + v₁v₂ + v₂v₃ + v₃v₁ = q, with v = exp(β·J) − 1. */
export function criticalPotts(states: number, couplings: readonly number[]): number {
  let [low, high] = [0, 50];
  while (high - low > 1e-12) {
    const beta = (low + high) / 2;
    const [u, v, w] = couplings.map((coupling) => Math.expm1(beta * coupling));
    if (u * v * w + u * v + v * w + w * u < states) low = beta;
    else high = beta;
  }
  return low;
}

/** ln Z per site of the honeycomb antiferromagnet on a cylinder, by the transfer matrix of its zigzag rings of 2·`width` spins. */
export function antiferromagnetOnCylinder(beta: number, field: number, width: number): number {
  const states = Array.from({ length: 2 ** width }, (_, state) => state);
  const moments = states.map((state) => width - 2 * state.toString(2).replaceAll("0", "").length);
  const turned = (state: number): number => (state >> 1) | ((state & 1) << (width - 1));
  const layer = (bonds: (from: number, to: number) => number): number[][] =>
    states.map((to) => states.map((from) => Math.exp(beta * (field * moments[to] - bonds(from, to)))));
  const layers = [layer((a, b) => moments[a ^ b] + moments[turned(a) ^ b]), layer((b, a) => moments[a ^ b])];
  let [vector, growth] = [states.map((state) => Number(state === 0)), 0];
  for (let ring = 0; ring < 60; ring++) {
    for (const rows of layers)
      vector = rows.map((row) => row.reduce((sum, weight, from) => sum + weight * vector[from], 0));
    growth = vector.reduce((sum, weight) => sum + weight);
    vector = vector.map((weight) => weight / growth);
  }
  return Math.log(growth) / (2 * width);
}

/** The first levels of an integrable Ising model's corner, in units of the gap: sums of distinct integers, or of distinct odd ones. */
export const CORNER_LEVELS = {
  ordered: [0, 1, 2, 3, 3, 4, 4, 5, 5, 5],
  disordered: [0, 1, 3, 4, 5, 6, 7, 8, 8, 9],
};

/** The dice lattice is the kagome's dual, so its phases change places. Without order, both states of the central spin count alike. */
export const DICE_LEVELS = {
  ordered: CORNER_LEVELS.disordered,
  disordered: CORNER_LEVELS.ordered.flatMap((level) => [level, level]).slice(0, 10),
};

/** How far levels are from those of free fermions, which are the sums of distinct modes. A level that is no such sum is a new mode. */
export function distanceFromFreeFermions(levels: readonly number[]): number {
  let [sums, distance] = [[0], 0];
  for (const [i, level] of levels.entries()) {
    if (!(sums[i] < level + 0.01)) {
      sums = [...sums, ...sums.map((sum) => sum + level)].sort((a, b) => a - b);
    }
    distance = Math.max(distance, Math.abs(sums[i] - level));
  }
  return distance;
}
