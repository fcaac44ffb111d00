/** Thermal states by Trotter steps, against Onsager, series and exact diagonalisation. */
import { describe, expect, it } from "vitest";
import { exact, loadModel, measure, optimize, resume, saveState, thermal } from "../../src/index.ts";
import { buildModel } from "../../src/model/model.ts";
import { contentsOf } from "../support/checkpoints.ts";
import { json, refusal, tapeps } from "../support/command.ts";
import { inScratchFolders } from "../support/files.ts";
import { CRITICAL_BETA, onsager } from "../support/ising.ts";

inScratchFolders();

const CLASSICAL = loadModel("transverse-ising", { h: 0 });

describe("on the infinite lattice", () => {
  it("gives Onsager's thermodynamics, and says that an ordered phase needs a field", async () => {
    const { points, warnings } = await thermal(CLASSICAL, { beta: [0.6, 0, 0.3], D: 2 });
    expect(points[0]).toMatchObject({ energy: 0, freeEnergy: null, specificHeat: 0 });
    expect(points[0].entropy).toBeCloseTo(Math.LN2, 12);
    for (const { beta, energy, freeEnergy, specificHeat } of points.slice(1)) {
      expect(energy).toBeCloseTo(-onsager(beta).slope, 7);
      expect(freeEnergy).toBeCloseTo(-onsager(beta).logZ / beta, 7);
      const curvature = (onsager(beta + 1e-4).slope - onsager(beta - 1e-4).slope) / 2e-4;
      expect(specificHeat / (beta ** 2 * curvature)).toBeCloseTo(1, 1.7);
    }
    // The high-temperature series of Σ⟨σσ⟩ in v = tanh β.
    const series = [
      1, 4, 12, 36, 100, 276, 740, 1972, 5172, 13492, 34876, 89764, 229628, 585508, 1486308, 3763460,
    ];
    const terms = series.map((factor, n) => factor * Math.tanh(0.3) ** n);
    const tail = terms[15] / (terms[14] / terms[15] - 1);
    const summed = terms.reduce((sum, term) => sum + term, tail);
    expect((points[1].susceptibility ?? 0) / ((0.3 * summed) / 4)).toBeCloseTo(1, 2.5);
    expect(points[1].correlationLength).toBeCloseTo(-1 / (Math.log(Math.tanh(0.3)) + 0.6), 1);
    expect(warnings).toEqual([expect.stringMatching(/β=0.6.*--pin/)]);
  });

  it("picks an ordered phase by a field, and finds the transition", async () => {
    const options = { beta: "0.37:0.52:0.05", D: 2, chi: 4, pin: "-2e-4 * Z" };
    const { points, transition } = await thermal(CLASSICAL, options);
    expect(2 * (points[3].magnetization ?? 0)).toBeCloseTo(onsager(0.52).magnetization, 2);
    // Near the transition Σ⟨σσ⟩ is 0.9626·t^(−7/4) + 0.075·t^(−3/4), with t = 1 − β/βc.
    const t = 1 - 0.37 / CRITICAL_BETA;
    expect(
      (points[0].susceptibility ?? 0) / ((0.37 / 4) * (0.9626 * t ** -1.75 + 0.075 * t ** -0.75)),
    ).toBeCloseTo(1, 1);
    expect(Math.abs((transition ?? 0) - CRITICAL_BETA)).toBeLessThan(0.02);
  });

  it("does not take the defeated order for a long correlation", async () => {
    const { points, transition } = await thermal(CLASSICAL, {
      beta: [0.5, 0.6, 0.8],
      D: 2,
      chi: 6,
      pin: "1e-4 * Z",
    });
    // Below the critical temperature, 1/ξ = 4(β − β*), where the dual has tanh β* = exp(−2β).
    for (const { beta, correlationLength = 0 } of points)
      expect(correlationLength * 4 * (beta - Math.atanh(Math.exp(-2 * beta)))).toBeCloseTo(1, 0.5);
    expect(transition).toBeUndefined();
  });

  it("gives the correlation length of a chain", async () => {
    const chain = buildModel("chain", {
      lattice: "chain",
      site: "spin-1/2",
      term: [{ on: "nn", operator: "-Z[0]*Z[1]" }],
    });
    const [{ energy, correlationLength }] = (await thermal(chain, { beta: 0.5, D: 2 })).points;
    expect(energy).toBeCloseTo(-Math.tanh(0.5), 8);
    expect(correlationLength).toBeCloseTo(-1 / Math.log(Math.tanh(0.5)), 6);
  });

  it.each(["simple", "neighbourhood"] as const)(
    "meets the Heisenberg series by the %s update",
    async (update) => {
      const [point] = (await thermal("heisenberg", { beta: 0.25, update, conserve: "sz", chi: 8 })).points;
      expect(point.energy).toBeCloseTo(-0.0985755, 4);
      expect(point.logPartitionFunction).toBeCloseTo(0.7052917, 5);
    },
  );
});

