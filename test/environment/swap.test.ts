/** The swap of ket and bra as a charge, against the contraction that keeps the layers apart. */
import fc from "fast-check";
import { expect, it } from "vitest";
import { environmentOf } from "../../src/environment/contract-network.ts";
import { energy, loadModel, optimize, type Peps, resume, valueAndGradient } from "../../src/index.ts";
import { noisyProductState } from "../../src/state/start.ts";
import { Random } from "../../src/tensor/random.ts";
import { expectClose } from "../support/compare.ts";
import { scratchPath } from "../support/scratch.ts";

const model = loadModel("j1-j2", { J2: 0.4 });

function evaluated(state: Peps, chi: number, maySwap: boolean) {
  let hasBlocks = false;
  const found = valueAndGradient((sites) => {
    const environment = environmentOf("ctmrg", { ...state, sites }, { chi, maySwap });
    hasBlocks = environment.warmStart.some((t) => t.isBlockSparse);
    return energy(model, environment);
  }, state.sites);
  return { ...found, hasBlocks };
}

it("changes neither the energy nor its gradient, even where χ truncates", () => {
  const cells = fc.constantFrom("1x1", "checkerboard", "2x1");
  fc.assert(
    fc.property(cells, fc.integer({ min: 3, max: 9 }), fc.nat(), (cell, chi, seed) => {
      const state = noisyProductState(cell, 2, 3, false, Random.seeded(seed), 0.7);
      const [apart, joined] = [false, true].map((maySwap) => evaluated(state, chi, maySwap));
      expect([apart.hasBlocks, joined.hasBlocks]).toEqual([false, true]);
      expect(joined.value).toBeCloseTo(apart.value, 9);
      for (const [i, part] of apart.gradient.entries()) expectClose(joined.gradient[i], part, 1e-6);
    }),
    { numRuns: 6 },
  );
});

it("is not used on complex tensors, which lack it", () => {
  const state = noisyProductState("1x1", 2, 3, true, Random.seeded(1), 0.7);
  expect(evaluated(state, 4, true).hasBlocks).toBe(false);
});

it("lets a search resume exactly", async () => {
  const options = { cell: "checkerboard", D: 3, chi: 8, starts: 1 } as const;
  const whole = await optimize("heisenberg", { ...options, maxIterations: 6 });
  const out = scratchPath("run.arrow");
  await optimize("heisenberg", { ...options, maxIterations: 3, out });
  expect((await resume(out, { maxIterations: 6 })).energy).toBe(whole.energy);
});
