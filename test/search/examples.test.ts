import { expect, it } from "vitest";
import { measure } from "../../src/index.ts";
import { packagePath } from "../../src/package.ts";

it.each([
  [2, 16, -0.6602311, 1e-7],
  [3, 32, -0.668096, 1e-4],
  [4, 64, -0.669199, 3e-5],
  [5, 32, -0.66936, 1e-4],
])("ships a Heisenberg state of D=%d", (D, chi, confirmed, tolerance) => {
  const result = measure(packagePath(`checkpoints/heisenberg-D${D}.arrow`), { chi });
  expect(result).toMatchObject({ D, warnings: [] });
  expect(Math.abs(result.energy - confirmed)).toBeLessThan(tolerance);
});
