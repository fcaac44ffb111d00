/** Runs commands on one core, and holds what they find against claims. */
import type { SearchResult } from "../../src/index.ts";
import { scratchFile, tapeps } from "./tapeps.ts";

export type Found = SearchResult & { readonly checkpoint: string };

/** Prints what the command found. `more` go after its words. */
export function run<Result extends Found>(line: string, ...more: string[]): Result {
  const out = /^(optimize|evolve)/.test(line) ? ["--out", scratchFile("state.arrow")] : [];
  const { result, seconds, mebibytes } = tapeps<Result>(...line.split(" "), ...more, ...out, "--threads", 1);
  const { energy, energyWithoutMu, energyError, magnetization, density, iterations, stopReason } = result;
  const values = Object.entries({ "without μ": energyWithoutMu, m: magnetization, n: density }).flatMap(
    ([name, value]) => (typeof value === "number" ? `${name} ${value.toFixed(7)},` : []),
  );
  console.log(
    `${line}\n  ${energy.toFixed(11)},`,
    ...(stopReason ? [`± ${energyError.toExponential(1)}, ${iterations} iterations, ${stopReason},`] : []),
    ...values,
    `${seconds.toFixed(1)} s, ${mebibytes.toFixed(0)} MiB`,
  );
  return result;
}

export function check(claim: string, holds: boolean): void {
  console.log(`  ${holds ? "met" : "MISSED"}: ${claim}`);
  if (!holds) process.exitCode = 1;
}

export const near = (found: number, value: number, within: number): void =>
  check(`${found} is within ${within} of ${value}`, Math.abs(found - value) <= within);

export const between = (found: number, low: number, high: number): void =>
  check(`${found} lies from ${low} to ${high}`, low <= found && found <= high);

/** Runs the groups that the command line names, or all. */
export function runGroups(groups: Readonly<Record<string, () => void>>): void {
  const asked = process.argv.slice(2);
  for (const name of asked.length > 0 ? asked : Object.keys(groups)) groups[name]();
}
