/** The environment dimensions that a run uses. */

import { parseCell } from "../geometry/cell.ts";
import type { Conserved } from "../model/conservation.ts";
import { CHI, GUARD } from "./tuning.ts";

interface Sized {
  readonly D: number;
  /** The largest that the user allows. */
  readonly chi?: number;
  readonly cell?: string;
  readonly conserve?: Conserved;
}

export const usualChi = (D: number): number => Math.max(CHI.leastUsual, CHI.usualPerDSquared * D * D);

/** The χ of a search's short starts. */
export function firstChi({ D, chi = Number.POSITIVE_INFINITY, cell, conserve }: Sized): number {
  if (cell && parseCell(cell).network === "triangular")
    return Math.min(chi, CHI.triangularPerD * Math.max(D, 2));
  const { perDSquared, least } = cell === "c4v" && !conserve ? CHI.first.onC4v : CHI.first.elsewhere;
  const reduced = CHI.multiple * Math.ceil((perDSquared * D * D) / CHI.multiple);
  return Math.min(chi, usualChi(D), Math.max(least, reduced));
}

export const largestChi = ({ D, chi }: Sized): number =>
  chi ?? Math.max(CHI.leastLargest, CHI.largestPerDSquared * D * D);

/** The χ at which an energy found at `chi` is confirmed. */
export function checkChiFor(chi: number): number {
  const whileCheap = Math.min(GUARD.factor * chi, chi + GUARD.cheapExcess);
  return Math.max(Math.ceil(GUARD.leastFactor * chi), whileCheap);
}
