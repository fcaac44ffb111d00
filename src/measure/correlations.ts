/** Two-point correlators, and their Fourier transform. */
import { contract } from "../autodiff/contract.ts";
import { norm, onLegs, subtract } from "../autodiff/operations.ts";
import { liesWithin, periodOf, rectangle } from "../geometry/cell.ts";
import {
  type Coordinates,
  displacement,
  distance,
  type Lattice,
  type LatticeSite,
} from "../geometry/lattice.ts";
import { type Position, plus } from "../geometry/position.ts";
import type { PairOperator } from "../model/observable.ts";
import { onTensors } from "../model/on-tensors.ts";
import { meanOverAngle, periodOfSpiral, usesSpiral } from "../model/spiral.ts";
import { reordered } from "../model/term.ts";
import { plainLeg } from "../tensor/leg.ts";
import { byParity, signOf } from "../tensor/parity.ts";
import type { Tensor } from "../tensor/tensor.ts";
import { mean } from "./energy.ts";
import { latticeSites } from "./local.ts";
import { siteDensity } from "./moments.ts";
import { connectedPart } from "./pairs.ts";
import { complexMean, type Mean, type PhysicalState } from "./physical-state.ts";

export interface Correlation extends Mean {
  readonly operator: string;
  readonly sites: readonly [LatticeSite, LatticeSite];
  /** Along which lattice vector the second site lies. */
  readonly direction: "x" | "y";
  readonly distance: number;
  /** The real part, less what the two sites' own means account for. */
  readonly connected: number;
  readonly connectedError?: number;
}

export interface StructureFactor {
  readonly operator: string;
  readonly qx: number;
  readonly qy: number;
  readonly value: number;
  readonly valueError?: number;
}

const DIRECTIONS = [
  ["x", [1, 0]],
  ["y", [0, 1]],
] as const;

/** The operator on the tensors of two sites that are far apart. */
const onPair = ({ model }: PhysicalState, operator: Tensor, first: number, second: number): Tensor =>
  onTensors(
    [
      [0, 0, first],
      [1, 0, second],
    ],
    operator,
    model,
  ).operator;

/** From each site to its copies along both lattice vectors, up to `reach` steps away. */
export function correlations(
  physical: PhysicalState,
  text: string,
  operators: readonly PairOperator[],
  reach: number,
): Correlation[] {
  const { lattice, dimension } = physical.model;
  return latticeSites(physical).flatMap((from) => {
    const [x, y, b] = from;
    const own = operators.find(({ first, second }) => first === b && second === b);
    if (!own) return [];
    const whole = onPair(physical, own.operator, b, b);
    const directions = lattice.dimensions === 1 ? DIRECTIONS.slice(0, 1) : DIRECTIONS;
    return directions.flatMap(([direction, [dx, dy]]) =>
      Array.from({ length: reach }, (_, i): LatticeSite => [x + (i + 1) * dx, y + (i + 1) * dy, b])
        .filter((to) => liesWithin(physical.cell, [to[0], to[1]]))
        .map((to) => {
          const density = physical.pair([x, y], [to[0] - x, to[1] - y]);
          return {
            operator: text,
            sites: [from, to] as const,
            direction,
            distance: distance(lattice, from, to),
            ...complexMean(whole, (hermitian) => mean(density, hermitian).item()),
            connected: mean(connectedPart(density, dimension), whole).item(),
          };
        }),
    );
  });
}

/** Correlations below this are left out of the Fourier sum. */
const NEGLIGIBLE = 1e-9;
const MAX_RANGE = 150;

/** The distance in steps at which no correlation is left along either axis, and what is left there. */
export function rangeOf({ model, cell, origins, pair }: PhysicalState): { range: number; remainder: number } {
  if (cell.isOpen) return { range: Math.ceil(Math.hypot(...periodOf(cell))), remainder: 0 };
  const sizeAt = (steps: number): number =>
    Math.max(
      ...origins.flatMap((origin) =>
        DIRECTIONS.map(([, [dx, dy]]) =>
          norm(connectedPart(pair(origin, [steps * dx, steps * dy]), model.dimension)).item(),
        ),
      ),
    );
  for (let range = 2; ; range++) {
    const remainder = Math.max(sizeAt(range), sizeAt(range + 1));
    if (remainder < NEGLIGIBLE || range === MAX_RANGE) return { range, remainder };
  }
}

interface Contribution {
  readonly separation: Coordinates;
  readonly real: number;
  readonly imag: number;
}

const contribution = (lattice: Lattice, from: LatticeSite, to: LatticeSite, value: Tensor): Contribution => ({
  separation: displacement(lattice, from, to),
  real: value.item(),
  imag: value.imagParts()[0],
});

