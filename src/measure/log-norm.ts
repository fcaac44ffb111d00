/** The logarithm of a whole network on the square lattice: of ⟨ψ|ψ⟩, or of the size of an overlap. */

import { contract } from "../autodiff/contract.ts";
import { onLegs, scale } from "../autodiff/operations.ts";
import type { NetworkEnvironment } from "../environment/environment.ts";
import { periodOf } from "../geometry/cell.ts";
import { normOf } from "../tensor/entries.ts";
import { dualsOf, type Leg } from "../tensor/leg.ts";
import { identity, type Tensor } from "../tensor/tensor.ts";
import { SQUARE_DIAGRAMS } from "./square.ts";

/** A row that is contracted from the left, and rescaled on its way. */
function logOfRow(
  width: number,
  firstLegs: readonly Leg[],
  step: (left: Tensor, x: number) => Tensor,
): number {
  let left = onLegs(identity(1), dualsOf(firstLegs));
  let sum = 0;
  for (let x = 0; x < width; x++) {
    const next = step(left, x);
    sum += Math.log(normOf(next));
    left = scale(next, 1 / normOf(next));
  }
  return sum;
}

/** Each row between its two boundaries, less each pair of boundaries that face each other. Their own norms then cancel. */
function onFiniteLattice({ cell, around }: NetworkEnvironment): number {
  const [width, height] = periodOf(cell);
  let sum = 0;
  for (let y = 0; y < height; y++) {
    const above = (x: number, row = y): Tensor => around([x, row]).edges[0];
    const below = (x: number): Tensor => around([x, y]).edges[2];
    const siteAt = (x: number) => around([x, y]).views[0];
    sum += logOfRow(width, [above(0).legs[0], siteAt(0).bonds[1], below(0).legs[2]], (left, x) =>
      contract("a l c, a u A, u l d r, C d c -> A r C", left, above(x), siteAt(x).closed(), below(x)),
    );
    if (y + 1 < height)
      sum -= logOfRow(width, [above(0, y + 1).legs[0], below(0).legs[2]], (left, x) =>
        contract("a c, a m A, C m c -> A C", left, above(x, y + 1), below(x)),
      );
  }
  return sum;
}

/** For all inequivalent sites together. */
export const logNormOf = (environment: NetworkEnvironment): number =>
  environment.cell.isOpen
    ? onFiniteLattice(environment)
    : environment.cell.origins.reduce(
        (sum, origin) => sum + SQUARE_DIAGRAMS.logWeight(environment, origin).item(),
        0,
      );
