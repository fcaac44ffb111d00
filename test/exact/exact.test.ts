import fc from "fast-check";
import { expect, it } from "vitest";
import { modulo, rectangle } from "../../src/geometry/cell.ts";
import { add, eigh, exact, loadModel, type Tensor } from "../../src/index.ts";
import { evaluateOperator } from "../../src/model/expression.ts";
import { siteSpace } from "../../src/model/site-space.ts";
import { identity } from "../../src/tensor/tensor.ts";
import { json, refusal, tapeps } from "../support/command.ts";
import { modelOf } from "../support/states.ts";

const near = (values: readonly number[], digits = 9): unknown[] =>
  values.map((value) => expect.closeTo(value, digits));

const pauliString = fc.record({
  weight: fc.integer({ min: -8, max: 8 }).map((n) => n / 4),
  factors: fc.uniqueArray(fc.tuple(fc.nat(1), fc.nat(1), fc.constantFrom("X", "Y", "Z")), {
    minLength: 1,
    selector: ([x, y]) => `${x} ${y}`,
  }),
});

it("agrees with dense diagonalisation of a matrix that is written out site by site", () => {
  const property = fc.property(
    fc.array(pauliString, { minLength: 1, maxLength: 4 }),
    fc.constantFrom([2, 2], [3, 2], [2, 3]),
    fc.boolean(),
    (strings, [width, height], periodic) => {
      const model = modelOf(
        strings.map(({ weight, factors }) => ({
          sites: factors.map(([x, y]) => [x, y]),
          operator: `${weight} * ${factors.map(([, , name], i) => `${name}[${i}]`).join("*")}`,
        })),
      );
      const origins = periodic
        ? rectangle(width, height)
        : rectangle(width + 1, height + 1).map(([x, y]) => [x - 1, y - 1]);
      const formulas = origins.flatMap(([i, j]) =>
        strings.flatMap(({ weight, factors }) => {
          const isInside = factors.every(
            ([x, y]) => modulo(x + i, width) === x + i && modulo(y + j, height) === y + j,
          );
          const written = factors.map(
            ([x, y, name]) => `${name}[${modulo(y + j, height) * width + modulo(x + i, width)}]`,
          );
          return periodic || isInside ? `${weight} * ${written.join("*")}` : [];
        }),
      );
      const dense = formulas
        .map(
          (formula): Tensor =>
            evaluateOperator(formula, new Map(), Array(width * height).fill(siteSpace("spin-1/2"))),
        )
        .reduce(add, identity(2 ** (width * height)));
      const all = [...eigh(dense).values.realParts()].map((value) => value - 1).sort((a, b) => a - b);

      const { levels, degeneracy } = exact(model, { size: `${width}x${height}`, periodic, levels: 5 });
      expect(levels).toEqual(near(all.slice(0, Math.max(5, levels.length))));
      const copies = all.filter((value) => value < all[0] + 1e-8).length;
      expect(degeneracy).toBe(copies > 32 ? null : copies);
    },
  );
  fc.assert(property, { numRuns: 25 });
});

it("finds a whole multiplet, and warns only of the means that differ within it", () => {
  const operator = ["dot(S[0], S[1])", "Sz"];
  const result = exact(loadModel("heisenberg", { J: -1 }), { size: "3x3", operator });
  // The lowest magnon has the wave number π/3.
  expect(result).toMatchObject({
    degeneracy: 10,
    totalEnergy: expect.closeTo(-3, 9),
    gap: expect.closeTo(0.5, 9),
  });
  expect(result.operators?.map(({ value }) => value)).toEqual(
    near([...Array(12).fill(0.25), ...Array(9).fill(0)]),
  );
  expect(result.warnings).toEqual([expect.stringMatching(/^"Sz" differs between the 10 ground states/)]);
});

it("resolves a multiplet that a weak field splits, and warns of the small gap", () => {
  const model = modelOf([
    { on: "nn", operator: "-dot(S[0], S[1])" },
    { on: "site", operator: "-1e-6 * Sz" },
  ]);
  const { gap, degeneracy, operators, warnings } = exact(model, { size: "3x3", operator: ["Sz"] });
  expect([gap, degeneracy]).toEqual(near([1e-6, 1], 11));
  expect(operators?.[0].value).toBeCloseTo(0.5, 6);
  expect(warnings).toEqual([expect.stringContaining("The gap is only 1.0e-6")]);
});

