/** How much memory a calculation takes at its peak. */

import { energyTerms } from "../measure/energy.ts";
import { availableMemory, requireMemory } from "../memory.ts";
import { parseCell } from "../model/cell.ts";
import { termsOn } from "../model/hamiltonian.ts";
import type { Model } from "../model/model.ts";
import { extentOf } from "../model/term.ts";
import { HUGE } from "../tensor/run-plan.ts";
import { checkChiFor } from "./guard.ts";

export interface Size {
  readonly cell: string;
  readonly D: number;
  readonly chi: number;
  readonly complex: boolean;
}

/** Node itself, and garbage that waits to be collected. */
const OVERHEAD = 200 * 2 ** 20;

/** The numbers held at once, where a slab is a corner grown by one site. */
function numbers(model: Model, { cell: name, D, chi }: Size, withGradient: boolean): number {
  const cell = parseCell(name);
  const d = model.dimension;
  const slab = (dimension: number): number => dimension ** 2 * D ** 4;
  const moves = cell.isC4v ? 1 : 8 * cell.origins.length;
  // The two halves of each term's patch, in slabs.
  const halves = energyTerms(model, cell).reduce(
    (sum, { sites, extent }) =>
      sum + 2 * d ** (2 * Math.ceil(sites.length / 2)) * D ** (2 * Math.min(...extent) - 4),
    0,
  );
  // The intermediates of one network, which is cut into pieces if they are huge.
  const network = (dimension: number): number => Math.min((2 * d + d * d) * slab(dimension), 2 * HUGE);
  const measuring = (dimension: number): number => (moves + halves) * slab(dimension) + network(dimension);
  // The Krylov basis of the transfer matrix, with its images, each held twice while it grows.
  if (!withGradient) return measuring(chi) + 270 * chi ** 2 * D ** 2;
  const tape = (5 * moves + 2 * halves) * slab(chi);
  const krylovBasis = 60 * chi ** 2 * D ** 2 * moves;
  const optimiser = cell.labels.length * (3 * D ** 8 + 200 * d * D ** 4);
  return measuring(checkChiFor(chi)) + tape + krylovBasis + optimiser;
}

export const footprint = (model: Model, size: Size, withGradient: boolean): number =>
  OVERHEAD + (size.complex ? 16 : 8) * numbers(model, size, withGradient);

export const hasRoom = (model: Model, size: Size): boolean =>
  footprint(model, size, true) <= availableMemory();

export const requireRoom = (model: Model, size: Size, withGradient: boolean): void =>
  requireMemory(footprint(model, size, withGradient), `D=${size.D} with χ=${size.chi}`, "lower -D or --chi");

/** Two terms of the Hamiltonian meet in a rectangle as large as either, which is contracted whole. */
export function varianceFootprint(model: Model, { cell, D, chi, complex }: Size): number {
  const extents = termsOn(model, parseCell(cell)).map(({ sites }) => extentOf(sites));
  const longest = Math.max(1, ...extents.flat());
  const fronts = 100 * D ** (2 * longest);
  const centre =
    4 * model.dimension * D ** (2 * Math.max(2, ...extents.map(([width, height]) => width + height)));
  return (
    OVERHEAD +
    (complex ? 16 : 8) * (chi ** 2 * fronts + Math.min(chi ** 2 * centre, 8 * chi * centre + 4 * HUGE))
  );
}

export const requireRoomForVariance = (model: Model, size: Size): void =>
  requireMemory(
    varianceFootprint(model, size),
    `the variance at D=${size.D} with χ=${size.chi}`,
    "lower --chi",
  );
