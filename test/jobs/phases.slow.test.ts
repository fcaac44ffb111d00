/** The choice of cell and frame, the bound, and the warnings.  */

import { expect, it, vi } from "vitest";
import { type OptimizeOptions, planSearch } from "../../src/commands/optimize.ts";
import { parseCell } from "../../src/geometry/cell.ts";
import { evolve, loadModel, measure, optimize, resume, tensor } from "../../src/index.ts";
import { footprint } from "../../src/jobs/footprint.ts";
import { GROUND_STATE, newSearch } from "../../src/jobs/ground-state/job.ts";
import { probeWarnings } from "../../src/jobs/ground-state/small-d.ts";
import { PROBE } from "../../src/jobs/ground-state/tuning.ts";
import { isScouting, withNextScout } from "../../src/jobs/scouting/scouting.ts";
import { trialEnvironment, trialState } from "../../src/jobs/scouting/trial-state.ts";
import type { Problem } from "../../src/jobs/settings.ts";
import { observe } from "../../src/measure/observe.ts";
import { buildModel, type Model } from "../../src/model/model.ts";
import { packagePath } from "../../src/package.ts";
import { padded } from "../../src/state/peps.ts";
import { scratchPath } from "../support/scratch.ts";
import { modelOf, productState } from "../support/states.ts";

const caseFile = (name: string): string => packagePath(`test/fixtures/cases/${name}`);
const modelFile = (name: string): string => packagePath(`experiments/models/${name}`);
const STRIPES = loadModel("j1-j2", { J2: 0.7 });

function scouted(model: Model | string, options: OptimizeOptions = {}): Problem {
  let { problem } = planSearch(model, options);
  while (isScouting(problem)) problem = withNextScout(problem);
  return problem;
}

it.each([
  ["heisenberg", {}],
  ["xxz", { Jz: 0.5 }],
  ["xxz", { Jz: -2 }],
  ["transverse-ising", {}],
  ["aklt", {}],
  ["j1-j2", { J2: 0.5 }],
])("keeps c4v for %s %o, with no warning", (name, parameters) => {
  expect(scouted(loadModel(name, parameters))).toMatchObject({
    settings: { cell: "c4v", complex: false },
    scouting: { warnings: [] },
  });
});

it("finds three sublattices that the mean field cannot tell from two", () => {
  const { settings, scouting } = scouted(modelFile("su3.toml"));
  expect(parseCell(settings.cell).labels).toHaveLength(3);
  expect(scouting?.scouts[0]).toMatchObject({ cell: settings.cell, method: "simple-update" });
});

it("keeps a cell that is named, and names a better one", () => {
  const { settings, scouting } = scouted(STRIPES, { cell: "c4v" });
  expect([settings.cell, scouting?.warnings]).toEqual(["c4v", [expect.stringContaining("--cell 2x1")]]);
  const named = buildModel("own", { ...STRIPES.definition, cell: "checkerboard" });
  expect(scouted(named).settings.cell).toBe("checkerboard");
});

it("warns of an order that is longer than any small cell", () => {
  // Couplings to the first and third neighbour along a row favour three spins up, then three down.
  const row = (distance: number, j: number): object => ({
    sites: [
      [0, 0],
      [distance, 0],
    ],
    operator: `${j} * Z[0]*Z[1]`,
  });
  const model = modelOf([
    row(1, -1),
    row(3, 0.9),
    row(2, 0.45),
    {
      sites: [
        [0, 0],
        [0, 1],
      ],
      operator: "-Z[0]*Z[1]",
    },
  ]);
  expect(scouted(model, { cell: "4x1" }).scouting?.warnings).toEqual([expect.stringContaining("--cell 6x1")]);
});

it.each([
  [
    "6x1",
    {
      sites: [
        [0, 0],
        [3, 0],
      ],
      operator: "0.8 * Z[0]*Z[1]",
    },
    "-Z[0]*Z[1]",
  ],
  [
    "1x12",
    {
      sites: [
        [0, 0],
        [0, 1],
      ],
      operator: "0.6 * (Sx[0]*Sy[1] - Sy[0]*Sx[1])",
    },
    "-dot(S[0], S[1]) - 0.02 * Sx[0]*Sx[1]",
  ],
])("warns of an order on %s that no small cell gives a hint of", (cell, term, operator) => {
  expect(scouted(modelOf([term, { on: "nn", operator }])).scouting?.warnings).toEqual([
    expect.stringContaining(`--cell ${cell}`),
  ]);
});

