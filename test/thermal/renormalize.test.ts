/** Thermal states by renormalising imaginary time, against Onsager, finite differences and exact diagonalisation. */
import { describe, expect, it } from "vitest";
import { add, inner, scale } from "../../src/autodiff/operations.ts";
import { environmentOf } from "../../src/environment/contract-network.ts";
import { localTree } from "../../src/evolve/renormalize/start.ts";
import { rootOf, treeOf } from "../../src/evolve/renormalize/tree.ts";
import { gradientsOf } from "../../src/evolve/renormalize/update.ts";
import { exact, loadModel, measure, resume, thermal } from "../../src/index.ts";
import { logNormOf } from "../../src/measure/log-norm.ts";
import { packagePath } from "../../src/package.ts";
import { identityState } from "../../src/state/purification.ts";
import { Random } from "../../src/tensor/random.ts";
import { contentsOf } from "../support/checkpoints.ts";
import { refusal } from "../support/command.ts";
import { inScratchFolders } from "../support/files.ts";
import { onsager } from "../support/ising.ts";

inScratchFolders();

const method = "renormalize";
const COMPLEX = "dm-z";
const modelOf = (name: string, parameters = {}): ReturnType<typeof loadModel> =>
  loadModel(name === COMPLEX ? packagePath("test/fixtures/cases/dm-z.toml") : name, parameters);

describe("on the infinite lattice", () => {
  it("gives Onsager's thermodynamics, also where one step is enough", async () => {
    const options = { method, beta: [0, 0.04, 0.3], chi: 8 } as const;
    const { points, warnings } = await thermal(loadModel("transverse-ising", { h: 0 }), options);
    expect(points[0].entropy).toBeCloseTo(Math.LN2, 12);
    for (const { beta, energy, logPartitionFunction, specificHeat } of points.slice(1)) {
      expect(energy).toBeCloseTo(-onsager(beta).slope, 7);
      expect(logPartitionFunction).toBeCloseTo(onsager(beta).logZ, 7);
      const curvature = (onsager(beta + 1e-4).slope - onsager(beta - 1e-4).slope) / 2e-4;
      expect(specificHeat / (beta ** 2 * curvature)).toBeCloseTo(1, 2);
    }
    expect(warnings).toEqual([]);
  });
});

it.each([
  ["heisenberg", {}, "2x2", 8, undefined],
  [COMPLEX, {}, "3x1", 8, undefined],
  ["t-v", { mu: 1 }, "2x2", 8, undefined],
  ["spinless-fermions", { lambda: 0.5 }, "1x3", 8, undefined],
  ["hubbard", { U: 4, mu: 1 }, "3x1", 20, "n,sz"],
  ["bose-hubbard", {}, "1x2", 25, "n"],
] as const)("is as exact has it for %s on a finite lattice", async (name, parameters, size, D, conserve) => {
  const model = modelOf(name, parameters);
  const [found] = (await thermal(model, { method, beta: 0.2, size, D, conserve, step: 0.05 })).points;
  const [truth] = exact(model, { size, beta: 0.2 }).points;
  for (const key of ["energy", "logPartitionFunction", "specificHeat", "density"] as const)
    expect(found[key] ?? 0, key).toBeCloseTo(truth[key] ?? 0, 3);
});

it.each([COMPLEX, "t-v"])("has the gradient of ln Z by the projectors, for %s", (name) => {
  const model = modelOf(name);
  const { tree } = localTree(model, identityState(model, "open-3x2"), { beta: 0.8, step: 0.2, D: 2 });
  const contracted = (levels: typeof tree.levels) => {
    const { state, logScale } = rootOf(treeOf(tree.leaf, levels));
    const environment = environmentOf("boundary", state, { chi: 16 });
    return { environment, logZ: 2 * logScale + logNormOf(environment) };
  };
  const gradients = gradientsOf(tree, contracted(tree.levels).environment);
  const random = Random.seeded(1);
  // The ends of the bond between the first two tensors.
  for (const [height, end] of [
    [0, 3],
    [0, 5],
    [1, 3],
    [1, 5],
  ]) {
    const [level, gradient] = [tree.levels[height], gradients[height][end]];
    const slopeAlong = (direction: typeof gradient): number => {
      const [below, above] = [-1e-5, 1e-5].map((length) => {
        const moved = level.with(end, add(level[end], scale(direction, length)));
        return contracted(tree.levels.with(height, moved)).logZ;
      });
      return (above - below) / 2e-5;
    };
    const direction = random.tensorOn(gradient.legs, gradient.isComplex);
    expect(slopeAlong(direction) / slopeAlong(gradient)).toBeCloseTo(inner(gradient, direction).item(), 5);
  }
});

it("says that a small D cannot be trusted", async () => {
  const { untrustedFrom, warnings } = await thermal("heisenberg", {
    method,
    beta: [0.01, 3],
    D: 1,
    size: "2x2",
  });
  expect(untrustedFrom).toBe(3);
  expect(warnings).toContainEqual(expect.stringMatching(/truncations.*larger -D/));
});

describe("a checkpoint", () => {
  it.each([
    ["heisenberg", { D: 2, conserve: "sz" }],
    ["t-v", { D: 2 }],
    [COMPLEX, { D: 3, size: "2x2" }],
  ] as const)("of %s resumes exactly after every pass, and takes more points", async (name, own) => {
    const [model, options] = [modelOf(name), { ...own, method, chi: 4, step: 0.1 } as const];
    const whole = await thermal(model, {
      ...options,
      beta: [0.2, 0.3],
      out: "whole.arrow",
      maxIterations: 99,
    });
    expect(whole.iterations).toBeGreaterThan(4);
    await thermal(model, { ...options, beta: 0.2, out: "parts.arrow", maxIterations: 0 });
    for (let maxIterations = 1; maxIterations <= whole.iterations; maxIterations++)
      await resume<"thermal">("parts.arrow", { maxIterations, beta: 0.3 });
    await resume<"thermal">("parts.arrow", { maxIterations: 99 });
    expect(contentsOf("parts.arrow")).toEqual(contentsOf("whole.arrow"));
    expect(measure("whole.arrow", { chi: 8, at: 0.2 }).energy).toBeCloseTo(whole.points[0].energy, 5);
  });
});

it.each([
  ["--update simple", /--update is for Trotter steps/],
  ["-D 60 --chi 1", /memory/],
])("refuses %s", async (words, message) => {
  expect(await refusal(`thermal heisenberg --beta 1 --method renormalize ${words}`)).toMatch(message);
});

it.each([
  { size: "2x1", beta: 4, D: 3 },
  { size: "2x1", beta: 1, D: 1 },
  { size: "2x2", beta: 0.5, D: 3 },
])("says that too small a D cannot be trusted (%#)", async (options) => {
  const { untrustedFrom } = await thermal("heisenberg", { ...options, method: "renormalize" });
  expect(untrustedFrom).toBe(options.beta);
});
