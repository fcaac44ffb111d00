/** The gradient of an environment that has not come to rest entry by entry, against that of its fixed point. */
import { afterEach, describe, expect, it, vi } from "vitest";
import { type ContractionOptions, environmentAt } from "../../src/environment/contract-network.ts";
import type * as convergence from "../../src/environment/ctmrg/cell-convergence.ts";
import { SQUARE_CTMRG } from "../../src/environment/ctmrg/cell-scheme.ts";
import { type Convergence, convergenceOf } from "../../src/environment/environment.ts";
import { ctmrg, energy, loadModel, type Tensor, valueAndGradient } from "../../src/index.ts";
import { networkOf } from "../../src/state/network.ts";
import { noisyProductState } from "../../src/state/start.ts";
import { Random } from "../../src/tensor/random.ts";
import { expectClose } from "../support/compare.ts";
import { someState } from "../support/states.ts";

/** Whether every step reports a drift. The states that truly drift are chaotic, so rounding decides whether they do. */
const bases = vi.hoisted(() => ({ keepTurning: false, wobble: false }));

vi.mock("../../src/environment/ctmrg/cell-convergence.ts", async (original) => {
  const real = await original<typeof convergence>();
  const judgedStep: typeof real.judgedStep = (iteration, goal) => {
    const stepped = real.judgedStep(iteration, goal);
    if (bases.wobble) return { ...stepped, residual: 1e-3, isConverged: false };
    return bases.keepTurning ? { ...stepped, state: { ...stepped.state, drifts: true } } : stepped;
  };
  return { ...real, judgedStep };
});

afterEach(() => {
  bases.keepTurning = false;
  bases.wobble = false;
});

describe.each([false, true])("complex: %s", (isComplex) => {
  const state = someState("checkerboard", 2, isComplex);
  const model = loadModel("heisenberg");

  /** Only the equation of a fixed point gives a correction, which tells the two methods apart. */
  function gradientWith(marks: Partial<Convergence>): { gradient: readonly Tensor[]; isUnrolled: boolean } {
    const marked = { ...ctmrg(state, { chi: 4 }), drifts: false, ...marks };
    const onCorrection = vi.fn();
    const { gradient } = valueAndGradient(
      (sites) =>
        energy(model, environmentAt(SQUARE_CTMRG, networkOf({ ...state, sites }), marked, { onCorrection })),
      state.sites,
    );
    return { gradient, isUnrolled: onCorrection.mock.calls.length === 0 };
  }

  it.each([
    ["unrolls further steps where the bases keep turning", { drifts: true }, true, true],
    ["finds the fixed point of one that only seemed to drift", { drifts: true }, false, false],
    ["unrolls a few steps where only local values have settled", { isLocal: true }, false, true],
  ])("%s", (_, marks, keepTurning, isUnrolled) => {
    const atRest = gradientWith({});
    bases.keepTurning = keepTurning;
    const found = gradientWith(marks);
    expect(found.isUnrolled).toBe(isUnrolled);
    for (const i of [0, 1]) expectClose(found.gradient[i], atRest.gradient[i], 1e-7);
  });
});

it.each([false, true])("hands on the fixed point that a disturbance has led to; swap: %s", (maySwap) => {
  const state = noisyProductState("checkerboard", 2, 3, false, Random.seeded(2), 0.4);
  const options = { chi: 6, maySwap };
  const rough = ctmrg(state, { ...options, tolerance: 1e-3 });
  let found!: Convergence;
  valueAndGradient((sites) => {
    const environment = environmentAt(SQUARE_CTMRG, networkOf({ ...state, sites }), {
      ...rough,
      drifts: true,
    });
    found = convergenceOf(environment);
    return energy(loadModel("heisenberg"), environment);
  }, state.sites);
  const stepsFrom = (start: Convergence): number =>
    ctmrg(state, { ...options, start, tolerance: 1e-9 }).steps;
  expect(found.warmStart.some((t) => t.isBlockSparse)).toBe(maySwap);
  expect(found.drifts).toBe(false);
  expect(stepsFrom(found)).toBeLessThanOrEqual(2);
  expect(stepsFrom(rough)).toBeGreaterThan(2);
});

it("waits no longer for a disturbed environment than its caller would for any other", () => {
  const state = someState("checkerboard", 2);
  const marked = { ...ctmrg(state, { chi: 4 }), drifts: true };
  const gradientWith = (options: Partial<ContractionOptions>) => (): unknown =>
    valueAndGradient(
      (sites) =>
        energy(
          loadModel("heisenberg"),
          environmentAt(SQUARE_CTMRG, networkOf({ ...state, sites }), marked, options),
        ),
      state.sites,
    );
  bases.wobble = true;
  expect(gradientWith({ solverSteps: 30 })).toThrow("after 30 steps");
  expect(gradientWith({ solverSteps: 30, hopelessSteps: 5, hopelessResidual: 0 })).toThrow("after 6 steps");
});
