/** Bands, weights and instabilities against exact solutions. */
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { contract } from "../../src/autodiff/contract.ts";
import { spectrumOptions } from "../../src/commands/options.ts";
import { newSpectrumRun } from "../../src/commands/spectrum.ts";
import { sectorsAt } from "../../src/excitations/operators.ts";
import { ketsOf } from "../../src/excitations/vacuum.ts";
import { pathThrough } from "../../src/geometry/zone.ts";
import { loadModel, measure, optimize, type Peps, spectrum, tensor } from "../../src/index.ts";
import { spectrumFootprint } from "../../src/jobs/footprint.ts";
import { stabilityText, summaryOf } from "../../src/jobs/spectrum/summary.ts";
import { padded } from "../../src/state/peps.ts";
import { noisyProductState } from "../../src/state/start.ts";
import { Random } from "../../src/tensor/random.ts";
import { identity } from "../../src/tensor/tensor.ts";
import { modelOf, productState, regauged, symmetricState } from "../support/states.ts";

const UP = tensor([2], [1, 0]);
const DOWN = tensor([2], [0, 1]);
const sum = (values: readonly number[]): number => values.reduce((a, b) => a + b, 0);

describe("the saturated magnet", () => {
  const h = 5;
  const magnet = (dm: number) =>
    modelOf([
      { on: "nn", operator: "dot(S[0], S[1])" },
      {
        sites: [
          [0, 0],
          [1, 0],
        ],
        operator: `${dm} * (Sx[0]*Sy[1] - Sy[0]*Sx[1])`,
      },
      { on: "site", operator: `-${h} * Sz` },
    ]);
  const angle = fc.double({ min: -3.2, max: 3.2, noNaN: true }).map((value) => Number(value.toFixed(6)));

  it.each([
    ["as a product state", productState("1x1", [UP])],
    ["padded to D=2 in a random gauge", regauged(padded(productState("1x1", [UP]), 2), true)],
    ["unfolded from a cell of three", productState("3x1", [UP, UP, UP])],
  ])("has its magnon, with all the weight of S⁻, %s", async (_, state) => {
    await fc.assert(
      fc.asyncProperty(angle, angle, fc.constantFrom(0, 0.3), async (kx, ky, dm) => {
        const options = { model: magnet(dm), momentum: [`${kx},${ky}`], operator: ["Sm", "Sp"] };
        const [{ energies, weights, structureFactor }] = (await spectrum(state, options)).points;
        // Sx·Sy − Sy·Sx is i/2·(S⁺S⁻ − S⁻S⁺), and its first part moves a flipped spin to the right.
        const exact = h - 2 + Math.cos(kx) + Math.cos(ky) + dm * Math.sin(kx);
        const magnon = weights.Sm.filter((_, i) => Math.abs(energies[i] - exact) < 1e-8);
        expect(sum(magnon)).toBeCloseTo(1, 8);
        expect(structureFactor.Sm).toBeCloseTo(1, 8);
        expect(structureFactor.Sp).toBeCloseTo(0, 8);
      }),
      { numRuns: 5, seed: 1 },
    );
  });

  it("has two bands on the honeycomb lattice, with the weights that the sites' positions give", async () => {
    const model = modelOf([{ on: "nn", operator: "-dot(S[0], S[1])" }], { lattice: "honeycomb" });
    const state = productState("1x1", [tensor([4], [1, 0, 0, 0])]);
    const { points } = await spectrum(state, { model, path: "G,K,M", points: 5, operator: ["Sm"] });
    for (const { qx, qy, energies, weights } of points) {
      const phases = [30, 150, 270].map(
        (degrees) => qx * Math.cos((degrees * Math.PI) / 180) + qy * Math.sin((degrees * Math.PI) / 180),
      );
      const [real, imag] = [Math.cos, Math.sin].map((part) => sum(phases.map(part)));
      const size = Math.hypot(real, imag);
      expect(energies[0]).toBeCloseTo((3 - size) / 2, 8);
      if (size > 1e-6) expect(weights.Sm[0]).toBeCloseTo((1 + real / size) / 2, 8);
    }
    expect(points.find(({ label }) => label === "K")?.energies[0]).toBeCloseTo(1.5, 8);
  });
});

it("uncoupled dimers have a flat triplet, with the weight of an interference between their two spins", async () => {
  const [left, right] = [identity(2), tensor([2, 2], [0, 1, -1, 0])];
  const unit = tensor([1, 1, 1], [1]);
  const sites = [
    contract("s r, u l d -> s u l d r", left, unit),
    contract("s l, u d r -> s u l d r", right, unit),
  ];
  const model = modelOf([
    {
      sites: [
        [0, 0],
        [1, 0],
      ],
      where: "x % 2 == 0",
      operator: "dot(S[0], S[1])",
    },
  ]);
  const [{ energies, structureFactor }] = (
    await spectrum({ cell: "2x1", sites }, { model, momentum: ["0.9,0.4"] })
  ).points;
  expect(energies).toEqual([1, 1, 1].map((energy) => expect.closeTo(energy, 8)));
  expect(structureFactor.Sz).toBeCloseTo((1 - Math.cos(0.9)) / 4, 8);
});

