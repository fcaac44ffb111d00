/** Markov chains against exact sums, and sampled searches against exact diagonalisation. */
import { readFileSync } from "node:fs";
import { expect, it } from "vitest";
import {
  evolve,
  exact,
  loadModel,
  loadState,
  measure,
  type OptimizeOptions,
  optimize,
  report,
  resume,
} from "../../src/index.ts";
import { randomState, withNoise } from "../../src/state/start.ts";
import { Random } from "../../src/tensor/random.ts";
import { json, refusal } from "../support/command.ts";
import { scratchPath } from "../support/scratch.ts";

const state = randomState("open-4x2", 2, 2, false, Random.seeded(1), -0.3);
const options = { model: "heisenberg", sample: true, chi: 4, momentum: ["pi,pi"] };

it("gives means within their errors of the exact sums, as often as it should", () => {
  const truth = measure(state, { ...options, samples: "all" });
  const scores = Array.from({ length: 12 }, (_, seed) => {
    const {
      energy,
      energyError = 0,
      orderParameters = [],
    } = measure(state, { ...options, samples: 320, chains: 16, seed });
    const [{ value, valueError = 0 }] = orderParameters;
    return [
      (energy - truth.energy) / energyError,
      (value - Number(truth.orderParameters?.[0].value)) / valueError,
    ];
  });
  for (const i of [0, 1]) {
    const spread = Math.hypot(...scores.map((own) => own[i])) / Math.sqrt(scores.length);
    expect(spread).toBeGreaterThan(0.5);
    expect(spread).toBeLessThan(1.7);
  }
});

it("follows plaquette terms out of configurations of little weight", async () => {
  const { state } = await evolve("toric-code", { size: "3x3", tau: 0.5, maxIterations: 30 });
  const rough = withNoise(state, 0.05, false, Random.seeded(1));
  const [sampled, summed] = ([1024, "all"] as const).map((samples) =>
    measure(rough, { model: "toric-code", sample: true, samples, chains: 32 }),
  );
  expect(Math.abs(sampled.energy - summed.energy)).toBeLessThan(4 * Number(sampled.energyError) + 1e-3);
});

it("draws the same samples on any number of threads", () => {
  const [two, one] = [2, 1].map((threads) =>
    measure(state, { ...options, samples: 96, chains: 48, threads }),
  );
  expect({ ...two, seconds: 0 }).toEqual({ ...one, seconds: 0 });
});

it("measures an infinite state on a torus", async () => {
  const line = "measure checkpoints/heisenberg-D2.arrow --sample --size 2x2 --periodic --chi 4 --samples";
  const [summed, sampled] = [await json(`${line} all`), await json(`${line} 128 --chains 16`)];
  const floor = exact("heisenberg", { size: "2x2", periodic: true }).energy;
  expect(summed.energy).toBeGreaterThan(floor);
  expect(summed.energy).toBeLessThan(0.9 * floor);
  expect(summed.terms).toHaveLength(8);
  expect(Math.abs(Number(sampled.energy) - Number(summed.energy))).toBeLessThan(
    4 * Number(sampled.energyError),
  );
});

it.each([
  ["sr", 1e-3],
  ["sign", 2e-2],
] as const)(
  "comes by %s near the exact energy, and keeps its sector in the checkpoint",
  async (optimizer, gap) => {
    const out = scratchPath("run.arrow");
    const found = await optimize("heisenberg", {
      size: "3x2",
      sample: true,
      optimizer,
      samples: "all",
      sz: 1,
      maxIterations: 60,
      out,
    });
    const triplet = exact("heisenberg", { size: "3x2" }).levels[1] / 6;
    expect(found.energy).toBeGreaterThan(triplet - 1e-10);
    expect(found.energy).toBeLessThan(triplet + gap);
    expect(measure(out).energy).toBeCloseTo(found.energy, 10);
  },
);

it("finds a doped Hubbard state", async () => {
  const model = loadModel("hubbard", { mu: 0 });
  const found = await optimize(model, {
    size: "2x2",
    D: 4,
    init: "random",
    sample: true,
    samples: "all",
    particles: 2,
    maxIterations: 300,
  });
  expect(found.density).toBeCloseTo(0.5, 10);
  expect(found.energy).toBeCloseTo(exact(model, { size: "2x2" }).energy, 3);
});

it("starts lower by default than from the simple update", async () => {
  const start = { size: "4x3", sample: true, samples: "all", maxIterations: 0 } as const;
  const evolved = await optimize("heisenberg", { ...start, init: "simple-update" });
  const descended = await optimize("heisenberg", start);
  expect(descended.energy).toBeLessThan(evolved.energy - 1e-3);
  expect(descended.energy).toBeGreaterThan(exact("heisenberg", { size: "4x3" }).energy);
});

it("doubles its samples as it settles, until a number is named", async () => {
  const counts: number[] = [];
  const onIteration = ({ evaluations }: { evaluations: number }): void => void counts.push(evaluations);
  const out = scratchPath("run.arrow");
  await optimize("heisenberg", {
    size: "2x1",
    sample: true,
    energyTolerance: 1,
    maxIterations: 41,
    out,
    onIteration,
  });
  await resume(out, { maxIterations: 42, onIteration });
  await resume(out, { maxIterations: 43, samples: 1024, onIteration });
  expect(counts.slice(-4)).toEqual([1024, 2048, 2048, 1024]);
});

it.each<OptimizeOptions>([{ optimizer: "sr", complex: true }, { optimizer: "sign" }])(
  "resumes exactly, and reports: %j",
  async (more) => {
    const [settings, out] = [
      { size: "2x3", sample: true, samples: 32, chains: 16, maxIterations: 4, ...more },
      scratchPath("run.arrow"),
    ];
    const whole = await optimize("heisenberg", settings);
    await optimize("heisenberg", { ...settings, maxIterations: 2, out });
    expect((await resume(out, { maxIterations: 4 })).energy).toBe(whole.energy);
    expect(loadState(out).sites).toEqual(whole.state.sites);
    const page = scratchPath("page.html");
    await report(out, { out: page, samples: 64, chains: 16, qPoints: 2, momentum: ["pi,pi"] });
    expect(readFileSync(page, "utf8")).toMatch(/acceptance rate[\s\S]*Squared order parameters[\s\S]*±/);
  },
);

it.each([
  ["optimize heisenberg --sample", /add --size/],
  ["optimize heisenberg --size 2x2 --samples 10", /--samples goes with --sample/],
  ["optimize heisenberg --size 2x2 --optimizer sr", /goes with --sample/],
  ["optimize heisenberg --size 2x2 --sample --optimizer cg", /sr or sign/],
  ["optimize heisenberg --size 2x2 --sample --samples many", /--samples/],
  ["optimize heisenberg --size 2x2 --sample --sz 0.5", /no configuration/],
  ["optimize heisenberg --size 2x2 --sample --particles 2", /does not conserve/],
  ["optimize heisenberg --size 6x6 --sample --samples all", /give a number/],
  ["optimize hubbard --size 2x2 --sample --parity odd --particles 3", /an even number of fermions/],
  ["measure checkpoints/heisenberg-D2.arrow --sample --size 3x3 --periodic", /its spiral repeats/],
])("refuses %s", async (line, message) => {
  expect(await refusal(line)).toMatch(message);
});
