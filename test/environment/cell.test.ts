import fc from "fast-check";
import { describe, expect, it } from "vitest";
import {
  add,
  conj,
  contract,
  ctmrg,
  densityMatrix,
  divide,
  energy,
  expectation,
  loadModel,
  logPartitionFunction,
  normalize,
  optimize,
  type Peps,
  power,
  randomTensor,
  reshape,
  scale,
  svd,
  type Tensor,
  tensor,
  valueAndGradient,
} from "../../src/index.ts";
import { inCell } from "../../src/state/in-cell.ts";
import { identity } from "../../src/tensor/tensor.ts";
import { expectClose } from "../support/compare.ts";
import { isingSite, onsager } from "../support/ising.ts";
import { energyOf, modelOf, someState } from "../support/states.ts";

function inverseOf(matrix: Tensor): Tensor {
  const { u, values, vh } = svd(matrix);
  return contract("k i, k, j k -> i j", conj(vh), power(values, -1), conj(u));
}

type Offsets = readonly (readonly [number, number])[];
type Move = (site: readonly [number, number]) => [number, number];

/** Every shape of term, and no symmetry of the lattice. */
const TERMS: readonly [Offsets, string][] = [
  [[[0, 0]], "0.3 * X"],
  [
    [
      [0, 0],
      [1, 0],
    ],
    "X[0]*Z[1]",
  ],
  [
    [
      [0, 0],
      [0, 1],
    ],
    "0.7 * Y[0]*Y[1]",
  ],
  [
    [
      [0, 0],
      [1, 1],
    ],
    "0.5 * Z[0]*Y[1]",
  ],
  [
    [
      [0, 0],
      [1, 0],
      [0, 1],
    ],
    "Z[0]*X[1]*Z[2]",
  ],
  [
    [
      [0, 0],
      [2, 0],
    ],
    "0.4 * Z[0]*X[1]",
  ],
  [
    [
      [0, 0],
      [1, 2],
    ],
    "0.2 * X[0]*Z[1]",
  ],
];
const lopsided = (move: Move = ([x, y]) => [x, y]) =>
  modelOf(TERMS.map(([sites, operator]) => ({ sites: sites.map(move), operator })));
const states = (cell: string) =>
  fc.tuple(fc.nat(1000), fc.boolean()).map(([seed, isComplex]) => someState(cell, seed, isComplex));
const FEW = { numRuns: 3 };