it("the transverse Ising model in a strong field follows its series", async () => {
  const { state } = await optimize(loadModel("transverse-ising", { h: 10 }), { D: 2 });
  const { points, stable, warnings } = await spectrum(state, { momentum: ["0,0", "pi,pi", "pi,0"] });
  for (const [i, series] of [15.7644, 23.8266, 20.2015].entries())
    expect(Math.abs(points[i].energies[0] - series)).toBeLessThan(5e-3);
  expect({ stable, warnings }).toEqual({ stable: true, warnings: [] });
});

describe("the weights add up to the S(q) of measure", () => {
  const mild = (cell: string, isComplex: boolean): Peps =>
    noisyProductState(cell, 2, 2, isComplex, Random.seeded(2), 0.3);
  const heisenberg = loadModel("heisenberg");
  const hopping = loadModel("t-v");
  it.each([
    ["in the frame of Néel order", heisenberg, () => mild("c4v", false), "Sx"],
    [
      "in the frame of a spiral of 120°",
      modelOf([{ on: "nn", operator: "dot(S[0], S[1])" }], { spiral: ["1/3", 0] }),
      () => mild("1x1", false),
      "Sz",
    ],
    [
      "in the frame of a spiral that never repeats",
      modelOf([{ on: "nn", operator: "dot(S[0], S[1])" }], { spiral: [0.2137, 0.5] }),
      () => mild("1x1", false),
      "Sx",
    ],
    [
      "by charge sector",
      heisenberg,
      () => symmetricState(heisenberg, { cell: "c4v", D: 2, conserve: "sz", complex: false }),
      "Sy",
    ],
    [
      "for fermions",
      hopping,
      () =>
        symmetricState(
          hopping,
          { cell: "checkerboard", D: 2, conserve: "n", filling: 0.5, complex: false },
          0.35,
        ),
      "n",
    ],
  ])("%s", async (_, model, stateOf, operator) => {
    const [state, momentum] = [stateOf(), ["0.7,-1.9"]];
    const { structureFactor = [] } = measure(state, {
      model,
      momentum,
      chi: 8,
      correlator: [`${operator}[0]*${operator}[1]`],
    });
    const [{ weights }] = (await spectrum(state, { model, momentum, operator: [operator], chi: 8 })).points;
    expect(structureFactor[0].value).toBeGreaterThan(1e-3);
    expect(Math.abs(sum(weights[operator]) - structureFactor[0].value)).toBeLessThan(1e-4);
  });
});

describe("the Néel product state of the J1-J2 model", () => {
  const states = [productState("c4v", [UP]), productState("checkerboard", [UP, DOWN])];

  it.each(states)("is stable at J2 = 0.3, on the cell $cell", async (state) => {
    const { points, stable, instability } = await spectrum(state, {
      model: loadModel("j1-j2", { J2: 0.3 }),
      momentum: ["pi,0"],
    });
    expect(points[0].energies[0]).toBeCloseTo(2 - 4 * 0.3, 10);
    expect([stable, instability]).toEqual([true, undefined]);
  });

  it.each(states)(
    "wants stripes at J2 = 0.7, and its start leads to them, on the cell $cell",
    async (state) => {
      const model = loadModel("j1-j2", { J2: 0.7 });
      const { stable, instability, warnings } = await spectrum(state, {
        model,
        momentum: ["pi,pi", "pi,0", "pi/2,0"],
      });
      expect(stable).toBe(false);
      expect(instability).toMatchObject({
        waveVector: [Math.PI, 0],
        order: "stripes",
        cell: "2x2",
        energy: expect.closeTo(-0.8, 10),
      });
      expect(warnings.join()).toMatch(/unstable.*stripes/);
      const init = instability?.start as Peps;
      expect(measure(init, { model }).energy).toBeCloseTo(instability?.startEnergy as number, 8);
      // Néel order has (J2 − 1)/2, and stripes have −J2/2.
      expect(instability?.startEnergy).toBeLessThan(-0.16);
      expect((await optimize(model, { init, D: 1 })).energy).toBeCloseTo(-0.35, 6);
    },
  );

  it("has modes of either charge, of which --charge picks one", async () => {
    const options = { model: "j1-j2", momentum: ["0.3,0.2"] };
    expect((await spectrum(states[1], { ...options, conserve: "sz" })).points[0].sz?.toSorted()).toEqual([
      -1, 1,
    ]);
    expect((await spectrum(states[1], { ...options, charge: "-1" })).points[0].sz).toEqual([-1]);
  });
});

