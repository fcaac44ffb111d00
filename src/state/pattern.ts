/** The product of basis states that suits a model best. It fixes the parity and the charge of each tensor, which no search can change. */
import { type Cell, periodOf, rectangle, tensorAt } from "../geometry/cell.ts";
import type { Position } from "../geometry/position.ts";
import { termsOn } from "../model/hamiltonian.ts";
import type { Model } from "../model/model.ts";
import { BONDS, onPatches } from "../model/patches.ts";
import type { Term } from "../model/term.ts";
import { diagonalEntries } from "../tensor/entries.ts";
import type { Tensor } from "../tensor/tensor.ts";

/** The mean of n over a tensor's sites, in each of its basis states. */
export function fillings({ space, lattice }: Model): number[] {
  const number = space.operators.get("n");
  const own = number
    ? diagonalEntries(number).map((n) => n / lattice.basis.length)
    : space.parities.map(() => 0);
  return lattice.basis.reduce((sums) => sums.flatMap((sum) => own.map((n) => sum + n)), [0]);
}

/** Any error in the density outweighs the energy. */
const STIFFNESS = 1e4;
/** Energies that differ by less than this, in units of the model's scale, are equal. */
const EQUAL = 1e-9;
/** What fluctuations gain counts this little, so that it only decides between patterns of one energy. */
const TIE_BREAK = 1e-4;

export interface PatternWish {
  readonly density?: number;
  /** Added to the Hamiltonian. */
  readonly field?: readonly Term[];
  /** Whether to look for order too, such as the antiferromagnet of electrons, which no diagonal entry shows. */
  readonly isOrdered?: boolean;
}

/** Each diagonal entry, less a little of what the state gains by mixing with each other one. */
function withFluctuations(operator: Tensor): number[] {
  const diagonal = diagonalEntries(operator);
  const [real, imag] = [operator.realParts(), operator.imagParts()];
  return diagonal.map((energy, s) => {
    const gains = diagonal.map((other, t) => {
      const halfGap = Math.abs(other - energy) / 2;
      return t === s
        ? 0
        : Math.hypot(halfGap, real[s * diagonal.length + t], imag[s * diagonal.length + t]) - halfGap;
    });
    return energy - TIE_BREAK * gains.reduce((sum, gain) => sum + gain);
  });
}

/** Which tensors are on the second sublattice: of a checkerboard, of stripes, and of a checkerboard with two antiphase walls. */
function sublattices(cell: Cell): number[][] {
  const [width, height] = periodOf(cell);
  const rules = [
    ([x, y]: Position) => x + y,
    ([x]: Position) => x,
    ([, y]: Position) => y,
    ([x, y]: Position) => x + y + Number(2 * x >= width),
    ([x, y]: Position) => x + y + Number(2 * y >= height),
  ];
  const positions = cell.labels.map(
    (_, i) => cell.origins.find((origin) => tensorAt(cell, origin) === i) ?? cell.origins[0],
  );
  return rules.map((rule) => positions.map((position) => rule(position) % 2));
}

/** Only the best few starts on two sublattices are improved, since a large site has many. */
const ORDERED_STARTS = 24;

/** The lowest pattern that changing one site at a time finds, from each of some regular ones. */
export function lowestPattern(
  model: Model,
  cell: Cell,
  { density, field = [], isOrdered }: PatternWish = {},
): number[] {
  const d = model.dimension;
  const filling = fillings(model);
  const weights = cell.labels.map(
    (_, i) => cell.origins.filter((origin) => tensorAt(cell, origin) === i).length,
  );
  const count = cell.origins.length;
  const whole = [...termsOn(model, cell), ...field];
  const terms = (isOrdered ? onPatches(whole, cell, model.parities, BONDS) : whole).map(
    ({ sites, operator }) => ({
      tensors: sites.map((site) => tensorAt(cell, site)),
      diagonal: isOrdered ? withFluctuations(operator) : diagonalEntries(operator),
    }),
  );
  type DiagonalTerm = (typeof terms)[number];
  const termsAt = cell.labels.map((): DiagonalTerm[] => []);
  for (const term of terms) for (const i of new Set(term.tensors)) termsAt[i].push(term);
  /** The energy of some terms, and the penalty on the whole pattern's number of particles. */
  const cost = (pattern: readonly number[], some: readonly DiagonalTerm[], particles: number): number =>
    some.reduce(
      (sum, { tensors, diagonal }) => sum + diagonal[tensors.reduce((index, i) => index * d + pattern[i], 0)],
      density === undefined ? 0 : (STIFFNESS * model.scale * (particles - count * density) ** 2) / count,
    );
  const particlesIn = (pattern: readonly number[]): number =>
    pattern.reduce((sum, s, i) => sum + weights[i] * filling[s], 0);
  const wholeCost = (pattern: readonly number[]): number => cost(pattern, terms, particlesIn(pattern));
  const isLower = (next: number, best: number): boolean => next < best - EQUAL * model.scale;

  /** The best state for one tensor, and what that gains. */
  const bestAt = (pattern: number[], i: number, particles: number): { state: number; gain: number } => {
    const old = pattern[i];
    const costs = filling.map((own, s) => {
      pattern[i] = s;
      return cost(pattern, termsAt[i], particles + weights[i] * (own - filling[old]));
    });
    pattern[i] = old;
    const state = costs.reduce((best, next, s) => (isLower(next, costs[best]) ? s : best), old);
    return { state, gain: costs[old] - costs[state] };
  };
  const settled = (start: readonly number[]): number[] => {
    const pattern = [...start];
    for (let hasChanged = true; hasChanged; ) {
      hasChanged = false;
      let particles = particlesIn(pattern);
      // The first tensors would take all the holes, so with order in view only the best change is made each time.
      const gains = isOrdered ? pattern.map((_, i) => bestAt(pattern, i, particles).gain) : [];
      for (const i of isOrdered
        ? [gains.reduce((best, gain, at) => (isLower(gains[best], gain) ? at : best), 0)]
        : pattern.keys()) {
        const { state } = bestAt(pattern, i, particles);
        hasChanged ||= state !== pattern[i];
        particles += weights[i] * (filling[state] - filling[pattern[i]]);
        pattern[i] = state;
      }
    }
    return pattern;
  };

  const uniform = filling.map((_, s) => cell.labels.map(() => s));
  const onTwo = (isOrdered ? sublattices(cell) : [])
    .flatMap((sides) =>
      rectangle(d, d).flatMap(([t, s]) => (s === t ? [] : [sides.map((side) => (side ? t : s))])),
    )
    .map((pattern) => ({ pattern, cost: wholeCost(pattern) }))
    .sort((a, b) => a.cost - b.cost)
    .slice(0, ORDERED_STARTS);
  return [...uniform, ...onTwo.map(({ pattern }) => pattern)]
    .map(settled)
    .reduce((best, next) => (isLower(wholeCost(next), wholeCost(best)) ? next : best));
}

/** Per lattice site. */
export const patternEnergy = (model: Model, cell: Cell, pattern: readonly number[]): number =>
  termsOn(model, cell).reduce(
    (sum, { sites, operator }) =>
      sum +
      diagonalEntries(operator)[
        sites.reduce((index, site) => index * model.dimension + pattern[tensorAt(cell, site)], 0)
      ],
    0,
  );
