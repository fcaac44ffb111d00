/** The examples in the README and the manual, run as they stand. */
import { execFileSync, execSync, spawnSync } from "node:child_process";
import { cpSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, it } from "vitest";
import { bondRows, picture } from "../scripts/draw-lattices.ts";
import * as schemas from "../src/commands/options.ts";
import * as library from "../src/index.ts";
import { packagePath } from "../src/package.ts";
import { json } from "./support/command.ts";
import { onsager } from "./support/ising.ts";
import { scratchPath } from "./support/scratch.ts";

const read = (page: string): string => readFileSync(packagePath(page), "utf8");
const blocks = (page: string, language: string): string[] =>
  [...read(page).matchAll(new RegExp(`\`\`\`${language}\\n(.*?)\`\`\``, "gs"))].map(([, code]) => code);

/** The numbers that an example prints, as a program that has the package installed. */
function numbersFrom(code: string): number[] {
  const script = scratchPath("example.mjs");
  const cwd = dirname(script);
  mkdirSync(join(cwd, "node_modules"));
  symlinkSync(packagePath(""), join(cwd, "node_modules/tapeps"));
  writeFileSync(script, code);
  const output = execFileSync(process.execPath, [script], {
    cwd,
    encoding: "utf8",
    stdio: "pipe",
    env: { ...process.env, FORCE_COLOR: "0" },
  });
  return output
    .replace(/\[.*\]/, "")
    .trim()
    .split(/\s+/)
    .map(Number);
}

const [searchExample, functionalExample, isingExample] = blocks("docs/library.md", "js");

function outputOf(commands: string): string {
  const cwd = dirname(scratchPath("any"));
  cpSync(packagePath("checkpoints"), join(cwd, "checkpoints"), {
    recursive: true,
    filter: (path) => !path.includes("_seed"),
  });
  const script = commands.replace(
    /^(npx )?tapeps/gm,
    `"${process.execPath}" "${packagePath("bin/tapeps.js")}"`,
  );
  return execSync(`set -e\n${script}`, { cwd, encoding: "utf8", stdio: "pipe" });
}

it("runs the README's commands", () => {
  expect(outputOf(blocks("README.md", "sh")[1])).toContain("energy per site  -0.6602310935");
});

it("runs the script of npm start, with an option or with a command", () => {
  const start = `node "${packagePath("scripts/start.js")}"`;
  expect(outputOf(`${start} -D 2`)).toContain("energy per site  -0.6602310935");
  expect(outputOf(`${start} models`)).toContain("transverse-ising");
});

it("runs the commands that measure", () => {
  expect(outputOf(blocks("docs/measuring.md", "sh")[0])).toMatch(
    /S\(q\)[\s\S]*variance per site[\s\S]*1\/xi\^3/,
  );
});

it("runs the commands for finite lattices", () => {
  expect(outputOf(blocks("docs/finite.md", "sh")[0])).toMatch(
    /-0\.5277030287[\s\S]*open 3x3 lattice[\s\S]*S\(q\)/,
  );
});

it("runs the commands for fermions", () => {
  expect(outputOf(blocks("docs/fermions.md", "sh")[0])).toMatch(
    /pairing[\s\S]*density +0\.(89|90)[\s\S]*-17\.3202349583/,
  );
});

it("runs the commands for other lattices", () => {
  expect(outputOf(blocks("docs/lattices.md", "sh")[0])).toMatch(
    /triangular-1x1[\s\S]*c3v[\s\S]*specific heat/,
  );
});

it("runs the commands for temperature and time", () => {
  expect(outputOf(blocks("docs/thermal.md", "sh")[0])).toMatch(/specific heat[\s\S]*3 of 3 points[\s\S]*⟨X⟩/);
  expect(outputOf(blocks("docs/quenches.md", "sh")[0])).toMatch(
    /0\.931[\s\S]*2 of 2 points[\s\S]*time,energy/,
  );
});

it("runs the commands for three dimensions", () => {
  expect(outputOf(blocks("docs/cubic.md", "sh")[0])).toMatch(
    /no bound[\s\S]*boundaries of dimension 2[\s\S]*transverse-ising/,
  );
});

it("runs the commands that sample", () => {
  expect(outputOf(blocks("docs/sampling.md", "sh")[0])).toMatch(
    /moves accepted[\s\S]*M²[\s\S]*all 20 configurations[\s\S]*2x2 torus/,
  );
});

