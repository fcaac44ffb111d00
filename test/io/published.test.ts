/** Published states, which are not part of the repository: these tests are skipped without them. */
import { readdirSync, readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { measure, stateToMeasure } from "../../src/commands/measure.ts";
import { readPepsTorch, writePepsTorch } from "../../src/io/foreign/peps-torch.ts";
import { tiled } from "../../src/io/foreign/tiling.ts";
import { loadModel } from "../../src/io/model-file.ts";
import { loadState } from "../../src/io/state-file.ts";
import { bondDimension, isComplexState } from "../../src/state/peps.ts";
import { hasPublishedStates, publishedState } from "../support/published.ts";
import { fixture } from "./foreign-states.ts";

function publishedFile(prefix: string): string {
  const [folder, start] = prefix.split("/");
  const names = readdirSync(publishedState(folder));
  return publishedState(
    `${folder}/${names.find((name) => name.startsWith(start) && !name.endsWith(".dat"))}`,
  );
}

describe.skipIf(!hasPublishedStates)("published states", () => {
  it.each<[string, string, number, boolean, string?]>([
    ["peps-torch/gesdd-D2", "2x1", 2, false, "2x1"],
    ["peps-torch/BIPARTITE", "checkerboard", 3, false, "checkerboard"],
    ["peps-torch/BFGS_D3", "c4v", 3, true],
    ["peps-torch/RVB", "c4v", 3, false],
    ["peps-torch/VBS", "2x2", 2, false],
    ["j1j2/state_1s_A1_U1B_j20.0_D4", "c4v", 4, false],
    ["j1j2/state_1s_A1_j20.0_D6", "c4v", 6, false],
  ])("reads %s, and writes it without loss", (prefix, cell, D, complex, given) => {
    const state = loadState(publishedFile(prefix), { cell: given });
    expect([state.cell, bondDimension(state), isComplexState(state)]).toEqual([cell, D, complex]);
    expect(tiled(readPepsTorch(writePepsTorch(state)))).toEqual({ cell, sites: state.sites });
  });

  it.each([
    ["spin-up_1x1.in", "heisenberg", -0.5],
    ["AKLT-S2_1x1.in", "aklt", 0],
  ])("finds the exact energy of %s", (file, model, energy) =>
    expect(measure(publishedState(`peps-torch/${file}`), { model, chi: 16 }).energy).toBeCloseTo(energy, 9),
  );

  it("finds the energy of the chiral state A1 + iA2", () => {
    const found = measure(publishedFile("peps-torch/BFGS_SU2"), { model: fixture("chiral.toml"), chi: 18 });
    expect(found.energy).toBeCloseTo(-0.885487, 5);
  });

  it.each<[string, number, number, number]>([
    ["peps-torch/NEEL_D1", 4, -0.5, 12],
    ["peps-torch/BFGS100LS_U1B_D4", 32, -0.668967, 6],
    ["j1j2/state_1s_A1_U1B_j20.0_D4", 32, -0.668967, 6],
  ])("keeps the charges of %s, and finds its energy", (prefix, chi, energy, digits) => {
    const path = publishedFile(prefix);
    expect(stateToMeasure(path, "heisenberg").charges?.conserved).toBe("sz");
    expect(stateToMeasure(path, "heisenberg", { conserve: "none" }).charges).toBeUndefined();
    expect(measure(path, { model: "heisenberg", chi }).energy).toBeCloseTo(energy, digits);
  });

  it("finds the energy of a triangular state in the mirror", () => {
    const options = { model: "heisenberg-triangular", cell: "ABC/CAB/BCA", mirror: true, chi: 27 };
    expect(measure(publishedFile("peps-torch/trgl_j20"), options).energy).toBeCloseTo(-0.5425, 4);
  });

  it("finds the energy of peps-torch's own test, under the spiral that a warning names", () => {
    const state = loadState(publishedFile("peps-torch/trgl_diag"));
    const [qx, qy] = JSON.parse(/spiral = (\[.*?\])/.exec(`${state.warnings}`)?.[1] ?? "");
    const model = loadModel(fixture("triangular-peps-torch.toml"), { Jd: 0.9, qx, qy });
    expect(measure(state, { model, chi: 27 }).energy).toBeCloseTo(-0.5333282, 5);
  });

  it("finds the published energy and magnetisation at D=2", () => {
    const stem = publishedState("j1j2/state_1s_A1_j20.0_D2_chi_opt48");
    const [, , chi, energy, m] = readFileSync(`${stem}.dat`, "utf8").split("\n")[2].split(" ").map(Number);
    const found = measure(`${stem}.json`, { model: "heisenberg", chi });
    expect(found.energy).toBeCloseTo(energy, 9);
    expect(found.magnetization).toBeCloseTo(m, 7);
  });
});
