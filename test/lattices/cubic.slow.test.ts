/** The cubic lattice, against series, published clusters and the square lattice. */
import { describe, expect, it } from "vitest";
import { weighted } from "../../src/cubic/state.ts";
import { gaugeResidual } from "../../src/cubic/weighted.ts";
import {
  contract,
  evolve,
  loadModel,
  measure,
  optimize,
  type Peps,
  resume,
  tensor,
} from "../../src/index.ts";
import { buildModel } from "../../src/model/model.ts";
import { contentsOf } from "../support/checkpoints.ts";
import { refusal } from "../support/command.ts";
import { inScratchFolders, refusalOf } from "../support/files.ts";
import { HEISENBERG_D2 } from "../support/state-files.ts";

inScratchFolders();

const cubicModel = (term: object[], more: object = {}): ReturnType<typeof buildModel> =>
  buildModel("own", { lattice: "cubic", site: "spin-1/2", term, ...more });

const ISING = cubicModel([{ on: "nn", operator: "-Z[0]*Z[1]" }]);

/** Its weights are those of the classical Ising model with a coupling for each axis. Its bonds are in a skew gauge. */
function isingState(couplings: readonly number[]): Peps {
  const skew = [tensor([2, 2], [1, 0.4, 0, 2]), tensor([2, 2], [1, 0, -0.2, 0.5])];
  const halves = skew.flatMap((gauge) =>
    couplings.map((coupling) => {
      const [even, odd] = [Math.cosh, Math.sinh].map((f) => Math.sqrt(f(coupling / 2)));
      return contract("s a, a b -> s b", tensor([2, 2], [even, odd, even, -odd]), gauge);
    }),
  );
  const site = contract("s x, s y, s z, s X, s Y, s Z -> s x y z X Y Z", ...halves);
  return { cell: "cubic", sites: [site, site] };
}

describe("the contractions", () => {
  /** ⟨σσ⟩ by the high-temperature series of ln Z: 3v⁴ + 22v⁶ + 187.5v⁸ + 1980v¹⁰. */
  const v = Math.tanh(0.1);
  const series = v + (1 - v * v) * (4 * v ** 3 + 44 * v ** 5 + 500 * v ** 7 + 6600 * v ** 9);

  it("sum the loops of the Ising model that fit into each cluster", () => {
    const {
      clusters = [],
      isVariational,
      warnings,
    } = measure(isingState([0.1, 0.1, 0.1]), { model: ISING, contraction: "cluster" });
    expect(clusters[0].energy).toBeCloseTo(-3 * v, 10);
    expect(clusters[1].energy).toBeCloseTo(-3 * (v + 2 * v ** 3), 3);
    expect(isVariational).toBe(false);
    expect(warnings).toEqual([expect.stringMatching(/no bound/)]);
  });

  it("meet the series between two boundaries", () => {
    const options = { model: ISING, contraction: "boundary", boundaryDimension: 3, chi: 6 } as const;
    const { energy, energyError = 0, isVariational } = measure(isingState([0.1, 0.1, 0.1]), options);
    expect(Math.abs(energy + 3 * series)).toBeLessThan(Math.min(1e-3, energyError));
    expect(isVariational).toBe(true);
  });

  it("tell the axes apart, and agree with one layer or with four", () => {
    const couplings = [0.02, 0.05, 0.08];
    const [fused, single] = (["boundary", "single-layer"] as const).map((contraction) =>
      measure(isingState(couplings), { model: ISING, contraction, boundaryDimension: 2, chi: 8 }),
    );
    const [x, y, z] = couplings.map(Math.tanh);
    const lowestLoops = [
      x + 2 * x * (y * y + z * z),
      y + 2 * y * (x * x + z * z),
      z + 2 * z * (x * x + y * y),
    ];
    for (const [axis, share] of lowestLoops.entries())
      expect(fused.axisEnergies?.[axis]).toBeCloseTo(-share, 4);
    expect(single.energy).toBeCloseTo(fused.energy, 5);
    // To lowest order, a correlation falls by tanh K in each step.
    for (const { correlationLength = 0 } of [fused, single])
      expect(Math.exp(-1 / correlationLength) / z).toBeCloseTo(1, 0);
  });

  it("give planes that do not touch the energy of the square lattice", async () => {
    const { state } = await optimize("heisenberg", { D: 2, chi: 16 });
    const model = loadModel("heisenberg-cubic", { Jperp: 0 });
    for (const contraction of ["boundary", "single-layer"] as const) {
      const { energy, axisEnergies } = measure(state, { model, contraction, chi: 16 });
      expect(energy).toBeCloseTo(HEISENBERG_D2, 4);
      expect(axisEnergies?.[2]).toBeCloseTo(0, 12);
    }
  });
});

