/** `thermal --sample`, against exact diagonalisation and the contraction of the double layer. */
import { describe, expect, it } from "vitest";
import { secondOrderGates } from "../../src/evolve/growing/second-order.ts";
import { afterGates, trajectoryFrom } from "../../src/evolve/growing/step.ts";
import { parseCell } from "../../src/geometry/cell.ts";
import { exact, loadModel, measure, type Peps, resume, thermal } from "../../src/index.ts";
import { nextPower } from "../../src/jobs/curve/sampled/power.ts";
import type { Conserved } from "../../src/model/conservation.ts";
import { buildModel, type Model } from "../../src/model/model.ts";
import { sectorWithAncillas } from "../../src/sample/ancillas.ts";
import { Derivatives } from "../../src/sample/derivatives.ts";
import { packed, packingOf, unpacked } from "../../src/sample/packing.ts";
import { Sampler } from "../../src/sample/sampler.ts";
import { configurationCount } from "../../src/sample/sector.ts";
import { identityState } from "../../src/state/purification.ts";
import { Random } from "../../src/tensor/random.ts";
import { flatten, length, plusScaled, unflatten } from "../../src/tensor/vector.ts";
import { contentsOf } from "../support/checkpoints.ts";
import { scratchPath } from "../support/scratch.ts";

const SUM = { chi: 16, samples: "all", chains: [], warmUp: 0 } as const;
const ON_PLAQUETTE = { size: "2x2", sample: true, threads: 1 } as const;

const spinless = (neighbours: string): Model =>
  buildModel("spinless", {
    lattice: "square",
    site: "spinless-fermion",
    term: [
      { on: "nn", operator: `${neighbours} + hc(${neighbours}) + 0.5 * n[0]*n[1]` },
      { on: "nnn", operator: "0.4 * (cdag[0]*c[1] + hc(cdag[0]*c[1]))" },
      { on: "site", operator: "0.3 * n" },
    ],
  });
const COMPLEX_HOPPING = "-exp(0.4 * i) * cdag[0]*c[1]";
const PAIRING = "-cdag[0]*c[1] + 0.6 * c[0]*c[1]";

/** One long Trotter step gives a state with weight far from the diagonal. */
function warmState(model: Model, cell: string, conserved?: Conserved): { state: Peps; sampler: Sampler } {
  const start = identityState(model, cell, conserved);
  const gates = secondOrderGates(model, start, [0.3, 0]);
  return {
    state: afterGates(trajectoryFrom(start), gates, { update: "simple", D: 4, chi: 1 }).state,
    sampler: new Sampler({ model, cell: parseCell(cell), periodic: false }, { purified: true, conserved }),
  };
}

describe("the sampler, on a state with ancillas", () => {
  it.each([
    ["spins", loadModel("j1-j2", { J2: 0.5 }), "open-3x2", "sz"],
    ["fermions", spinless(COMPLEX_HOPPING), "open-2x3", "n"],
    ["fermions in pairs", spinless(PAIRING), "open-3x2", undefined],
    ["electrons", loadModel("hubbard", { mu: 3, t2: 0.4 }), "open-2x2", "n,sz"],
  ] as const)("sums to the energy of the double layer for %s", async (_, model, cell, conserved) => {
    const { state, sampler } = warmState(model, cell, conserved);
    const { energy, samples } = sampler.estimate(sampler.draw(state, SUM));
    expect(energy).toBeCloseTo((await measure(state, { model, chi: 32 })).energy, 9);
    expect(configurationCount(sectorWithAncillas(sampler.cluster, conserved))).toBe(samples);
  });

  it("has the same force by the packed entries as by all", () => {
    const { state, sampler } = warmState(spinless(COMPLEX_HOPPING), "open-2x2", "n");
    const packing = packingOf(state);
    const matrices = packed(packing, state.sites);
    const draw = { ...SUM, withDerivatives: true };
    const whole = new Derivatives(state.sites, sampler.draw(state, draw)).force();
    const short = new Derivatives(matrices, sampler.draw(state, { ...draw, packing })).force();
    const restored = flatten(unpacked(packing, unflatten(short, matrices), state.sites));
    expect(short.length).toBeLessThan(whole.length / 2);
    expect(length(plusScaled(whole, -1, restored))).toBeLessThan(1e-10 * length(whole));
  });

  it.each([0.5, 1, 2])("has the force of the sum when its chains follow the power %f", (power) => {
    const { state, sampler } = warmState(loadModel("heisenberg"), "open-2x2", "sz");
    const chains = sampler.freshChains(32, Random.seeded(1));
    const [summed, sampled] = [SUM, { chi: 16, samples: 4096, chains, warmUp: 10, power }].map((draw) =>
      new Derivatives(state.sites, sampler.draw(state, { ...draw, withDerivatives: true })).force(),
    );
    expect(length(plusScaled(summed, -1, sampled))).toBeLessThan(0.2 * length(summed));
  });
});

