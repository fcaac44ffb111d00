/** Hands tasks to Slurm, in as many job arrays as its limit calls for. */
import { counted } from "../../counted.ts";
import type { Attendant } from "../attendant.ts";
import type { Task } from "../manifest.ts";
import { largestArray, slurm } from "./client.ts";
import { clustersOf, jobOptions, jobScript, lacksGpu, type SlurmRequest } from "./script.ts";
import { recordSubmission } from "./submissions.ts";

export const arraysOf = (tasks: readonly Task[], size: number): Task[][] =>
  Array.from({ length: Math.ceil(tasks.length / size) }, (_, i) => tasks.slice(i * size, (i + 1) * size));

/** `bytes` is the most memory that any point may need. */
export async function submit(
  request: SlurmRequest,
  tasks: readonly Task[],
  bytes: number,
  attendant: Attendant,
): Promise<void> {
  const { cutoff, hooks } = attendant;
  attendant.activity = () => "submitting the tasks to Slurm";
  const clusters = clustersOf(request.options);
  const arrays = arraysOf(tasks, await largestArray(cutoff, clusters));
  if (arrays.length === 0 && !hooks.signal?.aborted) hooks.onNews?.("There is nothing to submit.");
  if (arrays.length > 0 && lacksGpu(request.options))
    hooks.onNews?.(
      "The tasks ask Slurm for no GPU. If they need to, cancel them and add --sbatch=--gres=gpu:1.",
    );
  for (const array of arrays) {
    // A signal may also have cut the checks short, and with them the estimate of the memory.
    if (hooks.signal?.aborted) return hooks.onNews?.("To submit the remaining tasks, run the sweep again.");
    // The record comes first, so that no task can be in the queue without one.
    const name = recordSubmission(request.folder, array, clusters);
    const input = jobScript(request, array, bytes);
    // Variables such as SBATCH_TIMELIMIT override the script's own lines, but not the arguments.
    const args = ["--parsable", `--job-name=${name}`, ...jobOptions(request, array, bytes)];
    const answer = await slurm("sbatch", args, { input, cutoff });
    hooks.onNews?.(`Submitted ${counted(array.length, "task")} as job ${answer?.trim().split(";")[0]}.`);
  }
}