it("warns of an order that no spiral about the axis holds", () => {
  const { scouting } = scouted(loadModel("xxz", { Jz: 1.5 }), { optimizeSpiral: true });
  expect(scouting?.warnings).toEqual([expect.stringContaining("--cell checkerboard")]);
});

it("takes a spiral that it finds to be commensurate for just that", async () => {
  const {
    state,
    spiral,
    staggeredMoment = [],
  } = await optimize("heisenberg", { optimizeSpiral: true, D: 1, starts: 1 });
  expect([spiral?.q, Math.hypot(...staggeredMoment)]).toEqual([[0.5, 0.5], expect.closeTo(0.5, 6)]);
  // This model lacks the symmetry for that frame, so the state leaves it.
  const field = modelOf([
    { on: "nn", operator: "dot(S[0], S[1])" },
    { on: "site", operator: "-Sz" },
  ]);
  expect(await optimize(field, { init: state })).toMatchObject({
    cell: "checkerboard",
    energy: expect.closeTo(-0.5625, 6),
  });
});

it("turns the axes where that lets c4v take a field along y", async () => {
  const model = modelOf([
    { on: "nn", operator: "-Sy[0]*Sy[1]" },
    { on: "site", operator: "-0.1 * Sy" },
  ]);
  const { energy, uniformMoment } = await optimize(model, { cell: "c4v", D: 1 });
  expect([energy, uniformMoment?.[1]]).toEqual([expect.closeTo(-0.55, 9), expect.closeTo(0.5, 6)]);
});

it("says that it cannot rank the magnetic orders of frustrated electrons", () => {
  const warningsAt = (t2: number): unknown => scouted(loadModel("hubbard", { mu: 4, t2 })).scouting?.warnings;
  expect([warningsAt(0), warningsAt(0.9)]).toEqual([[], [expect.stringContaining("favour no cell")]]);
});

it("takes complex tensors for order along y, and on c4v turns the axes", async () => {
  expect(scouted(modelFile("tfi-y.toml")).settings).toMatchObject({ cell: "checkerboard", complex: true });
  const out = scratchPath("turned.arrow");
  const result = await optimize(modelFile("tfi-y.toml"), { cell: "c4v", starts: 1, out });
  expect(result).toMatchObject({ cell: "c4v", energy: expect.closeTo(-2.8107989, 6), warnings: [] });
  expect(Math.abs(result.uniformMoment?.[1] ?? 0)).toBeGreaterThan(0.3);
  // The frame goes with the state, also where the model is named again.
  expect(measure(out, { model: modelFile("tfi-y.toml") }).energy).toBeCloseTo(result.energy, 8);
  expect((await optimize(modelFile("tfi-y.toml"), { init: out, maxIterations: 0 })).energy).toBeCloseTo(
    result.energy,
    8,
  );
});

it("resumes its scouting from a checkpoint, step by step", () => {
  let search = newSearch(planSearch(STRIPES, {}).problem);
  while (isScouting(search.problem))
    search = GROUND_STATE.codec.decode(GROUND_STATE.codec.encode(GROUND_STATE.step(search).state));
  expect(search.problem.settings).toMatchObject({ cell: "2x1", starts: 3 });
  expect(search.problem.scouting?.scouts.map(({ cell }) => cell)).toContain("c4v");
});

it("scouts for an evolution too", async () => {
  const result = await evolve(loadModel("j1-j2", { J2: 0.9 }), { maxIterations: 5, chi: 4 });
  expect(result).toMatchObject({ cell: "2x1", waveVector: [Math.PI, 0] });
});

it("optimises the wave vector of a spiral", async () => {
  const helix = loadModel(caseFile("dm-z.toml"));
  const model = buildModel("helix", { ...helix.definition, spiral: { q: [-0.02, 0.03], axis: [0, 0, 1] } });
  const result = await optimize(model, {
    optimizeSpiral: true,
    init: productState("1x1", [tensor([2], [1, 0.8])]),
  });
  expect(result.energy).toBeCloseTo(-(1 + Math.hypot(1, 0.5)) / 4, 7);
  expect(result.spiral?.q).toEqual([
    expect.closeTo(-Math.atan(0.5) / (2 * Math.PI), 4),
    expect.closeTo(0, 4),
  ]);
  await expect(optimize("transverse-ising", { optimizeSpiral: true })).rejects.toThrow("about some axis");
  expect(() => planSearch(helix, {})).toThrow("spiral = { q = [0.1, 0], axis = [0, 0, 1] }");
});

