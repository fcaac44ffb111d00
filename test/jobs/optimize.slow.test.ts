import { describe, expect, it } from "vitest";
import { loadModel, measure, optimize } from "../../src/index.ts";
import { padded } from "../../src/state/peps.ts";
import { hasPublishedStates, publishedState } from "../support/published.ts";

/** Juraj Hasik's published state. */
const BEST_D2 = -0.6602310935;

describe.each(["lbfgs", "cg"] as const)("%s", (optimizer) => {
  it.each([1, 2, 3])("finds the D=2 Heisenberg state from seed %d", async (seed) => {
    const result = await optimize("heisenberg", { D: 2, chi: 16, optimizer, seed });
    expect(result).toMatchObject({ stopReason: "converged", warnings: [], chi: 16, checkpoint: null });
    expect(result.checkChi).toBeGreaterThanOrEqual(24);
    expect(Math.abs(result.energy - BEST_D2)).toBeLessThan(1e-8);
    expect(result.magnetization).toBeCloseTo(0.39112, 4);
  });
});

it("finds it with complex tensors, and in any unit of energy", async () => {
  expect((await optimize("heisenberg", { complex: true })).energy).toBeCloseTo(BEST_D2, 7);
  for (const J of [1e-9, 1e9])
    expect((await optimize(loadModel("heisenberg", { J }))).energy / J).toBeCloseTo(BEST_D2, 8);
});

it("finds it on the portable back end", async () => {
  const { energy } = await optimize("heisenberg", { chi: 8, starts: 1, backend: "portable" });
  await optimize("heisenberg", { D: 1, threads: 1 });
  expect(energy).toBeCloseTo(BEST_D2, 6);
});

it("goes below the symmetric state on a checkerboard, from that state as a start", async () => {
  const { state: init } = await optimize("heisenberg", { chi: 8, maxIterations: 5 });
  expect(measure(init, { model: "heisenberg", cell: "checkerboard" }).energy).toBeLessThan(-0.66);
  // The examples of PEPSKit and variPEPS agree on −0.6625143.
  const result = await optimize("heisenberg", { init, cell: "checkerboard", chi: 8, targetEnergy: -0.6625 });
  expect(result.energy).toBeCloseTo(-0.6625143, 4);
});

it("finds the dimer phase of the Shastry-Sutherland model", async () => {
  const result = await optimize(loadModel("shastry-sutherland", { Jp: 0.5 }), { chi: 4, starts: 1 });
  expect(result.energy).toBeCloseTo(-0.375, 10);
});

it("leaves the dimers for the plaquettes, though its mean field is an eigenstate", async () => {
  const model = loadModel("shastry-sutherland", { Jp: 0.7 });
  const { energy } = await optimize(model, { D: 4, chi: 24, starts: 1, maxIterations: 12 });
  // The dimers have −0.375, and the Néel state about −0.383. Corboz finds −0.3862.
  expect(energy).toBeLessThan(-0.385);
  expect(energy).toBeGreaterThan(-0.387);
});

it("does not linger on the simple update's saddle", async () => {
  const options = { cell: "checkerboard", D: 3, starts: 1, maxIterations: 12 };
  // The saddle is at −0.6646, and variPEPS finds the minimum at −0.66823.
  expect((await optimize("heisenberg", options)).energy).toBeLessThan(-0.667);
});

it("does not linger on that saddle with fermions either", async () => {
  const { energy } = await optimize(loadModel("hubbard", { mu: 4 }), { D: 4, maxIterations: 15 });
  // The saddle is at −4.5137, and Monte Carlo puts the ground state at −4.5244.
  expect(energy).toBeLessThan(-4.515);
  expect(energy).toBeGreaterThan(-4.5244);
});

it("finds a Mott insulator, near second-order perturbation theory", async () => {
  const { energy, density } = await optimize(loadModel("bose-hubbard", { t: 0.01, nmax: 2 }), {
    D: 3,
    chi: 4,
    starts: 1,
    maxIterations: 15,
  });
  expect((energy + 0.4) / (-8 * 0.01 ** 2)).toBeCloseTo(1, 1);
  expect(density).toBeCloseTo(1, 5);
});

it("gives mean-field theory at D=1", async () => {
  const { energy } = await optimize(loadModel("transverse-ising", { h: 3 }), { D: 1 });
  expect(energy).toBeCloseTo(-2 - 3 ** 2 / 8, 10);
});

it("finds the AKLT state", async () => {
  const { energy, magnetization } = await optimize("aklt", { D: 2 });
  expect(Math.abs(energy)).toBeLessThan(1e-8);
  expect(magnetization).toBeLessThan(1e-2);
});

it("leaves a D=2 optimum that is padded with zeros, and goes lower", async () => {
  const init = padded((await optimize("heisenberg", { D: 2 })).state, 3);
  expect(measure(init, { model: "heisenberg" }).energy).toBeCloseTo(BEST_D2, 8);
  expect((await optimize("heisenberg", { init, maxIterations: 0 })).energy).toBeCloseTo(BEST_D2, 8);
  expect((await optimize("heisenberg", { init, chi: 18, maxIterations: 35 })).energy).toBeLessThan(-0.665);
});

it("stops at a target only once the confirmed energy is there too", async () => {
  const result = await optimize("heisenberg", { targetEnergy: -0.66 });
  expect(result.stopReason).toBe("target-energy");
  expect(Math.max(result.energy, result.workingEnergy)).toBeLessThanOrEqual(-0.66);
  expect(result.energy).toBeGreaterThan(BEST_D2 + 1e-7);
});

it("raises χ by itself until the error is small", async () => {
  const result = await optimize(loadModel("transverse-ising", { h: 3.04 }), { starts: 1 });
  expect(result.energyError).toBeLessThan(1e-4);
  expect(
    measure(result.state, { model: loadModel("transverse-ising", { h: 3.04 }), chi: 64 }).energy,
  ).toBeCloseTo(result.energy, 5);
});

it.each([1, 2])("reports no false energy where χ is far too small (seed %d)", async (seed) => {
  const result = await optimize("heisenberg", { D: 4, chi: 8, maxIterations: 60, starts: 1, seed });
  const truth = measure(result.state, { model: "heisenberg", chi: 40 }).energy;
  expect(result.energy).toBeGreaterThan(-0.6694421);
  expect(Math.abs(result.energy - truth)).toBeLessThan(3 * result.energyError);
});

describe.skipIf(!hasPublishedStates)("from a degenerate spectrum", () => {
  it("stays at the AKLT state", async () => {
    expect(
      (await optimize("aklt", { init: publishedState("peps-torch/AKLT-S2_1x1.in") })).energy,
    ).toBeCloseTo(0, 10);
  });

  it("descends from the RVB state", async () => {
    const result = await optimize("heisenberg", {
      init: publishedState("peps-torch/RVB_1x1.in"),
      chi: 16,
      maxIterations: 15,
    });
    expect(result.energy).toBeLessThan(-0.66);
  });
});
