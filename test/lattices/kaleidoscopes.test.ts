/** The classical models' own networks on six lattices, and their corner spectra. */
import fc from "fast-check";
import { expect, it } from "vitest";
import { classical } from "../../src/index.ts";
import { json } from "../support/command.ts";
import {
  CORNER_LEVELS,
  CRITICAL_COUPLINGS,
  DICE_LEVELS,
  distanceFromFreeFermions,
} from "../support/ising.ts";

const LATTICES = ["kagome", "square-octagon", "star", "square-hexagon-dodecagon", "ruby", "dice"] as const;

const onBothSides = (lattice: (typeof LATTICES)[number], chi: number) =>
  classical(lattice, { beta: [0.8, 1.2].map((share) => share * CRITICAL_COUPLINGS[lattice]), chi }).points;

it.each(LATTICES)("agrees with the mapped network on the %s lattice", (lattice) => {
  const models = fc.record({
    potts: fc.constantFrom(undefined, 3),
    beta: fc.constantFrom(0.2, 1.6),
    field: fc.constantFrom(0, 0.3),
    coupling: fc.constantFrom(1, 1.25),
  });
  fc.assert(
    fc.property(models, (model) => {
      const [native, mapped] = [false, true].map((mapped) =>
        classical(lattice, { ...model, mapped, chi: 9 }),
      );
      expect([native.cell, mapped.cell]).toEqual([lattice === "square-octagon" ? "c4v" : "c3v", "1x1"]);
      for (const key of ["freeEnergy", "magnetization", "energy"] as const)
        expect(native[key]).toBeCloseTo(mapped[key], 6);
    }),
    { numRuns: 2 },
  );
});

it.each([
  ["kagome", CORNER_LEVELS],
  ["square-octagon", CORNER_LEVELS],
  ["star", CORNER_LEVELS],
  ["dice", DICE_LEVELS],
] as const)("has integer corner levels on the %s lattice", (lattice, { disordered, ordered }) => {
  const found = onBothSides(lattice, 14).map(({ cornerSpectra: [{ levels }] }) => levels.slice(0, 10));
  expect(found).toEqual(
    [disordered, ordered].map((levels) => levels.map((level) => expect.closeTo(level, 3))),
  );
});

it.each(["ruby", "square-hexagon-dodecagon"] as const)(
  "has free fermions around every polygon of the %s lattice",
  (lattice) => {
    for (const { cornerSpectra } of onBothSides(lattice, 16)) {
      expect(cornerSpectra).toHaveLength(3);
      for (const { levels } of cornerSpectra)
        expect(distanceFromFreeFermions(levels.slice(0, 10))).toBeLessThan(1e-3);
    }
  },
);

it("has the same gap on the kagome lattice and on its dual", async () => {
  const [hexagon] = classical("kagome", { beta: 0.35, chi: 12 }).cornerSpectra;
  expect(await json(`classical dice --beta ${-Math.log(Math.tanh(0.35)) / 2} --chi 12`)).toMatchObject({
    cornerSpectra: [
      { center: "six-fold site", gap: expect.closeTo(hexagon.gap, 8) },
      { center: "three-fold site" },
    ],
  });
});

it("keeps every state of the dice lattice's central spin, however small χ is", () => {
  expect(classical("dice", { beta: 0.2, chi: 1 })).toMatchObject({
    chi: 2,
    magnetization: expect.closeTo(0, 9),
  });
});
