/** The mean field, against classical energies and against the contraction of the same state. */

import fc from "fast-check";
import { expect, it } from "vitest";
import { parseCell } from "../../src/geometry/cell.ts";
import { cellsOfSize, holdsCell } from "../../src/geometry/sublattices.ts";
import { loadModel } from "../../src/index.ts";
import { classicalOrders } from "../../src/mean-field/classical-orders.ts";
import { bestProduct, productPeps } from "../../src/mean-field/product-state.ts";
import { classicalSpiral } from "../../src/mean-field/spirals.ts";
import { withFoundSpiral } from "../../src/model/model.ts";
import { NO_SPIRAL } from "../../src/model/spiral.ts";
import { noisyProductState } from "../../src/state/start.ts";
import { Random } from "../../src/tensor/random.ts";
import { energyOf, modelOf } from "../support/states.ts";

const SPIN = fc.constantFrom("Sx", "Sy", "Sz");
const COUPLING = fc.integer({ min: -10, max: 10 }).map((tenths) => tenths / 10);

it("lists each sublattice of the square grid once", () => {
  const lists = [1, 2, 3, 4, 5, 6].map(cellsOfSize);
  // A lattice has as many sublattices of index n as the divisors of n add up to.
  expect(lists.map(({ length }) => length)).toEqual([1, 3, 4, 7, 6, 12]);
  for (const [i, cells] of lists.entries()) {
    expect(cells.map(({ origins }) => origins.length)).toEqual(cells.map(() => i + 1));
    expect(cells.map((cell) => cells.filter((other) => holdsCell(cell, other)).length)).toEqual(
      cells.map(() => 1),
    );
  }
});

it("gives the energy that CTMRG gives its state, and none that a random product state beats", () => {
  const bond = fc.tuple(COUPLING, SPIN, SPIN, fc.constantFrom("nn", "nnn"));
  fc.assert(
    fc.property(
      fc.array(bond, { minLength: 1, maxLength: 3 }),
      COUPLING,
      SPIN,
      fc.constantFrom("1x1", "2x1", "ABC/BCA/CAB"),
      (bonds, h, along, name) => {
        const terms = bonds.map(([j, a, b, on]) => ({ on, operator: `${j} * ${a}[0] * ${b}[1]` }));
        const model = modelOf([...terms, { on: "site", operator: `${h} * ${along}` }]);
        const product = bestProduct(model, parseCell(name), { complex: true });
        expect(energyOf(model, productPeps({ cell: name }, product), 1)).toBeCloseTo(product.energy, 10);
        expect(energyOf(model, noisyProductState(name, 2, 1, true, Random.seeded(5)), 1)).toBeGreaterThan(
          product.energy - 1e-9,
        );
      },
    ),
    { numRuns: 15 },
  );
});

it.each([
  ["heisenberg", {}, "checkerboard", -0.5],
  ["j1-j2", { J2: 0.7 }, "2x1", -0.35],
  ["heisenberg-triangular", {}, "ABC/BCA/CAB", -0.375],
  ["transverse-ising", { h: 2 }, "1x1", -2.5],
  ["t-v", { V: 2, mu: 4 }, "checkerboard", -2],
])("finds the classical order of %s", (name, parameters, cell, energy) => {
  const [order] = classicalOrders(loadModel(name, parameters));
  expect([order.cell.name, order.energy]).toEqual([cell, expect.closeTo(energy, 9)]);
});

it("finds the pitch and the axis of a helix, whichever way that points", () => {
  const part = fc.integer({ min: 1, max: 5 });
  fc.assert(
    fc.property(part, part, part, (x, y, z) => {
      const twist = `${x} * (Sy[0]*Sz[1] - Sz[0]*Sy[1]) + ${y} * (Sz[0]*Sx[1] - Sx[0]*Sz[1]) + ${z} * (Sx[0]*Sy[1] - Sy[0]*Sx[1])`;
      const model = modelOf([
        { on: "nn", operator: "-dot(S[0], S[1])" },
        {
          sites: [
            [0, 0],
            [1, 0],
          ],
          operator: `0.1 * (${twist})`,
        },
      ]);
      const strength = 0.1 * Math.hypot(x, y, z);
      const { spiral = NO_SPIRAL, energy } = classicalSpiral(model) ?? {};
      expect(energy).toBeCloseTo(-(1 + Math.hypot(1, strength)) / 4, 9);
      const turn = spiral.axis.map((own) => 2 * Math.PI * spiral.q[0] * own);
      expect(turn).toEqual(
        [x, y, z].map((own) => expect.closeTo((-Math.atan(strength) * 0.1 * own) / strength, 4)),
      );
      // The frame of that spiral must give the same energy as its phases did.
      const turned = withFoundSpiral(model, spiral);
      expect(bestProduct(turned, parseCell("1x1"), { complex: true }).energy).toBeCloseTo(energy ?? 0, 9);
    }),
    { numRuns: 4 },
  );
});

it("tiles a small cell's order over a finite lattice", () => {
  expect(bestProduct(loadModel("heisenberg"), parseCell("open-5x4"), { complex: false }).energy).toBeCloseTo(
    -31 / 4 / 20,
    8,
  );
});
