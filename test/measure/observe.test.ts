import { expect, it } from "vitest";
import { measure, optimize } from "../../src/index.ts";
import { packagePath } from "../../src/package.ts";

/** A C4v tensor of D=4 whose state is dimerised. Measured on one bond, it lies below the exact energy at any χ. */
const DIMERISED = packagePath("test/fixtures/dimerised.arrow");

it("warns of a state that orders beyond its cell, and never confirms it", async () => {
  const { energy, warnings } = measure(DIMERISED, { chi: 24 });
  expect(energy).toBeLessThan(-0.6694421);
  expect(warnings).toEqual([expect.stringMatching(/cannot be trusted.*larger --cell/)]);
  await expect(optimize("heisenberg", { init: DIMERISED, chi: 16, maxIterations: 0 })).rejects.toThrow(
    /larger than its cell/,
  );
});
