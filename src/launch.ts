/** What `mpirun` or `srun` has told this process through its environment. */

export interface Launch {
  readonly rank: number;
  readonly size: number;
  /** How many of the ranks share this machine. */
  readonly ranksHere: number;
  /** Whose library can talk to this launcher. Slurm's PMIx serves both. */
  readonly family?: "Open MPI" | "MPICH";
}

/** Slurm lists the tasks of each node, as in `4(x2),3`. The first has the most. */
const tasksPerNode = (env: NodeJS.ProcessEnv): number =>
  Number.parseInt(env.SLURM_STEP_TASKS_PER_NODE ?? "1", 10);

function describedBy(env: NodeJS.ProcessEnv): Launch | undefined {
  if (env.OMPI_COMM_WORLD_SIZE)
    return {
      rank: Number(env.OMPI_COMM_WORLD_RANK),
      size: Number(env.OMPI_COMM_WORLD_SIZE),
      ranksHere: Number(env.OMPI_COMM_WORLD_LOCAL_SIZE ?? 1),
      family: "Open MPI",
    };
  if (env.PMI_SIZE)
    return {
      rank: Number(env.PMI_RANK),
      size: Number(env.PMI_SIZE),
      ranksHere: Number(env.MPI_LOCALNRANKS ?? tasksPerNode(env)),
      family: "MPICH",
    };
  if (env.PMIX_RANK && env.SLURM_STEP_NUM_TASKS)
    return {
      rank: Number(env.PMIX_RANK),
      size: Number(env.SLURM_STEP_NUM_TASKS),
      ranksHere: tasksPerNode(env),
    };
  return undefined;
}

/** Nothing, unless this process is one of several ranks. */
export function launchOf(env: NodeJS.ProcessEnv = process.env): Launch | undefined {
  const launch = env.TAPEPS_MPI === "none" ? undefined : describedBy(env);
  return launch && launch.size > 1 ? launch : undefined;
}
