/** Tensors that stay on the device. `npm run test:tensorflow` runs these. */
import fc from "fast-check";
import { afterEach, beforeEach, describe, expect, it, vi } from "vitest";
import { concatenate, pad } from "../../src/autodiff/operations.ts";
import { activeBackend, useBackend } from "../../src/backend/backend.ts";
import type { Device } from "../../src/backend/device.ts";
import { isTensorFlowInstalled, loadTensorFlow } from "../../src/backend/tensorflow/binding.ts";
import { explained } from "../../src/errors.ts";
import * as tapeps from "../../src/index.ts";
import { packagePath } from "../../src/package.ts";
import { combined } from "../../src/tensor/elementwise.ts";
import type { Tensor } from "../../src/tensor/tensor.ts";
import { transient } from "../../src/tensor/transient.ts";
import { useTensorFlow } from "../support/backends.ts";
import { expectClose } from "../support/compare.ts";
import { scratchPath } from "../support/scratch.ts";
import { someState } from "../support/states.ts";

const { contract, randomTensor } = tapeps;
const HEISENBERG_D2 = packagePath("checkpoints/heisenberg-D2.arrow");

const device = (): Device => activeBackend().device as Device;
const liveTensors = (): number => loadTensorFlow(1).binding.getNumOfTensors();
const onDevice = (t: Tensor): Tensor => t.withData(device().resident(t.storage));

/** The most tensors that are alive at any contraction of `action`. */
function peakOf(action: () => unknown): number {
  let peak = 0;
  const own = device();
  const run = own.contract.bind(own);
  const spy = vi.spyOn(own, "contract").mockImplementation((plan, inputs) => {
    peak = Math.max(peak, liveTensors());
    return run(plan, inputs);
  });
  action();
  spy.mockRestore();
  return peak;
}

const OPERATIONS: Readonly<Record<string, (a: Tensor, b: Tensor) => Tensor>> = {
  add: tapeps.add,
  subtract: tapeps.subtract,
  multiply: tapeps.multiply,
  "a number's multiple": (a, b) => tapeps.multiply(a, tapeps.inner(a, b)),
  normalize: tapeps.normalize,
  conj: tapeps.conj,
  real: tapeps.real,
  imag: tapeps.imag,
  combined: (a, b) => combined(a, [0.5, 0], b, [2, -1]),
  slice: (a) => tapeps.slice(a, 1, 1, a.shape[1]),
  pad: (a) => pad(a, 1, a.shape[1] + 3, 1),
  concatenate: (a, b) => concatenate([a, b, a], 2),
};

