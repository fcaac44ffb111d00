/** Cylinders, overlaps, Rényi entropies and the variance of finite states, against their state vectors. */
import { describe, expect, it } from "vitest";
import { applySum } from "../../src/exact/apply.ts";
import { parseCell, periodOf } from "../../src/geometry/cell.ts";
import {
  add,
  conj,
  contract,
  exact,
  gradcheck,
  inner,
  loadModel,
  type Model,
  measure,
  multiply,
  normalize,
  optimize,
  overlap,
  type Peps,
  reshape,
  type Tensor,
  tensor,
} from "../../src/index.ts";
import { hamiltonianOn } from "../../src/model/cluster.ts";
import { randomState } from "../../src/state/start.ts";
import { Random } from "../../src/tensor/random.ts";
import { refusal } from "../support/command.ts";
import { Dense, sitesOf } from "../support/dense.ts";
import { torusAmplitudes } from "../support/torus.ts";

const stateOn = (cell: string, seed: number, D = 2): Peps =>
  randomState(cell, 2, D, true, Random.seeded(seed), -0.5);

/** With the first site as its slowest index. */
function vectorOf({ cell, sites }: Peps): Tensor {
  const amplitudeOf = torusAmplitudes(sites, periodOf(parseCell(cell))[0]);
  const reversed = (bits: number): number =>
    Number.parseInt([...bits.toString(2).padStart(sites.length, "0")].reverse().join(""), 2);
  const entries = Array.from({ length: 2 ** sites.length }, (_, bits) => amplitudeOf(reversed(bits)));
  const [real, imag] = [entries.map((own) => own.item()), entries.map((own) => own.imagParts()[0])];
  return normalize(tensor([1, entries.length], real, imag));
}

/** Of the first `count` sites. */
function renyi2Of(vector: Tensor, count: number): number {
  const matrix = reshape(normalize(vector), [2 ** count, vector.size / 2 ** count]);
  return -Math.log(contract("a b, c b, c d, a d ->", matrix, conj(matrix), matrix, conj(matrix)).item());
}

function momentsOf(model: Model, state: Peps): { energy: number; variance: number } {
  const cluster = { model, cell: parseCell(state.cell), periodic: false };
  const vector = vectorOf(state);
  const image = applySum(cluster, hamiltonianOn(cluster), vector);
  const [mean, count] = [inner(vector, image).item(), state.sites.length];
  return { energy: mean / count, variance: (inner(image, image).item() - mean ** 2) / count };
}

it("joins the left and right edges of a cylinder, and no others", () => {
  const dense = new Dense(Array(9).fill(2));
  for (const { x, y, number } of sitesOf(3, 3)) {
    dense.addExchange(1, number, 3 * y + ((x + 1) % 3));
    if (y === 2) continue;
    dense.addExchange(1, number, number + 3);
    for (const step of [1, 2]) dense.addExchange(0.4, number, 3 * (y + 1) + ((x + step) % 3));
  }
  const { totalEnergy } = exact(loadModel("j1-j2", { J2: 0.4 }), { size: "3x3", cylinder: true });
  expect(totalEnergy).toBeCloseTo(dense.levels()[0], 10);
});

