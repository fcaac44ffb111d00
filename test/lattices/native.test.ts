/** States on the triangular and the honeycomb network, against the square one and against finite differences. */
import { readFileSync } from "node:fs";
import fc from "fast-check";
import { expect, it } from "vitest";
import { placements, primitiveSites, withSplit } from "../../src/geometry/lattice.ts";
import { LATTICES, type NamedLattice } from "../../src/geometry/lattices.ts";
import {
  ctmrg,
  energy,
  exact,
  gradcheck,
  loadModel,
  loadState,
  measure,
  optimize,
  report,
  resume,
  valueAndGradient,
} from "../../src/index.ts";
import { noisyStart } from "../../src/jobs/starts.ts";
import { buildModel } from "../../src/model/model.ts";
import { randomState } from "../../src/state/start.ts";
import { Random } from "../../src/tensor/random.ts";
import { refusal } from "../support/command.ts";
import { scratchPath } from "../support/scratch.ts";

it.each([
  ["triangular", 6],
  ["honeycomb", 3],
  ["kagome", 4],
  ["square-octagon", 3],
  ["star", 3],
  ["ruby", 4],
  ["square-hexagon-dodecagon", 3],
  ["dice", 4],
] as const)("gives a ferromagnet on the %s lattice the energy of %d neighbours", async (name, neighbours) => {
  const { tensors = [1, 1], ...whole }: NamedLattice = LATTICES[name];
  const lattice = withSplit(whole, tensors);
  expect(2 * placements(lattice, "nn").length).toBe(neighbours * primitiveSites(lattice).length);
  const model = buildModel(name, {
    lattice: name,
    site: "spin-1/2",
    term: [{ on: "nn", operator: "-dot(S[0], S[1])" }],
  });
  expect((await optimize(model, { D: 1, starts: 1, chi: 1, energyTolerance: 1e-10 })).energy).toBeCloseTo(
    -neighbours / 8,
    7,
  );
});

it("finds the classical 120° order at D=1", async () => {
  expect(await optimize("heisenberg-triangular", { D: 1 })).toMatchObject({
    cell: "triangular-1x1",
    energy: expect.closeTo(-0.375, 9),
    magnetization: expect.closeTo(0.5, 9),
  });
});

it("contracts a triangular state as the square network does", () => {
  fc.assert(
    fc.property(fc.nat(1000), fc.constantFrom("1x1", "2x1"), (seed, cell) => {
      const state = randomState(`triangular-${cell}`, 2, 2, false, Random.seeded(seed), 0.3);
      const options = { model: "heisenberg-triangular", chi: 8, operator: ["Sx[0]*Sz[1] @ 0,0 1,1"] };
      const [native, mapped] = [false, true].map((mapped) => measure(state, { ...options, mapped }));
      expect(native.energy).toBeCloseTo(mapped.energy, 8);
      expect(native.operators?.[0].value).toBeCloseTo(Number(mapped.operators?.[0].value), 8);
    }),
    { numRuns: 2 },
  );
});

it.each(["heisenberg-honeycomb", "kitaev"])(
  "contracts a state of %s as the square network does",
  async (name) => {
    const { state, energy } = await optimize(name, { starts: 1, maxIterations: 10 });
    expect(measure(state, { mapped: true, chi: 24 }).energy).toBeCloseTo(energy, 8);
  },
);

it.each([
  ["heisenberg-triangular", true],
  ["heisenberg-kagome", false],
  ["heisenberg-honeycomb", false],
  ["kitaev", true],
])("has the gradient of finite differences for %s", (name, complex) => {
  expect(gradcheck(name, { chi: 4, complex, directions: 1 }).relativeError).toBeLessThan(1e-6);
});

it.each(["triangular-1x1", "triangular-2x1"])(
  "solves for the gradient of %s in a few steps, at any norm of its patches",
  (cell) => {
    const model = loadModel("heisenberg-triangular");
    const state = noisyStart(model, { cell, D: 2, complex: false }, Random.seeded(1));
    const options = { chi: 8, solverTolerance: 1e-6, solverSteps: 15 };
    expect(ctmrg(state, options).drifts).toBe(false);
    expect(() =>
      valueAndGradient((sites) => energy(model, ctmrg({ ...state, sites }, options)), state.sites),
    ).not.toThrow();
  },
);

it.each([
  ["heisenberg-triangular", 6],
  ["kitaev", 8],
])("resumes %s to the very state of an unbroken run, and draws it", async (name, chi) => {
  const [options, out] = [{ chi, starts: 1, maxIterations: 4 }, scratchPath("run.arrow")];
  const whole = await optimize(name, options);
  await optimize(name, { ...options, maxIterations: 2, out });
  await resume(out, { maxIterations: 4 });
  expect(loadState(out).sites).toEqual(whole.state.sites);
  const page = scratchPath("page.html");
  await report(out, { out: page });
  expect(readFileSync(page, "utf8")).toContain(whole.energy.toFixed(10).slice(1, 8));
});

it("diagonalises a triangle of the kagome lattice", () => {
  expect(exact("heisenberg-kagome", { size: "1x1", levels: 4 })).toMatchObject({
    totalEnergy: expect.closeTo(-0.75, 10),
    degeneracy: 4,
  });
});

it.each([
  ["optimize kitaev -p Kz=2 --cell c3v", /a third of a turn changes it; --cell 1x1/],
  ["optimize heisenberg --cell c3v", /is for the lattice "honeycomb"/],
  ["optimize kitaev --init simple-update", /--mapped/],
  ["optimize heisenberg-triangular --cell triangular-c4v", /does not exist on the triangular network/],
])("refuses %s", async (line, message) => {
  expect(await refusal(line)).toMatch(message);
});
