/** An optimiser's vectors as rows of a checkpoint. */

import { InputError } from "../errors.ts";
import type { Archive } from "../io/archive.ts";
import { listInRows, numberedRows, rowNamed, vectorRow } from "../io/checkpoint.ts";
import type { Secant } from "../optimize/directions.ts";
import type { Tensor } from "../tensor/tensor.ts";
import type { Vector } from "../tensor/vector.ts";

export const historyRows = (history: readonly Secant[]): [string, Tensor][] =>
  (["move", "change"] as const).flatMap((part) =>
    numberedRows(
      `optimizer/${part}/`,
      history.map((secant) => vectorRow(secant[part])),
    ),
  );

/** `length` is that of the flattened state. */
export function vectorIn(archive: Archive, name: string, length: number): Vector {
  const vector = rowNamed(archive, name).realParts();
  if (vector.length === length) return vector;
  throw new InputError(`${name} has ${vector.length} entries, but the state has ${length}`);
}

export const historyIn = (archive: Archive, length: number): Secant[] =>
  listInRows("optimizer/move/", archive).map((_, i) => ({
    move: vectorIn(archive, `optimizer/move/${i}`, length),
    change: vectorIn(archive, `optimizer/change/${i}`, length),
  }));
