/** Renormalising imaginary time, against the exact sum over the momenta of free fermions. */
import { expect, it } from "vitest";
import { loadModel, thermal } from "../../src/index.ts";

it("betters its starting isometries for free fermions away from half filling", async () => {
  const options = { method: "renormalize", beta: 1, D: 7, chi: 8, step: 0.25, conserve: "n" } as const;
  const [point] = (await thermal(loadModel("t-v", { V: 0, mu: -1 }), options)).points;
  const cosines = Array.from({ length: 32 }, (_, i) => Math.cos((Math.PI * i) / 16));
  const levels = cosines.flatMap((x) => cosines.map((y) => 1 - 2 * x - 2 * y));
  const filled = (value: (level: number) => number): number =>
    levels.reduce((sum, level) => sum + value(level) / (1 + Math.exp(level)), 0) / levels.length;
  const energy = filled((level) => level);
  expect(Math.abs((point.density ?? 0) / filled(() => 1) - 1)).toBeLessThan(0.01);
  expect(point.energy).toBeCloseTo(energy, 2.5);
  expect(Math.abs(point.energy - energy)).toBeLessThan(Math.abs((point.startEnergy ?? energy) - energy) / 5);
});
