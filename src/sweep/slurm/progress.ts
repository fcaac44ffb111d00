/** Tells whether a Slurm task has saved anything that the next can build on. */
import { existsSync } from "node:fs";
import { join } from "node:path";
import { InputError } from "../../errors.ts";
import { loadState } from "../../io/state-file.ts";
import { checkpointOf, type GridPoint, type Manifest } from "../manifest.ts";
import { openBranch, readOutcomes } from "../outcome.ts";

export interface SavedProgress {
  /** The path of the checkpoint that the task is to work on next. */
  readonly path: string;
  readonly run: unknown;
}

/** All that a checkpoint tells of its job, so that a step which only prepares the search counts too. */
function jobIn(path: string): unknown {
  try {
    // Each invocation writes these anew, even if it has not made a step.
    const {
      seconds: _seconds,
      result: _result,
      options: _options,
      ...job
    } = loadState(path).archive?.metadata ?? {};
    return job;
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    return "unreadable";
  }
}

/** Changes with all progress that a later invocation can build on. */
export const progressIn = (path: string): SavedProgress => ({
  path,
  run: existsSync(path) ? jobIn(path) : undefined,
});

/** That of a point's open search. */
export const savedProgress = (folder: string, manifest: Manifest, point: GridPoint): SavedProgress =>
  progressIn(join(folder, checkpointOf(point, openBranch(readOutcomes(folder, manifest, point)))));
