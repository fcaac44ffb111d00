import { describe, expect, it } from "vitest";
import { exact, InputError, loadModel } from "../../src/index.ts";
import { buildModel } from "../../src/model/model.ts";
import { randomState } from "../../src/state/start.ts";
import { Random } from "../../src/tensor/random.ts";
import { stateVectorEnergy } from "../support/state-vector.ts";
import { modelOf } from "../support/states.ts";

const sum = (values: readonly number[]): number => values.reduce((a, b) => a + b, 0);
const FRUSTRATED = loadModel("j1-j2", { J2: 0.5 });

describe("exact at finite temperature", () => {
  it.each([
    [loadModel("heisenberg"), "2x2", [-0.21627058, -0.38691291], "susceptibility", [0.13447071, 0.11920292]],
    [FRUSTRATED, "2x2", [-0.17719872, -0.29895348], "susceptibility", [0.13094528, 0.13350007]],
    [FRUSTRATED, "3x3", [-0.21882573, -0.32935408], "susceptibility", [0.11758042, 0.13554449]],
    [
      loadModel("hubbard", { mu: 4 }),
      "2x2",
      [-4.07605221, -4.20100468],
      "doubleOccupancy",
      [0.03196982, 0.02374509],
    ],
  ] as const)("meets an independent diagonalisation (%#)", (model, size, energies, key, others) => {
    const { points, samples } = exact(model, { size, beta: [2, 1] });
    expect(samples).toBe("all");
    for (const [i, point] of points.entries()) {
      expect(point.energy).toBeCloseTo(energies[i], 7);
      expect(point[key]).toBeCloseTo(others[i], 7);
      expect(point.energyError).toBe(0);
    }
  });

  it("gives the thermodynamics of free fermions on a ring with a flux", () => {
    const hop = "-exp(0.3*i) * cdag[0]*c[1] - exp(-0.3*i) * cdag[1]*c[0]";
    const terms = [
      {
        sites: [
          [0, 0],
          [1, 0],
        ],
        operator: hop,
      },
      { on: "site", operator: "-mu * n" },
    ];
    const model = buildModel("ring", { site: "spinless-fermion", parameters: { mu: 0.4 }, term: terms });
    const [beta, momenta] = [1.5, [0, 1, 2, 3, 4, 5].map((k) => (k * Math.PI) / 3)];
    const mean = (of: (level: number, filling: number, k: number) => number): number =>
      sum(
        momenta.map((k) => {
          const level = -2 * Math.cos(k + 0.3) - 0.4;
          return of(level, 1 / (1 + Math.exp(beta * level)), k);
        }),
      ) / 6;
    const operator = ["cdag[0]*c[1]", "cdag[0]*cdag[1]"];
    const [point] = exact(model, { size: "6x1", periodic: true, beta, operator }).points;
    expect(point.energy).toBeCloseTo(
      mean((level, f) => level * f),
      10,
    );
    expect(point.energyWithoutMu).toBeCloseTo(
      mean((level, f) => (level + 0.4) * f),
      10,
    );
    expect(point.density).toBeCloseTo(
      mean((_, f) => f),
      10,
    );
    expect(point.freeEnergy).toBeCloseTo(mean((_, f) => Math.log(1 - f)) / beta, 10);
    expect(point.entropy).toBeCloseTo(-mean((_, f) => f * Math.log(f) + (1 - f) * Math.log(1 - f)), 10);
    expect(point.specificHeat).toBeCloseTo(
      mean((level, f) => (beta * level) ** 2 * f * (1 - f)),
      10,
    );
    expect([point.magnetization, point.susceptibility]).toEqual([null, null]);
    for (const { value, imag } of point.operators?.slice(0, 6) ?? []) {
      expect(value).toBeCloseTo(
        mean((_, f, k) => f * Math.cos(k)),
        10,
      );
      expect(imag).toBeCloseTo(
        mean((_, f, k) => f * Math.sin(k)),
        10,
      );
    }
    expect(point.operators?.slice(6).map(({ value }) => value)).toEqual(Array(6).fill(0));
  });

  it("sees a field on one far site that breaks the sectors", () => {
    const model = modelOf([{ on: "site", where: "x == 5", operator: "Y" }]);
    const [hot, point] = exact(model, { size: "6x1", beta: [0, 1] }).points;
    expect(hot).toMatchObject({ freeEnergy: null, specificHeat: 0, entropy: expect.closeTo(Math.LN2, 12) });
    expect(point.energy).toBeCloseTo(-Math.tanh(1) / 6, 12);
    expect(point.magnetization).toBeCloseTo(Math.tanh(1) / 12, 12);
  });

  it.each([
    [FRUSTRATED, "3x3"],
    [loadModel("hubbard", { mu: 2 }), "2x2"],
    [loadModel("kitaev", { h: 0.2 }), "2x2"],
  ])("has errors that cover the misses of its random vectors (%#)", (model, size) => {
    const options = { size, beta: [0.5, 3, 40] };
    const full = exact(model, options).points;
    const keys = ["energy", "logPartitionFunction", "entropy", "specificHeat", "susceptibility"] as const;
    const misses = [1, 2].flatMap((seed) =>
      exact(model, { ...options, samples: 24, seed }).points.flatMap((point, i) =>
        keys.map(
          (key) => (Number(point[key]) - Number(full[i][key])) / (Number(point[`${key}Error`]) + 1e-9),
        ),
      ),
    );
    const typical = Math.sqrt(sum(misses.map((miss) => miss ** 2)) / misses.length);
    expect(typical).toBeGreaterThan(0.4);
    expect(typical).toBeLessThan(2);
  });

  it("reaches the ground state at any low temperature", () => {
    const { energy } = exact(FRUSTRATED, { size: "4x2" });
    for (const samples of ["all", 2] as const)
      expect(exact(FRUSTRATED, { size: "4x2", beta: 1e6, samples }).points[0].energy).toBeCloseTo(energy, 9);
  });
});

