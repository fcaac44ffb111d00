/** Fermionic operators, Hamiltonians and searches, against exact values. */
import { expect, it } from "vitest";
import {
  contract,
  evolve,
  exact,
  gradcheck,
  loadModel,
  loadState,
  measure,
  optimize,
  resume,
  saveState,
  tensor,
} from "../../src/index.ts";
import { evaluateOperator } from "../../src/model/expression.ts";
import { siteSpace } from "../../src/model/site-space.ts";
import { projected } from "../../src/state/charges.ts";
import { refusal } from "../support/command.ts";
import { expectClose } from "../support/compare.ts";
import { refusalOf } from "../support/files.ts";
import { scratchPath } from "../support/scratch.ts";
import { modelOf, someState } from "../support/states.ts";

it("makes the operators of electrons anticommute", () => {
  const modes = ["cup[0]", "cdn[0]", "cup[1]", "cdn[2]"];
  const matrix = (text: string) => evaluateOperator(text, new Map(), Array(3).fill(siteSpace("electron")));
  for (const a of modes) {
    for (const b of modes) {
      expectClose(matrix(`1 + ${a} * hc(${b}) + hc(${b}) * ${a}`), matrix(a === b ? "2" : "1"));
      expectClose(matrix(`1 + ${a} * ${b} + ${b} * ${a}`), matrix("1"));
    }
  }
});

it("exchanges two fermions with a sign", () => {
  const matrix = (text: string) =>
    evaluateOperator(text, new Map(), Array(3).fill(siteSpace("spinless-fermion")));
  expectClose(matrix("cycle(0, 2)"), matrix("1 - (cdag[0] - cdag[2]) * (c[0] - c[2])"));
});

it.each([
  ["2x2", 4, 4, -1.3202349583],
  ["3x2", 4, 6, -2.1777935525],
  ["2x3", 0.6, 4, -4.5808831609],
])("diagonalises the Hubbard model on %s at mu=%d", (size, mu, count, total) => {
  const { totalEnergy } = exact(loadModel("hubbard", { mu }), { size, levels: 1 });
  expect(totalEnergy + mu * count).toBeCloseTo(total, 9);
});

it("fills the bands of a torus with diagonal hopping", () => {
  const [t2, mu, angles] = [0.3, 0.2, [0, 1, 2].map((k) => (2 * Math.PI * k) / 3)];
  const levels = angles.flatMap((x) =>
    angles.map((y) => -2 * (Math.cos(x) + Math.cos(y)) - 4 * t2 * Math.cos(x) * Math.cos(y) - mu),
  );
  const { totalEnergy } = exact(loadModel("t-v", { t2, mu, V: 0 }), {
    size: "3x3",
    periodic: true,
    levels: 1,
  });
  expect(totalEnergy).toBeCloseTo(
    levels.reduce((sum, level) => sum + Math.min(level, 0), 0),
    9,
  );
});

it.each([
  ["spinless-fermions", { t2: 0.4 }, { complex: true }],
  ["t-j", { mu: 1 }, { contraction: "boundary" }],
  ["hubbard", { mu: 3, t2: 0.2 }, { size: "3x2" }],
] as const)("has the gradient of finite differences for %s", (name, parameters, options) => {
  expect(
    gradcheck(loadModel(name, parameters), { ...options, chi: 5, directions: 1 }).relativeError,
  ).toBeLessThan(1e-6);
});

it.each(["checkerboard", "1x1"])(
  "finds the gapped paired state on %s, with its parity exact",
  async (cell) => {
    const { energy, state } = await optimize("spinless-fermions", { cell, chi: 8, starts: 1 });
    expect(energy).toBeGreaterThan(-6.17052177);
    expect(energy).toBeLessThan(-6.1704);
    expect(state.sites.map((_, i) => projected(state, i))).toEqual(state.sites);
  },
);

