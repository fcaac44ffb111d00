/** Sampling where bosons and fermions share a lattice, so that the number of particles leaves the parity open. */
import { expect, it } from "vitest";
import { optimize } from "../../src/index.ts";
import { modelOf } from "../support/states.ts";

/** With no hopping, a configuration's energy is a count: −1 for each boson, and −0.5 for each fermion. */
const MODEL = modelOf(
  [
    { on: "site", operator: "-bdag*b" },
    { on: "site", operator: "-0.5*cdag*c" },
  ],
  { lattice: "honeycomb", site: ["spinless-fermion", "boson"], cutoff: 1 },
);
const OPTIONS = { size: "2x1", D: 2, sample: true, samples: "all", particles: 2, threads: 1 } as const;

it.each([
  ["0", -2],
  ["10", -1.5],
])("reaches the sector of --parity %s", async (parity, total) => {
  const { energy, warnings } = await optimize(MODEL, { ...OPTIONS, parity, maxIterations: 60 });
  expect(4 * energy).toBeCloseTo(total, 3);
  expect(warnings.join()).not.toMatch(/even or odd/);
});

it("says that a default start has chosen among them", async () => {
  const { warnings } = await optimize(MODEL, { ...OPTIONS, maxIterations: 1 });
  expect(warnings.join()).toMatch(/with --parity 0 and --parity 10/);
});
