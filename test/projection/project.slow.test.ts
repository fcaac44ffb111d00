/** Green's function Monte Carlo against exact diagonalisation. */

import { readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { stateToMeasure } from "../../src/commands/measure.ts";
import { NO_PEPS } from "../../src/geometry/cell.ts";
import {
  evolve,
  exact,
  loadModel,
  type Model,
  measure,
  optimize,
  type ProjectResult,
  project,
  report,
  resume,
  type Tensor,
  tensor,
} from "../../src/index.ts";
import { buildModel } from "../../src/model/model.ts";
import { packagePath } from "../../src/package.ts";
import { randomState } from "../../src/state/start.ts";
import { Random } from "../../src/tensor/random.ts";
import { json, refusal, tapeps } from "../support/command.ts";
import { scratchPath } from "../support/scratch.ts";
import { fixedNodeEnergies } from "../support/torus.ts";

const GUIDE = packagePath("checkpoints/heisenberg-D2.arrow");
const ROUGH = { error: 1e-3, walkers: 64 };

function expectWithinErrors({ energy, energyError, warnings }: ProjectResult, truth: number): void {
  expect(Math.abs(energy - truth)).toBeLessThan(4 * energyError);
  expect(warnings).toEqual([]);
}

it("finds the ground state's energy and its diagonal correlators, far from the guide's", async () => {
  const [size, operator] = ["4x3", ["Sz[0]*Sz[1]"]];
  const found = await project(GUIDE, { ...ROUGH, size, operator, error: 2e-4 });
  const truth = exact("heisenberg", { size, operator });
  expectWithinErrors(found, truth.energy);
  expect(found).toMatchObject({ signProblem: false, isExact: true, stopReason: "converged" });
  const guide = measure(GUIDE, { size, sample: true, samples: "all", operator });
  expect(Math.abs(found.guideEnergy - guide.energy)).toBeLessThan(4 * found.guideEnergyError);
  const [{ value, valueError = 0 }] = found.operators ?? [];
  const [ofGround, ofGuide] = [truth, guide].map(({ operators }) => Number(operators?.[0].value));
  expect(Math.abs(value - ofGround)).toBeLessThan(4 * valueError);
  // A mixed estimate would lie half way.
  expect(Math.abs(ofGuide - ofGround) / 2).toBeGreaterThan(6 * valueError);
});

it("finds the lowest level of the fixed-node Hamiltonian, and calls it a bound", async () => {
  const model = loadModel("j1-j2", { J2: 0.5 });
  const found = await project(GUIDE, { ...ROUGH, model, size: "4x4", periodic: true });
  const { lowest, guide } = fixedNodeEnergies(stateToMeasure(GUIDE, model, { cell: "4x4" }).sites, 4, 0.5);
  expectWithinErrors(found, lowest);
  expect(lowest).toBeLessThan(guide - 8 * found.energyError);
  expect(found).toMatchObject({ signProblem: true, isExact: false });
});

it("samples the guide of a bound until its gain can be told", async () => {
  const model = loadModel("j1-j2", { J2: 0.5 });
  const { state } = await optimize(model, { size: "3x2", maxIterations: 10, starts: 1 });
  const { energy, guideEnergy, guideEnergyError } = await project(state, { walkers: 32 });
  // The first samples alone leave an error of a third of the gain.
  expect(guideEnergyError).toBeLessThan((guideEnergy - energy) / 5);
  const summed = measure(state, { sample: true, samples: "all" });
  expect(Math.abs(guideEnergy - summed.energy)).toBeLessThan(4 * guideEnergyError);
});

it("ignores a guide's signs and phases where the true ones are known", async () => {
  const term = [
    { on: "nn", operator: "-Z[0]*Z[1]" },
    { on: "site", operator: "2*Y" },
  ];
  const model = buildModel("field", { lattice: "square", site: "spin-1/2", term });
  const guide = randomState("open-3x2", 2, 2, true, Random.seeded(1), -0.2);
  expectWithinErrors(await project(guide, { model, error: 5e-3 }), exact(model, { size: "3x2" }).energy);
});

it("corrects the bias of a small population", async () => {
  const product = { cell: "1x1", sites: [tensor([2, 1, 1, 1, 1], [1, 1])] };
  const model = loadModel("transverse-ising", { h: 2 });
  const found = await project(product, { model, size: "3x2", walkers: 32, error: 1e-3 });
  expect(Math.abs(found.energy - exact(model, { size: "3x2" }).energy)).toBeLessThan(4 * found.energyError);
  expect(found.populationCorrection).toBeLessThan(-4 * found.energyError);
});

it("bounds the energy of fermions from above, below their guide's", async () => {
  const { state } = await evolve("t-v", { size: "3x2", tau: 0.1 });
  const { energy, energyError, guideEnergy, signProblem } = await project(state, ROUGH);
  expect(signProblem).toBe(true);
  expect(energy).toBeLessThan(guideEnergy - 4 * energyError);
  expect(energy).toBeGreaterThan(exact("t-v", { size: "3x2" }).energy - 4 * energyError);
});

it("says that a guide with nodes gives only a bound", async () => {
  const model = loadModel("bose-hubbard", { t: 0.1 });
  const mott = {
    cell: "1x1",
    sites: [
      tensor(
        [model.dimension, 1, 1, 1, 1],
        Array.from({ length: model.dimension }, (_, n) => Number(n === 1)),
      ),
    ],
  };
  const { isExact, signProblem, warnings } = await project(mott, { ...ROUGH, model, size: "2x1" });
  expect({ isExact, signProblem }).toEqual({ isExact: false, signProblem: false });
  expect(`${warnings}`).toMatch(/guide vanishes/);
});

it("says so of a guide that only nearly vanishes, and of blocks that are too short", async () => {
  const model = loadModel("transverse-ising", { h: 2 });
  const polarised = { cell: "1x1", sites: [tensor([2, 1, 1, 1, 1], [1, 1e-4])] };
  const { isExact, warnings } = await project(polarised, { model, size: "3x2", error: 1 });
  expect(isExact).toBe(false);
  expect(`${warnings}`).toMatch(/guide vanishes, or nearly so/);
  const hasty = await project(GUIDE, { size: "3x2", relaxation: 0.01, error: 1 });
  expect(`${hasty.warnings}`).toMatch(/Blocks are far shorter/);
});

it("doubts the energy of a guide whose chains hardly move", async () => {
  const model = loadModel("transverse-ising", { h: 2 });
  const polarised = { cell: "1x1", sites: [tensor([2, 1, 1, 1, 1], [1, 0.03])] };
  const { warnings } = await project(polarised, { model, size: "3x2", error: 1 });
  expect(`${warnings}`).toMatch(/Only 0\.\d+% of the moves in the guide are accepted/);
});

it.each([
  ["transverse-ising", { h: 1.5 }, [1, 0.25]],
  ["transverse-ising", { h: 2 }, [0.3, 1]],
])("lets the walkers of an ordered guide tunnel to the opposite order: %s %j", async (name, values, spin) => {
  const model = loadModel(name, values);
  const ordered = { cell: "1x1", sites: [tensor([2, 1, 1, 1, 1], spin)] };
  const found = await project(ordered, { model, size: "3x2", error: 1e-3 });
  const { energy, gap } = exact(model, { size: "3x2" });
  expectWithinErrors(found, energy);
  // Without tunnelling, the energy would lie half way to the next level.
  expect(Number(gap) / 2 / 6).toBeGreaterThan(8 * found.energyError);
});

describe("a guide that breaks a symmetry other than the flip", () => {
  const site = (...entries: number[]): Tensor => tensor([entries.length, 1, 1, 1, 1], entries);
  const clock = (field: number): Model =>
    buildModel("clock", {
      lattice: "square",
      site: 3,
      operators: {
        L: [
          [0, 1, 0],
          [0, 0, 1],
          [1, 0, 0],
        ],
        Z: [
          [1, 0, 0],
          [0, "exp(2*pi*i/3)", 0],
          [0, 0, "exp(-2*pi*i/3)"],
        ],
      },
      term: [
        { on: "nn", operator: "-Z[0]*hc(Z[1]) - hc(Z[0])*Z[1]" },
        { on: "site", operator: `-2*(L + hc(L)) - ${field}*(Z + hc(Z))` },
      ],
    });
  const aligned = { cell: "1x1", sites: [site(1, 0.2, 0.2)] };
  const staggered = { cell: "checkerboard", sites: [site(1, 0.25), site(0.25, 1)] };

  it.each([
    ["is named for a clock", aligned, clock(0), "3x2", /the rotation of each site's states/],
    ["is none where a field picks one state", aligned, clock(0.1), "3x2", /^$/],
    ["is none if it is disordered", { cell: "1x1", sites: [site(1, 1, 1)] }, clock(0), "3x2", /^$/],
    ["is named for a density wave", staggered, loadModel("rydberg"), "2x2", /the mirror from left to right/],
    [
      "is named for a wave that only one mirror moves",
      staggered,
      loadModel("rydberg"),
      "3x2",
      /from top to bottom/,
    ],
    ["is none where the lattice's edges pick one wave", staggered, loadModel("rydberg"), "3x3", /^$/],
  ])("%s", async (_, guide, model, size, expected) => {
    const { warnings } = await project(guide, { model, size, maxIterations: 1 });
    expect(warnings.filter((warning) => warning.includes("breaks a symmetry")).join()).toMatch(expected);
  });
});

it("resumes bit for bit on another number of threads, goes on to a smaller error, and reports", async () => {
  const options = { size: "4x2", periodic: true, walkers: 64, error: 1, distance: 2, momentum: ["pi,pi"] };
  const whole = await project(GUIDE, { ...options, threads: 2 });
  const out = scratchPath("run.arrow");
  const early = await project(GUIDE, { ...options, threads: 1, maxIterations: 5, out });
  expect(early.energy).toBeNaN();
  const resumed = await resume<"project">(out, { maxIterations: 1000 });
  expect({ ...resumed, seconds: 0, checkpoint: null }).toEqual({ ...whole, seconds: 0 });

  const finer = await json(["resume", out, "--error", `${whole.energyError / 2}`]);
  expect(finer.energyError).toBeLessThanOrEqual(whole.energyError / 2);
  expect((await tapeps(["info", out])).stdout).toMatch(/4x2[\s\S]*no sign problem/);
  expect(`${measure(out, { chi: 8 }).warnings}`).toMatch(/only the guide of a projection/);
  const page = scratchPath("page.html");
  await report(out, { out: page });
  expect(readFileSync(page, "utf8")).toMatch(
    /no sign problem[\s\S]*imaginary time[\s\S]*Squared order parameters/,
  );
});

it("carries on a run of format 2", async () => {
  const found = await resume<"project">(packagePath("test/fixtures/format-2/projection.arrow"), {
    out: scratchPath("onward.arrow"),
    maxIterations: 1000,
  });
  expectWithinErrors(found, exact("heisenberg", { size: "2x2" }).energy);
});

it.each([
  [{ size: "3x2", cylinder: true }, /not available on a cylinder/],
  [{ size: "4x4", ansatz: "plaquette", periodic: true }, NO_PEPS],
] as const)("refuses a guide that was found with %j", async (lattice, message) => {
  const { state } = await optimize("heisenberg", { ...lattice, maxIterations: 1, starts: 1 });
  await expect(project(state)).rejects.toThrow(message);
});

it.each([
  ["", /give --size/],
  ["--periodic", /--size/],
  ["--size 3x3 --periodic", /spiral repeats/],
  ["--size 2x2 --operator Sx", /only what is diagonal/],
  ["--size 2x2 --correlator dot(S[0],S[1])", /only what is diagonal/],
  ["--size 2x2 --sz 0.5", /no configuration/],
  ["--size 2x2 --error 0", /--error/],
])("refuses project %s", async (flags, message) => {
  const words = ["project", GUIDE, "--out", scratchPath("run.arrow"), ...flags.split(" ").filter(Boolean)];
  expect(await refusal(words)).toMatch(message);
});