it("never ends above the best product state, even from a local minimum", async () => {
  const model = modelOf(
    [
      { on: "nn", operator: "-Z[0]*Z[1]" },
      { on: "site", operator: "-0.5 * Z" },
    ],
    { cell: "c4v" },
  );
  const result = await optimize(model, { init: productState("c4v", [tensor([2], [0, 1])]), D: 2 });
  expect(result).toMatchObject({ energy: expect.closeTo(-2.5, 12), stopReason: "converged", warnings: [] });
  expect(measure(result.state).correlationLength).toBe(0);
});

it("leaves the saddle that a symmetric start leads to", async () => {
  const { state } = await optimize(loadModel("transverse-ising", { h: 5 }), { starts: 1, chi: 8 });
  expect(measure(state).uniformMoment?.[2]).toBeCloseTo(0, 2);
  const result = await optimize(loadModel("transverse-ising", { h: 2.5 }), { init: state, chi: 8 });
  expect(result.energy).toBeCloseTo(-2.8107989, 6);
});

it("does not blame D where the cell is at fault", async () => {
  const terms = [{ on: "nn", operator: "-dot(S[0], S[1]) - Sz[0] * Sz[1]" }];
  const inNeelFrame = modelOf(terms, { spiral: [0.5, 0.5] });
  const warnings = (await optimize(inNeelFrame, { cell: "c4v", starts: 1 })).warnings.join();
  expect(warnings).toContain("on the cell 1x1 without the model's spiral");
  expect(warnings).not.toContain("Try -D");
});

it("says when D is too small, by the model's hint or by a probe", async () => {
  const mott = loadModel("bose-hubbard", { t: 0.055, mu: 0.37, nmax: 2 });
  expect((await optimize(mott, { maxIterations: 0 })).warnings.join()).toContain("Try -D 3");
  const own = modelOf([{ on: "nn", operator: "dot(S[0], S[1])" }]);
  expect((await optimize(own, { D: 1, chi: 1, starts: 1 })).warnings).toEqual([
    expect.stringContaining("Try -D 2"),
  ]);
});

it("refuses a key that is typed among the parameters, and warns of a parameter that does nothing", () => {
  expect(() => loadModel(caseFile("cutoff-below-parameters.toml"))).toThrow("above the line [parameters]");
  expect(scouted(caseFile("unused-parameter.toml")).scouting?.warnings).toEqual([
    expect.stringContaining("J2 has no effect"),
  ]);
});

it("says so when the memory holds χ down, and goes on once there is more", async () => {
  const model = loadModel("heisenberg");
  const options = { D: 2, chi: 64, starts: 1, out: scratchPath("held.arrow") };
  // The memory is there when the run is planned, and is taken by others once it is under way.
  const memory = vi.spyOn(process, "constrainedMemory");
  const onIteration = (): void =>
    void memory.mockReturnValue(footprint(model, { cell: "c4v", D: 2, chi: 20, complex: false }, true));
  const held = await optimize(model, { ...options, onIteration }).finally(() => memory.mockRestore());
  expect([held.chi, held.warnings]).toEqual([16, [expect.stringContaining("not the memory to raise χ")]]);
  expect(await resume(options.out)).toMatchObject({ chi: 64, warnings: [] });
});

it("warns where the order of a state melts at the next D, though its energy hardly falls", () => {
  const mott = loadModel("bose-hubbard", { t: 0.055, mu: 0.37, nmax: 2 });
  const { problem } = planSearch(mott, { D: 2 });
  const superfluid = padded(productState("c4v", [tensor([3], [0.2, 1, 0.2])]), 2);
  // The state is given an energy within the margin that alone would prove D too small.
  const { energy } = observe(
    mott,
    trialEnvironment(trialState(mott, parseCell("1x1"), 3, false, PROBE.schedule)),
  );
  const near = energy + 0.5 * PROBE.plainGain * mott.scale;
  expect(probeWarnings(problem, superfluid, near)).toEqual([expect.stringContaining("far less order")]);
  expect(probeWarnings(problem, padded(productState("c4v", [tensor([3], [0, 1, 0])]), 2), near)).toEqual([]);
});

it("descends on local values where a chiral state's environment would take thousands of steps", async () => {
  const exact = -2.624123;
  const out = scratchPath("pwave.arrow");
  const result = await optimize(modelFile("pwave.toml"), { maxIterations: 6, out });
  expect(result.iterations).toBe(6);
  expect(result.energy).toBeGreaterThan(exact);
  expect(result.energy).toBeLessThan(exact + 5e-3);
  expect(result.warnings).toContainEqual(expect.stringContaining("reached a residual"));
  // Local values are only good to 1e-6, which is what one iteration gains.
  expect((await resume(out, { maxIterations: 9 })).workingEnergy).toBeLessThan(result.workingEnergy);
});
