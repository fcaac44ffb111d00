/** Reflects an imported state in the row y = 0, so that bonds along [1, −1] come to run along [1, 1]. */
import { contract } from "../../autodiff/contract.ts";
import { InputError } from "../../errors.ts";
import { parseCell, periodOf, positionsOf, squareName, tensorAt } from "../../geometry/cell.ts";
import type { Tensor } from "../../tensor/tensor.ts";
import type { StateFile } from "../checkpoint.ts";
import type { Origin } from "./origin.ts";

/** Only a cell that is spelt out in rows changes its name. */
export function mirroredCell(cell: string): string {
  const { name } = parseCell(cell);
  const [first, ...others] = squareName(name).split("/");
  return name.replace(squareName(name), [first, ...others.toReversed()].join("/"));
}

const mirroredOrigin = ({ spiral, hasOtherDiagonal: _mended, ...rest }: Origin): Origin => ({
  ...rest,
  spiral: spiral && { ...spiral, q: [spiral.q[0], -spiral.q[1]] },
});

/** The result has no `warnings` yet, since they change with the reflection. */
export function mirrored({ cell, sites, model, archive, grading, origin }: StateFile): StateFile {
  const from = parseCell(cell);
  if (model || archive || from.network !== "square")
    throw new InputError("--mirror is for states from other programs, and this one is from tapeps");
  if (grading || origin?.physical?.group.fermionic !== undefined)
    throw new InputError("--mirror is not for fermions, whose signs depend on the order of the legs");
  const to = parseCell(mirroredCell(cell));
  // A finite lattice has no rows above y = 0, so its last row becomes the first.
  const shift = from.isOpen ? periodOf(from)[1] - 1 : 0;
  const reflected: Tensor[] = [];
  for (const [x, y] of positionsOf(to))
    reflected[tensorAt(to, [x, y])] ??= contract(
      "s u l d r -> s d l u r",
      sites[tensorAt(from, [x, shift - y])],
    );
  return { cell: to.name, sites: reflected, ...(origin && { origin: mirroredOrigin(origin) }) };
}
