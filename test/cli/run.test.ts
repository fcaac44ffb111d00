import { expect, it } from "vitest";
import { json, refusal, tapeps } from "../support/command.ts";
import { inScratchFolders, write } from "../support/files.ts";
import { HEISENBERG_D2, ISING, TILTED, TILTED_ISING_ENERGY } from "../support/state-files.ts";

inScratchFolders();

const run = (text: string): string[] => ["run", write("runs/run.toml", text)];
const NEEL = 'model = "heisenberg"\nD = 1\n';

it("runs stages in turn, each with its own checkpoint and expectations", async () => {
  const result = await json(
    run(`model = "heisenberg"
chi = 8
out = "a.arrow"
expect.energy = { value = ${HEISENBERG_D2}, within = 1e-5 }
[[stage]]
D = 1
expect.energy = { value = -0.5, within = 1e-9 }
[[stage]]
D = 2
`),
  );
  expect(result).toMatchObject({
    passed: true,
    failures: [],
    stages: [
      { D: 1, energy: expect.closeTo(-0.5, 9), checkpoint: "a-stage1.arrow" },
      { D: 2, energy: expect.closeTo(HEISENBERG_D2, 5), checkpoint: "a.arrow" },
    ],
  });
  expect(JSON.stringify(result)).not.toContain('"state"');
});

it("starts a stage from the one before, with its own parameters", async () => {
  const stages = "[[stage]]\n[[stage]]\nmaxIterations = 0\nparameters.h = 0";
  const result = await json(run(`model = "transverse-ising"\nD = 1\n${stages}`));
  // The first stage leaves ⟨X⟩ = 3/4.
  expect(result.energy).toBeCloseTo(-2 * (1 - 0.75 ** 2), 5);
});

it("finds the model and the start beside the run file", async () => {
  write("runs/m.toml", ISING);
  write("runs/s.json", TILTED);
  const result = await json(run('model = "m.toml"\ninit = "s.json"\nmaxIterations = 0'));
  expect(result.energy).toBeCloseTo(TILTED_ISING_ENERGY, 12);
});

it.each([
  ["{ value = -0.6, within = 0.01 }", "within 0.01 of -0.6"],
  ["{ atMost = -0.6 }", "at most -0.6"],
  ["{ atLeast = -0.4 }", "at least -0.4"],
])("exits with 1 if the energy is not %s", async (bounds, words) => {
  const line = run(`${NEEL}expect.energy = ${bounds}`);
  expect(await json(line, 1)).toMatchObject({ passed: false, failures: [expect.stringContaining(words)] });
  expect(await tapeps(line)).toMatchObject({ status: 1, stdout: expect.stringContaining(words) });
});

it.each([
  ["[[stage]]\n[[stage]]\nchii = 8", /stage 2: unknown key "chii"; the nearest is "chi"/],
  ["[[stage]]\n[[stage]]\nparameters.j = 1", /unknown parameter "j"; the nearest is "J"/],
  ["expect.energie = { atMost = 0 }", /expect: unknown key "energie"; the nearest is "energy"/],
  ["expect.energy = { value = 0 }", /`value` and `within` go together/],
  ["chi = 0", /chi: must be at least 1/],
])("refuses %j before any stage runs", async (text, message) => {
  const said = await refusal(run(NEEL + text));
  expect(said).toContain("runs/run.toml: ");
  expect(said).toMatch(message);
});

it.each([
  ["a D that cannot fit", "D = 40"],
  ["a cell too small for the state", 'cell = "2x2"\n[[stage]]\ncell = "c4v"'],
  ["a missing start", 'init = "none.json"'],
  ["a file that exists", 'out = "runs/run.toml"'],
])("refuses a later stage with %s before any stage runs", async (_, text) => {
  await refusal(run(`${NEEL}[[stage]]\n[[stage]]\n${text}`));
});
