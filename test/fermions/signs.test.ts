/** Every sign of the contractions and the gates, against plain Jordan–Wigner sums. */
import fc from "fast-check";
import { expect, it } from "vitest";
import { FittedUpdate } from "../../src/evolve/fitted-update.ts";
import { gatesOf } from "../../src/evolve/gates.ts";
import { SimpleUpdate } from "../../src/evolve/simple-update.ts";
import { wholeLattice } from "../../src/evolve/surround.ts";
import { parseCell, rectangle } from "../../src/geometry/cell.ts";
import { isAmong, minus, type Position, plus } from "../../src/geometry/position.ts";
import {
  boundaryMps,
  conj,
  contract,
  ctmrg,
  densityMatrix,
  energy,
  type Peps,
  type Tensor,
} from "../../src/index.ts";
import { normMatrix } from "../../src/measure/one-site.ts";
import { Pairs } from "../../src/measure/pairs.ts";
import { evaluateOperator } from "../../src/model/expression.ts";
import { siteSpace } from "../../src/model/site-space.ts";
import { STEPS } from "../../src/state/bonds.ts";
import { noisyProductState, randomState, withNoise } from "../../src/state/start.ts";
import { Random } from "../../src/tensor/random.ts";
import { untapedPad } from "../../src/tensor/rearrange.ts";
import { expectClose } from "../support/compare.ts";
import { type Amplitudes, type Ladder, SpinlessLattice } from "../support/jordan-wigner.ts";
import { modelOf } from "../support/states.ts";

const [SPACE, LATTICE, SITES] = [siteSpace("spinless-fermion"), new SpinlessLattice(3, 3), rectangle(3, 3)];

function randomFermions(seed: number, cell = "open-3x3"): Peps {
  const random = Random.seeded(seed);
  const sites = [...random.tensor([parseCell(cell).labels.length]).data].map((value) => Number(value > 0));
  return randomState({ cell, grading: { physical: [0, 1], sites } }, 2, 2, true, random, -1);
}

function trueMean(amplitudes: Amplitudes, product: readonly Ladder[]): number[] {
  const [norm] = LATTICE.mean(amplitudes, []);
  return LATTICE.mean(amplitudes, product).map((part) => part / norm);
}

function errorOf(density: Tensor, amplitudes: Amplitudes, product: readonly Ladder[]): number {
  const text = product.map(([, , creates], i) => `${creates ? "cdag" : "c"}[${i}]`).join("*");
  const found = contract(
    "i j, j i ->",
    density,
    evaluateOperator(
      text,
      new Map(),
      product.map(() => SPACE),
    ),
  );
  const [real, imag] = trueMean(amplitudes, product);
  return Math.hypot(found.realParts()[0] - real, found.imagParts()[0] - imag);
}

/** Over hopping and pairing between all pairs of sites, in both orders. */
function worstError(state: Peps, contracted: Peps = state): number {
  const [amplitudes, environment] = [LATTICE.amplitudes(state), boundaryMps(contracted, { chi: 16 })];
  const errors = SITES.flatMap((a) =>
    SITES.filter((b) => a !== b).flatMap((b) => {
      const density = densityMatrix(environment, [a, b]);
      return [0, 1].map((creates) =>
        errorOf(density, amplitudes, [
          [...a, 1],
          [...b, creates],
        ]),
      );
    }),
  );
  return Math.max(...errors);
}

it("gives all hopping and pairing terms of random complex 3×3 states", () => {
  fc.assert(
    fc.property(fc.nat(1000), (seed) => worstError(randomFermions(seed)) < 1e-12),
    { numRuns: 4 },
  );
});

it("does not, with the signs switched off", () => {
  const state = randomFermions(1);
  expect(worstError(state, { cell: state.cell, sites: state.sites })).toBeGreaterThan(1e-2);
});

it("gives the norm, relative to that of another state", () => {
  const state = randomFermions(2);
  const changed = withNoise(state, 1, true, Random.seeded(5)).sites[4];
  const norms = [state, { ...state, sites: state.sites.with(4, changed) }].map(
    (own) => LATTICE.mean(LATTICE.amplitudes(own), [])[0],
  );
  const flat = contract("s u l d r -> s (u l d r)", changed);
  const ratio = contract(
    "s i, i j, s j ->",
    conj(flat),
    normMatrix(boundaryMps(state, { chi: 16 }), [1, 1]),
    flat,
  );
  expect(ratio.item() / (norms[1] / norms[0])).toBeCloseTo(1, 12);
});

