import { copyFileSync, existsSync, mkdirSync, readdirSync, readFileSync } from "node:fs";
import { afterEach, beforeEach, expect, it, vi } from "vitest";
import { evolve, loadState, measure, optimize, report, saveState, tensor } from "../../src/index.ts";
import { scientific } from "../../src/report/wording.ts";
import { json, refusal } from "../support/command.ts";
import { inScratchFolders, write } from "../support/files.ts";
import { figuresIn, heisenberg, htmlOf, tooltipsIn, valuesIn } from "./pages.ts";

inScratchFolders();
// Vega reports a specification that it dislikes only there.
beforeEach(() => void vi.spyOn(console, "warn"));
afterEach(() => expect(console.warn).not.toHaveBeenCalled());

const QUICK = { chi: 8, qPoints: 0, distance: 2 };

it("plots the numbers of the run, and those of measure", async () => {
  const options = { chi: "4,6,8", qPoints: 2, distance: 3, momentum: ["pi,0"], variance: true };
  const figures = figuresIn(await htmlOf(heisenberg(2), options));
  const measured = measure(heisenberg(2), { ...options, structureFactor: true });
  const close = (values: readonly number[] = [], digits = 8): unknown[] =>
    values.map((value) => expect.closeTo(value, digits));

  expect(valuesIn(figures.gradient, "iteration")).toEqual(Array.from({ length: 26 }, (_, i) => i + 1));
  expect(tooltipsIn(figures.energy).at(-1)).toMatch(
    /^confirmed\n.*\nenergy per site: −0.6602310935\nat χ = 32$/,
  );
  expect(valuesIn(figures.cell, "energy")).toEqual(close(Array(12).fill(measured.energy / 2)));
  expect(valuesIn(figures["correlator-1"], "⟨dot(S[0], S[1])⟩")).toEqual(
    close(measured.correlators?.slice(0, 3).map(({ value }) => value)),
  );
  expect(valuesIn(figures["structure-factor-1"], "S(q)")).toEqual(
    close(
      measured.structureFactor?.slice(1).map(({ value }) => value),
      4,
    ),
  );
  expect(valuesIn(figures["corner-spectrum"], "corner value, relative to the first")).toEqual(
    close(measured.cornerSpectrum),
  );
  expect(valuesIn(figures["energy-in-1-chi"], "1/χ")).toEqual(close([1 / 4, 1 / 6, 1 / 8, 0]));
  expect(figures).toHaveProperty(["variance-in-1-chi"]);
});

it("shows the Néel order, says what the ± means, and ranks the scouts", async () => {
  const file = loadState(heisenberg(2));
  const { tensors, metadata } = file.archive ?? expect.unreachable();
  const scouts = [
    { cell: "c4v", complex: false, energy: -0.66, meanFieldEnergy: -0.5 },
    { cell: "2x1", complex: true, energy: -0.4, meanFieldEnergy: 0 },
  ];
  const archive = { tensors, metadata: { ...metadata, result: { ...(metadata.result as object), scouts } } };
  const html = await htmlOf({ ...file, archive }, QUICK);
  const fact = (name: string): string => html.split(`<dt>${name}</dt><dd>`)[1].split("<")[0];
  expect([fact("uniform moment"), fact("wave vector / π")]).toEqual([
    "(0.000000, 0.000000, 0.000000)",
    "(1, 1)",
  ]);
  const staggered = fact("staggered moment").match(/[\d.]+/g) ?? [];
  expect(Math.hypot(...staggered.map(Number))).toBeCloseTo(Number(fact("magnetization")), 5);
  expect(fact("its ±")).toContain("error of the contraction");
  expect(html).toContain("<td>2</td><td>2x1</td><td>complex</td><td>−0.400000</td>");
});

it("points an arrow along Sx and Sz, and shades its disc by Sy", async () => {
  // A spin at 60° from z, and 45° from x towards y.
  const [down, up] = [0.5 / Math.SQRT2, Math.sqrt(3) / 2];
  const state = { cell: "1x1", sites: [tensor([2, 1, 1, 1, 1], [up, down], [0, down])] };
  const { cell } = figuresIn(await htmlOf(state, { ...QUICK, model: "transverse-ising" }));
  expect(tooltipsIn(cell)).toContain("(0,0)\n⟨Sx⟩: 0.306186\n⟨Sy⟩: 0.306186\n⟨Sz⟩: 0.250000");
  expect(Number(/rotate\((50\.\d+)\)/.exec(cell)?.[1])).toBeCloseTo(
    (180 / Math.PI) * Math.atan2(0.306186, 0.25),
    3,
  );
  expect(cell).toContain('fill="rgb(240, 196, 99)"');
  expect(cell).toContain(">⟨Sy⟩</text>");
});

it.each([
  ["shastry-sutherland", /^\(0,0,1\) \(1,0,0\) \(1,0,1\)\nenergy/],
  ["ring-exchange", /^\(0,0\) \(1,0\) \(1,1\) \(0,1\)\nenergy/],
  ["bose-hubbard", /^\(0,0\)\n⟨n⟩: .*\n\|⟨b⟩\|: /],
])("draws an evolved state of %s, which has no records", async (model, tooltip) => {
  await (model === "ring-exchange" ? optimize : evolve)(model, {
    D: 1,
    chi: 1,
    init: "random",
    maxIterations: 0,
    out: "state.arrow",
  });
  const html = await htmlOf("state.arrow", QUICK);
  expect(tooltipsIn(figuresIn(html).cell)).toContainEqual(expect.stringMatching(tooltip));
  expect(html).not.toMatch(/Convergence|NaN|undefined|Infinity/);
});

