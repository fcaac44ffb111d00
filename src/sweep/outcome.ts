/** A point's file of results, which holds the outcome of each of its searches. */

import { existsSync, rmSync } from "node:fs";
import { join } from "node:path";
import * as z from "zod";
import { InputError } from "../errors.ts";
import { onFile } from "../io/files.ts";
import { foundCurve } from "./curve-rows.ts";
import {
  type Branch,
  type GridPoint,
  type Manifest,
  outcomeFileOf,
  readJson,
  targetsOf,
  writeJson,
} from "./manifest.ts";

const signature = z.strictObject({
  energy: z.number(),
  error: z.number(),
  scale: z.number(),
  slope: z.number().optional(),
  moments: z.record(z.string(), z.number()),
});

const outcomeSchema = z.strictObject({
  status: z.enum(["finished", "unfinished", "failed"]),
  values: z.record(z.string(), z.number().nullable()),
  cell: z.string().optional(),
  stopReason: z.string().optional(),
  message: z.string().optional(),
  signature: signature.optional(),
  curve: foundCurve.optional(),
});

/** The point's first search stands at the top. Only a chained point that is compared with a fresh start has a second. */
const outcomesSchema = outcomeSchema.extend({ fresh: outcomeSchema.optional() });

export type Outcome = z.output<typeof outcomeSchema>;

/** `chained` is also the one search of a point that has no other. */
export interface Outcomes {
  readonly chained: Outcome;
  readonly fresh?: Outcome;
}

export const UNFINISHED: Outcome = { status: "unfinished", values: {} };

const outcomePath = (folder: string, point: GridPoint): string => join(folder, outcomeFileOf(point));

export const writeOutcomes = (folder: string, point: GridPoint, { chained, fresh }: Outcomes): void =>
  writeJson(outcomePath(folder, point), { ...chained, fresh });

/** The table must not depend on where its folder is. */
const withoutFolder = (folder: string, message: string): string =>
  message.replaceAll(join(folder, "points"), "points");

export const failure = (folder: string, message: string): Outcome => ({
  status: "failed",
  values: {},
  message: withoutFolder(folder, message),
});

/** Fails the whole point, whatever its searches have found. */
export const recordFailure = (folder: string, point: GridPoint, message: string): void =>
  writeOutcomes(folder, point, { chained: failure(folder, message) });

export function forgetOutcome(folder: string, point: GridPoint): void {
  const path = outcomePath(folder, point);
  onFile("write", path, () => rmSync(path, { force: true }));
}

/** A run that stopped at a limit which has since been raised is unfinished again, and so is a curve that has gained points. */
function underLimit(manifest: Manifest, outcome: Outcome): Outcome {
  const { maxIterations = Number.POSITIVE_INFINITY } = manifest.options;
  const { stopReason, values, curve } = outcome;
  const mayGoOn =
    stopReason === "max-iterations"
      ? (values.iterations ?? 0) < maxIterations
      : curve && curve.rows.length < targetsOf(manifest).length;
  return mayGoOn ? { ...outcome, status: "unfinished" } : outcome;
}

/** Nothing if there is no file. */
export function readOutcomes(folder: string, manifest: Manifest, point: GridPoint): Outcomes | undefined {
  const path = outcomePath(folder, point);
  try {
    const { fresh, ...chained } = readJson(path, outcomesSchema);
    return { chained: underLimit(manifest, chained), fresh: fresh && underLimit(manifest, fresh) };
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    if (!existsSync(path)) return undefined;
    // The next run makes a damaged result anew from the checkpoints.
    return { chained: { ...UNFINISHED, message: withoutFolder(folder, error.message) } };
  }
}

/** The search that is to run next, if any is left. */
export function openBranch(outcomes?: Outcomes): Branch | undefined {
  if (!outcomes || outcomes.chained.status === "unfinished") return "chained";
  return outcomes.fresh?.status === "unfinished" ? "fresh" : undefined;
}

/** Fails only the search that was running, so that the point's other one can still give its result. */
export function failOpenSearch(folder: string, manifest: Manifest, point: GridPoint, message: string): void {
  const outcomes = readOutcomes(folder, manifest, point);
  const branch = openBranch(outcomes) ?? "chained";
  writeOutcomes(folder, point, { chained: UNFINISHED, ...outcomes, [branch]: failure(folder, message) });
}
