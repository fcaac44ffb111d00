/** The package as it arrives where install scripts are skipped, or on a node with an older system. */
import { spawnSync } from "node:child_process";
import { cpSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, it } from "vitest";
import { packagePath } from "../../src/package.ts";
import { scratchPath } from "../support/scratch.ts";

it("builds its kernel on first use, and says what to do without a compiler", () => {
  const home = scratchPath("tapeps");
  const { files } = JSON.parse(readFileSync(packagePath("package.json"), "utf8")) as { files: string[] };
  for (const name of [...files, "package.json"])
    cpSync(packagePath(name), join(home, name), { recursive: true });
  symlinkSync(packagePath("node_modules"), join(home, "node_modules"));
  const run = (line: string, env: object = {}): string => {
    const { stdout, stderr } = spawnSync(
      process.execPath,
      [join(home, "bin/tapeps.js"), ...line.split(" ")],
      {
        cwd: dirname(home),
        encoding: "utf8",
        env: { ...process.env, XDG_CACHE_HOME: join(dirname(home), "cache"), ...env },
      },
    );
    return stderr + stdout;
  };
  const noCompiler = { CXX: "no-such-compiler" };
  expect(
    run("sweep heisenberg --seed 1,2 --jobs 2 --chi 4 --starts 1 --max-iterations 1 --out s", noCompiler),
  ).toMatch(/Note: Contractions are slow.*"no-such-compiler" was not found.*build-kernel.js" --force/);

  mkdirSync(join(home, "build"));
  writeFileSync(join(home, "build/kernel.node"), "made for another system");
  // Both threads of a search ask for it.
  expect(
    run("optimize heisenberg --backend native --out a.arrow").match(/building the native kernel/g),
  ).toHaveLength(1);
  expect(run("info --json", noCompiler)).toMatch(/^\{.*"backend":"native"/);
});
