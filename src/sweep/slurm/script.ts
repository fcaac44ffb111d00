/** The job script of one array of tasks. */
import { join } from "node:path";
import { InputError, quote } from "../../errors.ts";
import type { Task } from "../manifest.ts";
import type { ExecutorOptions } from "../options.ts";
import { commandPath, invocationFlags } from "../worker.ts";
import { onClusters } from "./client.ts";

export interface SlurmRequest {
  readonly folder: string;
  readonly options: ExecutorOptions;
}

export const DEFAULT_TASK_SECONDS = 3600;

/** It must differ from SIGUSR1, which stops a task without requeueing it. */
export const EARLY_SIGNAL = "SIGUSR2";

/** Slurm counts a task's time in whole minutes. */
export const taskMinutes = (timeLimit: number): number => Math.max(1, Math.ceil(timeLimit / 60));

/** How long before a task's end Slurm gives its early signal. */
export const warningSeconds = (timeLimit: number): number =>
  Math.round(Math.min(Math.max(timeLimit / 10, 10), 600));

/** For the process that watches over the worker, and for what the estimate misses. */
const memoryFor = (bytes: number): string => `${Math.ceil((1.25 * bytes) / 2 ** 20) + 150}M`;

/** Options of sbatch that the tasks rely on, with what to use in their place. */
const RESERVED = new Map([
  ["time", "; use --time-limit"],
  ["cpus-per-task", "; use --threads"],
  ["array", "; --jobs limits the tasks that run at once"],
  ...["job-name", "signal", "no-requeue", "wrap", "wait", "test-only"].map((name) => [name, ""] as const),
]);

const optionName = (argument: string): string => argument.slice(2).split("=")[0];

/** sbatch takes any beginning of an option's name. */
const spells = (argument: string, name: string): boolean => name.startsWith(optionName(argument));

/** The clusters that the user has asked for, by an argument or by a variable of the environment. */
export function clustersOf({ sbatch = [] }: ExecutorOptions): string | undefined {
  const argument = sbatch.findLast((own) => spells(own, "clusters"));
  return argument?.split("=")[1] || process.env.SBATCH_CLUSTERS || process.env.SLURM_CLUSTERS || undefined;
}

export const lacksGpu = ({ backend, device, sbatch = [] }: ExecutorOptions): boolean =>
  backend === "tensorflow" && device !== "cpu" && !sbatch.some((argument) => /gpu/i.test(argument));

export function checkSlurmOptions({ sbatch = [] }: ExecutorOptions): void {
  for (const argument of sbatch) {
    const [, advice] = [...RESERVED].find(([name]) => spells(argument, name)) ?? [];
    if (advice !== undefined)
      throw new InputError(`--sbatch: a sweep cannot take ${quote(argument)}${advice}`);
  }
}

/** One word for bash, on one line, whatever the text holds. */
function bashWord(text: string): string {
  if (/^[\w./=,-]+$/.test(text)) return text;
  const bytes = (character: string): string => Buffer.from(character).toString("hex").replace(/../g, "\\x$&");
  return `$'${text.replace(/['\\]/g, "\\$&").replace(/\p{Cc}/gu, bytes)}'`;
}

/** sbatch splits these lines itself, with quotes and backslashes but no expansion. */
const directive = (argument: string): string =>
  `#SBATCH ${argument.replace(/(?<==).*[\s"'\\#].*/, (value) => `"${value.replace(/["\\]/g, "\\$&")}"`)}`;

/** The options of sbatch. `bytes` is the most memory that any point may need. */
export function jobOptions({ options }: SlurmRequest, tasks: readonly Task[], bytes: number): string[] {
  const { timeLimit = DEFAULT_TASK_SECONDS, threads = 1, jobs, memory, partition, sbatch = [] } = options;
  const hasOwnMemory = sbatch.some((argument) => /^mem(-per-.pu)?$/.test(optionName(argument)));
  return [
    `--array=0-${tasks.length - 1}${jobs ? `%${jobs}` : ""}`,
    `--time=${taskMinutes(timeLimit)}`,
    `--signal=B:${EARLY_SIGNAL}@${warningSeconds(timeLimit)}`,
    "--requeue",
    "--ntasks=1",
    `--cpus-per-task=${threads}`,
    ...(hasOwnMemory && !memory ? [] : [`--mem=${memory ?? memoryFor(bytes)}`]),
    ...(partition ? [`--partition=${partition}`] : []),
    // The script opens its log itself, since Slurm would take a % or a \ in the folder's path for a pattern.
    "--output=/dev/null",
    ...sbatch.filter((argument) => !spells(argument, "clusters")),
    ...onClusters(clustersOf(options)),
  ];
}

export function jobScript(request: SlurmRequest, tasks: readonly Task[], bytes: number): string {
  const { folder, options } = request;
  const { timeLimit = DEFAULT_TASK_SECONDS, threads = 1 } = options;
  const words = (texts: readonly string[]): string => texts.map(bashWord).join(" ");
  const command = words([process.execPath, commandPath(), "sweep-task", folder]);
  const flags = words(invocationFlags({ ...options, timeLimit, threads }));
  return [
    "#!/usr/bin/env bash",
    ...jobOptions(request, tasks, bytes).map(directive),
    "",
    `exec >>${bashWord(join(folder, "slurm"))}"/\${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID.log" 2>&1`,
    "# The points of each task, by their numbers in the folder.",
    `points=(${tasks.map((task) => task.join()).join(" ")})`,
    `exec ${command} "\${points[SLURM_ARRAY_TASK_ID]}" ${flags}`,
    "",
  ].join("\n");
}
