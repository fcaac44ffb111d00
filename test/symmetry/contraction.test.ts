/** A symmetric state under every scheme, against the same state contracted with all its zeros. */
import { expect, it, vi } from "vitest";
import { multiply } from "../../src/autodiff/operations.ts";
import { valueAndGradient } from "../../src/autodiff/tape.ts";
import { environmentOf } from "../../src/environment/contract-network.ts";
import { gradcheck, measure } from "../../src/index.ts";
import { loadModel } from "../../src/io/model-file.ts";
import { energy } from "../../src/measure/energy.ts";
import { type Peps, withSites } from "../../src/state/peps.ts";
import { released } from "../../src/state/release.ts";
import { Random } from "../../src/tensor/random.ts";
import type { Tensor } from "../../src/tensor/tensor.ts";
import { expectClose } from "../support/compare.ts";
import { symmetricState } from "../support/states.ts";

const budget = vi.hoisted(() => ({ isTight: false }));
vi.mock("../../src/environment/frugal.ts", async (original) => {
  const frugal = await original<typeof import("../../src/environment/frugal.ts")>();
  const { forgetting } = await import("../../src/autodiff/tape.ts");
  const frugally: typeof frugal.frugally = (cell, edge, action) =>
    budget.isTight ? forgetting(action) : frugal.frugally(cell, edge, action);
  return { ...frugal, frugally };
});

it.each([
  ["heisenberg", "c4v", "sz", "ctmrg", true],
  ["heisenberg", "checkerboard", "sz", "boundary", false],
  ["heisenberg", "open-3x3", "sz", "boundary", true],
  ["heisenberg-honeycomb", "c3v", "sz", "ctmrg", false],
  ["bose-hubbard", "1x1", "n", "ctmrg", true],
  ["t-j", "2x1", "n,sz", "ctmrg", false],
] as const)(
  "has the dense energy and gradient: %s on %s with %s by %s",
  (name, cell, conserve, contraction, complex) => {
    const model = loadModel(name);
    const state = symmetricState(model, { cell, conserve, complex, D: 3 });
    const differentiated = (own: Peps): { value: number; gradient: readonly Tensor[] } =>
      valueAndGradient(
        (sites) =>
          energy(model, environmentOf(contraction, withSites(own, sites), { chi: 24, tolerance: 1e-9 })),
        own.sites,
      );
    const found = differentiated(state);
    const plain = released(state);
    const wanted = differentiated(plain);
    expect(found.value).toBeCloseTo(wanted.value, 7);
    // Released fermions have their bond states in another order, so the gradient is carried along as a state is.
    const carried = released(withSites(state, found.gradient)).sites;
    const allowed = released(
      withSites(
        state,
        state.sites.map((site) => Random.seeded(1).tensor(site.shape, false, 0.5)),
      ),
    ).sites;
    for (const [i, mask] of allowed.entries())
      expectClose(multiply(carried[i], mask), multiply(wanted.gradient[i], mask), 1e-5, 1);
  },
);

it.each([
  ["spinless-fermions", {}],
  ["heisenberg", { conserve: "sz", D: 3 }],
  ["bose-hubbard", { conserve: "n", D: 3 }],
  ["t-j", { conserve: "n,sz", D: 3 }],
])("passes gradcheck: %s %o", (name, options) => {
  expect(gradcheck(name, { ...options, chi: 9, directions: 1 }).relativeError).toBeLessThan(1e-6);
});

it.each([
  ["heisenberg", "c4v", "sz"],
  ["t-j", "checkerboard", "n,sz"],
] as const)(
  "finds the transfer matrix's leading values in all sectors, and the correlators: %s",
  (name, cell, conserve) => {
    const model = loadModel(name);
    const state = symmetricState(model, { cell, conserve, complex: false, D: 3 }, 0.3);
    const [found, wanted] = [state, released(state)].map((own) =>
      measure(own, { model, chi: 16, distance: 3 }),
    );
    const closeTo = (values: readonly number[] = [], digits: number): unknown[] =>
      values.map((value) => expect.closeTo(value, digits));
    expect(found.transferSpectrum?.x).toEqual(closeTo(wanted.transferSpectrum?.x, 3));
    expect(found.correlators?.map(({ value }) => value)).toEqual(
      closeTo(
        wanted.correlators?.map(({ value }) => value),
        5,
      ),
    );
    expect(found.conserved).toEqual(conserve.split(","));
  },
);

it("has the same gradient when the tape makes the enlarged corners again", () => {
  const model = loadModel("j1-j2", { J2: 0.4 });
  const state = symmetricState(model, { cell: "2x1", conserve: "sz", complex: false, D: 3 }, 0.3);
  const [kept, remade] = [false, true].map((isTight) => {
    budget.isTight = isTight;
    return valueAndGradient(
      (sites) => energy(model, environmentOf("ctmrg", withSites(state, sites), { chi: 8 })),
      state.sites,
    ).gradient;
  });
  budget.isTight = false;
  for (const [i, gradient] of kept.entries()) expectClose(remade[i], gradient, 1e-9);
});
