/** Models on the cubic lattice. */

import { add, scale } from "../autodiff/operations.ts";
import { InputError } from "../errors.ts";
import { bondOf } from "../geometry/cubic.ts";
import { CUBIC_STEPS } from "../geometry/lattices.ts";
import type { Position } from "../geometry/position.ts";
import { identity, type Tensor } from "../tensor/tensor.ts";
import type { Model } from "./model.ts";
import { actingOn } from "./term.ts";

export const isCubic = ({ lattice }: Pick<Model, "lattice">): boolean => lattice.dimensions === 3;

export const ONLY_IN_PLANE =
  "on the cubic lattice, only `evolve` finds states and only `measure` contracts them; use those instead";

export function requirePlanar(model: Model): void {
  if (isCubic(model)) throw new InputError(`${model.name}: ${ONLY_IN_PLANE}`);
}

/** For each axis, the matrix on a site and the next one along it. A site's own terms are shared out among its six bonds. */
export function bondHamiltonians({ hamiltonian, parities, dimension }: Model): Tensor[] {
  return CUBIC_STEPS.map((step, axis) => {
    const bond: Position[] = [[0, 0], step];
    const parts = hamiltonian.terms.flatMap((term) => {
      if (term.sites.length === 1)
        return bond.map((site) =>
          scale(actingOn({ ...term, sites: [site] }, bond, parities).operator, 1 / 6),
        );
      const own = bondOf(term.sites);
      return own.axis === axis ? actingOn(term, own.ends, parities).operator : [];
    });
    return parts.reduce(add, scale(identity(dimension ** 2), 0));
  });
}