it("runs the commands for projection, plaquettes and cylinders", () => {
  expect(outputOf(blocks("docs/projection.md", "sh")[0])).toMatch(/-0\.70[\s\S]*no sign problem[\s\S]*M²/);
  expect(outputOf(blocks("docs/plaquette.md", "sh")[0])).toMatch(/-3\.19757[\s\S]*passed/);
  expect(outputOf(blocks("docs/finite.md", "sh")[1])).toMatch(/cylinder[\s\S]*0\.693/);
});

it("runs the search example", () => {
  const [found, measured] = numbersFrom(searchExample);
  expect(found).toBeLessThan(-0.75);
  expect(measured).toBeCloseTo(found, 9);
});

it("runs the functional example", () => {
  const [start, relativeError, minimum] = numbersFrom(functionalExample);
  expect(start).toBeCloseTo(-0.6602310935 + 2 * (0.3911237 ** 2 - 0.09) ** 2, 6);
  expect(relativeError).toBeLessThan(1e-6);
  expect(minimum).toBeLessThan(start - 1e-3);
  expect(minimum).toBeGreaterThan(-0.6602310935);
});

it("runs the Ising example", () => {
  const [logZ, energy] = numbersFrom(isingExample);
  expect(logZ).toBeCloseTo(onsager(0.35).logZ, 9);
  expect(energy).toBeCloseTo(-onsager(0.35).slope, 9);
});

it("runs the run file", async () => {
  const path = scratchPath("run.toml");
  writeFileSync(path, blocks("docs/commands.md", "toml")[0]);
  expect(await library.runExperiment(path)).toMatchObject({ passed: true, D: 3 });
});

it.each(blocks("docs/models.md", "toml").map((text, i) => [i + 1, text] as const))(
  "differentiates the model in example %d",
  (_, text) => {
    const path = scratchPath("own.toml");
    writeFileSync(path, text);
    const size = text.includes("uniform(") ? "3x3" : undefined;
    expect(library.gradcheck(path, { size, chi: 6, directions: 1 }).passed).toBe(true);
  },
);

it.skipIf(spawnSync("python3", ["-c", "import numpy, pyarrow"]).status !== 0)(
  "reads a checkpoint with pyarrow",
  async () => {
    const out = scratchPath("run.arrow");
    const { energy, state } = await library.optimize("heisenberg", { out, complex: true, maxIterations: 3 });
    const script = `${blocks("docs/checkpoints.md", "python")[0]}\nprint(tensors["site/A"][0, 0, 0, 0, 1].real)`;
    const output = execFileSync("python3", ["-c", script], { cwd: dirname(out), encoding: "utf8" });
    expect(output).toBe(`(2, 2, 2, 2, 2) ${energy}\n${state.sites[0].realParts()[1]}\n`);
  },
);

it("draws and lists the bonds of every lattice; scripts/draw-lattices.ts does that", () => {
  expect(read("docs/lattices.svg")).toBe(picture());
  expect(read("docs/lattices.md")).toContain(bondRows().join("\n"));
});

it("documents every export and every option", () => {
  for (const name of Object.keys(library))
    expect(read("docs/library.md")).toMatch(new RegExp(`\`${name}[\`(]`));
  const keys = Object.values(schemas).flatMap((schema) =>
    typeof schema === "object" && "shape" in schema ? Object.keys(schema.shape) : [],
  );
  for (const key of keys)
    expect(
      [
        "commands",
        "measuring",
        "finite",
        "lattices",
        "sampling",
        "cubic",
        "thermal",
        "quenches",
        "excitations",
        "corners",
        "projection",
      ]
        .map((page) => read(`docs/${page}.md`))
        .join(),
    ).toContain(`-${key.replace(/(?<=.)[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`);
});

it("runs the design page's job, whose checkpoint other commands can read", async () => {
  const script = scratchPath("scan.mts");
  const cwd = dirname(script);
  for (const folder of ["src", "node_modules"]) symlinkSync(packagePath(folder), join(cwd, folder));
  cpSync(packagePath("checkpoints/heisenberg-D2.arrow"), join(cwd, "checkpoints/heisenberg-D2.arrow"));
  writeFileSync(script, blocks("docs/design.md", "ts")[0]);
  const output = execFileSync(process.execPath, ["--import", "tsx", script], { cwd, encoding: "utf8" });
  expect(output).toMatch(/-0\.66023109\d*.* converged/);
  const path = join(cwd, "checkpoints/scan.arrow");
  expect(await json(["info", path])).toMatchObject({ stopReason: "converged" });
  expect(library.measure(path).energy).toBeCloseTo(-0.6602310935, 8);
  await expect(library.resume(path)).rejects.toThrow('a job of the kind "chi-scan"');
});
