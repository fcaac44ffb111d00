import { expect, it } from "vitest";
import { parseCell } from "../../src/geometry/cell.ts";
import { placements } from "../../src/geometry/lattice.ts";
import { builtInModels, loadModel, measure, optimize, tensor } from "../../src/index.ts";
import { energyTerms } from "../../src/measure/energy.ts";
import { isCubic } from "../../src/model/cubic.ts";
import { defaultCell } from "../../src/model/hamiltonian.ts";
import { energyOf, modelOf, productState } from "../support/states.ts";

const product = (cell: string, ...vectors: number[][]) =>
  productState(
    cell,
    vectors.map((vector) => tensor([vector.length], vector)),
  );
const [UP, DOWN, RIGHT, SINGLET] = [
  [1, 0],
  [0, 1],
  [1, 1],
  [0, 1, -1, 0],
];

it.each([
  ["heisenberg", {}, product("c4v", UP), -0.5],
  ["heisenberg", {}, product("checkerboard", UP, DOWN), -0.5],
  ["heisenberg", { J: -2 }, product("c4v", [3, 4]), -1],
  ["xxz", { Jz: 3 }, product("c4v", UP), -1.5],
  ["xxz", { Jz: 3 }, product("1x1", RIGHT), -0.5],
  ["transverse-ising", { h: 1.5 }, product("c4v", UP), -2],
  ["transverse-ising", { h: 1.5 }, product("c4v", RIGHT), -1.5],
  // |2, −2⟩ has the weight 1/70 in total spin 4.
  ["aklt", {}, product("c4v", [1, 0, 0, 0, 0]), 2 / 70],
  ["j1-j2", { J2: 0.3 }, product("c4v", UP), -0.35],
  ["j1-j2", { J2: 0.8 }, product("2x1", UP, DOWN), -0.4],
  ["staggered-dimer", { Jp: 3 }, product("checkerboard", UP, DOWN), -0.75],
  ["shastry-sutherland", { Jp: 0.5 }, product("checkerboard", SINGLET, SINGLET), -0.375],
  // In the Néel state the dimers are parallel, and all four other bonds of a spin antiparallel.
  ["shastry-sutherland", { Jp: 2 }, product("checkerboard", [1, 0, 0, 0], [0, 0, 0, 1]), 1 / 8 - 1],
  ["toric-code", { hz: 0.2 }, product("checkerboard", UP, UP), -0.45],
  ["toric-code", { hx: 0.1 }, product("checkerboard", RIGHT, RIGHT), -0.35],
  ["ring-exchange", {}, product("1x1", UP), 7 / 16],
  ["ring-exchange", {}, product("checkerboard", UP, DOWN), -1 / 16],
  ["bose-hubbard", { t: 0.2, mu: 0.4, nmax: 2 }, product("1x1", [0, 1, 1]), -0.4 + 0.5 - 0.6],
])("%s %o gives product state %$ its energy", (name, parameters, state, expected) => {
  expect(energyOf(loadModel(name, parameters), state, 1)).toBeCloseTo(expected, 13);
});

it("reports moments per lattice site", () => {
  expect(
    measure(product("checkerboard", [0, 1, 0, 0], SINGLET), { model: "shastry-sutherland" }).magnetization,
  ).toBeCloseTo(0.25, 13);
  expect(measure(product("2x1", [0, 1, 0, 0], [0, 0, 1, 1]), { model: "bose-hubbard" })).toMatchObject({
    magnetization: null,
    density: expect.closeTo(1.75, 13),
  });
});

it("takes a field on the sites and one shared among the bonds as the same", () => {
  const shared = modelOf([{ on: "nn", operator: "Z[0]*Z[1] + X[0] / 2" }]);
  expect(energyOf(shared, product("c4v", RIGHT), 1)).toBeCloseTo(1, 13);
});

it("finds a spiral's classical energy with one tensor", async () => {
  const terms = [1, 2].map((reach) => ({
    sites: [
      [0, 0],
      [reach, 0],
    ],
    operator: "dot(S[0], S[1])",
  }));
  const chain = modelOf(terms, { spiral: [Math.acos(-1 / 4) / (2 * Math.PI), 0] });
  expect(await optimize(chain, { D: 1 })).toMatchObject({ cell: "1x1", energy: expect.closeTo(-9 / 32, 10) });
});

