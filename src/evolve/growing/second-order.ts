/** One Trotter step of the second order, and the cell that it needs. */

import { lasting } from "../../backend/allocate.ts";
import { InputError } from "../../errors.ts";
import { type Cell, commonPeriod, MAX_AREA, parseCell, periodOf, rectangle } from "../../geometry/cell.ts";
import { holdsCell } from "../../geometry/sublattices.ts";
import { fitsCell } from "../../model/hamiltonian.ts";
import type { Model } from "../../model/model.ts";
import { repeatsWith, usesSpiral } from "../../model/spiral.ts";
import type { Term } from "../../model/term.ts";
import { siteLegs } from "../../state/charges.ts";
import type { Peps } from "../../state/peps.ts";
import type { Complex } from "../../tensor/elementwise.ts";
import { type Gate, gatesOf, takesWholeGates } from "../gates.ts";

/** All gates for half of `tau` forth and back. The two in the middle are one. */
export function secondOrderGates(
  model: Model,
  state: Peps,
  tau: Complex,
  field: readonly Term[] = [],
): Gate[] {
  const [half, whole] = [0.5, 1].map((share) =>
    lasting(() =>
      gatesOf(
        model,
        parseCell(state.cell),
        [share * tau[0], share * tau[1]],
        field,
        siteLegs(state, 0).physical,
      ),
    ),
  );
  const outer = half.slice(0, -1);
  return [...outer, ...whole.slice(-1), ...outer.toReversed()];
}

/** A term reaches over at most so many tensors. */
const LONGEST_SIDE = 16;

/** The smallest cell of physical spins that holds the states of `own`, and takes each of the model's gates whole. */
export function cellForGates(model: Model, own: Cell): Cell {
  if (own.isOpen) return own;
  const [width, height] = commonPeriod(periodOf(own), model.hamiltonian.period);
  const multiples = rectangle(2 * LONGEST_SIDE, 2 * LONGEST_SIDE)
    .map(([i, j]) => [(i + 1) * width, (j + 1) * height])
    .filter(([w, h]) => w * h <= MAX_AREA)
    .sort(([a, b], [c, d]) => a * b - c * d);
  const found = [own.name, "checkerboard", ...multiples.map((size) => size.join("x"))].find((name) => {
    const cell = parseCell(name);
    const holds =
      cell.labels.length > 1 && holdsCell(cell, own) && (!usesSpiral(model, own) || repeatsWith(model, cell));
    return holds && fitsCell(model, cell) && takesWholeGates(model, cell);
  });
  if (found) return parseCell(found);
  throw new InputError(`no cell holds the state's spiral, so that each gate could act on tensors of its own`);
}
