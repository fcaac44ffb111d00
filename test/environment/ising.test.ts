import { expect, it } from "vitest";
import { ctmrg, expectation, logPartitionFunction, tensor, valueAndGradient } from "../../src/index.ts";
import { CRITICAL_BETA, isingSite, onsager } from "../support/ising.ts";

const at = (beta: number) => tensor([], [beta]);

it.each([0.2, 0.35, 0.42, 0.46, 0.6, 1])("gives Onsager's solution at β=%d", (beta) => {
  const exact = onsager(beta);
  const options = { chi: 32, tolerance: 1e-12, solverTolerance: 1e-12 };
  const { value, gradient } = valueAndGradient(
    (b) => logPartitionFunction(ctmrg(isingSite(b), options)),
    at(beta),
  );
  const spin = expectation(ctmrg(isingSite(at(beta)), options), isingSite(at(beta), [1, -1]));
  expect(Math.abs(value - exact.logZ)).toBeLessThan(1e-11);
  expect(Math.abs(gradient.item() - exact.slope)).toBeLessThan(1e-9);
  expect(Math.abs(spin.item() - exact.magnetization)).toBeLessThan(1e-9);
});

it("differentiates the magnetisation, which unlike ln Z depends on the environment's response", () => {
  const beta = 0.5;
  const { gradient } = valueAndGradient(
    (b) => expectation(ctmrg(isingSite(b), { chi: 24 }), isingSite(b, [1, -1])),
    at(beta),
  );
  const exact = (onsager(beta + 1e-6).magnetization - onsager(beta - 1e-6).magnetization) / 2e-6;
  expect(gradient.item()).toBeCloseTo(exact, 6);
});

it("gives one answer near the critical point, from cold, ordered and disordered starts", () => {
  const beta = CRITICAL_BETA + 0.002;
  const starts = [
    undefined,
    ...[0.3, 0.44, 0.7].map((other) => ctmrg(isingSite(at(other)), { chi: 16, tolerance: 1e-6 })),
  ];
  for (const start of starts) {
    const environment = ctmrg(isingSite(at(beta)), { chi: 24, start });
    expect(logPartitionFunction(environment).item()).toBeCloseTo(onsager(beta).logZ, 9);
    expect(expectation(environment, isingSite(at(beta), [1, -1])).item()).toBeCloseTo(
      onsager(beta).magnetization,
      5,
    );
  }
});