it.each([
  ["simple", 1e-3],
  ["cluster", 2e-4],
  ["full", 2e-4],
] as const)("comes near it by the %s update", async (update, within) => {
  const { energy } = await evolve("spinless-fermions", { update, chi: 6, tau: 0.01, tolerance: 1e-3 });
  expect(energy + 6.17052177).toBeGreaterThan(0);
  expect(energy + 6.17052177).toBeLessThan(within);
});

it.each(["lbfgs", "sweep"] as const)(
  "finds the exact state of a small lattice by %s, and its correlators",
  async (optimizer) => {
    const [model, size] = [loadModel("spinless-fermions", { lambda: 1, t2: 0.3 }), "2x2"];
    const operator = ["cdag[0]*c[1] @ nnn", "c[0]*c[1]"];
    const { energy, state } = await optimize(model, { size, optimizer, energyTolerance: 1e-12, D: 3 });
    const truth = exact(model, { size, operator });
    expect(energy).toBeCloseTo(truth.energy, 8);
    const {
      operators = [],
      pairing = [],
      correlators = [],
    } = measure(state, { operator, correlator: ["c[0]*c[1]"] });
    for (const [i, { value }] of operators.entries())
      expect(value).toBeCloseTo(Number(truth.operators?.[i].value), 3);
    for (const { sites, value } of correlators)
      expect(value).toBeCloseTo(Number(pairing.find((bond) => `${bond.sites}` === `${sites}`)?.value), 12);
  },
);

it("gives the momentum distribution, whose mean is the density", async () => {
  const { state, density } = await evolve("spinless-fermions", { chi: 6, tau: 0.05 });
  const { structureFactor = [] } = measure(state, {
    chi: 8,
    correlator: ["cdag[0]*c[1]"],
    momentum: ["pi/2,pi/2"],
    structureFactor: true,
    qPoints: 12,
  });
  const grid = structureFactor.slice(1).filter(({ qx, qy }) => Math.max(qx, qy) < 6.2);
  expect(grid.reduce((sum, { value }) => sum + value, 0) / 144).toBeCloseTo(Number(density), 5);
  // (1 − ξ/√(ξ² + Δ²))/2 with ξ = −6 and Δ = 4.
  expect(structureFactor[0].value).toBeCloseTo((1 + 6 / Math.hypot(6, 4)) / 2, 2);
});

it("takes the t-J model at half filling for the Heisenberg model", async () => {
  const options = { size: "2x2", energyTolerance: 1e-10 };
  const spins = await optimize("heisenberg", { ...options, D: 1 });
  const electrons = await optimize(loadModel("t-j", { J: 1, mu: 8 }), { ...options, D: 1 });
  expect(electrons.energyWithoutMu).toBeCloseTo(spins.energy - 0.25, 7);
  expect(exact(loadModel("t-j", { J: 1, mu: 8 }), { size: "3x2" }).energy + 8).toBeCloseTo(
    exact("heisenberg", { size: "3x2" }).energy - 7 / 24,
    9,
  );
});

it("tunes the chemical potential to a density, and resumes exactly meanwhile", async () => {
  const [options, out] = [{ density: 0.9, chi: 6, cell: "1x1" }, scratchPath("run.arrow")];
  const whole = await optimize("spinless-fermions", options);
  expect(Math.abs(Number(whole.density) - 0.9)).toBeLessThan(2e-4);
  const fixed = await optimize(loadModel("spinless-fermions", whole.parameters), {
    init: whole.state,
    chi: 6,
  });
  expect(fixed.density).toBeCloseTo(0.9, 2);
  expect(Math.abs(fixed.energy - whole.energy)).toBeLessThan(1e-5);

  await optimize("spinless-fermions", { ...options, out, maxIterations: 0 });
  for (let maxIterations = 10; maxIterations < whole.iterations; maxIterations += 31)
    await resume(out, { maxIterations });
  expect((await resume(out, { maxIterations: 1000 })).state.sites).toEqual(whole.state.sites);
  expect(measure(out).energy).toBeCloseTo(whole.energy, 8);
});