it("warns of a run that is still going, or was cut short", async () => {
  const onIteration = (): void => copyFileSync("run.arrow", "going.arrow");
  await optimize("heisenberg", { chi: 4, starts: 1, maxIterations: 2, out: "run.arrow", onIteration });
  expect((await report("going.arrow", { ...QUICK, out: "a.html" })).warnings).toEqual([
    expect.stringContaining("has not finished"),
  ]);
  expect(await htmlOf("run.arrow", QUICK)).toContain(
    "<li>The run stopped before it converged (max-iterations).</li>",
  );
});

it("takes an imported state with --model, and leaves out the run under another Hamiltonian", async () => {
  saveState("state.json", loadState(heisenberg(2)));
  expect(await refusal("report state.json --out a.html")).toContain("name one with --model");
  expect(await json("report state.json --model heisenberg --q-points 0 --distance 1 --out a.html")).toEqual({
    out: "a.html",
    warnings: [],
  });
  await json(["report", heisenberg(2), "-p", "J=2", "--q-points", "0", "--distance", "1", "--out", "b.html"]);
  expect(readFileSync("a.html", "utf8")).toContain("−0.6602310935");
  expect(readFileSync("b.html", "utf8")).toContain("−1.320462187");
  expect(readFileSync("b.html", "utf8")).not.toContain("Convergence");
});

it("shows a finite run's whole lattice, and no spectra", async () => {
  const { energy } = await optimize("heisenberg", {
    size: "3x2",
    starts: 1,
    maxIterations: 3,
    out: "run.arrow",
  });
  const html = await htmlOf("run.arrow", { qPoints: 2 });
  const figures = figuresIn(html);
  expect(Object.keys(figures).join(" ")).toBe(
    "energy energy-above-lowest gradient cell correlator-1 connected-correlator-1 structure-factor-1",
  );
  const bonds = valuesIn(figures.cell, "energy");
  expect(bonds).toHaveLength(7);
  expect(bonds.reduce((sum, bond) => sum + bond) / 6).toBeCloseTo(energy, 8);
  expect(new Set(valuesIn(figures["correlator-1"], "distance"))).toEqual(new Set([1, 2]));
  const [peak] = measure("run.arrow", { momentum: ["pi,pi"] }).structureFactor ?? [];
  expect(valuesIn(figures["structure-factor-1"], "S(q)")[4]).toBeCloseTo(peak.value, 4);
  expect(html).toContain("<dt>lattice</dt><dd>3×2, open</dd>");
  expect(html).not.toMatch(/Contraction|correlation length/);
  const { variance } = measure("run.arrow", { variance: true });
  expect(variance).toBeGreaterThan(0);
  expect(await htmlOf("run.arrow", { variance: true })).toContain(scientific(variance, 4));
});

it("leaves out the run of an infinite state that is cut to a finite lattice", async () => {
  const html = await htmlOf(heisenberg(2), { ...QUICK, size: "2x2" });
  expect(valuesIn(figuresIn(html).cell, "energy")).toHaveLength(4);
  expect(html).not.toMatch(/Convergence|iterations/);
});

it("contracts by boundary MPS, and says that S(q) is left out", async () => {
  const html = await htmlOf(heisenberg(2), { chi: 8, distance: 2, contraction: "boundary" });
  expect(Object.keys(figuresIn(html)).at(-1)).toBe("connected-correlator-1");
  expect(html).toContain("<li>S(q) is left out: it needs --contraction ctmrg.</li>");
});

it("extrapolates several states", async () => {
  const figures = figuresIn(await htmlOf([heisenberg(2), heisenberg(3)], { chi: 16 }));
  expect(valuesIn(figures["energy-in-1-D"], "1/D")).toEqual([0.5, expect.closeTo(1 / 3, 9), 0]);
});

it("refuses a bad --out before it reads the state, and replaces a file only with --force", async () => {
  write("old.html", "old");
  mkdirSync("folder.html");
  expect(await refusal("report absent.arrow")).toContain("--out: is missing");
  expect(await refusal("report absent.arrow --out run.arrow --force")).toContain("ends in .html");
  expect(await refusal("report absent.arrow --out folder.html")).toContain("it is a folder");
  expect(await refusal("report absent.arrow --out old.html")).toContain("replace it with --force");
  expect(await refusal("report absent.arrow --out old.html --force")).toContain(
    "absent.arrow: there is no such file",
  );
  expect(readFileSync("old.html", "utf8")).toBe("old");
  expect(readdirSync(".").sort()).toEqual(["folder.html", "old.html"]);
  expect(await htmlOf(heisenberg(2), { ...QUICK, out: "old.html" })).toContain("<svg");
});

it("refuses what it cannot use", async () => {
  const refused = (...words: string[]): Promise<string> => refusal(["report", ...words, "--out", "a.html"]);
  expect(await refused(".")).toContain("is not the folder of a sweep");
  expect(await refused(".", "--q-points", "8")).toContain(
    "--q-points does not apply to the report of a sweep",
  );
  expect(await refused(heisenberg(2), heisenberg(3), "--distance", "3")).toContain(
    "--distance does not apply",
  );
  expect(await refused(heisenberg(2), "--correlator", "Sz")).toContain("--correlator");
  await expect(report([], { out: "a.html" })).rejects.toThrow("needs a state");
  expect(existsSync("a.html")).toBe(false);
});
