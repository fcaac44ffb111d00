/** The product of basis states that suits a model best. It fixes the parity and the charge of each tensor, which no search can change. */
import { type Cell, periodOf, rectangle, tensorAt } from "../geometry/cell.ts";
import type { Position } from "../geometry/position.ts";
import { termsOn } from "../model/hamiltonian.ts";
import type { Model } from "../model/model.ts";
import { BONDS, onPatches } from "../model/patches.ts";
import { diagonalTotals } from "../model/site-space.ts";
import type { Term } from "../model/term.ts";
import { diagonalEntries } from "../tensor/entries.ts";
import type { Tensor } from "../tensor/tensor.ts";

/** The mean of a diagonal operator over a tensor's sites, in each of its basis states. It is zero if the sites lack it. */
export const siteMeans = (model: Model, name: "n" | "Sz"): number[] =>
  diagonalTotals(model, name).map((total) => total / model.spaces.length);

export const fillings = (model: Model): number[] => siteMeans(model, "n");

/** Any error in the density outweighs the energy. */
const STIFFNESS = 1e4;
/** Energies that differ by less than this, in units of the model's scale, are equal. */
const EQUAL = 1e-9;
/** What fluctuations gain counts this little, so that it only decides between patterns of one energy. */
const TIE_BREAK = 1e-4;
/** A net moment counts for less still. It decides where the spins are free, as they are with a hole between any two. */
const COST_OF_MOMENT = 1e-7;

/** The particles and the Sz of a pattern, summed over the cell. */
interface Totals {
  readonly particles: number;
  readonly moment: number;
}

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
  const moments = siteMeans(model, "Sz");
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
  const penalty = ({ particles, moment }: Totals): number =>
    model.scale *
    ((density === undefined ? 0 : (STIFFNESS * (particles - count * density) ** 2) / count) +
      (isOrdered ? COST_OF_MOMENT * Math.abs(moment) : 0));
  /** The energy of some terms, and the penalty on the whole pattern's totals. */
  const cost = (pattern: readonly number[], some: readonly DiagonalTerm[], totals: Totals): number =>
    some.reduce(
      (sum, { tensors, diagonal }) => sum + diagonal[tensors.reduce((index, i) => index * d + pattern[i], 0)],
      penalty(totals),
    );
  const totalsOf = (pattern: readonly number[]): Totals => ({
    particles: pattern.reduce((sum, s, i) => sum + weights[i] * filling[s], 0),
    moment: pattern.reduce((sum, s, i) => sum + weights[i] * moments[s], 0),
  });
  /** The totals once tensor `i` has gone from one state to another. */
  const changed = ({ particles, moment }: Totals, i: number, from: number, to: number): Totals => ({
    particles: particles + weights[i] * (filling[to] - filling[from]),
    moment: moment + weights[i] * (moments[to] - moments[from]),
  });
  const wholeCost = (pattern: readonly number[]): number => cost(pattern, terms, totalsOf(pattern));
  const isLower = (next: number, best: number): boolean => next < best - EQUAL * model.scale;

  /** The best state for one tensor, and what that gains. */
  const bestAt = (pattern: number[], i: number, totals: Totals): { state: number; gain: number } => {
    const old = pattern[i];
    const costs = filling.map((_, s) => {
      pattern[i] = s;
      return cost(pattern, termsAt[i], changed(totals, i, old, s));
    });
    pattern[i] = old;
    const state = costs.reduce((best, next, s) => (isLower(next, costs[best]) ? s : best), old);
    return { state, gain: costs[old] - costs[state] };
  };
  const settled = (start: readonly number[]): number[] => {
    const pattern = [...start];
    for (let hasChanged = true; hasChanged; ) {
      hasChanged = false;
      let totals = totalsOf(pattern);
      // The first tensors would take all the holes, so with order in view only the best change is made each time.
      const gains = isOrdered ? pattern.map((_, i) => bestAt(pattern, i, totals).gain) : [];
      for (const i of isOrdered
        ? [gains.reduce((best, gain, at) => (isLower(gains[best], gain) ? at : best), 0)]
        : pattern.keys()) {
        const { state } = bestAt(pattern, i, totals);
        hasChanged ||= state !== pattern[i];
        totals = changed(totals, i, pattern[i], state);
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
