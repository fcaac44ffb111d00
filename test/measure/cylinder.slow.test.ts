import { describe, expect, it } from "vitest";
import { matmul, trace } from "../../src/autodiff/operations.ts";
import {
  contract,
  loadModel,
  loadState,
  type MeasureOptions,
  type Model,
  measure,
  type Peps,
  slice,
  type Tensor,
  tensor,
} from "../../src/index.ts";
import type { Entanglement } from "../../src/jobs/measurement/entanglement.ts";
import { packagePath } from "../../src/package.ts";
import { symmetrize } from "../../src/state/c4v.ts";
import { inCell } from "../../src/state/in-cell.ts";
import { noisyProductState } from "../../src/state/start.ts";
import { Random } from "../../src/tensor/random.ts";
import { json, refusal, tapeps } from "../support/command.ts";
import { halfDensity, shiftMatrix } from "../support/cylinder.ts";
import { isingState, modelOf, someState, symmetricState, toricState } from "../support/states.ts";

const SPINS = modelOf([{ on: "nn", operator: "dot(S[0], S[1])" }]);
const HEISENBERG_D2 = packagePath("checkpoints/heisenberg-D2.arrow");

type Found = Entanglement & { warnings: string };

function entanglementOf(state: Peps, options: MeasureOptions, model: Model = SPINS): Found {
  const { entanglement, warnings } = measure(state, { model, chi: 12, threads: 1, ...options });
  return { ...(entanglement ?? expect.unreachable()), warnings: warnings.join("\n") };
}

const entropyOf = (weights: readonly number[]): number =>
  weights.reduce((sum, weight) => (weight > 0 ? sum - weight * Math.log(weight) : sum), 0);

/** Columns 0 and 1 are joined by pairs a·|↑↓⟩ + b·|↓↑⟩. */
const dimers = (a: number, b: number): Peps => ({
  cell: "2x1",
  sites: [tensor([2, 1, 1, 1, 2], [a, 0, 0, b]), tensor([2, 1, 2, 1, 1], [0, 1, 1, 0])],
});

/** An imaginary part with this symmetry needs D=3. */
function symmetricSite(isComplex: boolean, noise = 0.7): Peps {
  const { sites } = noisyProductState("1x1", 2, isComplex ? 3 : 2, isComplex, Random.seeded(3), noise);
  return { cell: "c4v", sites: sites.map(symmetrize) };
}

/** The horizontal bonds of one row have three states. */
function unevenState(): Peps {
  const { cell, sites } = noisyProductState("1x2", 2, 3, true, Random.seeded(6), 0.7);
  const narrowed = (site: Tensor, legs: number[]): Tensor =>
    legs.reduce((sofar, leg) => slice(sofar, leg, 0, 2), site);
  return { cell, sites: [narrowed(sites[0], [1, 3]), narrowed(sites[1], [1, 2, 3, 4])] };
}

/** So near a product state that its correlations hardly reach around a narrow cylinder. */
const shortRanged = (cell: string): Peps => noisyProductState(cell, 2, 2, true, Random.seeded(5), 0.3);

