/** The plaquette ansatz against its own state vector, written out in full. */
import { readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { applySum } from "../../src/exact/apply.ts";
import { openCell } from "../../src/geometry/cell.ts";
import {
  contract,
  gradcheck,
  inner,
  loadModel,
  loadState,
  measure,
  normalize,
  optimize,
  type Peps,
  report,
  reshape,
  resume,
  sweep,
  type Tensor,
} from "../../src/index.ts";
import { hamiltonianOn } from "../../src/model/cluster.ts";
import { buildModel, type Model } from "../../src/model/model.ts";
import { packagePath } from "../../src/package.ts";
import { Random } from "../../src/tensor/random.ts";
import { refusal } from "../support/command.ts";
import { scratchPath } from "../support/scratch.ts";

const ON_4X4 = { ansatz: "plaquette", size: "4x4", periodic: true } as const;
const ising = loadModel("transverse-ising", { h: 3 });

/** With its sixteen sites in reading order. */
function vectorOf([T, S]: readonly Tensor[]): Tensor {
  const block = contract(
    "a u1 l1 v1 h1, b u2 h1 v2 r1, c v1 l2 d1 h2, e v2 h2 d2 r2, u1 u2 u, l1 l2 l, d1 d2 d, r1 r2 r -> (a b) (c e) u l d r",
    ...[T, T, T, T, S, S, S, S],
  );
  const torus = "p0 p2 a b c d, p1 p3 e d f b, p4 p6 c g a h, p5 p7 f h e g -> (p0 p1 p2 p3 p4 p5 p6 p7)";
  return reshape(normalize(contract(torus, block, block, block, block)), [1, 2 ** 16]);
}

function energyOfVector(model: Model, { sites }: Peps): number {
  const [cluster, vector] = [{ model, cell: openCell("4x4"), periodic: true }, vectorOf(sites)];
  return inner(vector, applySum(cluster, hamiltonianOn(cluster), vector)).item() / 16;
}

const ofTerms = (...term: object[]): Model =>
  buildModel("own", { lattice: "square", site: "spin-1/2", term });

it("has the means of its state vector, for any tensors and any operator", () => {
  const random = Random.seeded(1);
  const state = {
    cell: "plaquette-4x4",
    sites: [random.tensor([2, 2, 2, 2, 2], true), random.tensor([2, 2, 2], true)],
  };
  const far = {
    sites: [
      [0, 0],
      [2, 1],
    ],
    operator: "X[0]*Y[1]",
  };
  const model = ofTerms(
    { on: "plaquette", operator: "X[0]*Z[1]*Y[2]*Z[3]" },
    { on: "nnn", operator: "Z[0]*X[1]" },
    { on: "site", operator: "Y" },
  );
  const { energy, operators, correlators } = measure(state, {
    model,
    operator: ["X[0]*Y[1] @ 0,0 2,1"],
    distance: 2,
  });
  expect(energy).toBeCloseTo(energyOfVector(model, state), 12);
  expect(operators?.[0].value).toBeCloseTo(energyOfVector(ofTerms(far), state), 12);
  const inLine = {
    sites: [
      [0, 0],
      [0, 2],
    ],
    operator: "dot(S[0], S[1])",
  };
  expect(correlators?.at(-1)?.value).toBeCloseTo(energyOfVector(ofTerms(inLine), state), 12);
});

it("finds the mean field at D=1, and at D=2 a state between that and the exact one", async () => {
  expect((await optimize(ising, { ...ON_4X4, D: 1 })).energy).toBeCloseTo(-3.125, 10);
  const { energy, state } = await optimize(ising, { ...ON_4X4, starts: 1, maxIterations: 100 });
  expect(energy).toBeCloseTo(energyOfVector(ising, state), 10);
  expect(energy).toBeLessThan(-3.19);
  expect(energy).toBeGreaterThan(-3.2155080708);
});

it("counts each bond once on a larger torus", async () => {
  // These S pass on only the first state of each bond, and T has no other. So the state is a product.
  const [T, S] = (await optimize("heisenberg", { ...ON_4X4, D: 1, size: "16x16" })).state.sites;
  expect(
    measure({ cell: "plaquette-16x16", sites: [T, S, S, S] }, { model: "heisenberg" }).energy,
  ).toBeCloseTo(-0.5, 10);
  const random = Random.seeded(2);
  const sites = [random.tensor([2, 2, 2, 2, 2]), ...[1, 2, 3].map(() => random.tensor([2, 2, 2]))];
  const unit = ofTerms({ on: "nnn", operator: "Z[0]*Z[0]*Z[1]*Z[1]" }, { on: "site", operator: "0 * X" });
  expect(measure({ cell: "plaquette-16x16", sites }, { model: unit }).energy).toBeCloseTo(2, 10);
});

it.each([false, true])(
  "has the gradient of finite differences with two levels of S (complex: %s)",
  (complex) =>
    expect(gradcheck(ising, { ...ON_4X4, size: "8x8", complex, directions: 2 }).relativeError).toBeLessThan(
      1e-7,
    ),
);

it("resumes exactly, grows from a smaller state, reports and sweeps", async () => {
  const options = { ...ON_4X4, starts: 2, energyTolerance: 1e-3 };
  const whole = await optimize(ising, options);
  const out = scratchPath("run.arrow");
  await optimize(ising, { ...options, maxIterations: whole.iterations - 3, out });
  expect((await resume(out, { maxIterations: 10_000 })).energy).toBe(whole.energy);
  expect(loadState(out).sites).toEqual(whole.state.sites);
  const grown = await optimize(ising, { ...ON_4X4, size: "8x8", init: out, maxIterations: 20 });
  expect([grown.cell, grown.energy < -3.14]).toEqual(["plaquette-8x8", true]);
  const page = scratchPath("page.html");
  await report(out, { out: page });
  expect(readFileSync(page, "utf8")).toMatch(/4×4, a torus[\s\S]*Correlations/);
  const { points } = await sweep("transverse-ising", {
    ...ON_4X4,
    D: 1,
    parameters: { h: [2, 3] },
    out: scratchPath("sweep"),
  });
  expect(points.map(({ values }) => values.energy)).toEqual([
    expect.closeTo(-2.5, 9),
    expect.closeTo(-3.125, 9),
  ]);
});

const STORED = packagePath("test/fixtures/format-2/plaquette.arrow");

it("carries on a run of format 2", async () =>
  expect(
    (await resume(STORED, { out: scratchPath("onward.arrow"), maxIterations: 1000 })).energy,
  ).toBeCloseTo(-3.125, 10));

it.each([
  ["optimize heisenberg --ansatz plaquette", /needs a torus/],
  ["optimize heisenberg --ansatz plaquette --size 6x6 --periodic", /power of two/],
  ["optimize heisenberg --size 4x4 --periodic", /goes with --ansatz plaquette/],
  ["optimize heisenberg --ansatz plaquette --size 4x4 --periodic --chi 8", /--chi is not available/],
  ["optimize hubbard --ansatz plaquette --size 4x4 --periodic", /fermions/],
  ["optimize staggered-dimer --ansatz plaquette --size 4x4 --periodic", /same tensor on every site/],
  [`optimize transverse-ising --init ${STORED}`, /no PEPS/],
  [`spectrum ${STORED} --momentum 0,0`, /no PEPS/],
  [`measure ${STORED} --variance`, /not available with the plaquette ansatz/],
])("refuses %s", async (line, message) => expect(await refusal(line)).toMatch(message));
