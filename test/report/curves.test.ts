import { expect, it } from "vitest";
import { loadModel, loadState, quench, report, thermal } from "../../src/index.ts";
import { json, tapeps } from "../support/command.ts";
import { scratchPath } from "../support/scratch.ts";
import { figuresIn, heisenberg, htmlOf, tooltipsIn, valuesIn } from "./pages.ts";

const SMALL = { size: "2x2", step: 0.25, threads: 1 };
const inScratch = (): { out: string } => ({ out: scratchPath("report.html") });
const toTenDigits = (values: readonly number[]): unknown[] => values.map((value) => expect.closeTo(value, 8));

it("draws thermal runs together, finished or not, and info describes them", async () => {
  const [whole, part] = ["whole.arrow", "part.arrow"].map((name) => scratchPath(name));
  const options = { ...SMALL, beta: [0, 0.25, 0.5] };
  const runs = [
    await thermal("heisenberg", { ...options, D: 2, out: whole }),
    await thermal("heisenberg", { ...options, D: 3, out: part, maxIterations: 1 }),
  ];
  const html = await htmlOf([whole, part], inScratch());
  const figures = figuresIn(html);
  const points = runs.flatMap((run) => run.points);
  expect(valuesIn(figures.energy, "energy per site").sort()).toEqual(
    toTenDigits(points.map(({ energy }) => energy).sort()),
  );
  expect(new Set(tooltipsIn(figures.entropy).flatMap((tip) => tip.match(/^D = \d/) ?? []))).toEqual(
    new Set(["D = 2", "D = 3"]),
  );
  expect(new Set(valuesIn(figures["specificHeat-over-T"], "temperature"))).toEqual(new Set([4, 2]));
  expect(html).toContain(`D = 3: The run has ${runs[1].points.length} of its 3 points`);

  expect(await json(["info", part])).toMatchObject({
    job: "thermal",
    reached: 0.25,
    pointCount: 3,
    iterations: 1,
  });
  expect((await tapeps(["info", whole])).stdout).toMatch(/points +3 of 3, at β=0 to 0.5/);

  const out = scratchPath("refused.html");
  await expect(report([whole, heisenberg(2)], { out })).rejects.toThrow(/cannot share a report/);
  await expect(report(whole, { out, chi: 8 })).rejects.toThrow(/--chi does not apply/);
  const one = await htmlOf(whole, { ...inScratch(), at: 0.25, qPoints: 0, distance: 1 });
  expect(one).toContain(runs[0].points[1].energy.toFixed(6).slice(1, -1));
});

it("draws a quench with its operators and correlators, and marks what cannot be trusted", async () => {
  const out = scratchPath("quench.arrow");
  const { points, untrustedFrom } = await quench(loadModel("transverse-ising", { h: 1 }), {
    ...SMALL,
    out,
    D: 1,
    time: [0, 0.25, 0.5],
    product: "X",
    operator: ["X"],
    correlator: ["X[0]*X[1]"],
    distance: 1,
  });
  expect(untrustedFrom).toBe(0.25);
  const html = await htmlOf(loadState(out), inScratch());
  const figures = figuresIn(html);
  expect(valuesIn(figures["operator-1"], "time").sort()).toEqual([0, 0.25, 0.5]);
  expect(valuesIn(figures.truncationError, "summed truncation error")).toEqual(
    toTenDigits(points.slice(1).map(({ truncationError }) => truncationError)),
  );
  expect(tooltipsIn(figures["correlator-1"]).filter((tip) => tip.endsWith("cannot be trusted"))).toHaveLength(
    2,
  );
  expect(tooltipsIn(figures.energy)).toContain("untrusted from t=0.25");
  expect(html.match(/<tr class="doubtful">/g)).toHaveLength(2);
  expect(html).toContain("The results from t=0.25 on cannot be trusted");
});
