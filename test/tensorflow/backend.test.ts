/** `npm run test:tensorflow` sets the package up, and runs this with the property tests of CONTRACTORS. */
import { execFileSync, spawnSync } from "node:child_process";
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { beforeAll, beforeEach, describe, expect, it } from "vitest";
import { backendInfo, useBackend } from "../../src/backend/backend.ts";
import { onHost } from "../../src/backend/device.ts";
import { arraySize, type LegNumbers, type Plan } from "../../src/backend/plan.ts";
import { portableContractor } from "../../src/backend/portable/contract.ts";
import { isTensorFlowInstalled, loadTensorFlow } from "../../src/backend/tensorflow/binding.ts";
import { TensorFlowDevice } from "../../src/backend/tensorflow/device.ts";
import { onlyVisible, reasonsIn, whyNoGpu } from "../../src/backend/tensorflow/gpu.ts";
import { einsumProgram } from "../../src/backend/tensorflow/program.ts";
import {
  ctmrg,
  energy,
  loadModel,
  norm,
  randomTensor,
  subtract,
  tensor,
  valueAndGradient,
} from "../../src/index.ts";
import { packagePath } from "../../src/package.ts";
import { randomState } from "../../src/state/start.ts";
import { Random } from "../../src/tensor/random.ts";
import { runPlan } from "../../src/tensor/run-plan.ts";
import { INSTRUCTION_SETS, useTensorFlow } from "../support/backends.ts";
import { refusal } from "../support/command.ts";
import { expectClose } from "../support/compare.ts";
import { scratchPath } from "../support/scratch.ts";
import { someState } from "../support/states.ts";

const oneStep = (extents: readonly number[], ...arrays: LegNumbers[]): Plan => ({
  extents,
  arrays,
  inputs: [0, 1],
  outputs: [2],
  steps: [{ left: 0, right: 1, result: 2 }],
});

/** Array 2 is used twice and is an output, and the last step squares an array. */
const chain = (extents: readonly number[], arrays: readonly LegNumbers[]): Plan => ({
  extents,
  arrays,
  inputs: [0, 1],
  outputs: [5, 2],
  steps: [
    { left: 0, right: 1, result: 2 },
    { left: 2, right: 0, result: 3 },
    { left: 3, right: 2, result: 4 },
    { left: 4, right: 4, result: 5 },
  ],
});

/** Views at an odd place in larger buffers. */
const inputsFor = (plan: Plan): Float64Array[] =>
  plan.inputs.map((array) =>
    randomTensor([arraySize(plan, array) + 5], { seed: array }).data.subarray(3, -2),
  );

function expectAsPortable(plan: Plan): void {
  const inputs = inputsFor(plan);
  const [actual, expected] = [runPlan, portableContractor].map((run) =>
    run(plan, inputs).map((data) => tensor([data.length], onHost(data))),
  );
  for (const [i, output] of expected.entries())
    expectClose(actual[i], output, 1e-12, 1 + norm(output).item());
  expect(inputs).toEqual(inputsFor(plan));
}

const command = (line: string, env: NodeJS.ProcessEnv = {}) =>
  spawnSync(process.execPath, [packagePath("bin/tapeps.js"), ...line.split(" "), "--backend", "tensorflow"], {
    encoding: "utf8",
    env: { ...process.env, ...env },
  });

// The command runs from dist/, which must not be stale.
beforeAll(() => void execFileSync(process.execPath, [packagePath("scripts/build.js")]), 120_000);

it("gives tensorflow merged legs, and none of extent 1", () => {
  const { calls } = einsumProgram(oneStep([2, 3, 1, 5, 7, 11], [0, 1, 3, 2, 4], [5, 3, 4], [2, 5, 0, 1]));
  expect(calls).toMatchObject([
    { equation: "ab,cb->ca", operands: [{ shape: [6, 35] }, { shape: [11, 35] }], spent: [0, 1] },
  ]);
});

