/** Whole searches and evolutions that conserve charges, against exact and published energies. */
import { describe, expect, it } from "vitest";
import { evolve, exact, gradcheck, loadModel, measure, optimize, resume } from "../../src/index.ts";
import { hasPublishedStates, publishedState } from "../support/published.ts";
import { scratchPath } from "../support/scratch.ts";

it("finds the published U(1) state at D=3, and a lower one once it is released", async () => {
  const symmetric = await optimize("heisenberg", { D: 3, conserve: "sz" });
  expect(symmetric).toMatchObject({
    cell: "c4v",
    energy: expect.closeTo(-0.6646014, 5),
    conserved: ["sz"],
    warnings: [],
  });
  const dense = await optimize("heisenberg", {
    init: symmetric.state,
    conserve: "none",
    chi: 18,
    maxIterations: 80,
  });
  expect(dense.conserved).toBeUndefined();
  expect(dense.energy).toBeLessThan(symmetric.energy + 1e-6);
});

it("chooses the cell of stripes, and warns of an order that the symmetry forbids", async () => {
  const options = { conserve: "sz", maxIterations: 1, chi: 8 };
  expect((await optimize(loadModel("j1-j2", { J2: 0.8 }), options)).cell).toBe("2x1");
  expect((await optimize(loadModel("xxz", { Jz: 0.3 }), options)).warnings.join()).toContain(
    "breaks the symmetry of --conserve sz",
  );
});

it("has an exact density, and with enough bond states the exact energy, on a finite lattice", async () => {
  const model = loadModel("hubbard", { U: 4, mu: 2 });
  const result = await optimize(model, { size: "2x2", D: 8, conserve: "n,sz", density: 1, chi: 64 });
  expect(result.density).toBeCloseTo(1, 12);
  expect(result.energy).toBeCloseTo(exact(model, { size: "2x2" }).energy, 3);
});

it.each(["simple", "cluster", "full"] as const)(
  "evolves by the %s update as without charges",
  async (update) => {
    const options = { update, cell: "checkerboard", tau: 0.05, sweeps: 40, chi: 8 };
    const [found, wanted] = [
      await evolve("heisenberg", { ...options, conserve: "sz" }),
      await evolve("heisenberg", options),
    ];
    expect(found.energy).toBeCloseTo(wanted.energy, 3);
  },
);

it("starts from the entangled state of a tensor's sites, and so finds the exact dimers", async () => {
  const model = loadModel("shastry-sutherland", { Jp: 0.5 });
  const { energy } = await evolve(model, { D: 3, conserve: "sz", chi: 9 });
  expect(energy).toBeCloseTo(-3 / 8, 7);
});

it("evolves one symmetric tensor and fermions by a fitted update", async () => {
  const options = { update: "full", tau: 0.05, sweeps: 20, chi: 8 } as const;
  expect((await evolve("heisenberg", { ...options, conserve: "sz" })).energy).toBeCloseTo(-0.66, 2);
  const simple = await evolve("hubbard", {
    ...options,
    update: "simple",
    D: 4,
    conserve: "n,sz",
    density: 1,
    sweeps: 100,
  });
  expect((await evolve("hubbard", { ...options, init: simple.state, sweeps: 3 })).energy).toBeCloseTo(
    simple.energy,
    2,
  );
});

it.each([
  ["heisenberg", { D: 4, conserve: "sz", chi: 16 }],
  ["t-j", { D: 3, conserve: "n,sz", density: 0.75, cell: "2x2", chi: 9, starts: 1 }],
])("resumes a search exactly: %s", async (name, options) => {
  const out = scratchPath(`${name}.arrow`);
  await optimize(name, { ...options, maxIterations: 2, out });
  const [resumed, whole] = [
    await resume(out, { maxIterations: 5 }),
    await optimize(name, { ...options, maxIterations: 5 }),
  ];
  expect([resumed.workingEnergy, resumed.state.sites]).toEqual([whole.workingEnergy, whole.state.sites]);
});

it("resumes an evolution exactly, while its bonds still grow", async () => {
  const options = { D: 5, conserve: "n,sz", density: 1, chi: 8 };
  const out = scratchPath("growing.arrow");
  await evolve("hubbard", { ...options, maxIterations: 1, out });
  expect((await resume(out, { maxIterations: 6 })).state.sites).toEqual(
    (await evolve("hubbard", { ...options, maxIterations: 6 })).state.sites,
  );
});