it("raises the power of the chains as far as the weights spread", () => {
  const spread = (width: number) => [
    { weights: Float64Array.from({ length: 100 }, (_, k) => Math.exp((width * k) / 100)) },
  ];
  expect(nextPower(spread(1), 1)).toBeLessThan(1);
  expect(nextPower(spread(20), 1)).toBeGreaterThan(1);
});

describe("thermal --sample", () => {
  it.each([
    ["j1-j2", loadModel("j1-j2", { J2: 0.5 }), 1],
    ["complex fermions", spinless(COMPLEX_HOPPING), 0.3],
    ["a model that conserves nothing", loadModel("transverse-ising"), 0.3],
  ])("follows the exact thermodynamics of %s", async (_, model, last) => {
    const beta = [0, 0.01, last];
    const { points, warnings } = await thermal(model, { ...ON_PLAQUETTE, beta });
    const truth = exact(model, { size: "2x2", beta }).points;
    expect(warnings).toEqual([]);
    for (const [i, point] of points.entries()) {
      for (const key of ["energy", "logPartitionFunction", "specificHeat", "susceptibility"] as const) {
        const [found, wanted] = [point[key] ?? 0, truth[i][key] ?? 0];
        expect(Math.abs(found - wanted), key).toBeLessThan(1e-5 + 0.01 * Math.abs(wanted));
      }
    }
  });

  it("has an error that covers the noise of few samples", async () => {
    const options = { ...ON_PLAQUETTE, beta: [1], D: 4, chains: 32 };
    const [summed] = (await thermal("heisenberg", options)).points;
    for (const seed of [1, 2, 3]) {
      const [{ energy, energyError }] = (await thermal("heisenberg", { ...options, samples: 64, seed }))
        .points;
      expect(Math.abs(energy - summed.energy)).toBeLessThan(3 * energyError);
      expect(energyError).toBeLessThan(0.05 * Math.abs(energy));
    }
  });

  it("warns where D is too small", async () => {
    const { untrustedFrom } = await thermal("heisenberg", { ...ON_PLAQUETTE, beta: [0.2, 2], D: 4 });
    expect(untrustedFrom).toBe(2);
  });

  it.each([
    ["spins", loadModel("heisenberg")],
    ["complex fermions", spinless(COMPLEX_HOPPING)],
  ])("resumes exactly, in the warm-up and after it, for %s", async (_, model) => {
    const options = { ...ON_PLAQUETTE, beta: [0.1, 0.2], D: 4, samples: 32, chains: 16 };
    const [whole, broken] = ["whole.arrow", "broken.arrow"].map(scratchPath);
    const { points } = await thermal(model, { ...options, maxIterations: 100, out: whole });
    await thermal(model, { ...options, maxIterations: 2, out: broken });
    expect((await resume<"thermal">(broken, { maxIterations: 5, threads: 1 })).stopReason).toBe(
      "max-iterations",
    );
    expect((await resume<"thermal">(broken, { maxIterations: 100, threads: 1 })).points).toEqual(points);
    expect(contentsOf(broken)).toEqual(contentsOf(whole));
  });

  it("goes on with samples from a sum", async () => {
    const out = scratchPath("run.arrow");
    await thermal("heisenberg", { ...ON_PLAQUETTE, beta: [0.2], D: 4, out });
    const { points } = await resume<"thermal">(out, { beta: [0.4], samples: 256, threads: 1 });
    const [truth] = exact("heisenberg", { size: "2x2", beta: [0.4] }).points;
    expect(points[1].energy).toBeCloseTo(truth.energy, 3);
    expect(points[1].energyError).toBeGreaterThan(1e-8);
  });

  it.each([
    [{ size: "4x4", samples: "all" }, /more than 100000 configurations/],
    [{ size: "1x1" }, /several tensors/],
  ] as const)("refuses %o", async (options, message) => {
    await expect(thermal("transverse-ising", { ...ON_PLAQUETTE, beta: [1], ...options })).rejects.toThrow(
      message,
    );
  });
});
