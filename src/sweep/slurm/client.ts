/** Slurm's commands. No shell stands between them and their arguments. */
import { spawn } from "node:child_process";
import { once } from "node:events";
import { InputError } from "../../errors.ts";
import { Interruption } from "../../interruption.ts";
import { causeOf, codeOf } from "../../io/files.ts";

interface Call {
  readonly input?: string;
  /** Ends the command, and throws an Interruption. A busy controller can take a long time to answer. */
  readonly cutoff?: AbortSignal;
}

/**
 * A user's defaults for squeue, such as a partition, would hide tasks. The cluster is named to each command that needs it, and the other
 * defaults of sbatch give way to its arguments.
 */
const UNWANTED = /^(SQUEUE_|SACCT_|(SBATCH|SLURM)_CLUSTERS$|SBATCH_(WAIT|NO_REQUEUE)$)/;

export const onClusters = (clusters?: string): string[] => (clusters ? [`--clusters=${clusters}`] : []);

/** What the command prints; nothing if it is not installed. */
export async function slurm(
  command: "sbatch" | "squeue" | "scontrol" | "sacct",
  args: readonly string[],
  { input, cutoff }: Call = {},
): Promise<string | undefined> {
  const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !UNWANTED.test(name)));
  const child = spawn(command, args, { env, signal: cutoff, killSignal: "SIGKILL" });
  const printed = { stdout: "", stderr: "" };
  for (const stream of ["stdout", "stderr"] as const) {
    child[stream].setEncoding("utf8").on("readable", () => {
      printed[stream] += child[stream].read() ?? "";
    });
  }
  // A command that ends without reading its input says why by its status.
  child.stdin.on("error", () => {}).end(input);
  let cause: string;
  try {
    const [status, killedBy] = (await once(child, "close")) as [number | null, string | null];
    if (status === 0) return printed.stdout;
    // Ctrl-C reaches the command too.
    if (killedBy === "SIGINT" && cutoff) throw new Interruption();
    cause = killedBy ?? `status ${status}`;
  } catch (error) {
    // A process that the command has started could keep these open, and with them this process.
    child.stdout.destroy();
    child.stderr.destroy();
    if (error instanceof Interruption || cutoff?.aborted) throw new Interruption();
    if (codeOf(error) === "ENOENT") return undefined;
    cause = causeOf(error);
  }
  const said = printed.stderr.replaceAll(`${command}: error: `, "").trim().replaceAll("\n", "; ");
  throw new InputError(`${command} failed: ${said || cause}`);
}

export async function requireSlurm(): Promise<void> {
  for (const command of ["sbatch", "squeue", "scontrol"] as const) {
    if ((await slurm(command, ["--version"])) === undefined)
      throw new InputError(
        `--executor slurm needs ${command}, which is not on the PATH; run this on the cluster, or leave the option out`,
      );
  }
}

export const DEFAULT_ARRAY_SIZE = 1001;

/** sbatch will name the fault of a cluster that does not answer. */
async function configuration(cutoff: AbortSignal, cluster?: string): Promise<string> {
  try {
    return (await slurm("scontrol", [...onClusters(cluster), "show", "config"], { cutoff })) ?? "";
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    return "";
  }
}

/** The most tasks that one job array may have. */
export async function largestArray(cutoff: AbortSignal, clusters?: string): Promise<number> {
  const texts = await Promise.all(
    (clusters?.split(",") ?? [undefined]).map((own) => configuration(cutoff, own)),
  );
  const limits = [...texts.join("\n").matchAll(/\b(?:MaxArraySize\s*= |max_array_tasks=)(\d+)/g)];
  const size = limits.length > 0 ? Math.min(...limits.map(([, limit]) => Number(limit))) : DEFAULT_ARRAY_SIZE;
  if (size === 0) throw new InputError("this cluster allows no job arrays: its MaxArraySize is 0");
  return size;
}
