/** The uniform boundary MPS, against exact values and against CTMRG. */
import { expect, it } from "vitest";
import {
  boundaryMps,
  ctmrg,
  energy,
  gradcheck,
  loadModel,
  loadState,
  measure,
  optimize,
} from "../../src/index.ts";
import { onsager } from "../support/ising.ts";
import { hasPublishedStates, publishedState } from "../support/published.ts";
import { HEISENBERG_D2 } from "../support/state-files.ts";
import { isingState, modelOf, someState } from "../support/states.ts";

it.each(["c4v", "1x1", "checkerboard", "3x1"])(
  "gives Onsager's bond energy in an Ising state on %s",
  (cell) => {
    const bonds = modelOf([{ on: "nn", operator: "Z[0]*Z[1]" }]);
    const environment = boundaryMps(isingState(0.3, cell, true), { chi: 12 });
    expect(energy(bonds, environment).item()).toBeCloseTo(onsager(0.3).slope, 8);
  },
);

it.each([
  ["checkerboard", false],
  ["2x1", true],
])("agrees with CTMRG on bonds and diagonals of a random state on %s (complex: %s)", (cell, isComplex) => {
  const [model, state] = [loadModel("j1-j2", { J2: 0.4 }), someState(cell, 3, isComplex)];
  const [one, other] = [boundaryMps, ctmrg].map((method) => energy(model, method(state, { chi: 16 })).item());
  expect(one).toBeCloseTo(other, 7);
});

it.skipIf(!hasPublishedStates)("gives the published D=2 state its listed energy", () => {
  const state = loadState(publishedState("j1j2/state_1s_A1_j20.5_D2_chi_opt48.json"));
  const model = loadModel("j1-j2", { J2: 0.5 });
  expect(measure(state, { model, contraction: "boundary", chi: 32 }).energy).toBeCloseTo(-0.4703924326, 9);
});

it.each([
  ["c4v", false],
  ["1x1", true],
  ["checkerboard", false],
])("has the gradient of finite differences on %s (complex: %s)", (cell, complex) => {
  const options = { contraction: "boundary", cell, complex, chi: 5, directions: 1 } as const;
  expect(gradcheck("heisenberg", options).relativeError).toBeLessThan(1e-6);
});

it("leads conjugate gradients to the D=2 optimum", async () => {
  const result = await optimize("heisenberg", {
    contraction: "boundary",
    optimizer: "cg",
    chi: 16,
    starts: 1,
  });
  expect(result.energy).toBeCloseTo(HEISENBERG_D2, 7);
});
