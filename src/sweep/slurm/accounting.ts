/** How tasks have ended that the queue has forgotten, which it does after a few minutes. */
import { InputError } from "../../errors.ts";
import { onClusters, slurm } from "./client.ts";
import type { Submission } from "./submissions.ts";

/** One task of a job array. */
export interface Listed {
  readonly name: string;
  readonly index: number;
  readonly state: string;
}

/** sacct looks back only to midnight unless it is told. A day more allows for any time zone. */
const DAY_MILLISECONDS = 86_400_000;

/** Empty, where the cluster keeps no accounts. */
export async function accountedTasks(
  submissions: readonly Submission[],
  cutoff: AbortSignal,
): Promise<Listed[]> {
  const since = new Date(Math.min(...submissions.map(({ time }) => time)) - DAY_MILLISECONDS);
  const args = [
    ...["--allocations", "--noheader", "--parsable2", "--format=JobName,JobID,State"],
    `--starttime=${since.toISOString().split("T")[0]}`,
    `--name=${submissions.map(({ name }) => name).join()}`,
    ...onClusters(submissions[0].clusters),
  ];
  try {
    return ((await slurm("sacct", args, { cutoff })) ?? "").split("\n").flatMap((line) => {
      const [, name, index, state] = /^([^|]+)\|\d+_(\d+)\|(\w+)/.exec(line) ?? [];
      return name ? { name, index: Number(index), state } : [];
    });
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    return [];
  }
}