describe.each(["exact", "edges"] as const)("by the method %s", (cylinderMethod) => {
  it("gives ln 2 for each singlet that is cut, and nothing between them", () => {
    const options = { cylinder: 5, cylinderMethod };
    const { entropy, renyi2, levels, warnings } = entanglementOf(dimers(1, -1), options);
    expect([entropy, renyi2]).toEqual(Array(2).fill(expect.closeTo(5 * Math.LN2, 12)));
    expect(levels.map(({ weight }) => weight)).toEqual(Array(32).fill(expect.closeTo(1 / 32, 12)));
    // There are 8 necklaces of five beads in two colours.
    expect(levels.filter(({ momentum }) => momentum === 0)).toHaveLength(8);
    expect(warnings).toBe("");
    expect(entanglementOf(dimers(1, -1), { ...options, cut: "x=1" }).entropy).toBeCloseTo(0, 12);
    expect(entanglementOf(dimers(1, -1), { cylinder: 4, cut: "y=0", cylinderMethod }).entropy).toBeCloseTo(
      0,
      12,
    );
  });

  it("counts the spin of the half before the cut", () => {
    const { levels } = entanglementOf(dimers(2, 1), { cylinder: 3, cylinderMethod, conserve: "sz" });
    // Each spin on the left that points down costs a factor of 4.
    const flips = [0, 1, 1, 1, 2, 2, 2, 3];
    expect(levels.map(({ weight }) => weight)).toEqual(flips.map((n) => expect.closeTo(0.512 / 4 ** n, 12)));
    expect(levels.map(({ sz = Number.NaN }) => (levels[0].sz ?? 0) - sz)).toEqual(flips);
  });

  it("finds the same levels with charges as without", () => {
    const model = loadModel("heisenberg");
    const state = symmetricState(model, { cell: "c4v", D: 2, conserve: "sz", complex: false }, 0.6);
    const [charged, dense, onTwo] = [{}, { conserve: "none" as const }, { cell: "checkerboard" }].map(
      (options) => entanglementOf(state, { cylinder: 4, cylinderMethod, chi: 16, ...options }, model),
    );
    const moment = ({ levels }: Found, of: (level: Found["levels"][number]) => number): number =>
      levels.reduce((sum, level) => sum + level.weight * of(level), 0);
    for (const other of [dense, onTwo]) {
      expect(other.entropy).toBeCloseTo(charged.entropy, 6);
      expect(moment(other, ({ momentum }) => momentum ** 2)).toBeCloseTo(
        moment(charged, ({ momentum }) => momentum ** 2),
        6,
      );
    }
    const spread = (found: Found): number =>
      moment(found, ({ sz = 0 }) => (sz - (found.levels[0].sz ?? 0)) ** 2);
    expect(spread(charged)).toBeGreaterThan(1e-4);
    expect(spread(onTwo)).toBeCloseTo(spread(charged), 6);
    expect(dense.levels[0]).not.toHaveProperty("sz");
  });

  it("says that the toric code has sectors", () => {
    const { entropy, warnings } = entanglementOf(
      toricState(),
      { cylinder: 4, cylinderMethod },
      loadModel("toric-code"),
    );
    expect(warnings).toMatch(/an even and an odd sector/);
    // The cut crosses two plaquettes. One sector alone would have ln 2 less.
    expect(entropy).toBeCloseTo(2 * Math.LN2, 10);
  });
});

it.each<[string, Peps, number, number]>([
  ["a real c4v tensor", symmetricSite(false), 4, 0],
  ["a complex c4v tensor", symmetricSite(true), 3, 0],
  ["a complex tensor without symmetry", someState("1x1", 1, true), 3, 0],
  ["a checkerboard", someState("checkerboard", 2), 4, 1],
  ["a complex 3x1 cell", someState("3x1", 3, true), 4, 2],
  ["bonds of different dimensions", unevenState(), 2, 0],
  ["a cell of height 2", someState("2x2", 4, true), 2, 0],
])("equals the whole transfer matrix's result for %s", (_, state, cylinder, cut) => {
  const { weights, density } = halfDensity(state, cylinder, cut);
  const { entropy, renyi2, levels, period, method } = entanglementOf(state, { cylinder, cut: `x=${cut}` });
  expect(method).toBe("exact");
  expect(entropy).toBeCloseTo(entropyOf(weights), 9);
  expect(renyi2).toBeCloseTo(-Math.log(trace(matmul(density, density)).item()), 9);
  expect(levels.map(({ weight }) => weight)).toEqual(
    weights.slice(0, levels.length).map((weight) => expect.closeTo(weight, 10)),
  );
  // A shift gives a level of momentum k the phase exp(−ik).
  const shifted = trace(matmul(density, shiftMatrix(density.shape[0], cylinder / period)));
  const [real, imag] = [Math.cos, Math.sin].map((part) =>
    levels.reduce((sum, { weight, momentum }) => sum + weight * part(-momentum * period), 0),
  );
  expect([real, imag]).toEqual(
    [shifted.item(), shifted.imagParts()[0]].map((part) => expect.closeTo(part, 9)),
  );
});

