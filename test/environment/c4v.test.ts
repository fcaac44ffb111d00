import fc from "fast-check";
import { describe, expect, it } from "vitest";
import {
  ctmrg,
  energy,
  loadModel,
  loadState,
  NumericalError,
  normalize,
  scale,
  type Tensor,
  tensor,
  valueAndGradient,
} from "../../src/index.ts";
import { observe } from "../../src/measure/observe.ts";
import { padded } from "../../src/state/peps.ts";
import { randomState } from "../../src/state/start.ts";
import { Random } from "../../src/tensor/random.ts";
import { isFiniteTensor } from "../../src/tensor/tensor.ts";
import { expectClose } from "../support/compare.ts";
import { hasPublishedStates, publishedState } from "../support/published.ts";

const heisenberg = loadModel("heisenberg");
const energyAt = (chi: number) => (site: Tensor) => energy(heisenberg, ctmrg(site, { chi }));
const randomSite = (D: number, seed: number, isComplex = false): Tensor =>
  randomState("c4v", 2, D, isComplex, Random.seeded(seed)).sites[0];
const paddedTo = (site: Tensor, D: number): Tensor => padded({ cell: "c4v", sites: [site] }, D).sites[0];

it("gives a product state its exact energy and a finite gradient, with χ above its rank", () => {
  const { value, gradient } = valueAndGradient(energyAt(16), paddedTo(tensor([2, 1, 1, 1, 1], [1, 0]), 2));
  expect(value).toBeCloseTo(-0.5, 14);
  expect(isFiniteTensor(gradient)).toBe(true);
});

it("is indifferent to unused bond states", () => {
  const site = randomSite(2, 1);
  expect(energyAt(16)(paddedTo(site, 3)).item()).toBeCloseTo(energyAt(16)(site).item(), 12);
});

it.each([1e-100, 1e100])("keeps the energy and the gradient's direction at the scale %d", (factor) => {
  const site = randomSite(2, 2, true);
  const [plain, scaled] = [site, scale(site, factor)].map((t) => valueAndGradient(energyAt(12), t));
  expect(scaled.value).toBeCloseTo(plain.value, 12);
  expectClose(normalize(scaled.gradient), normalize(plain.gradient), 1e-8);
});

it("reaches one fixed point from a cold start and from that of another state or χ", () => {
  fc.assert(
    fc.property(fc.nat(1000), fc.boolean(), fc.integer({ min: 2, max: 30 }), (seed, isComplex, otherChi) => {
      const site = randomSite(3, seed, isComplex);
      const start = ctmrg(randomSite(3, seed + 1, isComplex), { chi: otherChi });
      expect(energy(heisenberg, ctmrg(site, { chi: 14, start })).item()).toBeCloseTo(
        energyAt(14)(site).item(),
        9,
      );
    }),
    { numRuns: 15 },
  );
});

it("says so when the environment or the linear solve does not converge", () => {
  const site = randomSite(2, 1);
  const gradient = () =>
    valueAndGradient((t) => energy(heisenberg, ctmrg(t, { chi: 8, solverSteps: 1 })), site);
  expect(() => ctmrg(site, { chi: 8, maxSteps: 2 })).toThrow(/residual is \d.*--environment-steps/);
  expect(gradient).toThrow(/residual is \d.*--solver-steps/);
  expect(gradient).toThrow(NumericalError);
});

describe.skipIf(!hasPublishedStates)("published states", () => {
  const load = (name: string) => loadState(publishedState(name));

  it.each([
    ["j1j2/state_1s_A1_j20.0_D2_chi_opt48.json", 32, -0.6602310934799582],
    ["j1j2/state_1s_A1_j20.0_D4_chi_opt97.json", 128, -0.6689673178820887],
  ])("%s has its listed energy at χ=%d", (name, chi, listed) => {
    const environment = ctmrg(load(name), { chi });
    expect(Math.abs(energy(heisenberg, environment).item() - listed)).toBeLessThan(1e-7);
    // A dense spectrum must not be mistaken for one multiplet, and dropped.
    expect(environment.chi).toBeGreaterThan(0.9 * chi);
  });

  it.each([12, 13, 14, 15, 16, 17, 18])("the AKLT state has no energy and no moment at χ=%d", (chi) => {
    const aklt = loadModel("aklt");
    const [site] = load("peps-torch/AKLT-S2_1x1.in").sites;
    const { value, gradient } = valueAndGradient((t) => energy(aklt, ctmrg(t, { chi })), site);
    expect(value).toBeCloseTo(0, 12);
    expect(isFiniteTensor(gradient)).toBe(true);
    expect(observe(aklt, ctmrg(site, { chi })).magnetization).toBeCloseTo(0, 7);
  });

  it.each([12, 13, 14, 15, 16, 17, 18])("the RVB state converges at χ=%d", (chi) => {
    const environment = ctmrg(load("peps-torch/RVB_1x1.in"), { chi });
    expect(environment.residual).toBeLessThan(1e-10);
    expect(energy(heisenberg, environment).item()).toBeCloseTo(
      energyAt(16)(load("peps-torch/RVB_1x1.in").sites[0]).item(),
      2,
    );
    expect(observe(heisenberg, environment).magnetization).toBeLessThan(1e-3);
  });
});
