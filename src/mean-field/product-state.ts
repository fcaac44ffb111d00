/** The mean-field solution: the product state of lowest energy that a cell holds. */

import { multiply, real, regroup } from "../autodiff/operations.ts";
import { lasting } from "../backend/allocate.ts";
import { type Cell, tensorAt } from "../geometry/cell.ts";
import { cellsOfSize, holdsCell } from "../geometry/sublattices.ts";
import { fitsCell } from "../model/hamiltonian.ts";
import { type Model, withoutSpiral } from "../model/model.ts";
import { perCell } from "../model/per-cell.ts";
import type { Iterate } from "../optimize/descend.ts";
import type { Grading } from "../state/grading.ts";
import { bondCount, type Kind, type Peps, withSites } from "../state/peps.ts";
import { normOf } from "../tensor/entries.ts";
import { byParity, hasOdd } from "../tensor/parity.ts";
import { Random } from "../tensor/random.ts";
import type { Tensor } from "../tensor/tensor.ts";
import { plusScaled, type Vector } from "../tensor/vector.ts";
import { landscapeOfC3v, landscapeOfTensors, restricted, type SectorChoice } from "./landscapes.ts";
import { type ProductLandscape, positionOf, randomPosition, relaxed, vectorsAt } from "./relax.ts";

export interface ProductState {
  readonly cell: Cell;
  /** Per lattice site. */
  readonly energy: number;
  /** One for each tensor. One tensor is in the frame of the model's spiral. */
  readonly vectors: readonly Tensor[];
  readonly grading?: Grading;
}

/** Energies that differ by less than this, in units of the model's scale, are equal. */
export const TIE = 1e-7;

export const isBelow = (model: Model, a: { energy: number }, b: { energy: number }): boolean =>
  a.energy < b.energy - TIE * model.scale;

/** The cells that are compared have up to this many tensors. */
export const SMALL_CELL = 4;

/** Random starts for each small cell. A large cell only gets stuck in domains from them, and starts from the small ones' orders. */
const STARTS = { small: 5, large: 1 };
/** They are the same in every run, so that no choice that rests on them depends on the user's seed. */
const SEED = 1;

/** The minima that random starts lead to, the lowest first. */
export function minimaOf(landscape: ProductLandscape, starts: number = STARTS.small): Iterate[] {
  const random = Random.seeded(SEED);
  return Array.from({ length: starts }, () => relaxed(landscape, randomPosition(landscape, random))).sort(
    (a, b) => a.value - b.value,
  );
}

/** Without the entries that move a fermion, a vector with both parities is a mixture of the two. The heavier part is kept. */
function likeliestGrading({ parities: physical }: Model, vectors: readonly Tensor[]): Grading {
  const weightOf = (vector: Tensor, parity: number): number =>
    normOf(
      multiply(
        vector,
        byParity([physical], ([own]) => Number(own === parity)),
      ),
    );
  return { physical, sites: vectors.map((vector) => Number(weightOf(vector, 1) > weightOf(vector, 0))) };
}

function productAt(
  model: Model,
  cell: Cell,
  landscape: ProductLandscape,
  point: Iterate,
  grading?: Grading,
): ProductState {
  const vectors = vectorsAt(landscape, point.position);
  if (grading || !hasOdd(model.parities))
    return { cell, energy: point.value * model.scale, vectors, grading };
  const likeliest = likeliestGrading(model, vectors);
  return productAt(
    model,
    cell,
    landscape,
    relaxed(restricted(landscape, false, likeliest), point.position),
    likeliest,
  );
}

/** The local minima on a cell, with complex vectors of any parity, the lowest first. */
export const productMinima = perCell((model, cell): ProductState[] => {
  const landscape = landscapeOfTensors(model, cell);
  return minimaOf(landscape)
    .map((point) => productAt(model, cell, landscape, point))
    .sort((a, b) => a.energy - b.energy);
});

/** The small cells that the Hamiltonian fits, from one tensor up. */
export const smallCellsOf = (model: Model): Cell[] =>
  Array.from({ length: SMALL_CELL }, (_, i) => cellsOfSize(i + 1))
    .flat()
    .filter((cell) => fitsCell(withoutSpiral(model), cell));

