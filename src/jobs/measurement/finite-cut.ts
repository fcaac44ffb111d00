/** A cut through a finite lattice, and the second Rényi entropy across it. */

import { InputError } from "../../errors.ts";
import { parseCell, periodOf } from "../../geometry/cell.ts";
import { during } from "../../interruption.ts";
import { type Cut, renyi2Of } from "../../measure/finite/gram.ts";
import { requireMemory } from "../../memory.ts";
import { bondDimension, type Peps, requirePure } from "../../state/peps.ts";
import { MEMORY } from "../tuning.ts";
import { CYLINDER, OVERLAP } from "./tuning.ts";

/** Through the middle: between two rings of a cylinder, and else across the longer side. */
export function usualCut({ cell: name }: Peps): string {
  const cell = parseCell(name);
  const [width, height] = periodOf(cell);
  return cell.isCylinder || height >= width ? `y=${Math.max(0, (height >> 1) - 1)}` : `x=${(width >> 1) - 1}`;
}

/** The χ that an entropy is checked against. */
export const lowerChiFor = (chi: number): number => Math.max(1, Math.floor(CYLINDER.lowerChi * chi));

export function planCut(state: Peps, text: string, chi: number): Cut {
  const cell = parseCell(state.cell);
  const cut = { axis: "xy".indexOf(text[0]), after: Number(text.slice(2)) };
  const [length, across] = [periodOf(cell)[cut.axis], periodOf(cell)[1 - cut.axis]];
  requirePure(state, "a cut");
  if (state.grading) throw new InputError("overlaps and Rényi entropies are not available for fermions");
  if (cell.isCylinder && cut.axis === 0)
    throw new InputError(
      `--cut ${text}: a cylinder is cut between two of its rings, as in --cut ${usualCut(state)}`,
    );
  if (cut.after >= length - 1)
    throw new InputError(
      `--cut ${text} leaves nothing on one side of the lattice ${periodOf(cell).join("x")}`,
    );
  const D = bondDimension(state);
  const links = Math.min(chi, D ** (2 * Math.floor(across / 2)));
  const entries = cell.isCylinder ? D ** (2 * across + 4) : links ** 4 * D ** 2;
  requireMemory(
    MEMORY.overhead + 16 * CYLINDER.intermediateCopies * entries,
    `the Rényi entropy at D=${D}`,
    cell.isCylinder ? "take a narrower cylinder" : "lower --chi",
  );
  return cut;
}

export function measureRenyi(
  state: Peps,
  cut: Cut,
  chi: number,
): { renyi2: number; renyi2Error: number; warnings: string[] } {
  const at = (own: number): number =>
    during(`the Rényi entropy at χ=${own}`, () => renyi2Of(state, cut, own));
  const renyi2 = at(chi);
  const renyi2Error = parseCell(state.cell).isCylinder ? 0 : Math.abs(renyi2 - at(lowerChiFor(chi)));
  const warning = `The Rényi entropy moves by ${renyi2Error.toExponential(1)} at a lower χ. Raise --chi.`;
  return { renyi2, renyi2Error, warnings: renyi2Error <= OVERLAP.notableError ? [] : [warning] };
}
