/** Runs the command as a process of its own, as a user would. */
import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import type { SearchResult } from "../../src/commands/optimize.ts";
import { packagePath } from "../../src/package.ts";

export const COMMAND = packagePath("bin/tapeps.js");

export interface Finished<Result> {
  readonly status: number | null;
  readonly result: Result;
  /** Of the whole process. */
  readonly seconds: number;
  readonly mebibytes: number;
  readonly log: string;
}

export const tapeps = <Result = SearchResult>(...args: (string | number)[]): Finished<Result> =>
  tapepsAt(COMMAND, ...args);

/** `command` is the file `bin/tapeps.js` of any version. */
export function tapepsAt<Result = SearchResult>(
  command: string,
  ...args: (string | number)[]
): Finished<Result> {
  const probe = fileURLToPath(new URL("peak-memory.cjs", import.meta.url));
  // With this set, Node parses the system's certificates whenever it starts, which takes an eighth of a small run.
  const { NODE_EXTRA_CA_CERTS: _certificates, ...env } = process.env;
  const began = performance.now();
  const { status, output } = spawnSync(
    process.execPath,
    ["--require", probe, command, ...args.map(String), "--json"],
    {
      env,
      encoding: "utf8",
      stdio: ["ignore", "pipe", "pipe", "pipe"],
      maxBuffer: 2 ** 28,
    },
  );
  const [, json, log, peak] = output;
  if (!json) throw new Error(`tapeps ${args.join(" ")} ended with status ${status}: ${log?.slice(-400)}`);
  return {
    status,
    result: JSON.parse(json),
    log: log ?? "",
    seconds: (performance.now() - began) / 1000,
    mebibytes: Number(peak) / 2 ** 20,
  };
}

const scratch = mkdtempSync(join(tmpdir(), "tapeps-"));
process.on("exit", () => rmSync(scratch, { recursive: true, force: true }));

/** A path in a new folder that goes when this process ends. */
export const scratchFile = (name: string): string => join(mkdtempSync(join(scratch, "run-")), name);