describe("evolve", () => {
  it("finds Néel's state at D=1", async () => {
    expect(await evolve("heisenberg-cubic", { D: 1 })).toMatchObject({
      energy: expect.closeTo(-0.75, 10),
      magnetization: expect.closeTo(0.5, 10),
    });
  });

  it("gives the clusters of an independent simple update", async () => {
    const { clusters = [], magnetization } = await evolve("heisenberg-cubic", {
      conserve: "sz",
      tolerance: 1e-4,
    });
    expect(Math.abs(clusters[0].energy + 0.89029)).toBeLessThan(5e-4);
    expect(Math.abs(clusters[1].energy + 0.89511)).toBeLessThan(5e-4);
    expect(magnetization).toBeCloseTo(0.4464, 3);
  });

  it("keeps one tensor superorthogonal, near the state of two", async () => {
    const { state, energy } = await evolve("heisenberg-cubic", {
      update: "superorthogonal",
      tau: 0.05,
      tolerance: 1e-3,
    });
    expect(gaugeResidual(weighted(state))).toBeLessThan(1e-4);
    expect(Math.abs(energy + 0.89511)).toBeLessThan(2e-3);
  });

  it("takes a bond's sites in the order of the model file", async () => {
    const along = (sites: number[][]): ReturnType<typeof cubicModel> =>
      cubicModel([{ sites, operator: "Z[0] * (1 + Z[1])" }]);
    const { state } = await evolve(
      along([
        [0, 0, 1],
        [0, 0, 0],
      ]),
      { D: 1 },
    );
    const operator = ["Z[0] @ 0,0,1 0,0,0"];
    const { operators = [], sites, energy } = measure(state, { contraction: "cluster", operator });
    expect(energy).toBeCloseTo(-1, 10);
    expect(operators[0].sites).toEqual([
      [0, 0, 1],
      [0, 0, 0],
    ]);
    expect(operators[0].value).toBeCloseTo(2 * (sites[1].spin?.[2] ?? 0), 10);
  });

  it.each([
    [{ J: -1, Jperp: 1 }, true],
    [{ J: 1, Jperp: -1 }, true],
    [{ J: -1, Jperp: -0.5 }, false],
  ])("says whether two sublattices can hold the order (%#)", async (parameters, isLayered) => {
    const { warnings } = await evolve(loadModel("heisenberg-cubic", parameters), { D: 1 });
    expect(warnings.some((warning) => /cannot hold its order.*2x2x2/.test(warning))).toBe(isLayered);
  });

  it.each(["simple", "superorthogonal"] as const)(
    "solves complex chains along z by the %s update",
    async (update) => {
      const model = cubicModel([
        {
          sites: [
            [0, 0, 0],
            [0, 0, 1],
          ],
          operator: "-Z[0]*Z[1] + 0.4*(Z[0]*Y[1] - Y[0]*Z[1])",
        },
        { on: "site", operator: "-1.5*X" },
      ]);
      const { energy, state } = await evolve(model, { update, tolerance: 1e-2 });
      // The second part is a conserved current, which leaves the ground state of the Ising chain as it is.
      expect(energy).toBeCloseTo(-1.6719262, 2);
      const operator = ["Z[0]*Z[1] @ 0,0,0 0,0,-1"];
      const { operators = [] } = measure(state, {
        contraction: "boundary",
        boundaryDimension: 2,
        chi: 2,
        operator,
      });
      expect(operators[0].value).toBeCloseTo(0.3559, 1.5);
    },
  );

  it("puts bosons on it, in their Mott lobe and beyond", async () => {
    const condensateAt = async (t: number): Promise<number> => {
      const options = { lattice: "cubic", tau: 0.1, tolerance: 1e-3, clusterSize: "1x1x2" } as const;
      const { state } = await evolve(loadModel("bose-hubbard", { t, nmax: 2 }), options);
      return measure(state, { clusterSize: "1x1x2" }).sites[0].condensate ?? 0;
    };
    expect(await condensateAt(0.02)).toBeLessThan(1e-8);
    expect(await condensateAt(0.05)).toBeGreaterThan(0.3);
  });

  it.each([{ conserve: "sz" }, { update: "superorthogonal" }] as const)(
    "resumes exactly (%#)",
    async (options) => {
      await evolve("heisenberg-cubic", { ...options, maxIterations: 5, out: "whole.arrow" });
      await evolve("heisenberg-cubic", { ...options, maxIterations: 2, out: "parts.arrow" });
      await resume("parts.arrow", { maxIterations: 5 });
      expect(contentsOf("parts.arrow")).toEqual(contentsOf("whole.arrow"));
      const { energy } = await evolve("heisenberg-cubic", {
        ...options,
        init: "parts.arrow",
        maxIterations: 1,
      });
      expect(energy).toBeLessThan(-0.85);
    },
  );
});

it.each([
  [{ on: "nnn", operator: "Z[0]*Z[1]" }, /nearest neighbours/],
  [
    {
      sites: [
        [0, 0, 0],
        [1, 1, 0],
      ],
      operator: "Z[0]*Z[1]",
    },
    /nearest neighbours/,
  ],
  [
    {
      sites: [
        [0, 0],
        [1, 0],
      ],
      operator: "Z[0]*Z[1]",
    },
    /three entries/,
  ],
  [{ on: "site", operator: "(-1)^x * Z" }, /position/],
])("refuses a term that it cannot hold (%#)", (term, message) => {
  expect(refusalOf(() => cubicModel([term]))).toMatch(message);
});

it.each([
  ["optimize heisenberg-cubic", /evolve/],
  ["gradcheck heisenberg-cubic", /evolve/],
  ["exact heisenberg-cubic --size 2x2", /evolve/],
  ["exact heisenberg-cubic --size 2x2 --beta 1", /evolve/],
  ["thermal heisenberg-cubic --beta 1", /evolve/],
  ["quench heisenberg-cubic --time 1 --product Sx", /evolve/],
  ["evolve hubbard --lattice cubic", /cubic/],
  ["evolve heisenberg-cubic --size 2x2", /--size/],
  ["evolve heisenberg-cubic --update full", /simple or superorthogonal/],
  ["evolve heisenberg-cubic -D 3 --cluster-size 3x3x4", /memory/],
  ["evolve heisenberg --update superorthogonal", /cubic/],
  ["evolve heisenberg --contraction single-layer", /cubic/],
  ["evolve heisenberg --boundary-dimension 4", /cubic/],
])("refuses %s", async (line, message) => {
  expect(await refusal(line)).toMatch(message);
});
