import { describe, expect, it } from "vitest";
import { rectangle } from "../../src/geometry/cell.ts";
import type { Position } from "../../src/geometry/position.ts";
import { contract, ctmrg, densityMatrix, loadModel, measure, type Peps, tensor } from "../../src/index.ts";
import { Pairs } from "../../src/measure/pairs.ts";
import { inCell } from "../../src/state/in-cell.ts";
import { padded } from "../../src/state/peps.ts";
import { noisyProductState } from "../../src/state/start.ts";
import { Random } from "../../src/tensor/random.ts";
import { expectClose } from "../support/compare.ts";
import { isingState, modelOf, productState, someState } from "../support/states.ts";

const anyModel = modelOf([{ on: "nn", operator: "dot(S[0], S[1])" }]);

it.each([
  ["c4v", true],
  ["checkerboard", false],
  ["3x2", true],
])("gives the density matrix of two sites as their whole rectangle does, on %s", (cell, isComplex) => {
  const environment = ctmrg(someState(cell, 3, isComplex), { chi: 14, tolerance: 1e-12 });
  const pairs = new Pairs(environment);
  for (const [x, y] of [
    [1, 0],
    [0, 1],
    [3, 0],
    [0, 2],
    [1, 1],
    [1, -1],
    [3, 1],
    [1, -2],
    [2, -1],
  ] as const)
    expectClose(
      pairs.density([1, 0], [x, y]),
      densityMatrix(environment, [
        [1, 0],
        [1 + x, y],
      ]),
      x * y === 0 ? 1e-12 : 1e-6,
    );
});

it("gives the bond's own value at distance 1, and terms that add up to the energy", () => {
  const state = someState("2x2", 5, true);
  const operator = "Sp[0]*Sz[1] + Sy[0]";
  const { correlators = [], operators = [] } = measure(state, {
    model: anyModel,
    chi: 8,
    correlator: [operator],
    distance: 1,
    operator: [operator],
  });
  expect(correlators).toHaveLength(8);
  for (const { sites, value, imag = Number.NaN } of correlators)
    expect(operators).toContainEqual({
      operator,
      sites,
      value: expect.closeTo(value, 12),
      imag: expect.closeTo(imag, 12),
    });
  for (const model of [anyModel, loadModel("j1-j2", { J2: 0.5 }), loadModel("toric-code", { hz: 0.2 })]) {
    const { terms, sites, energy } = measure(state, { model, chi: 6 });
    expect(terms.reduce((sum, term) => sum + term.energy, 0) / sites.length).toBeCloseTo(energy, 12);
  }
});

it("gives the exact diagonal correlation and correlation length of the classical Ising model", () => {
  const beta = 0.3;
  const {
    correlationLength = Number.NaN,
    extrapolations = [],
    operators,
  } = measure(isingState(beta, "c4v"), {
    model: anyModel,
    chi: "4:8",
    operator: ["Z[0]*Z[1] @ 0,0 1,1"],
  });
  const exact = 1 / (-Math.log(Math.tanh(beta)) - 2 * beta);
  expect(correlationLength).toBeLessThan(exact);
  const limit = extrapolations.find(({ variable }) => variable === "gap");
  expect(Math.abs(1 / (limit?.value ?? 0) - exact)).toBeLessThan(exact - correlationLength);
  expect(correlationLength / exact).toBeGreaterThan(0.9);
  // McCoy and Wu's Toeplitz symbol at distance 1.
  const angles = Array.from({ length: 400 }, (_, i) => (2 * Math.PI * i) / 400);
  const k = Math.sinh(2 * beta) ** -2;
  const diagonal =
    angles.reduce(
      (sum, t) => sum + (1 - k * Math.cos(t)) / Math.hypot(1 - k * Math.cos(t), k * Math.sin(t)),
      0,
    ) / 400;
  expect(operators?.[0].value).toBeCloseTo(diagonal, 8);
});

it.each(["c4v", "checkerboard"])(
  "gives a product state on %s the correlation length 0, and only finite numbers",
  (cell) => {
    const vectors = [tensor([2], [0.6, 0.8]), tensor([2], [1, 0])].slice(0, cell === "c4v" ? 1 : 2);
    for (const D of [1, 2]) {
      const result = measure(padded(productState(cell, vectors), D), {
        model: "heisenberg",
        chi: [4, 8, 16],
        variance: true,
        distance: 3,
        momentum: ["pi,1"],
      });
      expect(result.correlationLength).toBe(0);
      expect(result.structureFactor?.[0].value).toBeCloseTo(0.5, 12);
      JSON.stringify(result, (_, value) => {
        if (typeof value === "number") expect(Number.isFinite(value)).toBe(true);
        return value;
      });
    }
  },
);