it("shows tensorflow one of the GPUs that the job may use", async () => {
  expect([onlyVisible(1, undefined), onlyVisible(1, "4, 6"), onlyVisible("cpu", "4")]).toEqual([
    "1",
    "6",
    "-1",
  ]);
  expect(() => onlyVisible(2, "4,6")).toThrow(/no --device 2: CUDA_VISIBLE_DEVICES is "4,6"/);
  expect(await refusal("info --device 0")).toMatch(/--device goes with --backend tensorflow/);
  expect(await refusal("info --backend tensorflow --device first")).toMatch(/number of a GPU/);
});

it("finds tensorflow's reason in its log", () => {
  const log = [
    "2024-01-01 10:00:00.1: W tensorflow/stream_executor/platform/default/dso_loader.cc:64] Could not load dynamic library 'libcudart.so.11.0'",
    "2024-01-01 10:00:00.2: I tensorflow/core/platform/cpu_feature_guard.cc:193] This TensorFlow binary is optimized to use AVX2",
    "E0000 00:00:1.5 7 cuda_platform.cc:52] failed call to cuInit: UNKNOWN ERROR (303)",
  ].join("\n");
  const reasons = [
    "Could not load dynamic library 'libcudart.so.11.0'",
    "failed call to cuInit: UNKNOWN ERROR (303)",
  ];
  expect(reasonsIn(log)).toEqual(reasons);
  const entry = scratchPath("logging.cjs");
  writeFileSync(entry, `exports.backend = () => console.error(${JSON.stringify(log)})`);
  expect(whyNoGpu(entry, 0)).toBe(`It says: ${reasons.join(". ")}.`);
});

describe.skipIf(isTensorFlowInstalled())("without the tensorflow package", () => {
  it("says how to install it, and keeps the current back end", async () => {
    const before = useBackend({ backend: "portable" });
    expect(await refusal("info --backend tensorflow")).toMatch(/is not installed.*npm run build:tensorflow/);
    expect(backendInfo()).toBe(before);
  });

  it("says why a broken copy does not load", () => {
    const modules = scratchPath("node_modules");
    const folder = join(modules, "@tensorflow/tfjs-node-gpu");
    mkdirSync(folder, { recursive: true });
    writeFileSync(join(folder, "index.js"), 'throw new Error("no binding\\nmore")');
    const { status, stdout, stderr } = command("info", { NODE_PATH: modules });
    expect({ status, stdout }).toEqual({ status: 2, stdout: "" });
    expect(stderr).toMatch(/^tapeps: .*does not load \(no binding\).*npm run build:tensorflow.*\n$/);
  });
});