describe("exact in time", () => {
  it("meets an independent evolution of the critical Ising model on the 4x4 torus", () => {
    const model = loadModel("transverse-ising", { h: 3.04438 });
    const options = { size: "4x4", periodic: true, product: "X", operator: ["X"] };
    const { points } = exact(model, { ...options, time: [0.1, 0.2] });
    for (const [i, value] of [0.931502, 0.823938].entries()) {
      expect(points[i].operators?.[5].value).toBeCloseTo(value, 6);
      expect(points[i].energy).toBeCloseTo(-3.04438, 9);
    }
  });

  it("lets free fermions leave a density wave as their modes say", () => {
    const options = { size: "6x1", periodic: true, product: "(-1)^x * n", operator: ["n"] };
    for (const { time, operators } of exact(loadModel("t-v", { V: 0 }), { ...options, time: [0, 0.7, 30] })
      .points) {
      const wave = sum([0, 1, 2, 3, 4, 5].map((k) => Math.cos(4 * time * Math.cos((k * Math.PI) / 3)))) / 6;
      expect(operators?.[0].value).toBeCloseTo((1 + wave) / 2, 8);
    }
  });

  it("follows Rabi's spin in a turning field, and a field that jumps", () => {
    const term = [{ on: "site", operator: "a * Sx + b * Sy + 2 * Sz" }];
    const model = buildModel("rabi", { site: "spin-1/2", parameters: { a: 0, b: 0 }, term });
    const options = { size: "1x1", product: "Sz", operator: ["Z"], time: 2 };
    const turned = (time: number, detuning: number): number =>
      1 - (2 * Math.sin((Math.hypot(1, detuning) * time) / 2) ** 2) / (1 + detuning ** 2);
    const [point] = exact(model, { ...options, ramp: ["a=cos(3*time)", "b=sin(3*time)"] }).points;
    expect(point.operators?.[0].value).toBeCloseTo(turned(2, 1), 7);
    expect(point.parameters).toEqual({ a: Math.cos(6), b: Math.sin(6) });
    const [late] = exact(model, { ...options, ramp: ["a=time > 0.77"] }).points;
    expect(late.operators?.[0].value).toBeCloseTo(turned(1.23, 2), 7);
  });

  it("starts from a state of the lattice, and keeps its energy", () => {
    const init = randomState("open-3x2", 2, 2, true, Random.seeded(1), -1);
    const [point] = exact(FRUSTRATED, { size: "3x2", init, time: 1 }).points;
    expect(point.energy).toBeCloseTo(stateVectorEnergy(FRUSTRATED, init), 9);
    expect(() => exact(FRUSTRATED, { size: "2x3", init, time: 1 })).toThrow(/finite lattice 2x3/);
  });
});

it.each([
  [{ beta: 1, time: 1 }, /not both/],
  [{ beta: 1, product: "X" }, /--product goes with --time/],
  [{ samples: 4 }, /--samples goes with --beta/],
  [{ beta: 1, levels: 3 }, /--levels does not go with --beta/],
  [{ beta: 1, samples: 1 }, /at least 2/],
  [{ time: 1 }, /say where to start/],
  [{ time: 1e9, product: "X" }, /steps/],
  [{ beta: 1, size: "8x8" }, /2\^64 states/],
])("refuses %j", (options, message) => {
  const call = () => exact("heisenberg", { size: "2x2", ...options });
  expect(call).toThrow(message);
  expect(call).toThrow(InputError);
});
