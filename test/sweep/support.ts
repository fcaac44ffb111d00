import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { onTestFinished, vi } from "vitest";
import { packagePath } from "../../src/package.ts";
import { readSweep } from "../../src/sweep/results.ts";
import { tapeps } from "../support/command.ts";
import { scratchPath } from "../support/scratch.ts";

/** A sweep whose points take a few hundredths of a second each. Later flags override earlier ones. */
export const tiny = (out: string, flags: string, model = "transverse-ising"): string[] => [
  ...["sweep", model, "--out", out],
  ..."--chi 4 --starts 1 --max-iterations 4 --threads 1".split(" "),
  ...flags.split(" "),
];

export const csvOf = (folder: string): string => readFileSync(join(folder, "results.csv"), "utf8");

export const statusesOf = (folder: string): string[] => readSweep(folder).points.map(({ status }) => status);

/** The table of an unbroken local run. */
export async function tableOf(flags: string): Promise<string> {
  const out = scratchPath("unbroken");
  await tapeps(tiny(out, flags));
  return csvOf(out);
}

export const until = (condition: () => unknown): Promise<unknown> =>
  vi.waitUntil(condition, { timeout: 100_000, interval: 50 });

/** Sets up test/sweep/fault.js for the processes that start from now on. */
export function killAt(point: string): void {
  vi.stubEnv("NODE_OPTIONS", `--import=${new URL("fault.js", import.meta.url)}`);
  vi.stubEnv("FAULT_POINT", point);
}

export function holdAt(point: string): { count(): number; release(): void } {
  const hold = scratchPath("hold");
  for (const file of [hold, `${hold}.log`]) writeFileSync(file, "");
  killAt(point);
  vi.stubEnv("FAULT_HOLD", hold);
  return {
    count: () => readFileSync(`${hold}.log`, "utf8").split("\n").length - 1,
    release: () => rmSync(hold),
  };
}

/** The command in a process of its own. `ended` gives its status, or the signal that killed it. */
export function start(args: readonly string[]): { child: ChildProcess; ended: Promise<number | string> } {
  const child = spawn(process.execPath, [packagePath("bin/tapeps.js"), ...args], { stdio: "ignore" });
  onTestFinished(() => void child.kill("SIGKILL"));
  return { child, ended: once(child, "exit").then(([status, signal]) => status ?? signal) };
}

/** Leaves only these shell scripts on the PATH, so that no real cluster can be reached. Returns their calls so far. */
export function onlyCommands(scripts: Readonly<Record<string, string>>): () => string {
  const log = scratchPath("calls");
  for (const [name, body] of Object.entries(scripts))
    writeFileSync(join(dirname(log), name), `#!/bin/sh\necho ${name} "$@" >>'${log}'\n${body}\n`, {
      mode: 0o755,
    });
  vi.stubEnv("PATH", dirname(log));
  return () => (existsSync(log) ? readFileSync(log, "utf8") : "");
}