it("gives products of four operators, in any order of the sites", () => {
  const state = randomFermions(4);
  const [amplitudes, environment] = [LATTICE.amplitudes(state), boundaryMps(state, { chi: 16 })];
  fc.assert(
    fc.property(fc.shuffledSubarray(SITES, { minLength: 4, maxLength: 4 }), fc.nat(15), (sites, kinds) => {
      const product = sites.map((site, i): Ladder => [...site, (kinds >> i) & 1]);
      return errorOf(densityMatrix(environment, sites), amplitudes, product) < 1e-12;
    }),
    { numRuns: 20 },
  );
});

it("gives correlators along channels as whole rectangles do", () => {
  const grading = { physical: [0, 1], sites: [1, 0] };
  const environment = ctmrg(
    noisyProductState({ cell: "checkerboard", grading }, 2, 2, true, Random.seeded(1), 0.5),
    { chi: 16 },
  );
  const offsets: Position[] = [
    [1, 0],
    [0, 1],
    [3, 0],
    [0, 3],
    [2, 1],
    [2, -1],
    [1, 2],
    [1, -2],
  ];
  for (const offset of offsets)
    expectClose(
      new Pairs(environment).density([0, 0], offset),
      densityMatrix(environment, [[0, 0], offset]),
      1e-8,
    );
});

/** exp(−τ·(c†c + h.c.)) between two sites. */
function afterHopping(
  before: Amplitudes,
  a: Position,
  b: Position,
  tau: number,
  product: readonly Ladder[],
): number {
  const hops: Ladder[][] = [
    [
      [...a, 1],
      [...b, 0],
    ],
    [
      [...b, 1],
      [...a, 0],
    ],
  ];
  // The square of the hopping is a projector.
  const gate: [number, Ladder[]][] = [
    [1, []],
    ...hops.map((hop): [number, Ladder[]] => [-Math.sinh(tau), hop]),
    ...hops.map((hop, i): [number, Ladder[]] => [Math.cosh(tau) - 1, [...hop, ...hops[1 - i]]]),
  ];
  const sum = (middle: readonly Ladder[]): number =>
    gate
      .flatMap(([x, left]) =>
        gate.map(([y, right]) => x * y * LATTICE.mean(before, [...left, ...middle, ...right])[0]),
      )
      .reduce((total, part) => total + part);
  return sum(product) / sum([]);
}

/** With room for all that a gate adds to the bonds of its path. */
const widened = (state: Peps, path: readonly Position[]): Peps => ({
  ...state,
  sites: state.sites.map((site, i) =>
    STEPS.reduce(
      (sofar, step, leg) =>
        [SITES[i], plus(SITES[i], step)].every((end) => isAmong(path, end))
          ? untapedPad(sofar, 1 + leg, 8)
          : sofar,
      site,
    ),
  ),
});

it.each<[Position, Position]>([
  [
    [0, 1],
    [1, 1],
  ],
  [
    [1, 1],
    [1, 2],
  ],
  [
    [1, 1],
    [2, 2],
  ],
  [
    [1, 1],
    [0, 2],
  ],
  [
    [1, 0],
    [1, 2],
  ],
])("applies an untruncated gate between %j and %j, along each path", (a, b) => {
  const state = randomFermions(6);
  const term = {
    sites: [[0, 0], minus(b, a)],
    where: `x % 4 == ${a[0]} && y % 4 == ${a[1]}`,
    operator: "cdag[0]*c[1] + hc(cdag[0]*c[1])",
  };
  const gates = gatesOf(modelOf([term], { site: "spinless-fermion" }), parseCell(state.cell), [0.4, 0]);
  for (const gate of gates) {
    const update = new SimpleUpdate(widened(state, gate.path));
    update.apply([gate], 1e-9);
    const [before, after] = [state, update.state].map((own) => LATTICE.amplitudes(own));
    for (const other of SITES) {
      const product: Ladder[] = [
        [...a, 1],
        [...other, 0],
      ];
      expect(trueMean(after, product)[0]).toBeCloseTo(
        afterHopping(before, a, b, 0.4 / gates.length, product),
        12,
      );
    }
  }
});

it("fits a gate in the metric of the true state", () => {
  const state = randomFermions(7);
  const term = { on: "nnn", operator: "cdag[0]*c[1] + hc(cdag[0]*c[1]) + n[0]" };
  for (const on of ["nn", "nnn"]) {
    const model = modelOf([{ ...term, on }], { site: "spinless-fermion" });
    const tau = 1e-6;
    const gates = gatesOf(model, parseCell(state.cell), [tau, 0]);
    const update = new FittedUpdate(state, wholeLattice("boundary", 16, 1));
    update.apply(gates, 2 * tau);
    // The update's own estimate of each gate's energy comes from that metric.
    const total = update.invariants.reduce((sum, part) => sum + part.item(), 0);
    expect(total / 9).toBeCloseTo(energy(model, boundaryMps(state, { chi: 16 })).item(), 4);
  }
});
