/** Searches whose contractions overlap, against the same ones on one thread. */
import { expect, it } from "vitest";
import { type OptimizeOptions, optimize } from "../../src/index.ts";

it.each<OptimizeOptions>([
  { D: 3, chi: 12, complex: true },
  { D: 4, chi: 16, conserve: "sz" },
])("gives the same bits on any number of threads, with %j", async (options) => {
  const search = { ...options, cell: "checkerboard", starts: 1, maxIterations: 2 };
  const alone = await optimize("heisenberg", { ...search, threads: 1 });
  const shared = await optimize("heisenberg", { ...search, threads: 3 });
  expect(shared.energy).toBe(alone.energy);
  expect(shared.state.sites).toEqual(alone.state.sites);
});