it("gives a spin state on the even bond states its Heisenberg energy, less J/2", () => {
  const spins = loadState("checkpoints/heisenberg-D2.arrow", { cell: "checkerboard" });
  const [filled, even] = [tensor([3, 2], [0, 0, 1, 0, 0, 1]), tensor([4, 2], [1, 0, 0, 0, 0, 1, 0, 0])];
  const sites = spins.sites.map((site) =>
    contract("s u l d r, S s, U u, L l, D d, R r -> S U L D R", site, filled, even, even, even, even),
  );
  const { energy } = measure({ cell: spins.cell, sites }, { model: loadModel("t-j", { J: 1 }), chi: 16 });
  expect(energy).toBeCloseTo(-0.6602310935 - 0.5, 8);
});

it("lets holes into the full band of the t-J model", async () => {
  const options = { size: "2x2", D: 4, chi: 16, tau: 0.3, sweeps: 20 };
  expect((await evolve(loadModel("t-j", { mu: 0 }), { ...options, parity: "odd" })).density).toBeLessThan(
    0.9,
  );
});

it("tunes an evolution too, also of bosons", async () => {
  const result = await evolve("bose-hubbard", {
    density: 0.6,
    tau: 0.1,
    chi: 4,
    tolerance: 1e-3,
    D: 1,
  });
  expect(Math.abs(Number(result.density) - 0.6)).toBeLessThan(1e-3);
  expect(result.energyWithoutMu).toBeCloseTo(
    result.energy + result.parameters.mu * Number(result.density),
    12,
  );
});

it("orders as a pinning field says, and releases it", async () => {
  const [model, options] = [loadModel("t-j", { J: 1, mu: 8 }), { tau: 0.3, chi: 4, tolerance: 1e-4, D: 3 }];
  const energies = [];
  for (const strength of [0.5, -2]) {
    const { state, energy } = await evolve(model, { ...options, pin: `${strength} * (-1)^(x+y) * Sz` });
    const signs = measure(state, { chi: 4 }).sites.map(
      ({ spin = [] }) => Math.round(2 * spin[2]) * Math.sign(strength),
    );
    expect(signs).toEqual([-1, 1, 1, -1]);
    energies.push(energy);
  }
  expect(energies[0]).toBeCloseTo(energies[1], 4);
});

it.each(["arrow", "npz", "json"])("knows the parities of a state from a .%s file", async (extension) => {
  const { state, energy } = await evolve("t-v", { maxIterations: 20, chi: 8 });
  const path = scratchPath(`state.${extension}`);
  saveState(path, state);
  expect(loadState(path, { model: state.model }).grading).toEqual(state.grading);
  expect(state.grading?.sites.toSorted()).toEqual([0, 1]);
  expect(measure(path, { model: "t-v", cell: "2x2", chi: 16 }).energy).toBeCloseTo(energy, 7);
});

it("refuses odd terms, and states that have no parity", () => {
  const site = "spinless-fermion";
  expect(refusalOf(() => modelOf([{ on: "site", operator: "c + cdag" }], { site }))).toMatch(
    /changes the parity/,
  );
  expect(refusalOf(() => measure(someState("checkerboard", 1), { model: "t-v" }))).toMatch(
    /both even and odd entries/,
  );
});

it.each([
  ["optimize hubbard --cell c4v", /c4v holds no fermions/],
  ["optimize hubbard --density 2.5", /more than the 2/],
  ["optimize heisenberg --density 0.5", /needs a chemical potential/],
  ["optimize heisenberg --parity odd", /is for fermions/],
  ["optimize t-j --parity 010", /more digits/],
  ["evolve t-j --pin cup", /changes the parity/],
])("refuses %s", async (line, message) => {
  expect(await refusal(line)).toMatch(message);
});

it.each([1, 3])("leaves a flat saddle that a rough gradient would hide (seed %d)", async (seed) => {
  const { energy, stopReason } = await optimize(loadModel("spinless-fermions", { lambda: 2.5 }), { seed });
  expect(stopReason).toBe("converged");
  // The saddle lies at −5.206677, and the exact energy at −5.207051.
  expect(energy).toBeCloseTo(-5.2069573, 6);
});
