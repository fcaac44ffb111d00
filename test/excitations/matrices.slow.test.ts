/** H and N against finite differences, along random vectors. */
import { describe, expect, it } from "vitest";
import { contract } from "../../src/autodiff/contract.ts";
import { conj, matmul, normalize, power, scale } from "../../src/autodiff/operations.ts";
import { onExactTape } from "../../src/autodiff/tape.ts";
import { nullVectors, type Sector } from "../../src/excitations/basis.ts";
import { imagesOf, overlaps } from "../../src/excitations/matrices.ts";
import { Response } from "../../src/excitations/response.ts";
import { vacuumOf } from "../../src/excitations/vacuum.ts";
import { loadModel } from "../../src/io/model-file.ts";
import { type Model, withoutSpiral } from "../../src/model/model.ts";
import { projected } from "../../src/state/charges.ts";
import { fittedTo, type Peps } from "../../src/state/peps.ts";
import { noisyProductState } from "../../src/state/start.ts";
import { chargeOf } from "../../src/tensor/charge.ts";
import { normOf } from "../../src/tensor/entries.ts";
import { Random } from "../../src/tensor/random.ts";
import { modelOf, symmetricState } from "../support/states.ts";
import { byDifferences } from "./oracle.ts";

const CHI = 16;

const mild = (cell: string, isComplex: boolean, physical = 2): Peps =>
  noisyProductState(cell, physical, 2, isComplex, Random.seeded(3), 0.7);

const responseOf = (model: Model, state: Peps): Response =>
  new Response(vacuumOf(model, state, CHI, 500), { tolerance: 1e-9, maxSteps: 200 });

function fermions(model: Model, cell: string, parities: readonly number[]): Peps {
  const state = { ...mild(cell, false), grading: { physical: model.parities, sites: parities } };
  return fittedTo(model, { cell, sites: state.sites.map((_, i) => projected(state, i)) });
}

const CHIRAL = modelOf([
  { on: "nn", operator: "dot(S[0], S[1]) + 0.4 * (Sx[0]*Sy[1] - Sy[0]*Sx[1])" },
  { on: "site", operator: "0.3 * Sx" },
]);
const HEISENBERG = withoutSpiral(loadModel("heisenberg"));
const FRUSTRATED = withoutSpiral(loadModel("j1-j2", { J2: 0.5 }));
const PAIRING = loadModel("spinless-fermions", { t2: 0.4 });

const { PI } = Math;
const dense = (kx: number, ky: number): Sector => ({ k: [kx, ky], charge: 0 });

const CASES: [name: string, model: Model, state: () => Peps, sector: Sector, cell: string][] = [
  ["a real tensor at k = 0", HEISENBERG, () => mild("1x1", false), dense(0, 0), "1x1"],
  [
    "a wave along y, with diagonal bonds",
    FRUSTRATED,
    () => mild("1x1", false),
    dense(0, (2 * PI) / 3),
    "1x3",
  ],
  [
    "a complex tensor and a complex Hamiltonian",
    CHIRAL,
    () => mild("1x1", true),
    dense((2 * PI) / 3, 0),
    "3x1",
  ],
  ["two tensors", CHIRAL, () => mild("2x1", true), dense(PI / 2, 0), "4x1"],
  [
    "a mode that flips a spin of a symmetric state",
    HEISENBERG,
    () => symmetricState(HEISENBERG, { cell: "checkerboard", D: 2, conserve: "sz", complex: false }, 0.5),
    { k: [PI, 0], charge: chargeOf({ twiceSz: 2 }) },
    "2x2",
  ],
  ["fermions", PAIRING, () => fermions(PAIRING, "checkerboard", [0, 0]), dense(PI / 2, 0), "4x2"],
  ["fermions on odd tensors", PAIRING, () => fermions(PAIRING, "checkerboard", [1, 0]), dense(0, PI), "2x2"],
];

describe.each(CASES)("with %s", (_, model, stateOf, sector, cell) => {
  it("H and N are the second derivatives of the energy and of the norm, and vanish on the null vectors", () => {
    const state = stateOf();
    const response = responseOf(model, state);
    const nulls = nullVectors(response.vacuum, sector);
    const direction = Random.seeded(5).tensor([1, nulls.shape[1]], true);
    // With a norm of 1, the tolerances are relative ones.
    const row = scale(direction, overlaps(direction, imagesOf(response, sector, direction).n).item() ** -0.5);
    const images = imagesOf(response, sector, row);
    const expected = byDifferences(model, state, sector, row, { cell, chi: CHI, step: 6e-4 / normOf(row) });
    expect(Math.abs(overlaps(row, images.h).item() - expected.h)).toBeLessThan(1e-5);
    expect(Math.abs(overlaps(row, images.n).item() - expected.n)).toBeLessThan(1e-5);

    const ofNull = imagesOf(
      response,
      sector,
      normalize(matmul(Random.seeded(6).tensor([1, nulls.shape[0]]), nulls)),
    );
    expect(normOf(ofNull.n)).toBeLessThan(1e-5);
    expect(normOf(ofNull.h)).toBeLessThan(1e-4);
  });
});

it.each([
  ["conj", conj],
  ["normalize", normalize],
  ["power", (t: Parameters<typeof power>[0]) => power(t, 2)],
  ["scale", (t: Parameters<typeof power>[0]) => scale(t, 2)],
])("a second derivative of %s, whose rule holds only to first order, is an error", (_, operation) => {
  const x = Random.seeded(1).tensor([3], true);
  expect(() => onExactTape([x], () => contract("i, i ->", operation(x), x))).toThrow(
    /only to the first order/,
  );
});