describe("the sectors that no default operator reaches", () => {
  const saturated = productState("1x1", [tensor([3], [1, 0, 0])]);
  // One step down costs 4.8. Two steps on one site hop together, and cost 3.6 − 2·(cos kx + cos ky).
  const easyAxis = (more: object = {}) =>
    modelOf(
      [
        { on: "site", operator: "-3 * Sz^2 - 1.8 * Sz" },
        { on: "nn", operator: "-(Sp[0]^2 * Sm[1]^2 + Sm[0]^2 * Sp[1]^2) / 4" },
      ],
      { site: "spin-1", ...more },
    );

  it.each([
    ["by its charge", easyAxis(), "sz"],
    ["in the frame of a spiral", easyAxis({ spiral: { q: [0.2, 0], axis: [0, 0, 1] } }), undefined],
  ] as const)("hold the mode that turns a spin 1 over, %s", async (_, model, conserve) => {
    const { points, stable } = await spectrum(saturated, { model, conserve, momentum: ["0,0"] });
    expect(points[0].energies[0]).toBeCloseTo(-0.4, 10);
    expect(stable).toBe(false);
  });

  it("hold a pair of electrons", async () => {
    const empty = productState("1x1", [tensor([4], [1, 0, 0, 0])]);
    const model = loadModel("hubbard", { U: -3, t: 0, mu: -1 });
    const { points, stable } = await spectrum(empty, { model, conserve: "n,sz", momentum: ["0,0"] });
    expect(points[0]).toMatchObject({ energies: [expect.closeTo(-1, 10)], particles: [2], sz: [0] });
    expect(stable).toBe(false);
  });

  it("are named where they are left out", async () => {
    const options = { model: easyAxis(), momentum: ["0,0"], charge: "-1" };
    const result = await spectrum(saturated, options);
    expect(result).toMatchObject({ stable: true, unsearched: ["0", "-2"] });
    expect(stabilityText(result)).toContain("not searched: --charge 0,-2");
  });

  it("do not add to the work for a spin 1/2", () => {
    const model = loadModel("heisenberg");
    const state = symmetricState(model, { cell: "c4v", D: 2, conserve: "sz", complex: false });
    const run = newSpectrumRun(state, model, spectrumOptions.parse({ momentum: ["1,2"] }));
    expect(sectorsAt(model, ketsOf(run.state), [1, 2])).toHaveLength(3);
    expect(summaryOf(run, "signal").unsearched.slice(0, 2)).toEqual(["-2", "2"]);
  });
});

it("S(q) of a product state in a spiral that never repeats is the mean over the angle", () => {
  const model = modelOf([{ on: "nn", operator: "dot(S[0], S[1])" }], { site: "spin-1", spiral: [0.2137, 0] });
  const correlator = ["Sx[0]*Sx[1]", "Sy[0]*Sy[1]", "Sz[0]*Sz[1]", "Sz[0]^2*Sz[1]^2"];
  const state = productState("1x1", [tensor([3], [1, 0, 0])]);
  const { structureFactor = [] } = measure(state, { model, correlator, momentum: ["1,2"] });
  // At the angle θ to the spin, a component has the variance sin²θ/2, and its square has (1 − cos⁴θ)/4.
  expect(structureFactor.map(({ value }) => value)).toEqual(
    [1 / 4, 1 / 2, 1 / 4, 5 / 32].map((value) => expect.closeTo(value, 12)),
  );
});

it("a broadening that the frequencies cannot resolve gets a warning", async () => {
  const warningsAt = async (broadening: number): Promise<readonly string[]> =>
    (await spectrum(productState("c4v", [UP]), { model: "heisenberg", momentum: ["1,2"], broadening }))
      .warnings;
  expect(await warningsAt(1e-3)).toEqual([expect.stringMatching(/2001 frequencies.*above 0.0024/)]);
  expect(await warningsAt(0.0025)).toEqual([]);
});

it("the estimate of memory lies a little above the measured peaks", () => {
  for (const [cell, D, chi, mebibytes] of [
    ["checkerboard", 2, 12, 688],
    ["1x1", 3, 24, 581],
  ] as const) {
    const state = noisyProductState(cell, 2, D, false, Random.seeded(1), 0.3);
    const ratio =
      spectrumFootprint(loadModel("heisenberg"), state, { chi, checkChi: 1.5 * chi }) / 2 ** 20 / mebibytes;
    expect(ratio).toBeGreaterThan(1);
    expect(ratio).toBeLessThan(1.25);
  }
});

it("S(q,ω) is a sum of Lorentzians", async () => {
  const { points, frequencies = [] } = await spectrum(productState("c4v", [UP]), {
    model: "heisenberg",
    momentum: ["1,2"],
    broadening: 0.1,
  });
  const exact = frequencies.map((omega) => (0.25 * 0.1) / Math.PI / ((omega - 2) ** 2 + 0.01));
  expect(points[0].intensity?.Sy).toEqual(exact.map((value) => expect.closeTo(value, 10)));
  expect(Math.max(...frequencies)).toBeGreaterThan(2);
});

it("a path has as many momenta as asked for, with its corners among them", () => {
  const { lattice } = loadModel("heisenberg");
  fc.assert(
    fc.property(fc.integer({ min: 4, max: 200 }), (count) => {
      const path = pathThrough(lattice, "Γ,X,m,G", count);
      expect(path).toHaveLength(count);
      expect(path.filter(({ label }) => label).map(({ qx, qy }) => [qx / Math.PI, qy / Math.PI])).toEqual([
        [0, 0],
        [1, 0],
        [1, 1],
        [0, 0],
      ]);
    }),
    { seed: 1 },
  );
});
