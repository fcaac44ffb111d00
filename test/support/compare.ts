import { expect } from "vitest";
import type { Tensor } from "../../src/tensor/tensor.ts";

const entriesOf = (t: Tensor): number[] => [...t.realParts(), ...t.imagParts()];

// Math.max passes NaN on, so a NaN entry fails every comparison.
const largest = (values: readonly number[]): number =>
  values.reduce((max, value) => Math.max(max, Math.abs(value)), 0);

/** No entry is off by more than `tolerance` times `unit`, which defaults to the largest expected entry. */
export function expectClose(actual: Tensor, expected: Tensor, tolerance = 1e-12, unit?: number): void {
  expect(actual.shape).toEqual(expected.shape);
  const wanted = entriesOf(expected);
  const error = largest(entriesOf(actual).map((value, i) => value - wanted[i]));
  expect(error).toBeLessThanOrEqual(tolerance * (unit ?? largest(wanted)));
}