it("counts each neighbour once, on any lattice", () => {
  const vectors = [
    [1, 0],
    [0.5, 0.866],
  ] as const;
  const honeycomb = {
    vectors,
    basis: [
      [0, 0],
      [0.5, 0.28867],
    ],
  } as const;
  expect((["nn", "nnn"] as const).map((on) => placements({ vectors, basis: [[0, 0]] }, on).length)).toEqual([
    3, 3,
  ]);
  expect((["site", "nn", "nnn"] as const).map((on) => placements(honeycomb, on).length)).toEqual([2, 3, 6]);
});

it("pays for a 2×2 block only where a term needs it", () => {
  const extents = (J2: number) =>
    energyTerms(loadModel("j1-j2", { J2 }), parseCell("c4v")).map(({ extent }) => extent.join("x"));
  expect([extents(0), extents(0.5)]).toEqual([["2x1"], ["2x2", "2x2"]]);
});

it("chooses a cell that fits, where the file names none", () => {
  const bonds = { on: "nn", operator: "dot(S[0], S[1])" };
  const stripe = { on: "site", where: "x % 3 == 0", operator: "Z" };
  expect(
    [modelOf([bonds]), modelOf([bonds], { spiral: [0.5, 0.5] }), modelOf([bonds, stripe])].map(defaultCell),
  ).toEqual(["checkerboard", "1x1", "6x2"]);
  for (const name of builtInModels().filter((own) => !isCubic(loadModel(own))))
    expect(energyTerms(loadModel(name), parseCell(defaultCell(loadModel(name))))).not.toEqual([]);
});

const DIMERS = {
  lattice: {
    vectors: [
      [1, 0],
      [0, 1],
    ],
    basis: [
      [0, 0],
      [0.2, 0],
    ],
  },
};

it.each([
  [[{ on: "nn", operator: "Sp[0]*Sm[1]" }], {}, /not Hermitian/],
  [
    [
      {
        sites: [
          [0, 0],
          [1, 0],
        ],
        operator: "Z[0]*Z[1]",
      },
    ],
    { cell: "c4v" },
    /c4v assumes a symmetry.*quarter turn.*--cell checkerboard/,
  ],
  [
    [{ on: "site", where: "x % 2", operator: "Z" }],
    { cell: "checkerboard" },
    /a shift by \(1, 1\).*--cell 2x2/,
  ],
  [[{ on: "site", operator: "Z" }], { cell: "1x1", spiral: [0.5, 0.5] }, /cannot describe this spiral/],
  [[{ on: "site", operator: "Z" }], { parameters: { X: 1 } }, /cannot name a parameter/],
  [[{ on: "site", where: "x > 2", operator: "Z" }], {}, /term 1 does not repeat .* add --size/],
  [[{ on: "site", where: "x == 20", operator: "Z" }], {}, /term 1 does not repeat/],
  [[{ on: "site", where: "x < 20", operator: "Z" }], {}, /term 1 does not repeat/],
  [[{ on: "site", where: "1 == 2", operator: "Z" }], {}, /term 1: where: it holds nowhere/],
  [[{ on: "nn", operator: "Sp[0]*Sm[1] + h.c." }], {}, /hc\(A\)/],
  [[{ on: "site", operator: "Y" }], { spiral: [3.14, 3.14] }, /not in radians/],
  [[{ operator: "Z" }], {}, /either `on`, `sites` or `within`/],
  [
    [
      {
        sites: [
          [0, 0],
          [0, 0],
        ],
        operator: "Z[0]",
      },
    ],
    {},
    /a site twice/,
  ],
  [
    [
      {
        sites: [
          [0, 0],
          [5, 5],
        ],
        operator: "Z[0]",
      },
    ],
    {},
    /reaches too far/,
  ],
  [
    [
      {
        sites: [
          [0, 0],
          [1, 0],
          [3, 1],
        ],
        operator: "Z[0]",
      },
    ],
    {},
    /3x3 block/,
  ],
  [[{ sites: [[0, 0]], operator: "Z" }], DIMERS, /third entry/],
  [[{ sites: [[0, 0, 2]], operator: "Z" }], DIMERS, /no basis site 2/],
  [
    [{ on: "site", operator: "Z" }],
    {
      lattice: {
        vectors: [
          [1, 0],
          [2, 0],
        ],
      },
    },
    /parallel/,
  ],
  [[{ on: "site", operator: "n" }], { site: "boson", cutoff: 1.5 }, /cutoff must be a whole number/],
  [[{ on: "nn", operator: "cycle(0, 2)" }], {}, /cycle takes/],
])("refuses %j %j", async (terms, more, message) => {
  await expect(async () => optimize(modelOf(terms, more), { D: 1 })).rejects.toThrow(message);
});
