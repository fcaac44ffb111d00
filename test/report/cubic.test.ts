/** Reports of the cubic lattice, and what the commands for a plane say to its states. */
import { beforeAll, expect, it } from "vitest";
import { type EvolveResult, evolve, loadModel, loadState, sweep } from "../../src/index.ts";
import { refusal, tapeps } from "../support/command.ts";
import { scratchPath } from "../support/scratch.ts";
import { figuresIn, heisenberg, htmlOf, tooltipsIn, valuesIn } from "./pages.ts";

const QUICK = { tau: [0.1, 0.05], tolerance: 1e-2, threads: 1 };
const SMALL = { contraction: "boundary", boundaryDimension: 2, chi: 4 } as const;
const layered = loadModel("heisenberg-cubic", { Jperp: 0.5 });

/** Its words, with a bar for each run of tags. */
const textOf = (html: string): string =>
  html.replace(/<svg.*?<\/svg>/gs, "").replace(/(\s*<[^>]*>\s*)+/g, "|");
const pageOf: typeof htmlOf = (source, options) =>
  htmlOf(source, { ...options, out: scratchPath("report.html") });

let entangled: EvolveResult;
beforeAll(async () => {
  entangled = await evolve(layered, { ...QUICK, conserve: "sz" });
});

async function neelFile(): Promise<string> {
  const out = scratchPath("neel.arrow");
  await evolve(layered, { ...QUICK, D: 1, out });
  return out;
}

it("shows the sublattices, the axes and the clusters of a run, and draws no cell", async () => {
  const html = await pageOf(await neelFile(), { operator: ["Sz[0]*Sz[1] @ 0,0,0 0,0,1"] });
  const text = textOf(html);
  expect(text).toContain("|lattice|cubic|");
  expect(text).toContain(
    "|even x + y + z|0.000000|0.000000|0.500000|odd x + y + z|0.000000|0.000000|−0.500000|",
  );
  expect(text).toContain("|along z|−0.25000000|−0.25000000|−0.12500000|");
  expect(text).toContain("|(0,0,0) (0,0,1)|−0.25000000|");
  expect(text.match(/no bound/g)).toHaveLength(1);
  expect(text).not.toMatch(/NaN|undefined|null|χ/);
  expect(Object.keys(figuresIn(html))).toEqual(["clusters"]);
  expect(valuesIn(figuresIn(html).clusters, "energy per site")).toEqual([-0.625, -0.625]);
});

it("shows the parts of the error, when an option asks for the whole lattice", async () => {
  const text = textOf(await pageOf(await neelFile(), SMALL));
  expect(text).toContain("|in all|of the boundary|of χ|between the planes|");
  expect(text).toContain("|yes, within its error|");
  expect(text).not.toMatch(/no bound|NaN/);
});

it("compares several states", async () => {
  const html = await pageOf([entangled.state, await neelFile()], { contraction: "cluster" });
  const energies = valuesIn(figuresIn(html).clusters, "energy per site");
  expect(energies).toEqual([
    -0.625,
    -0.625,
    ...(entangled.clusters ?? []).map(({ energy }) => expect.closeTo(energy, 8)),
  ]);
  expect(textOf(html).match(/no bound/g)).toHaveLength(1);
  expect(textOf(html)).toMatch(/nothing is extrapolated.*\|2\|odd x \+ y \+ z\|/s);
});

it("plots a sweep", async () => {
  const out = scratchPath("sweep");
  await sweep("heisenberg-cubic", { ...QUICK, D: 1, parameters: { Jperp: [0.5, 1] }, out });
  const html = await pageOf(out);
  expect(valuesIn(figuresIn(html).energyAlongZ, "energy along z")).toEqual([-0.125, -0.25]);
  expect(tooltipsIn(figuresIn(html).magnetization)[0]).toContain("Jperp: 0.5");
  expect(textOf(html).match(/no bound/g)).toHaveLength(1);
});

it("names the cause where a command or an option needs a plane", async () => {
  const [cube, page, copy] = [await neelFile(), scratchPath("report.html"), scratchPath("copy.arrow")];
  const mismatch = /a state of the cubic lattice, and the model heisenberg is on another/;
  const cases: [string[], RegExp][] = [
    [["report", cube, "--out", page, "--distance", "3"], /--distance is not available/],
    [["report", cube, "--out", page, "--q-points", "3"], /--q-points is not available/],
    [["report", cube, "--out", page, "--cell", "2x2"], /takes no --cell/],
    [["measure", cube, "--model", "heisenberg"], mismatch],
    [["optimize", "heisenberg", "--init", cube, "--out", copy], mismatch],
    [["quench", "heisenberg", "--init", cube, "--time", "0.1", "--out", copy], mismatch],
    [["export", cube, "--model", "heisenberg", "--out", copy], mismatch],
    [["export", cube, "--mapped", "--out", copy], /--mapped is not available/],
    [["spectrum", cube, "--momentum", "0,0", "--out", copy], /on the cubic lattice/],
    [["gradcheck", "heisenberg-cubic"], /on the cubic lattice/],
    [["classical", "cubic", "--beta", "0.2"], /needs a planar lattice/],
    [["classical", "chain", "--beta", "0.2"], /needs a planar lattice/],
  ];
  for (const [args, message] of cases) expect(await refusal(args), args.join(" ")).toMatch(message);
});

it("exports a stack of planes, and the charges of a state", async () => {
  const [stack, charged] = [scratchPath("stack.arrow"), scratchPath("charged.arrow")];
  await tapeps(["export", heisenberg(2), "--model", "heisenberg-cubic", "--out", stack]);
  expect(loadState(stack).sites[0].shape).toEqual([2, 2, 2, 1, 2, 2, 1]);
  await tapeps(["export", await neelFile(), "--conserve", "sz", "--out", charged]);
  expect(loadState(charged).charges?.conserved).toBe("sz");
});
