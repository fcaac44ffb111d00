/** What a run without a symmetry could conserve, as far as can be told before it has a state. */

import { type Cell, parseCell, periodOf, tilingOf } from "../geometry/cell.ts";
import {
  breachIn,
  CONSERVED,
  type Conserved,
  conserves,
  conservesOn,
  conservesParticles,
} from "../model/conservation.ts";
import { hasFreeSpiral, type Model } from "../model/model.ts";
import { pinningField } from "../model/pinning.ts";
import { cellOfSpiral, usesSpiral } from "../model/spiral.ts";
import { brokenSymmetryWarnings } from "./scouting/doubts.ts";
import type { SearchSettings } from "./settings.ts";
import { DENSITY } from "./tuning.ts";

/** Below this, the blocks are too small to save time, and charges only bind the state. */
export const LEAST_D_TO_CONSERVE = 4;

export type Advised = Pick<SearchSettings, "cell" | "D" | "conserve" | "density" | "pin" | "parity">;

export interface SymmetryAdvice {
  readonly conserve: Conserved;
  readonly cell: string;
  /** What to add to the command. */
  readonly flags: string;
}

/** All that the model conserves, the most first. */
export const conservedBy = (model: Model): Conserved[] =>
  CONSERVED.toReversed().filter((conserved) => conserves(model, conserved));

/** The density nearest to this one at which the cell holds a whole number of particles. */
export function nearestFilling({ lattice }: Model, cell: Cell, density: number): number {
  const sites = cell.origins.length * lattice.basis.length;
  return Math.round(sites * density) / sites;
}

export const holdsDensity = (model: Model, cell: Cell, density: number): boolean =>
  Math.abs(nearestFilling(model, cell, density) - density) <= DENSITY.tolerance;

function suits(model: Model, cell: Cell, conserved: Conserved, { density, pin }: Advised): boolean {
  if (!conservesOn(model, cell, conserved)) return false;
  if (density !== undefined && conservesParticles(conserved) && !holdsDensity(model, cell, density))
    return false;
  if (breachIn({ terms: pinningField(model, cell, pin), period: periodOf(cell) }, model, conserved))
    return false;
  const run = { model, cell: tilingOf(cell.name), complex: true, energy: Number.NaN };
  return brokenSymmetryWarnings(run, conserved).length === 0;
}

/** Nothing if the run's options rule a symmetry out, or if the classical order breaks it. */
export function symmetryAdvice(model: Model, run: Advised): SymmetryAdvice | undefined {
  if (run.conserve || run.parity || run.D < LEAST_D_TO_CONSERVE || hasFreeSpiral(model)) return undefined;
  // One tensor in a frame that turns its spins away from z must be spread over the period of that frame.
  const spread = usesSpiral(model, parseCell(run.cell)) ? cellOfSpiral(model) : undefined;
  for (const conserve of conservedBy(model)) {
    const cell = [run.cell, spread].find((name) => name && suits(model, parseCell(name), conserve, run));
    if (cell)
      return { conserve, cell, flags: `--conserve ${conserve}${cell === run.cell ? "" : ` --cell ${cell}`}` };
  }
  return undefined;
}
