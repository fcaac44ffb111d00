/** Runs that were stopped and saved in format 2. Every later version must carry them on. */
import { expect, it } from "vitest";
import { resume } from "../../src/index.ts";
import { packagePath } from "../../src/package.ts";
import { inScratchFolders } from "../support/files.ts";

inScratchFolders();

const stored = (job: string): string => packagePath(`test/fixtures/format-2/${job}.arrow`);
const ONWARD = { out: "onward.arrow", maxIterations: 1000 };

it.each(["thermal", "renormalization", "thermal-sampling"])(
  "cools two spins to β=1 by the job %s",
  async (job) => {
    const [{ energy }] = (await resume<"thermal">(stored(job), ONWARD)).points;
    expect(energy).toBeCloseTo((3 * (1 - Math.E)) / (8 * (Math.E + 3)), 3);
  },
);

it("lets two spins swap until t=1", async () => {
  const [{ sites }] = (await resume<"quench">(stored("quench"), ONWARD)).points;
  expect(sites[0].spin?.[2]).toBeCloseTo(Math.cos(1) / 2, 8);
});

it("ends an evolution on the cubic lattice", async () => {
  expect((await resume<"evolve">(stored("cubic-evolution"), ONWARD)).energy).toBeCloseTo(-0.75, 10);
});
