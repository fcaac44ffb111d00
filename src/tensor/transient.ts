import { copyOf, inScratch } from "../backend/allocate.ts";
import { Tensor } from "./tensor.ts";

function copied(value: unknown): unknown {
  if (value instanceof Tensor) return value.withData(copyOf(value.data));
  if (value instanceof Float64Array) return copyOf(value);
  if (Array.isArray(value)) return value.map(copied);
  if (typeof value !== "object" || value === null) return value;
  const record: Record<string, unknown> = { ...value };
  for (const key in record) record[key] = copied(record[key]);
  return record;
}

/** Runs a step of a loop, of which no outer tape records anything and only the result lives on: tensors in plain lists and records. */
export const transient = <T>(step: () => T): T => inScratch(step, copied as (result: T) => T);

/** The same for a step that makes a few large tensors, and is repeated many times. */
export const roomyTransient = <T>(step: () => T): T => inScratch(step, copied as (result: T) => T, true);
