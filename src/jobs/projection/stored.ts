/** What a checkpoint tells of its projection, for commands that only describe it. */

import { jobOf, type StateFile } from "../../io/checkpoint.ts";
import { storedRun } from "../stored-run.ts";
import { GREEN_FUNCTION } from "./job.ts";
import type { Projection } from "./projection.ts";
import { type ProjectionSummary, summaryOf } from "./summary.ts";

/** Nothing for any other file, or for the guide alone, as `export` writes it. A run that was killed counts as stopped by a signal. */
export function storedProjection(
  file: StateFile,
): { run: Projection; summary: ProjectionSummary } | undefined {
  const { archive } = file;
  if (!archive?.metadata.projection || jobOf(archive) !== GREEN_FUNCTION.name) return undefined;
  const run = GREEN_FUNCTION.codec.decode(archive);
  return { run, summary: summaryOf(run, storedRun(file).result?.stopReason ?? "signal") };
}
