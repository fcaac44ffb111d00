/** Classical antiferromagnets, and couplings that differ from bond to bond. */
import { expect, it } from "vitest";
import { classical } from "../../src/index.ts";
import { json, refusal } from "../support/command.ts";
import {
  anisotropicTriangular,
  antiferromagnetOnCylinder,
  MAGNETIZATION,
  onsager,
} from "../support/ising.ts";

it("makes the ferromagnet of the honeycomb antiferromagnet without a field", async () => {
  const { freeEnergy, energy } = classical("honeycomb", { beta: 0.75, chi: 12 });
  expect(await json("classical honeycomb --beta 0.75 --coupling -1 --chi 12")).toMatchObject({
    cell: "c3v-AB",
    freeEnergy: expect.closeTo(freeEnergy, 9),
    energy: expect.closeTo(energy, 9),
    magnetization: expect.closeTo(0, 9),
    staggeredMagnetization: expect.closeTo(MAGNETIZATION.honeycomb(0.75), 9),
  });
});

it.each([
  [0.2, 1],
  [1.3, 1],
  [1, 4],
])("has a cylinder's values for the honeycomb antiferromagnet at β=%d and h=%d", (beta, field) => {
  const step = 1e-4;
  const [below, logZ, above] = [-step, 0, step].map((shift) =>
    antiferromagnetOnCylinder(beta, field + shift, 7),
  );
  for (const mapped of [false, true])
    expect(classical("honeycomb", { beta, field, coupling: -1, chi: 8, mapped })).toMatchObject({
      freeEnergy: expect.closeTo(-logZ / beta, 5),
      magnetization: expect.closeTo((above - below) / (2 * step * beta), 5),
    });
});

it.each([false, true])(
  "has the ground states on both sides of the saturation field; mapped: %s",
  (mapped) => {
    const at = (field: number) => classical("honeycomb", { beta: 50, field, coupling: -1, mapped });
    expect(at(2)).toMatchObject({
      energy: expect.closeTo(-1.5, 12),
      staggeredMagnetization: expect.closeTo(1, 12),
    });
    expect(at(4)).toMatchObject({ energy: expect.closeTo(-2.5, 12), magnetization: expect.closeTo(1, 12) });
  },
);

it("says when the two-site honeycomb has not converged", () => {
  expect(() => classical("honeycomb", { beta: 0.6, coupling: -1, environmentSteps: 2 })).toThrow(
    /did not converge/,
  );
});

it("takes two tensors for the square lattice's antiferromagnet", () => {
  expect(classical("square", { beta: 0.6, coupling: -1, chi: 8 })).toMatchObject({
    cell: "checkerboard",
    freeEnergy: expect.closeTo(-onsager(0.6).logZ / 0.6, 8),
    staggeredMagnetization: expect.closeTo(onsager(0.6).magnetization, 8),
  });
});

it("turns the dice lattice's larger sublattice along the field", () => {
  expect(classical("dice", { beta: 10, field: 0.1, coupling: -1, chi: 4 }).magnetization).toBeCloseTo(
    1 / 3,
    9,
  );
});

it.each([
  ["1,0.5,0.2", 0.7],
  ["1,1,0", 0.6],
])("has Houtappel's solution with the couplings %s", (coupling, beta) => {
  const exact = anisotropicTriangular(coupling.split(",").map((text) => beta * Number(text)));
  for (const mapped of [false, true]) {
    const found = classical("triangular", { beta, coupling, chi: 6, mapped });
    expect(found.freeEnergy).toBeCloseTo(-exact.logZ / beta, 8);
    expect(found.magnetization).toBeCloseTo(exact.magnetization, 7);
  }
});

it("contracts anisotropic Potts couplings as the square network does", () => {
  const [native, mapped] = [false, true].map((mapped) =>
    classical("triangular", { beta: 1.8, potts: 3, coupling: [1, 0.5, 0.2], chi: 5, mapped }),
  );
  expect(native.freeEnergy).toBeCloseTo(mapped.freeEnergy, 8);
  expect(native.magnetization).toBeCloseTo(mapped.magnetization, 5);
});

it.each([
  ["triangular --coupling -1", /frustrated/],
  ["kagome --coupling -1 --mapped", /frustrated/],
  ["honeycomb --coupling -1 --potts 3", /only the Ising model/],
  ["triangular --coupling 1,-1,1", /must not be negative/],
  ["triangular --coupling 1,2", /each of the 3 bonds/],
  ["triangular --coupling strong", /--coupling/],
])("refuses %s", async (words, message) => {
  expect(await refusal(`classical ${words} --beta 0.6`)).toMatch(message);
});
