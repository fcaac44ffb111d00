/** What a contraction must not depend on: the gauge of the bonds, and where χ happens to cut. */

import fc from "fast-check";
import { expect, it } from "vitest";
import { adjoint, matmul } from "../../src/autodiff/operations.ts";
import { parseCell } from "../../src/geometry/cell.ts";
import { classical, ctmrg, energy, loadModel, measure, qr } from "../../src/index.ts";
import { packagePath } from "../../src/package.ts";
import { bondNumbers, standsBefore } from "../../src/state/bonds.ts";
import { inGauge, wellConditioned } from "../../src/state/gauge.ts";
import { bondCount, isComplexState, type Peps } from "../../src/state/peps.ts";
import { noisyProductState, randomState } from "../../src/state/start.ts";
import { Random } from "../../src/tensor/random.ts";
import { diagonalMatrix } from "../../src/tensor/tensor.ts";
import { energyOf, modelOf, someState } from "../support/states.ts";

const MODEL = modelOf([{ on: "nn", operator: "dot(S[0], S[1])" }]);
const caseFile = (name: string): string => packagePath(`test/fixtures/cases/${name}`);

/** The same state, with X·X⁻¹ of this condition number on every bond. */
function distorted(state: Peps, condition: number, seed: number): Peps {
  const count = bondCount(state.cell);
  const isComplex = isComplexState(state);
  const gauge = bondNumbers(parseCell(state.cell)).map((bond, end) => {
    const random = Random.seeded(seed + bond);
    const [u, v] = [0, 1].map(() => qr(random.tensor([2, 2], isComplex)).q);
    return standsBefore(end % count, count)
      ? matmul(u, diagonalMatrix([1, 1 / condition]), v)
      : matmul(adjoint(v), diagonalMatrix([1, condition]), adjoint(u));
  });
  return { ...state, sites: inGauge(state.sites, gauge) };
}

it("measures one energy in gauges of condition number up to 1000", () => {
  const cells = fc.constantFrom("1x1", "checkerboard", "AAB");
  fc.assert(
    fc.property(
      cells,
      fc.constantFrom(2, 10, 100, 1000),
      fc.boolean(),
      fc.nat(1000),
      (cell, condition, isComplex, seed) => {
        const state = someState(cell, 3, isComplex);
        const energyIn = (own: Peps): number => measure(own, { model: MODEL, chi: 8 }).energy;
        expect(energyIn(distorted(state, condition, seed))).toBeCloseTo(energyIn(state), 5);
      },
    ),
    { numRuns: 5, examples: [["checkerboard", 2, false, 1]] },
  );
});

it("balances the six bonds of the triangular network", () => {
  const state = noisyProductState("triangular-1x1", 2, 2, false, Random.seeded(1), 0.2);
  const energyIn = (own: Peps): number =>
    measure(own, { model: loadModel("heisenberg-triangular"), chi: 8 }).energy;
  expect(energyIn(distorted(state, 30, 1))).toBeCloseTo(energyIn(state), 5);
});

it("cuts the same finite piece out of a state in any gauge", () => {
  const state = someState("checkerboard", 3);
  const [a, b] = [1, 2].map(
    (seed) => measure(distorted(state, 100, seed), { model: MODEL, size: "3x3" }).energy,
  );
  expect(a).toBeCloseTo(b, 3);
});

it("leaves a well-conditioned state as it is", () => {
  const state = distorted(wellConditioned(someState("checkerboard", 1)), 1.3, 1);
  expect(wellConditioned(state)).toBe(state);
});

it("gives Heisenberg states with X·X⁻¹ on their bonds the energies that they have without", () => {
  expect(measure(caseFile("gauge-D2-100.npz"), { model: "heisenberg" }).energy).toBeCloseTo(-0.6602310935, 8);
  expect(measure(caseFile("gauge-D3-10.npz"), { model: "heisenberg", chi: 18 }).energy).toBeCloseTo(
    -0.66754,
    4,
  );
});

it.each([
  ["1x1", 3, 11],
  ["checkerboard", 6, 8],
  ["checkerboard", 6, 18],
])(
  "converges where χ cuts between two values that would take turns: %s, seed %i, χ=%i",
  (cell, seed, chi) => {
    const state = randomState(cell, 2, 2, false, Random.seeded(seed), -0.8);
    const environment = ctmrg(state, { chi, maxSteps: 60 });
    expect(energy(MODEL, environment).item()).toBeCloseTo(energyOf(MODEL, state, 24), 3);
  },
);

it("gives the answer of a contraction that has met only a looser tolerance, and says so", () => {
  const found = classical("square", { beta: 0.4406868, chi: 8, environmentSteps: 1500 });
  expect(-found.beta * found.freeEnergy).toBeCloseTo(0.9296953983, 5);
  expect(found.warnings).toEqual([expect.stringContaining(`residual of ${found.residual.toExponential(1)}`)]);
});

it("advises only options that the command has, the likeliest first", () => {
  const failing = (): unknown => classical("square", { beta: 0.44, environmentSteps: 3 });
  expect(failing).toThrow(/Most likely it helps to raise --environment-steps/);
  expect(failing).not.toThrow(/--cell|--complex/);
});
