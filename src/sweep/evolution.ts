/** The evolution of a point on the cubic lattice, from its start or its checkpoint to its outcome. */
import { existsSync } from "node:fs";
import { contract } from "../autodiff/contract.ts";
import { add, conj, normalize, scale } from "../autodiff/operations.ts";
import { plannedCubicEvolution } from "../commands/cubic.ts";
import type { EvolveResult } from "../commands/evolve.ts";
import { measure } from "../commands/measure.ts";
import { evolveOptions } from "../commands/options.ts";
import { resume } from "../commands/resume.ts";
import { meanFieldStart } from "../cubic/start.ts";
import { InputError } from "../errors.ts";
import type { StateFile } from "../io/checkpoint.ts";
import { cubicFootprint, requireRoomOnCubic } from "../jobs/cubic/contraction.ts";
import { CUBIC_EVOLUTION, type CubicEvolution } from "../jobs/cubic/evolution.ts";
import { NO_BOUND } from "../jobs/cubic/measure.ts";
import type { StateMeasurement } from "../jobs/measurement/measure.ts";
import { namedOperators } from "../jobs/measurement/observables.ts";
import type { Model } from "../model/model.ts";
import { runJob } from "../run/driver.ts";
import { clock } from "../run/timing.ts";
import type { Peps } from "../state/peps.ts";
import { Random } from "../tensor/random.ts";
import { validate } from "../validate.ts";
import { valuesOf } from "./columns.ts";
import { hooksOfRun, type SweepInvocation } from "./invocation.ts";
import { type EvolutionSetup, modelAt } from "./manifest.ts";
import type { Outcome } from "./outcome.ts";
import { measureSlope, type PointSearch } from "./search.ts";
import { signatureOf } from "./signature.ts";

/** What differs from point to point. Without `init`, the start is the named one of the sweep. */
interface OwnOptions {
  readonly D: number;
  readonly seed?: number;
  readonly init?: string | StateFile;
}

export function planEvolution({ options }: EvolutionSetup, model: Model, own: OwnOptions): CubicEvolution {
  const { chain: _chain, chainOnly: _only, direction: _way, operator, ...shared } = options;
  namedOperators(model, operator);
  const all = validate(evolveOptions, { ...shared, ...own, init: own.init ?? shared.init });
  const planned = plannedCubicEvolution(model, all);
  return { ...planned, settings: { ...planned.settings, operator } };
}

/** Returns the most memory that the run may need. */
export function checkEvolution({ model, settings }: CubicEvolution, runsHere: boolean): number {
  if (runsHere) requireRoomOnCubic(model, settings, settings.measuredBy);
  return cubicFootprint(model, settings, settings.measuredBy);
}

/** A run that has come to its end holds all that its contraction gave, so the sweep needs none of its own. */
type Evolved = EvolveResult & Partial<Pick<StateMeasurement, "sites" | "operators" | "correlationLength">>;

/** How strongly a chained start is drawn to the mean field. It is too little to leave a state that is metastable. */
const PULL = 0.1;

/**
 * Imaginary time keeps every symmetry of its start, so a chain would follow a Mott insulator far into the superfluid. A
 * slight pull towards the best product state lets an unstable state decay, and leaves the direction of an order alone.
 */
function pulledToMeanField({ model, settings, state }: CubicEvolution): Peps {
  if (state.charges) return state;
  const { sites } = meanFieldStart(model, settings, Random.seeded(settings.seed));
  const pulled = state.sites.map((site, i) => {
    const vector = contract("s x y z X Y Z -> s", sites[i]);
    const along = contract("t x y z X Y Z, t, s -> s x y z X Y Z", site, conj(vector), vector);
    return normalize(add(site, scale(along, PULL)));
  });
  return { ...state, sites: pulled };
}

function runFor(
  invocation: SweepInvocation<EvolutionSetup>,
  { point, out, init, isChained }: PointSearch,
): Promise<Evolved> {
  const began = clock();
  const { manifest } = invocation;
  const { maxIterations } = manifest.options;
  const hooks = hooksOfRun(invocation);
  // Without a limit of its own, `resume` would keep the checkpoint's.
  if (existsSync(out))
    return resume<"evolve">(out, { ...hooks, maxIterations: maxIterations ?? Number.MAX_SAFE_INTEGER });
  const evolution = planEvolution(manifest, modelAt(manifest, point), { D: point.D, seed: point.seed, init });
  const state = isChained ? pulledToMeanField(evolution) : evolution.state;
  return runJob(CUBIC_EVOLUTION, { ...evolution, state }, { ...hooks, began, out, maxIterations });
}

/** Nothing if it was interrupted. */
export async function evolutionOutcome(
  invocation: SweepInvocation<EvolutionSetup>,
  search: PointSearch,
): Promise<Outcome | undefined> {
  const { manifest } = invocation;
  const result = await runFor(invocation, search);
  const { stopReason, checkpoint, cell, state, sites = [], warnings } = result;
  if (checkpoint === null) throw new InputError(warnings.join(" "));
  if (stopReason === "signal" || stopReason === "time-limit") return undefined;
  const outcome: Outcome = {
    status: "finished",
    values: valuesOf(result, { ...result, sites }),
    cell,
    stopReason,
    // The sweep says that once for all its points.
    message: warnings.filter((warning) => warning !== NO_BOUND).join(" ") || undefined,
  };
  if (!search.needsSignature) return outcome;
  const model = modelAt(manifest, search.point);
  // The smallest cluster takes no time, where a full contraction would double that of the point.
  const onPair = (own: Model): StateMeasurement => measure(state, { model: own, clusterSize: "1x1x2" });
  const sloped = await measureSlope(model, manifest.options.chain as string, onPair(model), onPair);
  const setting = { ...sloped, scale: model.scale, isDensityFixed: false };
  return { ...outcome, signature: signatureOf(result, sites, setting) };
}