describe("on a finite lattice, where D is large enough", () => {
  it.each([
    ["heisenberg", {}, "2x2", 8, undefined],
    ["j1-j2", { J2: 0.5 }, "2x2", 8, "sz"],
    ["t-v", { mu: 1, t2: 0.5 }, "2x2", 8, undefined],
    ["hubbard", { U: 4, mu: 1 }, "3x1", 16, "n,sz"],
    ["bose-hubbard", {}, "1x2", 25, "n"],
  ] as const)("%s is as exact has it", async (name, parameters, size, D, conserve) => {
    const model = loadModel(name, parameters);
    const [found] = (await thermal(model, { beta: 0.2, size, D, conserve, step: 0.05 })).points;
    const [truth] = exact(model, { size, beta: 0.2 }).points;
    const keys = ["energy", "entropy", "freeEnergy", "specificHeat", "susceptibility", "density"] as const;
    for (const key of keys) expect(found[key] ?? 0, key).toBeCloseTo(truth[key] ?? 0, 3);
  });

  it("errs as the square of the step", async () => {
    const options = { beta: 1, size: "3x1" };
    const [truth] = exact("heisenberg", options).points;
    const errorAt = async (step: number): Promise<number> =>
      (await thermal("heisenberg", { ...options, step })).points[0].energy - truth.energy;
    expect((await errorAt(0.25)) / (await errorAt(0.125))).toBeCloseTo(4, 1);
  });
});

it("says from when a small D cannot be trusted", async () => {
  const options = { beta: [0.25, 3], size: "2x2" };
  const { points, untrustedFrom, warnings } = await thermal("heisenberg", options);
  const errors = exact("heisenberg", options).points.map(({ energy }, i) =>
    Math.abs(energy - points[i].energy),
  );
  expect(errors[0]).toBeLessThan(1e-4);
  expect(errors[1]).toBeGreaterThan(1e-2);
  expect(untrustedFrom).toBe(3);
  expect(warnings).toEqual([expect.stringMatching(/from β=3 on cannot be trusted/)]);
});

describe("the checkpoint", () => {
  it.each([
    ["transverse-ising", { D: 2, chi: 4, update: "simple" }],
    ["transverse-ising", { D: 2, chi: 4, update: "fidelity", step: 0.05 }],
    ["spinless-fermions", { D: 3, size: "2x2" }],
    ["heisenberg", { conserve: "sz", chi: 4, step: 0.04 }],
  ] as const)("resumes exactly, and takes more points (%#)", async (model, options) => {
    await thermal(model, { ...options, beta: [0.1, 0.2], out: "whole.arrow", maxIterations: 1000 });
    const part = await thermal(model, { ...options, beta: 0.1, out: "parts.arrow", maxIterations: 1 });
    expect(part).toMatchObject({ stopReason: "max-iterations", points: [] });
    await resume<"thermal">("parts.arrow", { maxIterations: 1000 });
    await resume<"thermal">("parts.arrow", { beta: 0.2 });
    expect(contentsOf("parts.arrow")).toEqual(contentsOf("whole.arrow"));
  });

  it("offers the state of each point to measure, and none to a search", async () => {
    const model = loadModel("t-v", { mu: 1 });
    const { points, state } = await thermal(model, { beta: [0.1, 0.2], D: 2, chi: 4, out: "run.arrow" });
    expect(measure("run.arrow", { chi: 8 }).energy).toBeCloseTo(points[1].energy, 7);
    expect(measure("run.arrow", { chi: 8, at: 0.1 }).density).toBeCloseTo(points[0].density ?? 0, 7);
    expect((await json("measure run.arrow --at 0.1 --chi 8")).energy).toBeCloseTo(points[0].energy, 7);
    expect(await refusal("measure run.arrow --at 0.3")).toMatch(/those at 0.1, 0.2/);
    expect(await refusal("resume run.arrow --beta 0.15")).toMatch(/beyond its last one/);
    expect(await refusal("resume run.arrow --time 1")).toMatch(/quench/);
    await expect(optimize(model, { init: state })).rejects.toThrow(/pure state/);
    expect(() => saveState("state.npz", state)).toThrow(/pure state/);
  });
});

it("prints a table, or CSV", async () => {
  const line = "thermal transverse-ising -p h=0 --beta 0.3 -D 2 --chi 8 --operator Z[0]*Z[1]";
  expect((await tapeps(line)).stdout).toMatch(/specific heat.*\n0\.3 +-0\.704499.* 0\.352250/);
  expect((await tapeps(`${line} --csv`)).stdout).toMatch(/^beta,energy,.*\n0\.3,-0\.704499/);
});

it.each([
  ["heisenberg", /--beta/],
  ["heisenberg --beta -1", /--beta/],
  ["heisenberg --beta 1e9", /steps/],
  ["heisenberg --beta 1 --sample", /--size/],
  ["heisenberg --beta 1 --operator Sq", /--operator/],
  ["heisenberg --beta 1 --pin i*Sz", /--pin.*Hermitian/],
  ["heisenberg --beta 1 --pin Sx --conserve sz", /changes Sz/],
  ["heisenberg --beta 1 --method renormalize --update simple", /--update/],
])("refuses thermal %s", async (line, message) => {
  expect(await refusal(`thermal ${line}`)).toMatch(message);
});
