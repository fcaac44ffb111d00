/** The states that a search with the plaquette ansatz starts from. */

import { add, normalize, pad, scale } from "../../autodiff/operations.ts";
import { InputError } from "../../errors.ts";
import { parseCell } from "../../geometry/cell.ts";
import type { Model } from "../../model/model.ts";
import { symmetricParts } from "../../plaquette/state.ts";
import { bondDimension, type Peps } from "../../state/peps.ts";
import { toComplex } from "../../tensor/elementwise.ts";
import type { Random } from "../../tensor/random.ts";
import type { PlaquetteSettings } from "./search.ts";
import { PLAQUETTE } from "./tuning.ts";

type Shape = Pick<PlaquetteSettings, "cell" | "D" | "complex">;

export function randomStart(model: Model, { cell, D, complex }: Shape, number: number, random: Random): Peps {
  const lowest = PLAQUETTE.lowestEntries[(number - 1) % PLAQUETTE.lowestEntries.length];
  const tensors = parseCell(cell).labels.map((_, level) =>
    random.tensor(level === 0 ? [model.dimension, D, D, D, D] : [D, D, D], complex, lowest),
  );
  return { cell, sites: symmetricParts(model)(tensors).map(normalize) };
}

/** The user's state on this torus and at this D. A larger torus repeats its last S, and a smaller one leaves the last out. */
export function givenStart(model: Model, shape: Shape, given: Peps, random: Random): Peps {
  const { cell, D, complex } = shape;
  const own = bondDimension(given);
  if (own > D) throw new InputError(`--init: it has D=${own}, and cannot be shrunk to -D ${D}`);
  const noise = randomStart(model, shape, PLAQUETTE.lowestEntries.length, random).sites;
  const tensors = noise.map((rough, level) => {
    const source = normalize(given.sites[Math.min(level, given.sites.length - 1)]);
    const grown = rough.shape.reduce((sofar, size, axis) => pad(sofar, axis, size), source);
    return own < D ? add(grown, scale(rough, PLAQUETTE.noise)) : complex ? toComplex(grown) : grown;
  });
  return { cell, sites: symmetricParts(model)(tensors) };
}
