/** A folder's records of the jobs that it has handed to Slurm. Jobs are known by a random name, since numbers recur between clusters. */
import { randomBytes } from "node:crypto";
import { existsSync, readdirSync, rmSync, statSync } from "node:fs";
import { basename, join } from "node:path";
import * as z from "zod";
import { onFile } from "../../io/files.ts";
import { readJson, type Task, writeJson } from "../manifest.ts";
import { slurm } from "./client.ts";

export interface Submission {
  readonly name: string;
  readonly tasks: readonly Task[];
  /** Where it was sent, if not to the local cluster. */
  readonly clusters?: string;
  /** When, in milliseconds. */
  readonly time: number;
}

const record = z.strictObject({ tasks: z.array(z.array(z.int().min(0))), clusters: z.string().optional() });
const recordPath = (folder: string, name: string): string => join(folder, "slurm", `${name}.json`);

/** Returns the name to give the job. */
export function recordSubmission(folder: string, tasks: readonly Task[], clusters?: string): string {
  const name = `tapeps-${randomBytes(6).toString("hex")}`;
  writeJson(recordPath(folder, name), { tasks, clusters });
  return name;
}

function jobNames(folder: string): string[] {
  const records = join(folder, "slurm");
  return (existsSync(records) ? onFile("read", records, () => readdirSync(records)) : [])
    .filter((file) => /^tapeps-[\da-f]+\.json$/.test(file))
    .map((file) => basename(file, ".json"));
}

/** The oldest first. */
export const submissionsOf = (folder: string): Submission[] =>
  jobNames(folder)
    .map((name) => {
      const path = recordPath(folder, name);
      return { name, ...readJson(path, record), time: onFile("read", path, () => statSync(path).mtimeMs) };
    })
    .sort((a, b) => a.time - b.time);

/** For when no task is left in the queue. The caller holds the folder's lock. */
export async function forgetEnded(folder: string): Promise<void> {
  const names = jobNames(folder);
  // A machine without Slurm cannot know that.
  if (names.length === 0 || (await slurm("squeue", ["--version"])) === undefined) return;
  for (const name of names) rmSync(recordPath(folder, name), { force: true });
}