it.each([
  ["heisenberg-triangular", { conserve: "sz", cell: "2x1", chi: 6 }],
  ["heisenberg", { conserve: "sz", contraction: "boundary" }],
  ["hubbard", { conserve: "n", D: 3, complex: true, chi: 9 }],
  ["hubbard", { conserve: "sz", D: 3, chi: 9 }],
  ["hubbard", { conserve: "n,sz", D: 4, chi: 12 }],
] as const)("passes gradcheck: %s %o", (name, options) => {
  expect(gradcheck(name, { ...options, directions: 1 }).relativeError).toBeLessThan(1e-6);
});

it("solves for one tensor at a time within its charges", async () => {
  const result = await optimize("heisenberg", { conserve: "sz", optimizer: "sweep", chi: 8 });
  expect(result.energy).toBeCloseTo(-0.660231, 5);
});

it("keeps the charges and the energy of a honeycomb state on the square network", async () => {
  const { state, energy } = await optimize("heisenberg-honeycomb", {
    D: 4,
    conserve: "sz",
    chi: 16,
    maxIterations: 10,
    starts: 1,
  });
  expect(measure(state, { mapped: true, chi: 32 })).toMatchObject({
    conserved: ["sz"],
    energy: expect.closeTo(energy, 4),
  });
});

it.each(["c4v", "checkerboard", "2x2"])(
  "takes one list of bond charges for Néel order on %s, and refuses its opposite",
  async (cell) => {
    const options = { conserve: "sz", cell, chi: 8, starts: 1, maxIterations: 8 };
    expect((await optimize("heisenberg", { ...options, bondCharges: "0,1" })).energy).toBeLessThan(-0.659);
    for (const bondCharges of ["0,-1", "0,0.5"])
      await expect(optimize("heisenberg", { ...options, bondCharges })).rejects.toThrow("can exchange");
  },
);

it("gives a larger D a second neutral state, as the published state has", async () => {
  const options = { conserve: "sz", cell: "checkerboard", chi: 8, starts: 1, maxIterations: 3 };
  const { state } = await optimize("heisenberg", options);
  const { bondCharges = [] } = await optimize("heisenberg", {
    ...options,
    init: state,
    D: 3,
    maxIterations: 1,
  });
  expect(bondCharges.map(({ sz = [] }) => sz.map(Math.abs).toSorted())).toEqual(Array(4).fill([0, 0, 1]));
});

it("warns of charges that leave it above a product state, but not of the singlets within a tensor", async () => {
  const options = { conserve: "n", chi: 8, starts: 1, maxIterations: 2 };
  const { state } = await optimize(loadModel("bose-hubbard", { t: 0.02, mu: 0.4 }), options);
  expect(
    (
      await optimize(loadModel("bose-hubbard", { t: 0.02, mu: 1.5 }), { ...options, init: state })
    ).warnings.join(),
  ).toContain("charges may be the wrong ones");
  const dimers = await optimize(loadModel("shastry-sutherland", { Jp: 0.5 }), {
    conserve: "sz",
    D: 1,
    chi: 4,
    starts: 1,
  });
  expect([dimers.energy, dimers.warnings.join()]).toEqual([
    expect.closeTo(-0.375, 8),
    expect.not.stringContaining("breaks"),
  ]);
});

describe.skipIf(!hasPublishedStates)("the U(1) states of Hasik, Poilblanc and Becca", () => {
  // Their energies are from a patch of 2×2 sites, which the faintest J2 calls for.
  it.each([
    ["0.0_D3_chi_opt72", 1e-12, 36, -0.6646014335],
    ["0.0_D4_chi_opt97", 1e-12, 32, -0.6689670982],
    ["0.0_D5_chi_opt125", 1e-12, 50, -0.6693683654],
    ["0.5_D4_chi_opt96", 0.5, 32, -0.4942484275],
  ])("have their published energies: J2=%s", (name, J2, chi, published) => {
    const file = publishedState(`j1j2/state_1s_A1_U1B_j2${name}.json`);
    expect(measure(file, { model: loadModel("j1-j2", { J2 }), conserve: "sz", chi }).energy).toBeCloseTo(
      published,
      7,
    );
  });

  it("lie between the energies at the nearest χ where theirs splits a pair of equal values", () => {
    const file = publishedState("j1j2/state_1s_A1_U1B_j20.5_D6_chi_opt253.json");
    const [below, above] = [35, 37].map(
      (chi) => measure(file, { model: loadModel("j1-j2", { J2: 0.5 }), chi }).energy,
    );
    const publishedAt36 = -0.4944778233;
    expect(below).toBeGreaterThan(publishedAt36);
    expect(above).toBeLessThan(publishedAt36);
    expect(below - above).toBeLessThan(1e-4);
  });
});