describe("the energy does not change", () => {
  it.each([
    ["1x1", "2x1"],
    ["checkerboard", "2x2"],
    ["ABC/BCA/CAB", "3x3"],
    ["AAB", "3x2"],
  ])("from the cell %s to %s", (cell, larger) => {
    fc.assert(
      fc.property(states(cell), (state) => {
        expect(energyOf(lopsided(), inCell(state, larger), 5)).toBeCloseTo(energyOf(lopsided(), state, 5), 9);
      }),
      { numRuns: 2 },
    );
  });

  it("from c4v to a cell without symmetry, or without the spiral", () => {
    const [model, state] = [loadModel("j1-j2", { J2: 0.4 }), someState("c4v", 1)];
    for (const cell of ["1x1", "checkerboard"])
      expect(energyOf(model, inCell(state, cell, model), 20)).toBeCloseTo(energyOf(model, state, 20), 9);
  });

  it("when state and model are turned together", () => {
    fc.assert(
      fc.property(states("3x2"), (state) => {
        // Clockwise, so the bottom left tensor comes to the top left.
        const sites = [3, 0, 4, 1, 5, 2].map((i) => contract("s u l d r -> s l d r u", state.sites[i]));
        expect(
          energyOf(
            lopsided(([x, y]) => [0 - y, x]),
            { cell: "2x3", sites },
            5,
          ),
        ).toBeCloseTo(energyOf(lopsided(), state, 5), 9);
      }),
      FEW,
    );
  });

  it("when they are mirrored together", () => {
    fc.assert(
      fc.property(states("3x1"), (state) => {
        const sites = state.sites.toReversed().map((site) => contract("s u l d r -> s u r d l", site));
        expect(
          energyOf(
            lopsided(([x, y]) => [0 - x, y]),
            { cell: "3x1", sites },
            5,
          ),
        ).toBeCloseTo(energyOf(lopsided(), state, 5), 9);
      }),
      FEW,
    );
  });

  it("under a gauge on the bonds, at a converged χ", () => {
    fc.assert(
      fc.property(states("checkerboard"), fc.nat(1000), (state, seed) => {
        const gauges = [0, 1, 2, 3].map((i) =>
          add(identity(2), scale(randomTensor([2, 2], { seed: seed + i, complex: true }), 0.3)),
        );
        const sites = [
          contract("s u l d r, u U, l L, d D, r R -> s U L D R", state.sites[0], ...gauges),
          contract("s u l d r, D d, R r, U u, L l -> s U L D R", state.sites[1], ...gauges.map(inverseOf)),
        ];
        const model = loadModel("j1-j2", { J2: 0.5 });
        expect(energyOf(model, { ...state, sites }, 32)).toBeCloseTo(energyOf(model, state, 32), 8);
      }),
      FEW,
    );
  });

  it.each([1e-100, 1e100])("at the scale %d, and nor does the gradient's direction", (factor) => {
    const { cell, sites } = someState("checkerboard", 1);
    const [plain, scaled] = [sites, sites.map((site) => scale(site, factor))].map((point) =>
      valueAndGradient(
        (list) => energy(loadModel("heisenberg"), ctmrg({ cell, sites: list }, { chi: 8 })),
        point,
      ),
    );
    expect(scaled.value).toBeCloseTo(plain.value, 11);
    expectClose(normalize(scaled.gradient[1]), normalize(plain.gradient[1]), 1e-7);
  });
});

/** The density matrix of two sites of a matrix product state, by powers of its transfer matrix. */
function chainDensity(matrix: Tensor, distance: number): Tensor {
  const transfer = contract("s l r, s L R -> (l L) (r R)", matrix, conj(matrix));
  const open = contract("s l r, S L R -> s S (l L) (r R)", matrix, conj(matrix));
  let [far, between] = [transfer, identity(transfer.shape[0])];
  for (let i = 0; i < 20; i++) far = normalize(contract("a b, b c -> a c", far, far));
  for (let i = 1; i < distance; i++) between = contract("a b, b c -> a c", between, transfer);
  const weights = contract("e a, s S a b, b c, t T c e -> (s t) (S T)", far, open, between, open);
  return divide(weights, contract("i i ->", weights));
}

it.each([1, 3])("gives decoupled chains their exact density matrix at distance %d", (distance) => {
  fc.assert(
    fc.property(fc.nat(1000), fc.boolean(), (seed, complex) => {
      const matrix = add(
        randomTensor([2, 3, 3], { seed, complex }),
        contract("s, l r -> s l r", tensor([2], [1, 0.5]), identity(3)),
      );
      const rows = ctmrg(
        { cell: "1x1", sites: [reshape(matrix, [2, 1, 3, 1, 3])] },
        { chi: 8, tolerance: 1e-12 },
      );
      const columns = ctmrg(
        { cell: "1x1", sites: [reshape(matrix, [2, 3, 1, 3, 1])] },
        { chi: 8, tolerance: 1e-12 },
      );
      expectClose(
        densityMatrix(rows, [
          [0, 0],
          [distance, 0],
        ]),
        chainDensity(matrix, distance),
        1e-9,
      );
      expectClose(
        densityMatrix(columns, [
          [0, 0],
          [0, distance],
        ]),
        chainDensity(matrix, distance),
        1e-9,
      );
    }),
    { numRuns: 6 },
  );
});

