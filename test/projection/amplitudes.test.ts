/** Amplitudes on a torus by HOTRG, and the test for a sign problem. */
import fc from "fast-check";
import { expect, it } from "vitest";
import { divide, loadModel, type Model, norm } from "../../src/index.ts";
import { clusterToSample } from "../../src/jobs/sampling/estimate.ts";
import { buildModel } from "../../src/model/model.ts";
import { LANES } from "../../src/sample/batch.ts";
import { Sampler } from "../../src/sample/sampler.ts";
import { hasSignProblem } from "../../src/sample/sign-problem.ts";
import { amplitudesOn } from "../../src/sample/task.ts";
import { randomState } from "../../src/state/start.ts";
import { Random } from "../../src/tensor/random.ts";
import { torusAmplitudes } from "../support/torus.ts";

const statesIn = (bits: number, count: number): number[] =>
  Array.from({ length: count }, (_, site) => (bits >> site) & 1);

/** The relative errors of one amplitude's modulus, and of its ratio to that with two spins flipped. */
function errorsOn(width: number, height: number, chi: number, seed: number, lowest = -1): number[] {
  const random = Random.seeded(seed);
  const { sites } = randomState(`${width}x${height}`, 2, 2, true, random, lowest);
  const count = sites.length;
  const before = random.below(2 ** count);
  const first = random.below(count);
  const patch = [first, (first + 1 + random.below(count - 1)) % count];
  const after = before ^ (1 << patch[0]) ^ (1 << patch[1]);
  const [old, changed] = [before, after].map(torusAmplitudes(sites, width));
  const ratio = divide(changed, old);
  const amplitudes = amplitudesOn({ width, height, periodic: true, mergesRows: true, sites, chi })([
    statesIn(before, count),
  ]);
  const errors = [Math.abs(amplitudes.moduli()[0] / norm(old).item() - 1)];
  amplitudes.tour([patch], (_, probe) => {
    const { real, imag } = probe.ratios(patch.map((site) => new Int32Array(LANES).fill((after >> site) & 1)));
    errors.push(Math.hypot(real[0] - ratio.item(), imag[0] - ratio.imagParts()[0]) / norm(ratio).item());
  });
  return errors;
}

it("has the exact amplitudes without a cut, on any torus", () =>
  fc.assert(
    fc.property(
      fc.constantFrom([4, 4], [2, 2], [6, 4], [4, 6], [3, 5], [5, 5]),
      fc.nat(),
      ([width, height], seed) => {
        expect(Math.max(...errorsOn(width, height, 8, seed))).toBeLessThan(1e-10);
      },
    ),
    { numRuns: 12 },
  ));

it("comes nearer to them as χ grows", () => {
  const [rough, fine] = [2, 6].map((chi) => Math.max(...errorsOn(5, 5, chi, 1, -0.3)));
  expect(fine).toBeGreaterThan(1e-10);
  expect(fine).toBeLessThan(Math.min(1e-2, rough / 5));
});

const ofTerms = (...term: object[]): Model =>
  buildModel("own", { lattice: "square", site: "spin-1/2", term });

it.each<[string, Model, string, boolean]>([
  ["an antiferromagnet on two sublattices", loadModel("heisenberg"), "4x4", false],
  ["the same on a torus of odd length", loadModel("xxz"), "3x3", true],
  ["a frustrated one", loadModel("j1-j2", { J2: 0.1 }), "4x4", true],
  ["a ferromagnetic second neighbour", loadModel("j1-j2", { J2: -0.5 }), "4x4", false],
  ["a transverse field of either sign", loadModel("transverse-ising", { h: -2 }), "3x3", false],
  [
    "a field along y",
    ofTerms({ on: "nn", operator: "Z[0]*Z[1]" }, { on: "site", operator: "Y" }),
    "3x3",
    false,
  ],
  [
    "a field across an exchange",
    ofTerms({ on: "nn", operator: "X[0]*X[1]" }, { on: "site", operator: "X" }),
    "4x4",
    true,
  ],
  [
    "a twist that open edges can undo",
    ofTerms({ on: "nn", operator: "exp(0.3i)*Sp[0]*Sm[1] + hc(exp(0.3i)*Sp[0]*Sm[1])" }),
    "open-3x3",
    false,
  ],
  [
    "the same twist round a torus",
    ofTerms({ on: "nn", operator: "exp(0.3i)*Sp[0]*Sm[1] + hc(exp(0.3i)*Sp[0]*Sm[1])" }),
    "4x4",
    true,
  ],
  ["bosons", loadModel("bose-hubbard"), "3x3", false],
  ["fermions in a row", loadModel("t-v"), "open-5x1", false],
  ["fermions in a plane", loadModel("t-v"), "open-3x2", true],
])("knows whether %s has a sign problem", (_, model, cell, expected) => {
  const [width, height] = cell.replace("open-", "").split("x").map(Number);
  const { rules } = new Sampler(clusterToSample(model, cell, !cell.startsWith("open")), {});
  expect(hasSignProblem(rules, { width, height }, model.parities)).toBe(expected);
});
