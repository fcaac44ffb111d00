/**
 * Opens the checkpoints of an earlier release with both versions. That release has been built in another folder.
 * Usage: npx tsx experiments/against-release.ts FOLDER
 */

import { spawnSync } from "node:child_process";
import { copyFileSync, cpSync, readdirSync } from "node:fs";
import { join } from "node:path";
import type { SearchResult } from "../src/commands/optimize.ts";
import { packagePath } from "../src/package.ts";
import type { SweepResult } from "../src/sweep/results.ts";
import { check } from "./support/claims.ts";
import { COMMAND, scratchFile } from "./support/tapeps.ts";

const [folder] = process.argv.slice(2);
const PROGRAMS = [join(folder, "bin/tapeps.js"), COMMAND];
const FIXTURES = packagePath("test/fixtures/format-1");

/** Each version descends by steps of its own, so only an evolution is taken further, by this many sweeps. */
const SWEEPS = 5;
/** How well the energies of one state must agree, beyond a small share of their error, and those of two finished searches. */
const AGREEMENT = { ofState: 1e-9, shareOfError: 0.05, ofSearches: 1e-6 };

interface Opened {
  readonly energies: number[];
  readonly tolerance: number;
}

function resultOf<Result = SearchResult>(program: string, ...args: (string | number)[]): Result {
  const { stdout, stderr } = spawnSync(process.execPath, [program, ...args.map(String), "--json"], {
    encoding: "utf8",
  });
  if (!stdout) throw new Error(stderr);
  return JSON.parse(stdout);
}

function opened(program: string, name: string): Opened {
  const path = scratchFile(name);
  if (name === "sweep") {
    cpSync(join(FIXTURES, name), path, { recursive: true });
    const line = "transverse-ising -p h=2,2.5,3 --chi 4 --starts 1".split(" ");
    const { points } = resultOf<SweepResult>(program, "sweep", ...line, "--out", path);
    return { energies: points.map(({ values }) => Number(values.energy)), tolerance: AGREEMENT.ofSearches };
  }
  copyFileSync(join(FIXTURES, name), path);
  // In format 1, an evolution left only its state.
  const { energy, workingEnergy, energyError } =
    name === "evolve.arrow"
      ? resultOf(
          program,
          "evolve",
          "heisenberg",
          "--init",
          path,
          "--max-iterations",
          SWEEPS,
          "--out",
          `${path}.arrow`,
        )
      : resultOf(program, "resume", path, "--max-iterations", resultOf(program, "info", path).iterations);
  return {
    energies: [energy, workingEnergy],
    tolerance: AGREEMENT.ofState + AGREEMENT.shareOfError * energyError,
  };
}

for (const name of readdirSync(FIXTURES)) {
  const [before, now] = PROGRAMS.map((program) => opened(program, name));
  const difference = Math.max(...before.energies.map((energy, i) => Math.abs(energy - now.energies[i])));
  check(`${name} differs by ${difference.toExponential(1)}`, difference <= before.tolerance);
}