it.each<[string, Peps, number, string]>([
  ["c4v", symmetricSite(true, 0.2), 3, "x=0"],
  ["2x1", shortRanged("2x1"), 5, "x=1"],
  ["checkerboard", shortRanged("checkerboard"), 6, "y=1"],
])(
  "comes near the exact levels and momenta with a ring of edges on the cell %s",
  (_, state, cylinder, cut) => {
    const [exact, ring] = (["exact", "edges"] as const).map((cylinderMethod) =>
      entanglementOf(state, { cylinder, cut, cylinderMethod }),
    );
    // They differ by what reaches around the cylinder, which is 1e-3 at the circumference 3.
    expect(Math.abs(ring.entropy / exact.entropy - 1)).toBeLessThan(3e-3);
    expect(ring.levels.slice(0, 7)).toEqual(
      exact.levels
        .slice(0, 7)
        .map(({ momentum, energy }) =>
          expect.objectContaining({ momentum, energy: expect.closeTo(energy, 2) }),
        ),
    );
    expect(ring.warnings).toBe("");
  },
);

it("finds the same levels after a column as after a row of the state with x and y exchanged", () => {
  const state = someState("1x1", 1, true);
  const exchanged = { cell: "1x1", sites: [contract("s u l d r -> s l u r d", state.sites[0])] };
  const { levels } = entanglementOf(state, { cylinder: 4 });
  expect(entanglementOf(exchanged, { cylinder: 4, cut: "y=0" }).levels).toEqual(
    levels.map(({ momentum, weight }) =>
      expect.objectContaining({ momentum, weight: expect.closeTo(weight, 10) }),
    ),
  );
});

it.each<[string, Peps, MeasureOptions, RegExp]>([
  ["a small χ", someState("1x1", 1), { cylinder: 10, chi: 2 }, /entropy changes by .* between χ=1 and χ=2/],
  ["χ=1", loadState(HEISENBERG_D2), { cylinder: 10, chi: 1, model: "heisenberg" }, /entropy changes by/],
  ["negative weights", someState("1x1", 1), { cylinder: 10, chi: 2 }, /negative weights/],
  [
    "long correlations",
    isingState(0.4, "c4v"),
    { cylinder: 4, cylinderMethod: "edges" },
    /reach around this cylinder/,
  ],
  ["a cat state", isingState(0.9, "c4v"), { cylinder: 4 }, /degenerate sectors/],
  [
    "a spiral that does not close",
    loadState(HEISENBERG_D2),
    { cylinder: 3, model: "heisenberg" },
    /1.5 turns/,
  ],
])("warns of %s", (_, state, options, message) =>
  expect(entanglementOf(state, options).warnings).toMatch(message),
);

it.each<[Peps, MeasureOptions, RegExp]>([
  [someState("1x3", 1), { cylinder: 4 }, /repeats every 3 tensors along y; take a multiple of 3/],
  [someState("3x1", 1), { cylinder: 4, cut: "y=0" }, /along x/],
  [
    someState("1x1", 1),
    { cylinder: 100 },
    /spectrum of a cylinder of circumference 100 at D=2 would need .* lower --cylinder$/,
  ],
  [
    someState("1x1", 1),
    { cylinder: 18, cylinderMethod: "exact" },
    /exact transfer matrix .* --cylinder-method edges/,
  ],
  [someState("1x1", 1), { cylinder: 4, size: "4x4" }, /--cylinder needs the infinite lattice/],
  [someState("1x1", 1), { cylinder: 4, contraction: "boundary" }, /--cylinder needs --contraction ctmrg/],
  [inCell(someState("1x1", 1), "triangular-1x1"), { cylinder: 4 }, /--cylinder needs the square network/],
  [
    { cell: "1x1", sites: [tensor([2, 1, 1, 1, 1], [1, 0])] },
    { cylinder: 4, model: "spinless-fermions" },
    /not available for fermions/,
  ],
  [someState("1x1", 1), { cut: "y=0" }, /--cut goes with --cylinder/],
])("refuses what it cannot do: %#", (state, options, message) =>
  expect(() => entanglementOf(state, options)).toThrow(message),
);

it("gives the same numbers as text, JSON and CSV", async () => {
  const command = ["measure", HEISENBERG_D2, "--chi", "8", "--cylinder", "4"];
  const { entropy, renyi2, levels } = (await json(command)).entanglement as Entanglement;
  const text = (await tapeps(command)).stdout;
  const csv = (await tapeps([...command, "--csv"])).stdout;
  for (const value of [entropy, renyi2, levels[1].energy]) expect(csv).toContain(`,${value},`);
  for (const value of [entropy.toFixed(8), renyi2.toFixed(8), levels[1].energy.toFixed(6)])
    expect(text).toContain(value);
  expect(await refusal([...command, "--cut", "z=1"])).toMatch(/--cut: must name a column or a row/);
});