/** The small cells whose states a larger one holds too. On a finite lattice, that is all of them. */
export const smallCellsIn = (model: Model, cell: Cell): Cell[] =>
  smallCellsOf(model).filter((small) => cell.isOpen || holdsCell(cell, small));

/** What limits the vectors, besides the cell. Without a grading, each tensor of fermions takes the parity that suits it. */
export interface Freedom {
  readonly complex: boolean;
  readonly grading?: Grading;
}

/** Added to a tiled start, which may be a saddle on the larger cell, or lack the parity that is asked for. */
const NUDGE = 1e-3;
/** So many of the small cells' orders are tried on a larger one. */
const TILINGS = 2;

function tiledStarts(model: Model, cell: Cell, landscape: ProductLandscape, { complex }: Freedom): Vector[] {
  if (cell.labels.length <= SMALL_CELL) return [];
  const orders = smallCellsIn(model, cell).map((small) =>
    bestProduct(withoutSpiral(model), small, { complex }),
  );
  const nudge = randomPosition(landscape, Random.seeded(SEED));
  const firstPositions = cell.labels.map(
    (_, i) => cell.origins.find((origin) => tensorAt(cell, origin) === i) ?? cell.origins[0],
  );
  return orders
    .sort((a, b) => a.energy - b.energy)
    .slice(0, TILINGS)
    .map((order) =>
      positionOf(firstPositions.map((position) => order.vectors[tensorAt(order.cell, position)])),
    )
    .map((tiled) => plusScaled(tiled, NUDGE, nudge));
}

function solved(model: Model, cell: Cell, freedom: Freedom): ProductState {
  const whole = cell.network === "honeycomb" ? landscapeOfC3v(model, cell) : landscapeOfTensors(model, cell);
  // The imaginary part of a C4v tensor changes sign under a mirror, so without bonds it has none.
  const isReal = cell.isC4v || !freedom.complex;
  const landscape = restricted(whole, isReal, freedom.grading);
  const tiled = tiledStarts(model, cell, landscape, freedom).map((start) => relaxed(landscape, start));
  const minima = [...tiled, ...minimaOf(landscape, tiled.length > 0 ? STARTS.large : STARTS.small)];
  const best = minima
    .map((point) => productAt(model, cell, landscape, point, freedom.grading))
    .reduce((lowest, next) => (isBelow(model, next, lowest) ? next : lowest));
  return isReal ? { ...best, vectors: best.vectors.map(real) } : best;
}

const solutionsOn = perCell(() => new Map<string, ProductState>());

/** Scouts, starts and the bound all ask for this, so it is remembered. */
export function bestProduct(model: Model, cell: Cell, { complex, grading }: Freedom): ProductState {
  const known = solutionsOn(model, cell);
  const key = JSON.stringify([complex, grading]);
  if (!known.has(key))
    known.set(
      key,
      lasting(() => solved(model, cell, { complex, grading })),
    );
  return known.get(key) as ProductState;
}

/** The best vectors that keep to their sectors. Among equals, those that `start` leads to. */
export function bestInSectors(
  model: Model,
  cell: Cell,
  sectors: SectorChoice,
  start: readonly Tensor[],
  complex: boolean,
): Pick<ProductState, "vectors" | "energy"> {
  const landscape = restricted(landscapeOfTensors(model, cell), !complex, sectors);
  const starts = cell.labels.length > SMALL_CELL ? STARTS.large : STARTS.small;
  const best = [relaxed(landscape, positionOf(start)), ...minimaOf(landscape, starts)].reduce(
    (lowest, next) => (next.value < lowest.value - TIE ? next : lowest),
  );
  const vectors = vectorsAt(landscape, best.position);
  return { vectors: complex ? vectors : vectors.map(real), energy: best.value * model.scale };
}

/** The product state as a PEPS with bonds of dimension 1. */
export const productPeps = (kind: Kind, { vectors }: Pick<ProductState, "vectors">): Peps =>
  withSites(
    kind,
    vectors.map((vector) => regroup(`s -> s${" ()".repeat(bondCount(kind.cell))}`, vector)),
  );