describe.runIf(isTensorFlowInstalled())("tensors on tensorflow's device", () => {
  beforeEach(useTensorFlow);
  afterEach(() => expect(liveTensors()).toBe(0));

  it.each(Object.keys(OPERATIONS))("gives the host's result of %s, and keeps it", (name) => {
    const shapes = fc.array(fc.integer({ min: 2, max: 4 }), { minLength: 3, maxLength: 3 });
    fc.assert(
      fc.property(shapes, fc.boolean(), fc.boolean(), fc.boolean(), (shape, first, second, areBothThere) => {
        const [a, b] = [first, second].map((complex, seed) => randomTensor(shape, { seed, complex }));
        const actual = transient(() => {
          const result = OPERATIONS[name](onDevice(a), areBothThere ? onDevice(b) : b);
          expect(result.device).toBeDefined();
          return result;
        });
        expectClose(actual, OPERATIONS[name](a, b), 1e-13);
      }),
      { numRuns: 25 },
    );
  });

  it.each([false, true])("factorises a tall matrix of low rank there (complex: %s)", (complex) => {
    const [left, right] = [
      [40, 3],
      [3, 6],
    ].map((shape, seed) => randomTensor(shape, { seed, complex }));
    const a = contract("i j, j k -> i k", left, right);
    const { q, r } = transient(() => {
      const factors = tapeps.qr(onDevice(a));
      expect(factors.q.device).toBeDefined();
      return factors;
    });
    expectClose(contract("i j, j k -> i k", q, r), a, 1e-12);
    expect(tapeps.norm(contract("n i, n j -> i j", tapeps.conj(q), q)).item()).toBeCloseTo(Math.sqrt(6), 12);
    for (let i = 0; i < 6; i++) expect(r.realParts()[7 * i]).toBeGreaterThanOrEqual(0);
  });

  it("refuses a tensor that has outlived its scope", () => {
    const escaped: Tensor[] = [];
    transient(() => void escaped.push(onDevice(randomTensor([3]))));
    expect(() => escaped[0].realParts()).toThrow(/after its scope/);
  });

  it.each(["c4v", "checkerboard"])("holds no more after many steps on %s than after a few", (cell) => {
    const state = someState(cell, 2);
    const [few, many] = [10, 40].map((maxSteps) => {
      const options = { chi: 8, tolerance: 0, maxSteps, acceptsUnconverged: true };
      return peakOf(() => tapeps.ctmrg(state, options));
    });
    expect(many).toBeLessThan(1.2 * few);
  });

  it("holds nothing between the iterations of a search", async () => {
    const counts: number[] = [];
    const onIteration = (): void => void counts.push(liveTensors());
    const { energy } = await tapeps.optimize("heisenberg", { chi: 8, starts: 1, onIteration });
    expect(new Set(counts)).toEqual(new Set([0]));
    expect(energy).toBeCloseTo(-0.660231, 6);
  });

  it("says when the device is full", () => {
    const line = randomTensor([2 ** 21]);
    const outer = (): Tensor => contract("i, j -> i j", line, line);
    expect(outer).toThrow(RangeError);
    try {
      outer();
    } catch (error) {
      expect(`${explained(error)}`).toMatch(/the device ran out of memory.*--backend native/);
    }
  });

  it("leaves a checkpoint then, which the native kernel carries on", async () => {
    const out = scratchPath("run.arrow");
    const onIteration = ({ iteration }: { iteration: number }): void => {
      if (iteration < 3) return;
      // The next contraction asks for more than any machine has.
      const own = device();
      const line = randomTensor([2 ** 21]);
      vi.spyOn(own, "contract").mockImplementationOnce(() => [contract("i, j -> i j", line, line).storage]);
    };
    await expect(tapeps.optimize("heisenberg", { chi: 8, starts: 1, out, onIteration })).rejects.toThrow(
      /the device ran out of memory. The checkpoint .* is intact/,
    );
    useBackend({ backend: "native" });
    const { energy, iterations } = await tapeps.resume(out);
    expect(iterations).toBeGreaterThan(3);
    expect(energy).toBeCloseTo(-0.660231, 6);
  });

  const few = { starts: 1, maxIterations: 2, chi: 6 };
  const COMMANDS: Readonly<Record<string, () => number | Promise<number>>> = {
    variance: () =>
      tapeps.measure(HEISENBERG_D2, { chi: 6, variance: true, momentum: ["pi,pi"] }).variance ?? 0,
    boundary: async () => (await tapeps.optimize("heisenberg", { ...few, contraction: "boundary" })).energy,
    finite: async () => (await tapeps.optimize("heisenberg", { ...few, size: "3x3" })).energy,
    fermions: async () => (await tapeps.optimize("spinless-fermions", few)).energy,
    "full update": async () =>
      (await tapeps.evolve("heisenberg", { update: "full", tau: 0.1, sweeps: 2, chi: 6 })).energy,
    exact: () => tapeps.exact("heisenberg", { size: "3x3" }).energy,
    sampling: () => tapeps.measure(HEISENBERG_D2, { size: "3x2", sample: true, samples: "all" }).energy,
  };

  it.each(Object.keys(COMMANDS))("gives the native kernel's result for %s", async (name) => {
    const actual = await COMMANDS[name]();
    useBackend({ backend: "native" });
    expect(actual).toBeCloseTo(await COMMANDS[name](), 6);
  });
});