/** Between the sites of one tensor. On a single site, the operator's two halves act one after the other. */
function withinTensors(
  physical: PhysicalState,
  operators: readonly PairOperator[],
  isConnected: boolean,
): Contribution[] {
  const { model } = physical;
  return physical.origins.flatMap((origin) => {
    const density = physical.single(origin);
    const meanOn = (sites: LatticeSite[], own: Tensor): Tensor =>
      contract("i j, j i ->", density, onTensors(sites, own, model).operator);
    const marginal = (b: number): Tensor => siteDensity(density, b, model);
    return operators.map(({ first, second, operator }) => {
      const from: LatticeSite = [...origin, first];
      const to: LatticeSite = [...origin, second];
      const halves = onLegs(
        operator,
        [first, second, first, second].map((b) => plainLeg(model.spaces[b].dimension)),
      );
      // Without the sign that an odd second half has from passing the first site.
      const signs = byParity(Array(3).fill(model.spaces[first].parities), ([t, S, T]) => signOf(S * (t + T)));
      const whole =
        first === second
          ? meanOn([from], contract("s m m T, m m T -> s T", halves, signs))
          : meanOn([from, to], operator);
      const apart = contract("S s, T t, s t S T ->", marginal(first), marginal(second), halves);
      return contribution(model.lattice, from, to, isConnected ? subtract(whole, apart) : whole);
    });
  });
}

/** Between different tensors up to `range` steps apart, in both orders. */
function betweenTensors(
  physical: PhysicalState,
  operators: readonly PairOperator[],
  range: number,
  isConnected: boolean,
): Contribution[] {
  const { lattice, dimension, spaces } = physical.model;
  // The operator's first site lies on the first tensor, or on the second.
  const placings = operators.map(({ first, second, operator }) => {
    const swapped = reordered(operator, [spaces[first].parities, spaces[second].parities], [1, 0]);
    return {
      first,
      second,
      forth: onPair(physical, operator, first, second),
      back: onPair(physical, swapped, second, first),
    };
  });
  const offsets = rectangle(range + 1, 2 * range + 1)
    .map(([x, y]): Position => [x, y - range])
    .filter(([x, y]) => (x > 0 || y > 0) && Math.hypot(x, y) <= range + 1);
  return physical.origins.flatMap(([x, y]) =>
    offsets
      .filter((offset) => liesWithin(physical.cell, plus([x, y], offset)))
      .flatMap((offset) => {
        const whole = physical.pair([x, y], offset);
        const density = isConnected ? connectedPart(whole, dimension) : whole;
        const far = plus([x, y], offset);
        return placings.flatMap(({ first, second, forth, back }) => [
          contribution(lattice, [x, y, first], [...far, second], contract("i j, j i ->", density, forth)),
          contribution(lattice, [...far, first], [x, y, second], contract("i j, j i ->", density, back)),
        ]);
      }),
  );
}

/** `count` + 1 values in each direction, from 0 to 2π over the sites' mean spacing. */
export function momentumGrid({ vectors: [a, b], basis }: Lattice, count: number): Coordinates[] {
  const step = (2 * Math.PI) / count / Math.sqrt(Math.abs(a[0] * b[1] - a[1] * b[0]) / basis.length);
  return rectangle(count + 1, count + 1).map(([i, j]) => [i * step, j * step]);
}

/** A spiral that never repeats has no period for the origins to cover. It meets every angle equally often. */
function forAllOrigins(
  { model, cell }: PhysicalState,
  operators: readonly PairOperator[],
): readonly PairOperator[] {
  if (!usesSpiral(model, cell) || periodOfSpiral(model)) return operators;
  return operators.map(({ first, second, operator }) => ({
    first,
    second,
    operator: meanOverAngle(model, [model.spaces[first], model.spaces[second]], operator),
  }));
}

/** The real part of Σ exp(iq·(r₀ − r₁))·⟨operator⟩ over all pairs, per site. */
export function structureFactor(
  physical: PhysicalState,
  text: string,
  operators: readonly PairOperator[],
  momenta: readonly Coordinates[],
  isConnected = true,
): StructureFactor[] {
  const averaged = forAllOrigins(physical, operators);
  const sums = new Map<string, Contribution>();
  for (const part of [
    ...withinTensors(physical, averaged, isConnected),
    ...betweenTensors(physical, averaged, rangeOf(physical).range, isConnected),
  ]) {
    const key = part.separation.map((length) => length.toFixed(9)).join();
    const { real = 0, imag = 0 } = sums.get(key) ?? {};
    sums.set(key, { ...part, real: real + part.real, imag: imag + part.imag });
  }
  const sites = latticeSites(physical).length;
  return momenta.map(([qx, qy]) => {
    let value = 0;
    for (const { separation, real, imag } of sums.values()) {
      const phase = qx * separation[0] + qy * separation[1];
      value += (real * Math.cos(phase) + imag * Math.sin(phase)) / sites;
    }
    return { operator: text, qx, qy, value };
  });
}

/** The square of an order parameter on a finite lattice: that sum over whole means, per pair of sites. */
export const orderParameters = (
  physical: PhysicalState,
  text: string,
  operators: readonly PairOperator[],
  momenta: readonly Coordinates[],
): StructureFactor[] =>
  structureFactor(physical, text, operators, momenta, false).map((point) => ({
    ...point,
    value: point.value / latticeSites(physical).length,
  }));
