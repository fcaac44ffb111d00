import { expect, it } from "vitest";
import { measure } from "../../src/commands/measure.ts";
import { loadState, saveState } from "../../src/io/state-file.ts";
import { Random } from "../../src/tensor/random.ts";
import { json, refusal } from "../support/command.ts";
import { inScratchFolders, write } from "../support/files.ts";
import { site, writeState } from "../support/state-files.ts";

inScratchFolders();

/** Three spins at 120°, as peps-torch saves its tiling 3SITE. Each of the three bonds has −1/8. */
const writeThreeSublattices = (): string =>
  writeState({
    lX: 3,
    lY: 3,
    map: [..."ABC"].map((siteId, x) => ({ siteId, x, y: 0 })),
    sites: [..."ABC"].map((id, i) =>
      site(id, [`0 0 0 0 0 ${Math.cos((i * Math.PI) / 3)}`, `1 0 0 0 0 ${Math.sin((i * Math.PI) / 3)}`]),
    ),
  });

const TRIANGULAR = "--model heisenberg-triangular --cell ABC/CAB/BCA";

it("leads from a triangular state of peps-torch to its energy", async () => {
  const path = writeThreeSublattices();
  expect(await refusal(`info ${path}`)).toContain("--cell ABC/CAB/BCA");
  expect(`${(await json(`measure ${path} ${TRIANGULAR}`)).warnings}`).toContain("add --mirror");
  const { energy, warnings } = await json(`measure ${path} ${TRIANGULAR} --mirror`);
  expect(energy).toBeCloseTo(-0.375, 12);
  expect(warnings).toEqual([]);
});

it("serves export, info and the library alike", async () => {
  const path = writeThreeSublattices();
  const options = { model: "heisenberg-triangular", cell: "ABC/CAB/BCA", mirror: true };
  await json(`export ${path} ${TRIANGULAR} --mirror --out a.arrow`);
  for (const { energy } of [
    measure("a.arrow"),
    measure(path, options),
    measure(loadState(path, { cell: options.cell }), options),
    measure(loadState(path, { cell: options.cell, mirror: true }), { model: options.model }),
  ])
    expect(energy).toBeCloseTo(-0.375, 12);
  expect((await json(`info ${path} --cell ABC/CAB/BCA --mirror`)).cell).toBe("ABC/BCA/CAB");
  expect(await refusal("measure a.arrow --mirror")).toContain("from other programs");
});

it.each(["optimize", "evolve"])("serves %s --init", async (command) => {
  const start = `${command} heisenberg-triangular --max-iterations 0 --mirror`;
  const { energy } = await json(`${start} --init ${writeThreeSublattices()} --cell ABC/CAB/BCA`);
  expect(energy).toBeCloseTo(-0.375, 8);
  expect(await refusal(start)).toContain("--mirror goes with a state file");
});

it.each([
  ["1x3", 3],
  ["AB/CA/BC", 3],
  ["open-2x3", 6],
])("exchanges the two diagonals of an entangled state on the cell %s", (cell, count) => {
  const bond = (isOuter: boolean): number => (cell.startsWith("open") && isOuter ? 1 : 2);
  const sites = Array.from({ length: count }, (_, i) =>
    Random.seeded(i).tensor([2, bond(i < 2), bond(i % 2 === 0), bond(i > 3), bond(i % 2 === 1)], false, -0.3),
  );
  saveState("a.npz", { cell, sites });
  const along = (second: string, mirror: boolean): number => {
    const text = `site = "spin-1/2"\n[[term]]\nsites = [[0, 0], ${second}]\noperator = "Z[0] * X[1]"`;
    return measure("a.npz", { model: write("m.toml", text), chi: 12, mirror }).energy;
  };
  const own = along("[1, -1]", false);
  expect(along("[1, 1]", true)).toBeCloseTo(own, 7);
  expect(along("[1, 1]", false)).not.toBeCloseTo(own, 4);
});
