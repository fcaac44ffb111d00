/** One search of a point, from its start or its checkpoint to its measured outcome. */
import { existsSync } from "node:fs";
import { measureInTime } from "../commands/measure.ts";
import { optimize, optimizeAlongBranch, type SearchResult } from "../commands/optimize.ts";
import { resume } from "../commands/resume.ts";
import { InputError, NumericalError } from "../errors.ts";
import type { StateMeasurement } from "../jobs/measurement/measure.ts";
import type { Model } from "../model/model.ts";
import { clock } from "../run/timing.ts";
import type { Attendant } from "./attendant.ts";
import { valuesOf } from "./columns.ts";
import { hooksOfRun, isOver, type SweepInvocation, secondsLeft } from "./invocation.ts";
import { type GridPoint, modelAt, type SearchSetup } from "./manifest.ts";
import type { Outcome } from "./outcome.ts";
import { nudged, signatureOf } from "./signature.ts";
import { bondChargesAt } from "./symmetry.ts";

export interface PointSearch {
  readonly point: GridPoint;
  /** The path of its checkpoint. */
  readonly out: string;
  /** As `optimize` takes it. */
  readonly init: string;
  /** Whether `init` is the state of the point before. */
  readonly isChained: boolean;
  /** Whether its state is to be compared with others along the chain. */
  readonly needsSignature: boolean;
}

/** The faults that fail a point, and not the sweep. A RangeError is an allocation that failed. */
export const isFaultOfPoint = (error: unknown): error is Error =>
  error instanceof InputError || error instanceof NumericalError || error instanceof RangeError;

function searchFor(
  invocation: SweepInvocation<SearchSetup>,
  { point, out, init, isChained }: PointSearch,
): Promise<SearchResult> {
  const { manifest } = invocation;
  const {
    chain: _chain,
    chainOnly,
    direction: _way,
    operator: _operator,
    variance: _variance,
    ...search
  } = manifest.options;
  const shared = hooksOfRun(invocation);
  if (!existsSync(out)) {
    const { D, seed } = point;
    // These shape a new start, and a search from a state refuses them.
    const options = isChained
      ? { ...search, pin: undefined, parity: undefined, bondCharges: undefined }
      : { ...search, bondCharges: bondChargesAt(search.bondCharges, D) };
    const run = isChained && !chainOnly ? optimizeAlongBranch : optimize;
    return run(modelAt(manifest, point), { ...options, ...shared, D, seed, init, out });
  }
  // Without a limit of its own, `resume` would keep the checkpoint's.
  const { maxIterations = Number.MAX_SAFE_INTEGER, environmentSteps, solverSteps } = search;
  return resume(out, { maxIterations, environmentSteps, solverSteps, ...shared });
}

/** Nothing if it was interrupted. */
function measureResult(
  invocation: SweepInvocation<SearchSetup>,
  { state, checkChi, seconds }: SearchResult,
  more: Parameters<typeof measureInTime>[1],
): Promise<StateMeasurement | undefined> {
  const { contraction, environmentSteps } = invocation.manifest.options;
  const { signal, onProgress } = invocation;
  return measureInTime(
    state,
    { chi: checkChi, contraction, environmentSteps, ...more },
    { began: clock(), secondsBefore: seconds, timeLimit: secondsLeft(invocation), signal, onProgress },
  );
}

/**
 * The derivative of the energy along the chain, which at a minimum is that of the Hamiltonian in a fixed state.
 * Nothing if it was interrupted.
 */
export async function measureSlope(
  model: Model,
  parameter: string,
  { energy }: StateMeasurement,
  measureUnder: (other: Model) => StateMeasurement | Promise<StateMeasurement | undefined>,
): Promise<{ slope?: number } | undefined> {
  try {
    const next = nudged(model, parameter);
    const there = await measureUnder(next);
    const step = next.parameters[parameter] - model.parameters[parameter];
    return there && { slope: (there.energy - energy) / step };
  } catch (error) {
    // A parameter that takes only whole numbers, or that turns the spiral, gives no slope.
    if (isFaultOfPoint(error)) return {};
    throw error;
  }
}

async function outcomeOf(
  invocation: SweepInvocation<SearchSetup>,
  { point, needsSignature }: PointSearch,
  result: SearchResult,
): Promise<Outcome | undefined> {
  const { stopReason, checkpoint, cell, state } = result;
  if (checkpoint === null) throw new InputError(result.warnings.join(" "));
  if (stopReason === "signal" || stopReason === "time-limit" || isOver(invocation)) return undefined;
  const { operator, variance, density, chain } = invocation.manifest.options;
  const measured = await measureResult(invocation, result, { operator, variance });
  if (!measured) return undefined;
  const message = [...new Set([...result.warnings, ...measured.warnings])].join(" ") || undefined;
  const outcome: Outcome = {
    status: "finished",
    values: valuesOf(result, measured),
    cell,
    stopReason,
    message,
  };
  if (!needsSignature) return outcome;
  const model = state.model ?? modelAt(invocation.manifest, point);
  const sloped = isOver(invocation)
    ? undefined
    : await measureSlope(model, chain as string, measured, (other) =>
        measureResult(invocation, result, { model: other }),
      );
  if (!sloped) return undefined;
  const setting = { ...sloped, scale: model.scale, isDensityFixed: density !== undefined };
  return { ...outcome, signature: signatureOf(result, measured.sites, setting) };
}

/** Nothing if it was interrupted. */
export async function searchOutcome(
  invocation: SweepInvocation<SearchSetup>,
  search: PointSearch,
  attendant: Attendant,
): Promise<Outcome | undefined> {
  const result = await searchFor(invocation, search);
  attendant.beforeDriver();
  return outcomeOf(invocation, search, result);
}
