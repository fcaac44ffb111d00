/** Where the charges come from, and what is refused. */
import fc from "fast-check";
import { expect, it } from "vitest";
import { planSearch } from "../../src/commands/optimize.ts";
import { parseCell } from "../../src/geometry/cell.ts";
import { loadModel, loadState, measure, saveState } from "../../src/index.ts";
import { chargedProduct } from "../../src/jobs/symmetric-start.ts";
import { physicalCharges } from "../../src/model/conservation.ts";
import { projected } from "../../src/state/charges.ts";
import { withFoundCharges } from "../../src/state/find-charges.ts";
import { symmetryOf } from "../../src/state/named-charges.ts";
import { lowestPattern } from "../../src/state/pattern.ts";
import type { Peps } from "../../src/state/peps.ts";
import { released } from "../../src/state/release.ts";
import { quantumNumbersOf } from "../../src/tensor/charge.ts";
import { expectClose } from "../support/compare.ts";
import { scratchPath } from "../support/scratch.ts";
import { energyOf, modelOf, someState, symmetricState } from "../support/states.ts";

it.each([
  ["transverse-ising", { conserve: "sz" }, /its term 2, ".*X.*", changes Sz/],
  ["heisenberg", { conserve: "n" }, "have no operator n"],
  ["heisenberg", { conserve: "sx" }, "must be sz, n, n,sz or none"],
  ["heisenberg", { conserve: "sz", cell: "1x1" }, "--cell checkerboard can"],
  ["bose-hubbard", { conserve: "n", cell: "c4v" }, "--cell 1x1 can"],
  ["hubbard", { conserve: "n", density: 0.875 }, "--cell 4x2 would hold it"],
  ["hubbard", { conserve: "n", density: 0.9, size: "2x2" }, "--density 1 would fit"],
  ["hubbard", { conserve: "n,sz", bondCharges: "0,1" }, "must be n:Sz"],
  ["heisenberg", { conserve: "sz", bondCharges: "0,1", D: 3 }, "names 2 states, but -D is 3"],
  ["heisenberg", { bondCharges: "0,1" }, "goes with --conserve"],
  ["heisenberg", { conserve: "sz", pin: "Sx" }, "does not conserve sz"],
  ["heisenberg", { conserve: "sz", init: someState("checkerboard", 1) }, "its tensors do not conserve sz"],
])("refuses %s with %o", (name, options, cause) => {
  expect(() => planSearch(name, options)).toThrow(cause);
});

it("takes terms that change Sz one by one, but not together", () => {
  const model = modelOf(["Sx[0]*Sx[1]", "Sy[0]*Sy[1]"].map((operator) => ({ on: "nn", operator })));
  expect(planSearch(model, { conserve: "Sz" }).problem.settings.conserve).toBe("sz");
});

it("reads the charges off the zeros of any symmetric state", () => {
  const kinds = [
    ["heisenberg", "c4v", "sz"],
    ["heisenberg", "open-3x2", "sz"],
    ["bose-hubbard", "1x1", "n"],
    ["hubbard", "checkerboard", "n,sz"],
  ] as const;
  fc.assert(
    fc.property(fc.constantFrom(...kinds), fc.integer({ min: 1, max: 5 }), ([name, cell, conserve], D) => {
      const model = loadModel(name);
      const plain = released(symmetricState(model, { cell, conserve, complex: false, D }));
      const found = withFoundCharges(plain, conserve, physicalCharges(model, conserve));
      for (const [i, site] of plain.sites.entries()) expectClose(projected(found as Peps, i), site);
    }),
    { numRuns: 20 },
  );
});

it("has the published charges on c4v", () => {
  const bondAt = (D: number): unknown =>
    symmetryOf(
      symmetricState(loadModel("heisenberg"), { cell: "c4v", conserve: "sz", complex: false, D }),
    ).bondCharges?.[0].sz?.toSorted((a, b) => a - b);
  expect([3, 4, 8].map(bondAt)).toEqual([
    [0, 0, 1],
    [-1, 0, 0, 1],
    [-1, -1, 0, 0, 0, 1, 1, 1],
  ]);
});

it("puts the holes of a doped antiferromagnet on its antiphase walls", () => {
  const cell = parseCell("ABCDEFGHIJKLMNOP/IJKLMNOPABCDEFGH");
  const pattern = lowestPattern(loadModel("hubbard"), cell, { density: 7 / 8, isOrdered: true });
  const staggered = pattern.map((state, x) => [0, 1, -1][state] * (-1) ** x);
  const holes = [...pattern.keys()].filter((x) => pattern[x] === 0);
  expect(holes).toHaveLength(2);
  for (const x of holes) expect(staggered[(x + 15) % 16] * staggered[(x + 1) % 16]).toBe(-1);
});

it.each(["hubbard", "t-j"])(
  "lets the spins of a quarter-filled %s model cancel, or says that they cannot",
  (name) => {
    const options = { conserve: "n,sz", density: 0.5, D: 4 };
    const { model, settings, scouting } = planSearch(name, options).problem;
    const { charges } = chargedProduct(model, { ...settings, conserve: "n,sz" });
    const spins = charges?.tensors.map((charge) => quantumNumbersOf(charge).twiceSz);
    expect([settings.cell, spins?.toSorted(), scouting?.warnings]).toEqual(["2x2", [-1, 0, 0, 1], []]);
    expect(planSearch(name, { ...options, cell: "checkerboard" }).problem.scouting?.warnings).toEqual([
      expect.stringMatching(/net Sz of 0.25 per site.*--cell 2x2/),
    ]);
  },
);

it("names a cell that suits the model, where c4v cannot conserve", () => {
  const refused = (Jz: number) => (): unknown =>
    planSearch(modelOf([{ on: "nn", operator: `Sx[0]*Sx[1] + Sy[0]*Sy[1] + (${Jz})*Sz[0]*Sz[1]` }]), {
      conserve: "sz",
      cell: "c4v",
    });
  expect(refused(2)).toThrow("--cell checkerboard can");
  expect(refused(-2)).toThrow("--cell 1x1 can");
});

it("keeps its charges in a checkpoint and on a larger cell, and its energy in a file that has no place for them", () => {
  const model = loadModel("t-j");
  const state = {
    ...symmetricState(model, { cell: "checkerboard", conserve: "n,sz", complex: false, D: 3 }),
    model,
  };
  const [arrow, npz] = ["symmetric.arrow", "symmetric.npz"].map(scratchPath);
  for (const path of [arrow, npz]) saveState(path, state);
  expect(loadState(arrow).charges).toEqual(state.charges);
  expect(loadState(arrow, { cell: "2x2" }).charges?.tensors).toHaveLength(4);
  const { energy, conserved } = measure(npz, { conserve: "n,sz", chi: 12 });
  expect([energy, conserved]).toEqual([expect.closeTo(energyOf(model, state, 12), 6), ["n", "sz"]]);
});