describe.each(["cylinder-3x3", "open-3x3"])("on %s", (cell) => {
  it("has the state vector's energy, variance and Rényi entropy", () => {
    const [model, state] = [loadModel("j1-j2", { J2: 0.4 }), stateOn(cell, 1)];
    const found = measure(state, { model, variance: true, cut: "y=0", chi: 64 });
    const { energy, variance } = momentsOf(model, state);
    expect(found.energy).toBeCloseTo(energy, 11);
    expect(found.variance).toBeCloseTo(variance, 10);
    expect(found.renyi2).toBeCloseTo(renyi2Of(vectorOf(state), 3), 10);
  });

  it("has the overlaps of states of different D, and their least entangled superposition", () => {
    const states = [stateOn(cell, 1), stateOn(cell, 2, 3)];
    const vectors = states.map(vectorOf);
    const [{ overlaps, minimallyEntangled }] = overlap(states, { cut: "y=1", chi: 64 }).lattices;
    const truth = inner(vectors[0], vectors[1]);
    expect(overlaps[0][1]).toMatchObject({
      real: expect.closeTo(truth.item(), 10),
      imag: expect.closeTo(truth.imagParts()[0], 10),
    });
    const entropyWith = (coefficients: readonly { real: number; imag: number }[]): number =>
      renyi2Of(
        coefficients.map(({ real, imag }, i) => multiply(vectors[i], tensor([], [real], [imag]))).reduce(add),
        6,
      );
    const [least] = minimallyEntangled;
    expect(least.renyi2).toBeCloseTo(entropyWith(least.coefficients), 9);
    const random = Random.seeded(1);
    const drawn = () => ({ real: random.uniform() - 0.5, imag: random.uniform() - 0.5 });
    for (let i = 0; i < 50; i++) expect(entropyWith([drawn(), drawn()])).toBeGreaterThan(least.renyi2 - 1e-9);
  });
});

it("cuts an open lattice between two columns", () => {
  const state = stateOn("open-3x2", 3);
  const byColumns = contract("a b c d e f -> a d b e c f", reshape(vectorOf(state), Array(6).fill(2)));
  expect(measure(state, { model: "heisenberg", cut: "x=1" }).renyi2).toBeCloseTo(renyi2Of(byColumns, 4), 10);
});

it("samples the variance", () => {
  const [model, state] = [loadModel("transverse-ising"), stateOn("open-3x2", 1)];
  const { variance } = momentsOf(model, state);
  expect(measure(state, { model, sample: true, samples: "all", variance: true }).variance).toBeCloseTo(
    variance,
    10,
  );
  const sampled = measure(state, { model, sample: true, variance: true });
  expect(Math.abs(Number(sampled.variance) - variance)).toBeLessThan(4 * Number(sampled.varianceError));
});

it("has the gradient of finite differences on a cylinder", () =>
  expect(
    gradcheck("ring-exchange", { size: "3x3", cylinder: true, complex: true, directions: 2 }).relativeError,
  ).toBeLessThan(1e-7));

it("finds a minimally entangled state of the toric code from a random start", async () => {
  const { energy, state } = await optimize("toric-code", { size: "4x4", cylinder: true, init: "random" });
  expect(energy).toBeCloseTo(-0.5, 6);
  const { lattices, warnings } = overlap([state, state]);
  expect(lattices[0].minimallyEntangled[0].renyi2).toBeCloseTo(Math.LN2, 4);
  expect(`${warnings}`).toMatch(/Only 1 of the 2 states/);
});

it.each([
  ["optimize heisenberg --cylinder", /needs --size/],
  ["optimize heisenberg --size 2x4 --cylinder", /circumference of at least 3/],
  ["optimize toric-code --size 3x4 --cylinder", /repeats every 2 columns/],
  ["optimize hubbard --size 4x2 --cylinder", /fermions is not available on a cylinder/],
  ["optimize heisenberg --size 4x2 --cylinder --sample", /not available on a cylinder/],
  ["optimize heisenberg --size 16x4 --cylinder -D 4", /circumference/],
  ["evolve heisenberg --size 4x2 --cylinder --update full", /not available on a cylinder/],
  ["thermal heisenberg --cell cylinder-4x2 --beta 1", /not available on a cylinder/],
  ["measure checkpoints/heisenberg-D2.arrow --size 3x3 --cut y=2", /nothing on one side/],
  ["measure checkpoints/heisenberg-D2.arrow --cell cylinder-4x3 --cut x=1", /between two of its rings/],
  ["measure checkpoints/heisenberg-D2.arrow --cell cylinder-3x3", /does not repeat round/],
  ["overlap checkpoints/heisenberg-D2.arrow", /finite lattice/],
])("refuses %s", async (line, message) => expect(await refusal(line)).toMatch(message));
