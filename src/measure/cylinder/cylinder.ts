/**
 * A state on an infinite cylinder, cut in two around its circumference. All that one half shows of itself at the cut is its
 * boundary state σ[kets, bras], a matrix on the bonds that are cut (Cirac, Poilblanc, Schuch and Verstraete, "Entanglement
 * spectrum and boundary theories with projected entangled-pair states").
 */
import { isReversedAt, linesOf, parseCell, tensorAt } from "../../geometry/cell.ts";
import { siteLegs } from "../../state/charges.ts";
import type { Peps } from "../../state/peps.ts";
import { released } from "../../state/release.ts";
import type { Leg } from "../../tensor/leg.ts";
import type { Tensor } from "../../tensor/tensor.ts";
import { type Cut, siteBeside } from "../cut.ts";

export interface Cylinder extends Cut {
  /** The bonds that are cut, as the inner half has them. Their number is the circumference. */
  readonly bonds: readonly Leg[];
  /** The shortest shift around the cylinder that keeps the tensors and their charges. */
  readonly period: number;
  /** After how many rings of tensors the cylinder repeats along its axis. */
  readonly rings: number;
}

/** A boundary state, row by row. It is up to a factor, and a row is given by the state of each bond's ket. */
export type BoundaryState = (kets: readonly number[]) => Tensor;

/** The cut that follows column `line` (axis 0) or row `line` (axis 1). The cylinder's axis is then that lattice vector. */
export function cylinderOf(state: Peps, circumference: number, axis: number, line: number): Cylinder {
  const cell = parseCell(state.cell);
  const cut: Cut = axis === 0 ? { start: [line, 0], top: 1 } : { start: [0, line], top: 2 };
  // On c4v the charges reverse from site to site, so only an even circumference keeps them.
  const own = cell.isC4v && circumference % 2 === 1 ? released(state) : state;
  const bonds = Array.from({ length: circumference }, (_, x) => {
    const site = siteBeside(cut, x, 0);
    const bond = siteLegs(own, tensorAt(cell, site)).bonds[axis === 0 ? 3 : 2];
    return isReversedAt(cell, site) ? bond.dual : bond;
  });
  const [along, around] = [axis, 1 - axis].map((direction) => linesOf(cell, direction)[0].period);
  return { ...cut, bonds, period: cell.isC4v && bonds[0].isCharged ? 2 : around, rings: along };
}
