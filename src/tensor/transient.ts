/** The scopes of memory, for code that works with tensors. */
import { copyOf, deviceSweeper, inScratch, isInScope } from "../backend/allocate.ts";
import { activeBackend } from "../backend/backend.ts";
import type { Storage } from "../backend/device.ts";
import { Leg } from "./leg.ts";
import { Tensor } from "./tensor.ts";
import { copied } from "./vector.ts";

function kept(value: unknown): unknown {
  if (value instanceof Tensor) return value.withData(copied(value.entries));
  if (value instanceof Float64Array) return copyOf(value);
  if (Array.isArray(value)) return value.map(kept);
  if (typeof value !== "object" || value === null) return value;
  const record: Record<string, unknown> = { ...value };
  for (const key in record) record[key] = kept(record[key]);
  return record;
}

/** Runs a step of a loop, of which no outer tape records anything and only the result lives on: tensors in plain lists and records. */
export const transient = <T>(step: () => T): T => inScratch(step, kept as (result: T) => T);

/** The same for a step that makes a few large tensors, and is repeated many times. */
export const roomyTransient = <T>(step: () => T): T => inScratch(step, kept as (result: T) => T, true);

/** For a long calculation that a caller may have begun outside every scope, where nothing could stay on a device. */
export const stayingOnDevice = <T>(action: () => T): T =>
  activeBackend().device && !isInScope() ? transient(action) : action();

function storageIn(root: unknown): Set<Storage> {
  const found = new Set<Storage>();
  const seen = new Set([root]);
  for (const value of seen) {
    if (value instanceof Tensor) found.add(value.storage);
    else if (typeof value === "object" && value && !(value instanceof Leg) && !ArrayBuffer.isView(value))
      for (const member of Object.values(value)) seen.add(member);
  }
  return found;
}

/**
 * For the steps of a long loop within one scope, each of which holds all that lives on in its result. On the host, earlier
 * results are collected as garbage. On a device, they would pile up until the scope ends.
 */
export function droppingEarlier<Given extends unknown[], Result>(
  step: (...given: Given) => Result,
): (...given: Given) => Result {
  const sweep = deviceSweeper();
  return (...given) => {
    const result = step(...given);
    sweep(() => storageIn(result));
    return result;
  };
}
