/** What needs no MPI: reading a launcher's variables, and sums whose order is fixed. */
import fc from "fast-check";
import { expect, it } from "vitest";
import { withMpi } from "../../src/index.ts";
import { launchOf } from "../../src/launch.ts";
import { overRanks, type Round } from "../../src/mpi/rounds.ts";

it.each<[NodeJS.ProcessEnv, object | undefined]>([
  [{}, undefined],
  [{ OMPI_COMM_WORLD_SIZE: "1", OMPI_COMM_WORLD_RANK: "0" }, undefined],
  [
    { OMPI_COMM_WORLD_SIZE: "8", OMPI_COMM_WORLD_RANK: "3", OMPI_COMM_WORLD_LOCAL_SIZE: "4" },
    { rank: 3, size: 8, ranksHere: 4, family: "Open MPI" },
  ],
  [{ OMPI_COMM_WORLD_SIZE: "8", OMPI_COMM_WORLD_RANK: "3", TAPEPS_MPI: "none" }, undefined],
  [
    { PMI_SIZE: "6", PMI_RANK: "5", MPI_LOCALNRANKS: "2" },
    { rank: 5, size: 6, ranksHere: 2, family: "MPICH" },
  ],
  [
    { PMIX_RANK: "2", SLURM_STEP_NUM_TASKS: "11", SLURM_STEP_TASKS_PER_NODE: "4(x2),3" },
    { rank: 2, size: 11, ranksHere: 4 },
  ],
  [{ SLURM_STEP_NUM_TASKS: "11", SLURM_PROCID: "2" }, undefined],
])("reads the launch %j", (env, launch) => expect(launchOf(env)).toEqual(launch));

it("simply runs an action without a launcher", async () => expect(await withMpi(() => 7)).toBe(7));

it("gives a round's results in their order, and their sum", () => {
  const round: Round<number, number, number> = {
    name: "multiples",
    run: (factor, tasks) => tasks.map((task) => ({ result: factor * task, addend: Float64Array.of(task) })),
  };
  fc.assert(
    fc.property(fc.array(fc.integer(), { minLength: 1 }), (tasks) => {
      const { results, sum } = overRanks(round, 3, tasks);
      expect(results).toEqual(tasks.map((task) => 3 * task));
      expect(sum[0]).toBe(tasks.reduce((a, b) => a + b));
    }),
  );
});