describe("the structure factor", () => {
  const shortRanged = (cell: string, physical: number): Peps =>
    noisyProductState(cell, physical, 2, true, Random.seeded(2), 0.25);

  it("is the direct Fourier sum of the correlators of whole rectangles", () => {
    const state = shortRanged("checkerboard", 2);
    const environment = ctmrg(state, { chi: 8, tolerance: 1e-12 });
    const [raising, lowering] = [tensor([2, 2], [0, 1, 0, 0]), tensor([2, 2], [0, 0, 1, 0])];
    const [qx, qy] = [0.7, -2.1];
    const meanOf = (sites: Position[], operator = raising): [number, number] => {
      const value = contract("i j, j i ->", densityMatrix(environment, sites), operator);
      return [value.item(), value.imagParts()[0]];
    };
    let expected = 0;
    for (const from of [
      [0, 0],
      [1, 0],
    ] as const) {
      for (const [x, y] of rectangle(9, 9)
        .map(([i, j]) => [i - 4, j - 4])
        .filter(([i, j]) => Math.abs(i) + Math.abs(j) <= 4)) {
        const to: Position = [from[0] + x, y];
        const [re, im] =
          x === 0 && y === 0
            ? meanOf([from], contract("s t, t S -> s S", raising, lowering))
            : meanOf([from, to], contract("s S, t T -> (s t) (S T)", raising, lowering));
        const [[a, b], [c, d]] = [meanOf([from]), meanOf([to], lowering)];
        const phase = -(qx * x + qy * y);
        expected += ((re - a * c + b * d) * Math.cos(phase) - (im - a * d - b * c) * Math.sin(phase)) / 2;
      }
    }
    const { structureFactor } = measure(state, {
      model: anyModel,
      chi: 8,
      correlator: ["Sp[0]*Sm[1]"],
      momentum: [`${qx},${qy}`],
    });
    expect(structureFactor?.[0].value).toBeCloseTo(expected, 8);
  });

  it("does not depend on the frame of a spiral, nor do moments and correlators", () => {
    const model = modelOf([{ on: "nn", operator: "dot(S[0], S[1])" }], { spiral: [0.25, 0.5] });
    const state = someState("1x1", 4);
    const [turning, plain] = [state, inCell(state, "4x2", model)].map((own) => {
      const {
        sites,
        correlators = [],
        structureFactor = [],
      } = measure(own, {
        model,
        chi: 8,
        correlator: ["Sx[0]*Sz[1]"],
        distance: 3,
        momentum: ["1,2", "pi/2,pi"],
      });
      return [
        ...sites.flatMap(({ spin = [] }) => spin),
        ...[...correlators, ...structureFactor].map(({ value }) => value),
      ];
    });
    expect(turning).toEqual(plain.map((value) => expect.closeTo(value, 8)));
  });

  it("places the sites of one tensor where they are: singlets give 3/4·(1 − cos q·d)", () => {
    const lattice = {
      vectors: [
        [2, 0],
        [0, 1],
      ],
      basis: [
        [0, 0],
        [0.8, 0.3],
      ],
    };
    const model = modelOf([{ on: "nn", operator: "dot(S[0], S[1])" }], { lattice });
    const { structureFactor = [] } = measure(productState("1x1", [tensor([4], [0, 1, -1, 0])]), {
      model,
      structureFactor: true,
      qPoints: 3,
    });
    expect(structureFactor).toHaveLength(16);
    for (const { qx, qy, value } of structureFactor)
      expect(value).toBeCloseTo(0.75 * (1 - Math.cos(0.8 * qx + 0.3 * qy)), 12);
  });

  it("is the variance of the total moment at q = 0", () => {
    const options = { chi: 12, variance: true, correlator: ["Z[0]*Z[1]"], momentum: ["0,0"] };
    const { variance, structureFactor = [] } = measure(isingState(0.3, "checkerboard"), {
      model: modelOf([{ on: "site", operator: "Z" }]),
      ...options,
    });
    expect(variance).toBeGreaterThan(5);
    expect(structureFactor[0].value).toBeCloseTo(variance as number, 5);
  });
});
