/** Classical models on each lattice, against exact solutions. */
import { writeFileSync } from "node:fs";
import fc from "fast-check";
import { expect, it } from "vitest";
import {
  add,
  classical,
  contract,
  ctmrg,
  randomTensor,
  scale,
  type Tensor,
  tensor,
} from "../../src/index.ts";
import { oneSiteEnvironment } from "../../src/measure/one-site.ts";
import { json, refusal } from "../support/command.ts";
import { CRITICAL_COUPLINGS, MAGNETIZATION, onsager } from "../support/ising.ts";
import { scratchPath } from "../support/scratch.ts";

it.each([
  ["triangular", 0.3],
  ["honeycomb", 0.75],
] as const)("has the exact magnetisation on the %s lattice, native and mapped", (lattice, beta) => {
  const [native, mapped] = [false, true].map((mapped) => classical(lattice, { beta, mapped, chi: 16 }));
  for (const { magnetization } of [native, mapped])
    expect(magnetization).toBeCloseTo(MAGNETIZATION[lattice](beta), 9);
  expect(native.freeEnergy).toBeCloseTo(mapped.freeEnergy, 9);
  expect(native.energy).toBeCloseTo(mapped.energy, 8);
});

it("keeps it under any gauge on the triangular network's bonds", () => {
  const [even, odd] = [Math.cosh(0.3), Math.sinh(0.3)].map(Math.sqrt);
  const half = tensor([2, 2], [even + odd, even - odd, even - odd, even + odd]);
  const inverseTranspose = ({ data: [a, b, c, d] }: Tensor): Tensor =>
    scale(tensor([2, 2], [d, -c, -b, a]), 1 / (a * d - b * c));
  fc.assert(
    fc.property(fc.nat(1000), (seed) => {
      const gauges = [0, 1, 2].map((k) =>
        add(tensor([2, 2], [1, 0, 0, 1]), scale(randomTensor([2, 2], { seed: 3 * seed + k }), 0.25)),
      );
      const halves = [...gauges, ...gauges.map(inverseTranspose)].map((gauge) =>
        contract("s m, m b -> s b", half, gauge),
      );
      const [site, spin] = [1, -1].map((down) =>
        contract("s, s a, s b, s c, s d, s e, s f -> a b c d e f", tensor([2], [1, down]), ...halves),
      );
      const hole = oneSiteEnvironment(
        ctmrg({ cell: "triangular-1x1", sites: [site] }, { chi: 14, tolerance: 1e-12 }),
        [0, 0],
      );
      const [weight, moment] = [site, spin].map((own) =>
        contract("a b c d e f, a b c d e f ->", hole, own).item(),
      );
      expect(Math.abs(moment / weight)).toBeCloseTo(MAGNETIZATION.triangular(0.3), 8);
    }),
    { numRuns: 3 },
  );
});

it.each(Object.entries(CRITICAL_COUPLINGS))("orders on the %s lattice near β=%d", (lattice, critical) => {
  const [warm, cold] = classical(lattice, { beta: [0.9 * critical, 1.1 * critical], chi: 6 }).points;
  expect(Math.abs(warm.magnetization)).toBeLessThan(1e-4);
  expect(cold.magnetization).toBeGreaterThan(0.7);
});

it("has Onsager's free energy, energy and specific heat", async () => {
  const [beta, step] = [0.35, 1e-4];
  expect(await json(`classical square --beta ${beta} --chi 16`)).toMatchObject({
    freeEnergy: expect.closeTo(-onsager(beta).logZ / beta, 9),
    energy: expect.closeTo(-onsager(beta).slope, 9),
    specificHeat: expect.closeTo(
      (beta ** 2 * (onsager(beta + step).slope - onsager(beta - step).slope)) / (2 * step),
      5,
    ),
  });
});

it("makes the Ising model of two Potts states, in a field too", () => {
  const ising = classical("kagome", { beta: 0.3, field: 0.1, chi: 8 });
  const potts = classical("kagome", { beta: 0.6, field: 0.05, chi: 8, potts: 2 });
  expect(potts.magnetization).toBeCloseTo(ising.magnetization, 9);
  expect(potts.energy).toBeCloseTo(ising.energy / 2 - 1, 9);
});

it("orders three Potts states at Baxter's coupling", () => {
  const critical = Math.log(2 * Math.cos(Math.PI / 9));
  const [warm, cold] = classical("triangular", {
    beta: [0.9 * critical, 1.1 * critical],
    potts: 3,
    chi: 9,
  }).points;
  expect(Math.abs(warm.magnetization)).toBeLessThan(1e-3);
  expect(cold.magnetization).toBeGreaterThan(0.7);
});

it("finds the neighbours of a lattice from a file", () => {
  const path = scratchPath("own.toml");
  writeFileSync(path, "lattice = { vectors = [[1, 0], [0.5, 0.866]] }");
  expect(classical(path, { beta: 0.3, chi: 16 }).magnetization).toBeCloseTo(MAGNETIZATION.triangular(0.3), 8);
});

it.each([
  ["classical kagom --beta 0.3", /kagome/],
  ["classical cubic --beta 0.3", /planar/],
  ["classical chain --beta 0.3", /planar/],
  ["classical square", /--beta/],
  ["classical square --beta -1", /--beta/],
  ["classical square --beta 1 --potts 1", /--potts/],
])("refuses %s", async (line, message) => {
  expect(await refusal(line)).toMatch(message);
});
