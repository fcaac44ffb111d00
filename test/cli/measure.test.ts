import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { tableFromIPC } from "apache-arrow";
import { expect, it } from "vitest";
import { extrapolate, loadModel, loadState, type Measurement, saveState } from "../../src/index.ts";
import { packagePath } from "../../src/package.ts";
import { json, refusal, tapeps } from "../support/command.ts";
import { scratchPath } from "../support/scratch.ts";

const [D2, D3] = [2, 3].map((D) => packagePath(`checkpoints/heisenberg-D${D}.arrow`));
const MEASURE = [
  "measure",
  D2,
  "--chi",
  "4,8",
  "--operator",
  "-Sz[0]*Sz[1] @ 0,0 1,1",
  "--distance",
  "2",
  "--momentum",
  "pi,pi",
  "--variance",
];

it("gives the same numbers as text, JSON, CSV and Arrow", async () => {
  const result = (await json(MEASURE)) as unknown as Required<Measurement>;
  const values = [
    result.energy,
    result.variance,
    result.terms[0].energy,
    result.operators[0].value,
    result.correlators[1].value,
    result.structureFactor[0].value,
    result.scan[0].energy,
    result.extrapolations[0].value,
  ];
  const arrow = scratchPath("table.arrow");
  const [text, csv] = [
    (await tapeps(MEASURE)).stdout,
    (await tapeps([...MEASURE, "--csv", "--out", arrow])).stdout,
  ];
  const table = tableFromIPC(readFileSync(arrow));
  for (const value of values) {
    expect(csv).toContain(`,${value},`);
    expect([...(table.getChild("value") ?? [])]).toContain(value);
  }
  for (const value of values.slice(2, 6)) expect(text).toContain(value.toFixed(8));
  expect(csv.trimEnd().split("\n")).toHaveLength(table.numRows + 1);
  // A spreadsheet would run the expression.
  expect(csv).toContain(`operator,8,"'-Sz[0]*Sz[1] @ 0,0 1,1","(0,0) (1,1)"`);
});

it("replaces no file unasked, and leaves none after a refusal", async () => {
  const [old, fresh] = [scratchPath("old.csv"), scratchPath("new.json")];
  writeFileSync(old, "mine");
  expect(await refusal(["measure", D2, "--out", old])).toMatch(/--force/);
  expect(readFileSync(old, "utf8")).toBe("mine");
  await refusal(["measure", D2, "--out", fresh, "--operator", "Sq"]);
  expect(existsSync(fresh)).toBe(false);
});

it.each([
  [["--operator", "Sq[0]"], /--operator "Sq\[0\]": unknown operator "Sq"/],
  [["--operator", "Sz[0]*Sz[2]"], /say where its 3 sites lie/],
  [["--operator", "Sz[0]*Sz[1] @ nm"], /the nearest is "nn"/],
  [["--operator", "Sz[0]*Sz[1] @ 0,0 0,0"], /lists a site twice/],
  [["--operator", "Sz[0]*Sz[1] @ 0;0"], /must list sites as in/],
  [["--operator", "process.exit()"], /unknown function/],
  [["--correlator", "Sz"], /--correlator "Sz": it must be an operator on the sites 0 and 1/],
  [["--momentum", "pi"], /two components/],
  [["--chi", "8,abc"], /--chi: "abc" is not a finite number/],
  [["--chi", "0:8"], /--chi: must be at least 1/],
  [["--chi", "1:1e9"], /more values than the limit/],
  [["--chi", "8:16:0"], /more values than the limit/],
  [["--out", "table.xls"], /--out: unknown file type/],
])("refuses %j", async (flags, message) => {
  expect(await refusal(["measure", D2, ...flags])).toMatch(message);
});

it("extrapolates across states, and only those of one model", async () => {
  const { states, extrapolations } = (await json([
    "extrapolate",
    D3,
    D2,
    "--chi",
    "12,18",
    "--variance",
  ])) as unknown as ReturnType<typeof extrapolate>;
  const [a, b] = states.map(({ variance, energy }) => ({ x: variance as number, y: energy }));
  expect(states.map(({ D }) => D)).toEqual([2, 3]);
  expect(extrapolations.find(({ variable }) => variable === "variance")?.value).toBeCloseTo(
    b.y - (b.x * (a.y - b.y)) / (a.x - b.x),
    12,
  );

  const other = scratchPath("other.arrow");
  saveState(other, { ...loadState(D2), model: loadModel("heisenberg", { J: 2 }) });
  expect(await refusal(["extrapolate", D2, other])).toMatch(/other\.arrow belongs to another model/);
  expect(() => extrapolate([D2])).toThrow(/at least two states/);
});
