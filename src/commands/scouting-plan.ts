/** Which of a run's choices the user has left to the scouts. */

import { InputError } from "../errors.ts";
import { parseCell, squareName } from "../geometry/cell.ts";
import { forcedMomentWarnings } from "../jobs/net-moment.ts";
import type { Scouting } from "../jobs/scouting/scout.ts";
import { classicalSpiral, symmetryAxisOf } from "../mean-field/spirals.ts";
import { AUTO } from "../model/definition.ts";
import { isSymmetryAxis, namedCell } from "../model/hamiltonian.ts";
import { type Model, withFoundSpiral, withoutSpiral } from "../model/model.ts";
import { modelWarningsOn } from "../model/model-warnings.ts";
import { axisName, NO_SPIRAL } from "../model/spiral.ts";
import type { Ansatz } from "./ansatz.ts";
import { askedCell, type LatticeOptions } from "./cell-choice.ts";

interface Asked extends LatticeOptions {
  readonly density?: number;
  readonly pin?: string;
  readonly parity?: string;
  readonly sample?: boolean;
  readonly starts?: number;
  readonly optimizeSpiral?: boolean;
}

function freedomOf(model: Model, { given }: Ansatz, options: Asked): Scouting["freedom"] {
  // The order depends on a chemical potential that is not known yet, or on a sector that no product state is in.
  if (options.density !== undefined || options.sample) return "none";
  if (given) return "numbers";
  // A pinning field and parities are written for one cell.
  const isNamed =
    askedCell(options) ??
    (options.cell === AUTO ? undefined : namedCell(model)) ??
    options.pin ??
    options.parity;
  return isNamed !== undefined || options.optimizeSpiral ? "frame" : "cell";
}

export function plannedScouting(model: Model, ansatz: Ansatz, options: Asked): Scouting {
  const freedom = freedomOf(model, ansatz, options);
  return {
    freedom,
    choosesStarts: options.starts === undefined,
    scouts: [],
    isDone: freedom === "none",
    warnings: [
      ...modelWarningsOn({ model, cell: parseCell(ansatz.cell), periodic: false }),
      ...(ansatz.given?.warnings ?? []),
      // Where the scouts go out, they look into this on the cell that they choose.
      ...(freedom === "none" && ansatz.conserve === "n,sz" && !ansatz.given
        ? forcedMomentWarnings(model, ansatz.cell, ansatz.filling)
        : []),
    ],
  };
}

/** The model with a spiral whose q the search will optimise. A new start takes the classical q. */
export function withFreeSpiral(model: Model, { cell, given }: Ansatz): Model {
  const tiling = parseCell(squareName(cell));
  if (tiling.isOpen)
    throw new InputError(
      "--optimize-spiral is for the infinite lattice; a finite one holds any spiral without it",
    );
  if (tiling.name !== "1x1" || cell === "c3v")
    throw new InputError(
      `--optimize-spiral is for one tensor without a symmetry, not the cell ${cell}; use --cell 1x1`,
    );
  const axis =
    model.spiral && isSymmetryAxis(model, model.spiral.axis)
      ? model.spiral.axis
      : symmetryAxisOf(withoutSpiral(model));
  if (!axis)
    throw new InputError(
      `--optimize-spiral needs spins that can all be turned about some axis at no cost, and ${model.name} has none`,
    );
  if (given && model.spiral && axis !== model.spiral.axis)
    throw new InputError(
      `--optimize-spiral: the start is a spiral about ${axisName(model.spiral.axis)}, but only turns about ${axisName(axis)} are a symmetry`,
    );
  const own = { ...(model.spiral ?? NO_SPIRAL), axis };
  const classical = !given && classicalSpiral(withoutSpiral(model), axis);
  return withFoundSpiral(model, classical ? classical.spiral : own, true);
}