it("gives isolated squares, whose bonds are unequal, the density matrices of their state vector", () => {
  const shapes = [
    [2, 1, 1, 3, 2],
    [2, 1, 2, 2, 1],
    [2, 3, 1, 1, 4],
    [2, 2, 4, 1, 1],
  ];
  const sites = shapes.map((shape, seed) => randomTensor(shape, { seed, complex: true }));
  const vector = normalize(contract("a e f i j, b g j k h, c i m n p, d k p q t -> a b c d", ...sites));
  const environment = ctmrg({ cell: "2x2", sites }, { chi: 16 });
  expectClose(
    densityMatrix(environment, [
      [0, 0],
      [1, 0],
      [1, 1],
      [0, 1],
    ]),
    contract("a b c d, A B C D -> (a b d c) (A B D C)", vector, conj(vector)),
  );
  expectClose(
    densityMatrix(environment, [
      [0, 1],
      [1, 0],
    ]),
    contract("a b c d, a B C d -> (c b) (C B)", vector, conj(vector)),
  );
  const [first, last] = ["a b c d, A b c d -> a A", "a b c d, a b c D -> d D"].map((legs) =>
    contract(legs, vector, conj(vector)),
  );
  expectClose(
    densityMatrix(environment, [
      [0, 0],
      [3, 3],
    ]),
    contract("a A, d D -> (a d) (A D)", first, last),
  );
});

it.each([0.3, 0.5])("gives Onsager's solution at β=%d on a checkerboard with a gauge", (beta) => {
  const gauge = tensor([2, 2], [1, 0.3, -0.2, 0.8]);
  const gauged = (site: Tensor): Peps => ({
    cell: "checkerboard",
    sites: [
      contract("u l d r, r R -> u l d R", site, gauge),
      contract("u l d r, L l -> u L d r", site, inverseOf(gauge)),
    ],
  });
  const { value, gradient } = valueAndGradient(
    (b) => logPartitionFunction(ctmrg(gauged(isingSite(b)), { chi: 16 })),
    tensor([], [beta]),
  );
  const [site, spin] = [undefined, [1, -1]].map((observable) =>
    gauged(isingSite(tensor([], [beta]), observable)),
  );
  expect(value).toBeCloseTo(onsager(beta).logZ, 10);
  expect(gradient.item()).toBeCloseTo(onsager(beta).slope, 8);
  expect(expectation(ctmrg(site, { chi: 16 }), spin.sites[1], [1, 0]).item()).toBeCloseTo(
    onsager(beta).magnetization,
    7,
  );
});

describe("the toric code, whose spectra are flat", () => {
  // Each bond carries the bit of the X plaquette that it borders, and a spin is the parity of its two.
  const parity = tensor([2, 2, 2], [1, 0, 0, 1, 0, 1, 1, 0]);
  const sites = ["u r, l d", "u l, d r"].map((pairs) => {
    const [[a, b], [c, e]] = pairs.split(", ").map((pair) => pair.split(" "));
    return contract(`s ${a} ${c}, ${a} ${b}, ${c} ${e} -> s u l d r`, parity, identity(2), identity(2));
  });
  const model = loadModel("toric-code");

  it.each([2, 3, 4, 5, 8])("has its exact energy and no gradient at χ=%d", (chi) => {
    const { value, gradient } = valueAndGradient(
      (list) => energy(model, ctmrg({ cell: "checkerboard", sites: list }, { chi })),
      sites,
    );
    expect(value).toBeCloseTo(-0.5, 12);
    expectClose(gradient[0], scale(sites[0], 0), 1e-9, 1);
  });

  it("lets a search start there, and follow a field", async () => {
    const result = await optimize(loadModel("toric-code", { hz: 0.1 }), {
      init: { cell: "checkerboard", sites },
      chi: 8,
      maxIterations: 12,
    });
    // Crone and Corboz reach −0.505205.
    expect(result.energy).toBeCloseTo(-0.505205, 3);
  });
});
