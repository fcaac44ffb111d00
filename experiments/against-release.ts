/**
 * Compares this version with an earlier release, which has been built in another folder.
 * Usage: npx tsx experiments/against-release.ts FOLDER [checkpoints] [speed]
 */

import { spawnSync } from "node:child_process";
import { copyFileSync, cpSync, readdirSync } from "node:fs";
import { join } from "node:path";
import type { SearchResult } from "../src/commands/optimize.ts";
import { packagePath } from "../src/package.ts";
import { clock } from "../src/run/timing.ts";
import type { SweepResult } from "../src/sweep/results.ts";
import { median } from "./bench/timing.ts";
import { flagsOf, WORKLOADS } from "./bench/workloads.ts";
import { check } from "./support/claims.ts";
import { COMMAND, scratchFile } from "./support/tapeps.ts";

const [folder, ...asked] = process.argv.slice(2);
const PROGRAMS = [join(folder, "bin/tapeps.js"), COMMAND];
const FIXTURES = packagePath("test/fixtures/format-1");

/** How much further each checkpoint is taken, and how well the two versions must then agree. */
const ITERATIONS = 5;
const AGREEMENT = 1e-9;
/** Each workload runs with the seeds 1 to 10, this many times over. */
const ROUNDS = Number(process.env.ROUNDS ?? 4);

function resultOf<Result = SearchResult>(program: string, ...args: (string | number)[]): Result {
  const { stdout, stderr } = spawnSync(process.execPath, [program, ...args.map(String), "--json"], {
    encoding: "utf8",
  });
  if (!stdout) throw new Error(stderr);
  return JSON.parse(stdout);
}

function energiesAfter(program: string, name: string): number[] {
  const path = scratchFile(name);
  if (name === "sweep") {
    cpSync(join(FIXTURES, name), path, { recursive: true });
    const line = "transverse-ising -p h=2,2.5,3 --chi 4 --starts 1".split(" ");
    return resultOf<SweepResult>(program, "sweep", ...line, "--out", path).points.map(({ values }) =>
      Number(values.energy),
    );
  }
  copyFileSync(join(FIXTURES, name), path);
  // In format 1, an evolution left only its state.
  const { energy, workingEnergy } =
    name === "evolve.arrow"
      ? resultOf(
          program,
          "evolve",
          "heisenberg",
          "--init",
          path,
          "--max-iterations",
          ITERATIONS,
          "--out",
          `${path}.arrow`,
        )
      : resultOf(
          program,
          "resume",
          path,
          "--max-iterations",
          resultOf(program, "info", path).iterations + ITERATIONS,
        );
  return [energy, workingEnergy];
}

function checkpoints(): void {
  for (const name of readdirSync(FIXTURES)) {
    const [before, now] = PROGRAMS.map((program) => energiesAfter(program, name));
    const difference = Math.max(...before.map((energy, i) => Math.abs(energy - now[i])));
    check(`${name} differs by ${difference.toExponential(1)}`, difference <= AGREEMENT);
  }
}

function speed(): void {
  for (const workload of WORKLOADS.filter(({ conserve }) => !conserve)) {
    const seconds: number[][] = [[], []];
    for (let run = 0; run < 10 * ROUNDS; run++) {
      const options = flagsOf(workload, 1 + (run % 10));
      // The two take turns at going first.
      for (const i of (run + Math.floor(run / 10)) % 2 ? [0, 1] : [1, 0]) {
        const out = scratchFile("run.arrow");
        const began = clock();
        resultOf(PROGRAMS[i], "optimize", "heisenberg", ...options, "--out", out);
        seconds[i].push(clock() - began);
      }
    }
    const [before, now] = seconds.map(median);
    // The verdict goes by the medians, as the benchmark does. The ratio of neighbouring runs shows how much of it is noise.
    const ratio = median(seconds[1].map((time, run) => time / seconds[0][run]));
    check(
      `${workload.name} takes ${now.toFixed(2)} s against ${before.toFixed(2)} s; run by run, the median ratio is ${ratio.toFixed(3)}`,
      now <= before,
    );
  }
}

for (const group of [checkpoints, speed]) if (asked.length === 0 || asked.includes(group.name)) group();