describe.runIf(isTensorFlowInstalled())("the tensorflow back end", () => {
  beforeEach(useTensorFlow);

  it("runs random plans with diagonals, broadcasts, scalars and shared arrays", () => {
    const extents = fc.array(fc.integer({ min: 1, max: 3 }), { minLength: 5, maxLength: 5 });
    const arrays = fc.array(fc.array(fc.nat(4), { maxLength: 6 }), { minLength: 6, maxLength: 6 });
    fc.assert(
      fc.property(fc.tuple(extents, arrays), (parts) => expectAsPortable(chain(...parts))),
      { numRuns: 300 },
    );
  });

  const many = [...Array(14).keys()];
  const [even, odd] = [0, 1].map((parity) => many.filter((leg) => leg % 2 === parity));
  const twos = many.map(() => 2);
  it.each<[string, Plan]>([
    ["a permutation", oneStep(twos, many, [], many.toReversed())],
    ["a product", oneStep(twos, many, odd.toReversed(), even.toReversed())],
    ["diagonals", oneStep(twos, [...even, ...even.toReversed()], [], [...even.toReversed(), ...even])],
    ["a broadcast", oneStep(twos, even, [], many)],
  ])("runs %s of rank 14", (_, plan) => expectAsPortable(plan));

  it("downloads only outputs, and frees its tensors even after a failure", () => {
    const { binding } = loadTensorFlow(1);
    const before = binding.getNumOfTensors();
    const device = new TensorFlowDevice(binding);
    const plan = chain(
      [20, 30, 40],
      [
        [0, 1],
        [1, 2],
        [0, 2],
        [2, 1, 1],
        [1, 0],
        [0, 2],
      ],
    );
    device.contract(plan, inputsFor(plan));
    // Beside the two inputs and the two outputs, only a few shapes cross.
    expect(device.traffic.bytes - 8 * (600 + 1200 + 800 + 800)).toBeLessThan(200);
    expect(() => device.contract(plan, [new Float64Array(600), new Float64Array(5)])).toThrow(/reshape/i);
    expect(binding.getNumOfTensors()).toBe(before);
  });

  it.runIf(INSTRUCTION_SETS.length > 0).for([
    ["c4v", "real"],
    ["c4v", "complex"],
    ["checkerboard", "real"],
    ["checkerboard", "complex"],
  ])("has the native energy and gradient on %s, %s", ([cell, type]) => {
    const isComplex = type === "complex";
    const { sites } =
      cell === "c4v"
        ? randomState(cell, 2, 3, isComplex, Random.seeded(1), -0.3)
        : someState(cell, 2, isComplex);
    const model = loadModel("heisenberg");
    const [native, actual] = (["native", "tensorflow"] as const).map((backend) => {
      useBackend({ backend, threads: 1 });
      return valueAndGradient(
        (list) => energy(model, ctmrg({ cell, sites: list }, { chi: 12, tolerance: 1e-12 })),
        sites,
      );
    });
    const energyError = Math.abs(actual.value - native.value);
    const gradientError = Math.max(
      ...native.gradient.map(
        (part, i) => norm(subtract(actual.gradient[i], part)).item() / norm(part).item(),
      ),
    );
    console.log(`${cell}, ${type}: energy off by ${energyError}, gradient by ${gradientError} of its norm`);
    expect(Math.max(energyError, gradientError)).toBeLessThan(1e-10);
  });

  it("keeps standard output for results, however much TensorFlow logs", () => {
    const { stdout } = command("info --threads 1 --device cpu --json", { TF_CPP_MIN_LOG_LEVEL: "0" });
    const info = JSON.parse(stdout);
    expect(info).toMatchObject({ backend: "tensorflow", gpu: false, threads: 1 });
    expect(info.warnings).toBeUndefined();
  });

  it("warns once that there is no GPU, and that blocks go to the native kernel", () => {
    const line = `optimize heisenberg -D 3 --conserve sz --starts 1 --max-iterations 1 --out ${scratchPath("a.arrow")} --json`;
    const { stdout, stderr } = command(line, { CUDA_VISIBLE_DEVICES: "-1" });
    for (const warning of [/finds no usable GPU/g, /contracted by the native kernel/g]) {
      expect(stderr.match(warning)).toHaveLength(1);
      expect(JSON.parse(stdout).warnings.join()).toMatch(warning);
    }
  });

  it("keeps a dense cell on the device, and names the back end in its advice", () => {
    const line = `optimize heisenberg -D 3 --cell 1x1 --chi 9 --starts 1 --max-iterations 1 --out ${scratchPath("a.arrow")}`;
    const { stderr } = command(`${line} --device cpu`);
    expect(stderr).not.toMatch(/native kernel/);
    expect(stderr).toMatch(/To carry on: .* --backend tensorflow --device cpu/);
  });

  it("warns once in a command without a job, too", () => {
    const { stderr } = command("exact heisenberg --size 2x2", { CUDA_VISIBLE_DEVICES: "-1" });
    expect(stderr.match(/finds no usable GPU/g)).toHaveLength(1);
  });

  it("cannot change its device", () => {
    expect(() => useBackend({ backend: "tensorflow", device: 1 })).toThrow(/needs another process/);
  });
});