it("finds the four ground states of the toric code on a torus", () => {
  expect(exact("toric-code", { size: "4x2", periodic: true })).toMatchObject({
    degeneracy: 4,
    energy: expect.closeTo(-0.5, 10),
    gap: expect.closeTo(2, 9),
  });
});

it("stops among very many ground states, unless asked for more levels", () => {
  const free = loadModel("heisenberg", { J: 0 });
  expect(exact(free, { size: "3x2" })).toMatchObject({
    degeneracy: null,
    gap: null,
    warnings: [expect.stringContaining("at least 33 ground states")],
  });
  expect(exact(free, { size: "3x2", levels: 100 })).toMatchObject({
    degeneracy: 64,
    gap: null,
    warnings: [],
  });
});

it("gives the complex mean of an operator that is not Hermitian", () => {
  const { energy, operators } = exact(modelOf([{ on: "site", operator: "-Y" }]), {
    size: "3x2",
    operator: ["Sp"],
  });
  expect([energy, operators?.[5].value, operators?.[5].imag]).toEqual(near([-1, 0, 0.5]));
});

it("counts every spin of a tensor that holds two", () => {
  const dimers = loadModel("shastry-sutherland", { Jp: 0.4 });
  expect(exact(dimers, { size: "2x2" })).toMatchObject({ siteCount: 8, energy: expect.closeTo(-0.375, 10) });
});

it("takes sites of more than two states", () => {
  const model = modelOf([{ on: "nn", operator: "dot(S[0], S[1])" }], { site: "spin-1" });
  // On a ring of four, H = (S₀ + S₂)·(S₁ + S₃).
  expect(exact(model, { size: "2x2", levels: 4 }).levels).toEqual(near([-6, -5, -5, -5]));
});

it("prints its result as text and as JSON", async () => {
  const line = "exact heisenberg --size 2x2 -p J=2 --operator Sz[0]*Sz[1]";
  expect(await json(line)).toMatchObject({ size: "2x2", periodic: false, levels: near([-4, -2]) });
  const { stdout } = await tapeps(`${line} --periodic`);
  expect(stdout).toMatch(
    /2x2 torus[\s\S]*energy per site +-2\.0000000000[\s\S]*\(1,0\) \(0,0\) +-0\.16666667/,
  );
});

it.each([
  ["heisenberg", "--size: is missing"],
  ["heisenberg --size 4", "must be a width and a height"],
  ["heisenberg --size 2x2 --levels 0", "--levels: must be at least 1"],
  ["heisenberg --size 7x7", "the 2^49 states of the lattice 7x7 would need about"],
  ["heisenberg --size 32x32", "the 2^1024 states of the lattice 32x32 are too many"],
  ["heisenberg --size 4x2 --periodic --operator Sz[0]*Sz[1]@0,0\t0,2", "the torus 4x2 is too small"],
  ["toric-code --size 3x2 --periodic", "its terms repeat every 2x2"],
  ["heisenberg --size 4x1 --operator cycle(0,1,2,3)", "it fits nowhere on the lattice 4x1"],
  ["heisenberg --size 2x2 --operator Sq", '--operator "Sq": unknown name'],
])("refuses exact %s", async (line, message) => {
  expect(await refusal(`exact ${line}`)).toContain(message);
});

it("puts a model on the chain, whose ring has the energy of free fermions", () => {
  const [h, sites] = [1.5, 8];
  const modes = Array.from({ length: sites }, (_, n) =>
    Math.sqrt(1 + h ** 2 - 2 * h * Math.cos((Math.PI * (2 * n + 1)) / sites)),
  );
  const options = { lattice: "chain", size: `${sites}x1`, periodic: true } as const;
  const { energy } = exact(loadModel("transverse-ising", { h }), options);
  expect(energy).toBeCloseTo(-modes.reduce((sum, mode) => sum + mode) / sites, 10);
});
