import { afterEach, beforeEach, expect, it, vi } from "vitest";
import { acrossStates } from "../../src/analysis/extrapolate.ts";
import { toHtml } from "../../src/report/html.ts";
import { sweepPage } from "../../src/report/sweep-page.ts";
import type { SweepPoint, SweepResult } from "../../src/sweep/results.ts";
import { figuresIn, tooltipsIn, valuesIn } from "./pages.ts";

beforeEach(() => void vi.spyOn(console, "warn"));
afterEach(() => expect(console.warn).not.toHaveBeenCalled());

const point = (g: number, D: number, more: Partial<SweepPoint> = {}): SweepPoint => ({
  parameters: { g, h: 0 },
  D,
  seed: 1,
  status: "finished",
  checkpoint: "",
  values: { energy: -g + 1 / D, Sy: 0, iterations: 5 },
  ...more,
});

const pageOf = (swept: string[], points: SweepPoint[], more: Partial<SweepResult> = {}): Promise<string> =>
  toHtml(
    sweepPage({
      model: "own",
      description: "",
      swept,
      points,
      transitions: [],
      crossings: [],
      extrapolations: [],
      warnings: [],
      ...more,
    }),
  );

it("plots the best finished seed of each D, and lists the rest", async () => {
  const html = await pageOf(
    ["g"],
    [
      point(1, 2),
      point(1, 2, { seed: 2, values: { energy: -0.75 } }),
      point(1, 4, { status: "failed", message: "It diverged.", values: { energy: null } }),
      point(2, 2),
      point(2, 4),
      point(3, 4, { status: "unfinished" }),
    ],
    {
      transitions: [
        { parameter: "g", quantity: "energy", D: 2, parameters: { h: 0 }, at: 1.5, error: 0.5, slope: -1 },
      ],
    },
  );
  const figures = figuresIn(html);
  expect(Object.keys(figures)).toEqual(["energy"]);
  expect(valuesIn(figures.energy, "energy per site")).toEqual([-0.75, -1.5, -1.75]);
  expect(tooltipsIn(figures.energy)).toContain("D = 2: steepest at g = 1.5 ± 0.5");
  expect(html).toContain("<h1>own (h = 0)</h1>");
  expect(html).toContain("<td>failed</td><td>It diverged.</td>");
  expect(html).toContain("<td>g = 3</td><td>4</td><td>1</td><td>unfinished</td>");
});

it("plots the limits with their errors, and their fits", async () => {
  const extrapolations = [1, 2].flatMap((g) =>
    acrossStates([2, 4].map((D) => ({ D, chi: 8, energy: -g + 1 / D }))).map((fit) => ({
      ...fit,
      parameters: { g, h: 0 },
    })),
  );
  const figures = figuresIn(
    await pageOf(["g"], [point(1, 2), point(1, 4), point(2, 2), point(2, 4)], { extrapolations }),
  );
  expect(tooltipsIn(figures["energy-limit-in-1-D"])).toContain(
    "limit in 1/D\ng: 2\nenergy per site: −2.00 ± 0.25",
  );
  expect(valuesIn(figures["energy-in-1-D"], "energy per site, above its limit")).toEqual([
    0.5, 0.25, 0, 0.5, 0.25, 0,
  ]);
});

it("gives each value of a second parameter its own curves", async () => {
  const points = [0, 1].flatMap((h) => [1, 2, 3].map((g) => point(g, 2, { parameters: { g, h } })));
  expect((await pageOf(["h", "g"], points)).match(/Curves at [^<]*/g)).toEqual([
    "Curves at h = 0",
    "Curves at h = 1",
  ]);
});

it("plots against D where no parameter is swept, and nothing before a point has finished", async () => {
  expect(valuesIn(await pageOf([], [point(1, 2), point(1, 4)]), "D")).toEqual([2, 4]);
  expect(figuresIn(await pageOf([], [point(1, 2, { status: "pending" })]))).toEqual({});
});

it("rings and shades the searches that stalled, and no others", async () => {
  const reasons = ["converged", "stalled", "truncation", "max-iterations"];
  const html = await pageOf(
    ["g"],
    reasons.map((stopReason, g) => point(g, 2, { stopReason })),
  );
  const rings = tooltipsIn(figuresIn(html).energy).filter((text) => text.startsWith("stalled"));
  expect(rings.map((text) => text.split("\n")[1])).toEqual(["g: 1", "g: 2"]);
  expect(html).toContain("Rings mark searches that stalled.");
  expect([...new Set(html.match(/(?<=<tr class="doubtful"><td>)[^<]*/g))]).toEqual(["g = 1", "g = 2"]);
});
