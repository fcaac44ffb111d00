/** What this process may use of its machine. Node sees only the innermost control group, but Slurm and Docker often limit an outer one. */
import { readFileSync } from "node:fs";
import { availableParallelism, cpus } from "node:os";
import { dirname, join, relative } from "node:path";
import { launchOf } from "./launch.ts";

export interface Limits {
  readonly bytes: number;
  readonly cores: number;
}

function textOf(path: string): string {
  try {
    return readFileSync(path, "latin1");
  } catch {
    // Only Linux has these files, and each group has only some.
    return "";
  }
}

const wordsByLine = (path: string, separator: string): string[][] =>
  textOf(path)
    .split("\n")
    .map((line) => line.split(separator));

/** The folders of this process's control groups, with all that enclose them. Version 1 has a tree for each controller. */
function groupFolders(root: string): string[] {
  const memberships = wordsByLine(join(root, "proc/self/cgroup"), ":");
  return wordsByLine(join(root, "proc/self/mountinfo"), " ").flatMap((words) => {
    const [mounted, mountPoint] = words.slice(3);
    const [type, , options = ""] = words.slice(words.indexOf("-") + 1);
    const isInTree = ([, controllers]: string[]): boolean =>
      type === "cgroup2" ? controllers === "" : options.split(",").includes(controllers?.split(",")[0]);
    const membership = type?.startsWith("cgroup") && memberships.find(isInTree);
    if (!membership) return [];
    // A container may have only its own part of the tree mounted.
    const within = relative(mounted, membership.slice(2).join(":"));
    const folders = ["."];
    for (let folder = within || "."; folder !== "." && !folder.startsWith(".."); folder = dirname(folder))
      folders.push(folder);
    return folders.map((folder) => join(root, mountPoint, folder));
  });
}

/** No limit is written as "max", −1, 0 or nothing at all. */
const least = (values: readonly number[]): number => Math.min(...values.filter((value) => value > 0));

/** `root` and `env` stand for the file system and the environment. */
export function readLimits(root = "/", env: NodeJS.ProcessEnv = process.env): Limits {
  const folders = groupFolders(root);
  const numbersIn = (folder: string, ...names: string[]): number[] =>
    names.flatMap((name) => textOf(join(folder, name)).trim().split(" ").map(Number));
  const quotas = folders.flatMap((folder) =>
    [numbersIn(folder, "cpu.max"), numbersIn(folder, "cpu.cfs_quota_us", "cpu.cfs_period_us")].map(
      ([quota, period]) => quota / period,
    ),
  );
  // Slurm may enforce its limits without control groups. It counts in MiB.
  const slurmCores = Number(env.SLURM_CPUS_ON_NODE);
  const ofSlurm = slurmCores
    ? [Number(env.SLURM_MEM_PER_NODE), Number(env.SLURM_MEM_PER_CPU) * slurmCores]
    : [];
  return {
    bytes: least([
      ...folders.flatMap((folder) => numbersIn(folder, "memory.max", "memory.limit_in_bytes")),
      ...ofSlurm.map((mebibytes) => mebibytes * 2 ** 20),
    ]),
    cores: Math.max(
      1,
      Math.floor(least([...quotas, slurmCores, slurmCores && Number(env.SLURM_CPUS_PER_TASK)])),
    ),
  };
}

let known: Limits | undefined;

export function ownLimits(): Limits {
  known ??= readLimits();
  return known;
}

/** The ranks of MPI on one machine share its cores, unless Slurm has given each its own. */
export function availableCores(): number {
  const { ranksHere = 1 } = launchOf() ?? {};
  const { cores } = ownLimits();
  if (ranksHere === 1 || process.env.SLURM_CPUS_PER_TASK) return Math.min(availableParallelism(), cores);
  return Math.max(
    1,
    Math.min(availableParallelism(), Math.floor(Math.min(cores, cpus().length) / ranksHere)),
  );
}
