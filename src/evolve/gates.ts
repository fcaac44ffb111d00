/** Imaginary-time gates, each laid along a path of neighbouring sites as a chain of operators. */
import { contract } from "../autodiff/contract.ts";
import { exp, onLegs, regroup } from "../autodiff/operations.ts";
import { BOND_STEPS, type Cell, isReversedAt, rectangle, tensorAt } from "../geometry/cell.ts";
import { isAmong, type Position, plus, readingOrder } from "../geometry/position.ts";
import { termsOn } from "../model/hamiltonian.ts";
import type { Model } from "../model/model.ts";
import { BONDS, onPatches, type PatchTerm, patchesOf } from "../model/patches.ts";
import { actingOn, type Term } from "../model/term.ts";
import { type Complex, timesComplex } from "../tensor/elementwise.ts";
import { mapSpectrum } from "../tensor/factorize.ts";
import { fuse, type Leg, UNIT_LEG } from "../tensor/leg.ts";
import { allEven, gradedLeg, type Parities } from "../tensor/parity.ts";
import { identityOn, type Tensor } from "../tensor/tensor.ts";
import { truncated } from "./split.ts";

export interface Gate {
  readonly path: readonly Position[];
  /** One for each site of the path: [link before, out, in, link after]. */
  readonly chain: readonly Tensor[];

  /** How often one tensor stands on the path. The gate lasts that many time steps. */
  readonly repeats: number;
}

const shortestOf = (paths: readonly Position[][]): Position[][] => {
  const least = Math.min(...paths.map((path) => path.length));
  return paths.filter((path) => path.length === least);
};

/** All ways within a small patch that pass each of the term's sites once, without their reverses. */
function pathsThrough({ sites, corner, extent }: Omit<PatchTerm, "operator">): Position[][] {
  const patch = rectangle(...extent).map((offset) => plus(corner, offset));
  const extended = (path: Position[]): Position[][] =>
    sites.every((site) => isAmong(path, site))
      ? [path]
      : BOND_STEPS.square
          .map((step) => plus(path[path.length - 1], step))
          .filter((next) => isAmong(patch, next) && !isAmong(path, next))
          .flatMap((next) => extended([...path, next]));
  return sites
    .flatMap((site) => extended([site]))
    .filter((path) => readingOrder(path[0], path[path.length - 1]) < 0);
}

/** The shortest ways that pass all of a term's sites: along the border of its patch, unless a site lies within. */
function pathsOf(term: Omit<PatchTerm, "operator">): Position[][] {
  const { sites, corner } = term;
  const [width, height] = term.extent;
  const line = (count: number, at: (i: number) => Position): Position[] =>
    Array.from({ length: count }, (_, i) => plus(corner, at(i)));
  if (width === 1 || height === 1) return [line(width * height, (i) => (width === 1 ? [0, i] : [i, 0]))];
  const border = [
    ...line(width - 1, (i) => [i, 0]),
    ...line(height - 1, (i) => [width - 1, i]),
    ...line(width - 1, (i) => [width - 1 - i, height - 1]),
    ...line(height - 1, (i) => [0, height - 1 - i]),
  ];
  if (!sites.every((site) => isAmong(border, site))) return shortestOf(pathsThrough(term));
  const paths = border.map((_, start) => {
    const round = [...border.slice(start), ...border.slice(0, start)];
    return round.slice(0, 1 + round.findLastIndex((site) => isAmong(sites, site)));
  });
  return shortestOf(paths);
}

/** Relative to the first, a smaller part of a gate is rounding. */
const NEGLIGIBLE = 1e-14;

export const exponential = (operator: Tensor, factor: Complex): Tensor =>
  mapSpectrum(operator, (values) => exp(timesComplex(values, factor)));

/** `legAt` gives the physical leg of each site. */
function chainOf(
  gate: Term,
  path: readonly Position[],
  states: Parities,
  legAt: (site: Position) => Leg,
): Tensor[] {
  const own = path.filter((site) => isAmong(gate.sites, site));
  const all = fuse(...own.map(legAt));
  let rest = onLegs(actingOn(gate, own, states).operator, [UNIT_LEG, all, all.dual]);
  return path.map((site) => {
    const [link] = rest.legs;
    const physical = legAt(site);
    if (!isAmong(own, site))
      return contract("a b, s S -> a s S b; a s", identityOn(link.dual), identityOn(physical.dual));
    const remaining = own.slice(own.indexOf(site) + 1);
    if (remaining.length === 0) return regroup("a s S -> a s S ()", rest);
    const later = fuse(...remaining.map(legAt));
    const split = contract(
      "a s t S T -> (a s S) (t T)",
      onLegs(rest, [link, physical, later, physical.dual, later.dual]),
    );
    const { left, right } = truncated(split, NEGLIGIBLE);
    rest = regroup("a (t T) -> a t T", right);
    return regroup("(a s S) b -> a s S b", left);
  });
}

/** Any term as a chain, along one of its shortest paths. */
export function asChain(term: PatchTerm, states: Parities): Pick<Gate, "path" | "chain"> {
  const [path] = pathsOf(term);
  return { path, chain: chainOf(term, path, states, () => gradedLeg(states)) };
}

/** exp(−tau·h) on two sites of spins or bosons, as a chain. */
export function bondGate(h: Tensor, tau: number, physical: Leg): Tensor[] {
  const sites = rectangle(2, 1);
  return chainOf(
    { sites, operator: exponential(h, [-tau, 0]) },
    sites,
    allEven(physical.dimension),
    () => physical,
  );
}

function repeatsOn(cell: Cell, path: readonly Position[]): number {
  const tensors = path.map((position) => tensorAt(cell, position));
  return Math.max(...tensors.map((own) => tensors.filter((other) => other === own).length));
}

/** Gates whose product evolves a state on this cell by exp(−tau·H), so a real time t is tau = i·t. `field` is added to the energy per site. */
export function gatesOf(
  model: Model,
  cell: Cell,
  tau: Complex,
  field: readonly Term[] = [],
  physical: Leg = gradedLeg(model.parities),
): Gate[] {
  const legAt = (site: Position): Leg => (isReversedAt(cell, site) ? physical.dual : physical);
  // The terms add up to the energy per site, but each inequivalent site has a gate of its own.
  const copies = cell.origins.length * model.lattice.basis.length;
  return onPatches([...termsOn(model, cell), ...field], cell, model.parities, BONDS).flatMap((term) => {
    const paths = pathsOf(term);
    return paths.map((path) => {
      const repeats = repeatsOn(cell, path);
      const [re, im] = tau.map((part) => (-part * copies * repeats) / paths.length);
      const gate = { sites: term.sites, operator: exponential(term.operator, [re, im]) };
      return { path, chain: chainOf(gate, path, model.parities, legAt), repeats };
    });
  });
}

/** Whether each gate can act on its own tensors alone: none stands twice on a path, or has two kinds of neighbours. */
export const takesWholeGates = (model: Model, cell: Cell): boolean =>
  cell.isOpen ||
  (cell.labels.length === cell.origins.length &&
    cell.origins.every((origin) =>
      BOND_STEPS.square.every((step) => repeatsOn(cell, [origin, plus(origin, step)]) === 1),
    ) &&
    patchesOf(termsOn(model, cell), cell, BONDS)
      .flatMap(pathsOf)
      .every((path) => repeatsOn(cell, path) === 1));

/** The most sites that a gate passes. */
export const longestPath = (model: Model, cell: Cell): number =>
  Math.max(
    ...patchesOf(termsOn(model, cell), cell, BONDS)
      .flatMap(pathsOf)
      .map(({ length }) => length),
  );
