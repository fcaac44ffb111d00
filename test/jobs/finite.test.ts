/** Searches on finite lattices, against exact diagonalisation and the state vector. */
import fc from "fast-check";
import { expect, it } from "vitest";
import { planSearch } from "../../src/commands/optimize.ts";
import { parseCell } from "../../src/geometry/cell.ts";
import {
  exact,
  gradcheck,
  loadModel,
  loadState,
  measure,
  optimize,
  resume,
  saveState,
} from "../../src/index.ts";
import { pointAt } from "../../src/jobs/ground-state/objective.ts";
import { rebalanced } from "../../src/jobs/ground-state/rebalance.ts";
import { balanced, balancingGauge } from "../../src/state/gauge.ts";
import { dot } from "../../src/tensor/vector.ts";
import { refusal } from "../support/command.ts";
import { expectClose } from "../support/compare.ts";
import { scratchPath } from "../support/scratch.ts";
import { stateVector, stateVectorEnergy } from "../support/state-vector.ts";
import { regauged, someState } from "../support/states.ts";

it.each([
  ["heisenberg", "3x3", 16, false],
  ["ring-exchange", "4x3", 3, false],
  ["j1-j2", "3x4", 3, true],
])("has the gradient of finite differences for %s on %s at χ=%d", (name, size, chi, complex) => {
  const model = loadModel(name, name === "j1-j2" ? { J2: 0.5 } : {});
  expect(gradcheck(model, { size, chi, complex, directions: 2 }).relativeError).toBeLessThan(1e-6);
});

it.each(["lbfgs", "cg", "sweep"] as const)(
  "finds by %s the exact state and its correlations, where D suffices",
  async (optimizer) => {
    const [size, operator] = ["4x1", ["Sz[0]*Sz[1]"]];
    const result = await optimize("heisenberg", { size, D: 4, optimizer, energyTolerance: 1e-12 });
    const truth = exact("heisenberg", { size, operator });
    expect(result.energy).toBeCloseTo(truth.energy, 9);
    expect(measure(result.state, { operator }).operators).toEqual(
      truth.operators?.map((mean) => ({ ...mean, value: expect.closeTo(mean.value, 4) })),
    );
  },
);

it("reports the energy of the state vector, above the exact one", async () => {
  const model = loadModel("transverse-ising", { h: 2.5 });
  const { energy, state } = await optimize(model, { size: "3x3", maxIterations: 25 });
  const excess = energy - exact(model, { size: "3x3" }).energy;
  expect(energy).toBeCloseTo(stateVectorEnergy(model, state), 10);
  expect(excess).toBeGreaterThan(0);
  expect(excess).toBeLessThan(2e-3);
});

it("balances the bonds without changing the state", () => {
  fc.assert(
    fc.property(fc.nat(1000), fc.boolean(), (seed, isComplex) => {
      const state = regauged(someState("open-3x2", seed, isComplex), isComplex);
      const sites = balanced(parseCell(state.cell), state.sites, 1e-6, 200);
      expectClose(stateVector({ ...state, sites }), stateVector(state));
      expect(balancingGauge(parseCell(state.cell), sites, 1, 1).imbalance).toBeLessThan(1e-5);
    }),
    { numRuns: 8 },
  );
});

it("carries a descent's history into the balanced bases", () => {
  const { problem } = planSearch("heisenberg", { size: "3x2", complex: true });
  const point = pointAt(problem, regauged(someState("open-3x2", 1, true), true), 16);
  const after = rebalanced(problem, { point, history: [{ move: point.position, change: point.gradient }] });
  const gap = (a: Float64Array, b: Float64Array): number => dot(a, a) + dot(b, b) - 2 * dot(a, b);
  if (!after) throw new Error("the state was not lopsided");
  expect(after.point.value).toBeCloseTo(point.value, 12);
  expect(gap(after.history[0].move, after.point.position)).toBeLessThan(1e-12);
  expect(gap(after.history[0].change, after.point.gradient)).toBeLessThan(1e-12);
});

it("resumes to the very state of an unbroken run", async () => {
  const [options, out] = [{ size: "3x2", init: "random", maxIterations: 14 }, scratchPath("run.arrow")];
  const whole = await optimize("heisenberg", options);
  await optimize("heisenberg", { ...options, maxIterations: 0, out });
  await resume(out, { maxIterations: 10 });
  expect((await resume(out, { maxIterations: 14 })).state.sites).toEqual(whole.state.sites);
});

it.each(["arrow", "npz"])("keeps a finite state in a .%s file", (extension) => {
  const [state, path] = [someState("open-3x2", 2, true), scratchPath(`state.${extension}`)];
  saveState(path, state);
  expect(loadState(path)).toMatchObject(state);
});

it.each([
  ["optimize heisenberg --size 3x3 --cell 2x2", /--cell is for the infinite lattice/],
  ["optimize heisenberg --size 3x3 --contraction ctmrg", /ctmrg is for the infinite lattice/],
  ["optimize heisenberg --size 3", /--size/],
  ["evolve heisenberg --cluster 1", /goes with --update cluster/],
  ["evolve ring-exchange --update cluster -D 7 --chi 4", /fitting gates on 4 sites at D=7/],
])("refuses %s", async (line, message) => {
  expect(await refusal(line)).toMatch(message);
});
