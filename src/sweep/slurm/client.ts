/** Slurm's commands. No shell stands between them and their arguments. */
import { spawnSync } from "node:child_process";
import { InputError } from "../../errors.ts";
import { causeOf, codeOf } from "../../io/files.ts";

/** What the command prints; nothing if it is not installed. */
export function slurm(
  command: "sbatch" | "squeue" | "scontrol",
  args: readonly string[],
  input?: string,
): string | undefined {
  // A user's defaults for squeue, such as a partition, would hide tasks.
  const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !name.startsWith("SQUEUE_")));
  const { error, status, signal, stdout, stderr } = spawnSync(command, args, {
    input,
    env,
    encoding: "utf8",
    maxBuffer: 2 ** 28,
  });
  if (error && codeOf(error) === "ENOENT") return undefined;
  if (status === 0) return stdout;
  const said = stderr?.replaceAll(`${command}: error: `, "").trim().replaceAll("\n", "; ");
  throw new InputError(
    `${command} failed: ${said || (error ? causeOf(error) : (signal ?? `status ${status}`))}`,
  );
}

export function requireSlurm(): void {
  for (const command of ["sbatch", "squeue", "scontrol"] as const) {
    if (slurm(command, ["--version"]) === undefined)
      throw new InputError(
        `--executor slurm needs ${command}, which is not on the PATH; run this on the cluster, or leave the option out`,
      );
  }
}

export const DEFAULT_ARRAY_SIZE = 1001;

/** sbatch will name the fault of a cluster that does not answer. */
function configuration(): string {
  try {
    return slurm("scontrol", ["show", "config"]) ?? "";
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    return "";
  }
}

/** The most tasks that one job array may have. */
export function largestArray(): number {
  const limits = [...configuration().matchAll(/\b(?:MaxArraySize\s*= |max_array_tasks=)(\d+)/g)];
  const size = limits.length > 0 ? Math.min(...limits.map(([, limit]) => Number(limit))) : DEFAULT_ARRAY_SIZE;
  if (size === 0) throw new InputError("this cluster allows no job arrays: its MaxArraySize is 0");
  return size;
}
