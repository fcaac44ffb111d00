/** The state of infinite temperature, from which thermal states are made. */

import { onLegs } from "../autodiff/operations.ts";
import { parseCell } from "../geometry/cell.ts";
import { type Conserved, physicalCharges } from "../model/conservation.ts";
import type { Model } from "../model/model.ts";
import { plainLeg } from "../tensor/leg.ts";
import { identity } from "../tensor/tensor.ts";
import { fittedTo, type Peps } from "./peps.ts";

/** Each site is as its ancilla. An ancilla has the opposite charges, so every tensor is neutral, and all fillings count. */
export function identityState(model: Model, cell: string, conserved?: Conserved): Peps {
  const { labels } = parseCell(cell);
  const site = onLegs(identity(model.dimension), [model.dimension ** 2, 1, 1, 1, 1].map(plainLeg));
  const charges = conserved && {
    conserved,
    physical: physicalCharges(model, conserved),
    tensors: labels.map(() => 0),
    bonds: labels.map(() => [[0], [0], [0], [0]]),
  };
  return fittedTo(model, {
    cell,
    sites: labels.map(() => site),
    purified: true,
    ...(charges && { charges }),
  });
}
