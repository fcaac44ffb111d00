/** The `project` command: it lays a guide on its lattice, and hands Green's function Monte Carlo to the driver. */

import type * as z from "zod";
import { requireSupport } from "../environment/capabilities.ts";
import { advised, InputError } from "../errors.ts";
import { isPlaquetteCell, NO_PEPS, parseCell } from "../geometry/cell.ts";
import type { StateFile } from "../io/checkpoint.ts";
import { MEASURING } from "../jobs/measurement/tuning.ts";
import { type BlockRow, GREEN_FUNCTION } from "../jobs/projection/job.ts";
import {
  type Projection,
  type ProjectionSettings,
  projectionOf,
  usualRelaxation,
} from "../jobs/projection/projection.ts";
import type { ProjectionSummary } from "../jobs/projection/summary.ts";
import { PROJECTION } from "../jobs/projection/tuning.ts";
import { clusterToSample, sampledWith, singleLayerChi, totalsFor } from "../jobs/sampling/estimate.ts";
import { isCubic } from "../model/cubic.ts";
import type { Model } from "../model/model.ts";
import { modelWarningsOn } from "../model/model-warnings.ts";
import { hasOperator } from "../model/site-space.ts";
import { type RunHooks, type RunResult, runJob } from "../run/driver.ts";
import { clock } from "../run/timing.ts";
import { WALKERS_PER_BATCH } from "../sample/walkers.ts";
import { wellConditioned } from "../state/gauge.ts";
import { bondDimension, requirePure } from "../state/peps.ts";
import { released } from "../state/release.ts";
import { validate } from "../validate.ts";
import { splitHooks } from "./hooks.ts";
import { applyMachine } from "./machine.ts";
import { stateToMeasure, tensorWarnings } from "./measure.ts";
import { projectOptions } from "./project-options.ts";
import { torusCell } from "./sampled-measure.ts";

export type ProjectOptions = z.input<typeof projectOptions> &
  RunHooks<BlockRow> & {
    /** By default the checkpoint's own. */
    readonly model?: Model | string;
  };

export type ProjectResult = RunResult<ProjectionSummary>;

type Options = z.output<typeof projectOptions>;

/** The correlators for --distance and --momentum, and how far they reach. */
function correlatorsFor(
  model: Model,
  { correlator, distance, momentum }: Options,
): Pick<ProjectionSettings, "correlator" | "distance"> {
  if (correlator.length > 0)
    return { correlator, distance: distance ?? (momentum.length > 0 ? 0 : MEASURING.distance) };
  if (distance === undefined && momentum.length === 0) return { correlator, distance: 0 };
  const name = ["Sz", "n"].find((own) => hasOperator(model, own));
  if (!name) throw new InputError(`the sites of ${model.name} have neither Sz nor n; name a --correlator`);
  return { correlator: [`${name}[0]*${name}[1]`], distance: distance ?? 0 };
}

/** A guide that was found by sampling at a raised χ may need that χ. */
function usualChi(guide: StateFile, model: Model, periodic: boolean): number {
  const D = bondDimension(guide);
  const { open, torus } = PROJECTION.leastChi;
  const own = sampledWith(guide)?.chi ?? 0;
  return singleLayerChi(
    model,
    D,
    Math.max(periodic ? torus : open, own > singleLayerChi(model, D) ? own : 0),
  );
}

function newProjection(
  source: StateFile | string,
  chosen: Model | string | undefined,
  options: Options,
): Projection {
  const {
    periodic = false,
    mirror,
    size,
    seed,
    operator,
    momentum,
    error,
    maxIterations,
    saveEvery,
  } = options;
  const given = stateToMeasure(
    source,
    chosen,
    periodic ? { cell: torusCell(options), mapped: true, mirror } : { size, mirror },
  );
  const { model } = given;
  if (isCubic(model)) throw new InputError("project is not available on the cubic lattice");
  if (isPlaquetteCell(given.cell)) throw new InputError(NO_PEPS);
  if (parseCell(given.cell).isCylinder) throw new InputError("project is not available on a cylinder");
  if (!periodic && !parseCell(given.cell).isOpen)
    throw new InputError("this is a state of the infinite lattice; give --size, and --periodic for a torus");
  requirePure(given, "project");
  requireSupport([given.grading && "fermions"], [periodic && "--periodic"]);
  const cluster = clusterToSample(model, given.cell, periodic);
  const { walkers } = PROJECTION;
  const wanted = options.walkers ?? Math.max(walkers.least, walkers.perTensor * given.sites.length);
  const settings: ProjectionSettings = {
    periodic,
    chi: options.chi ?? usualChi(given, model, periodic),
    walkers: WALKERS_PER_BATCH * Math.ceil(wanted / WALKERS_PER_BATCH),
    relaxation: options.relaxation ?? usualRelaxation(cluster),
    error,
    ...totalsFor(cluster, options, given),
    seed,
    operator,
    ...correlatorsFor(model, options),
    momentum,
    maxIterations,
    saveEvery,
  };
  const warnings = [...tensorWarnings(given), ...modelWarningsOn(cluster)];
  return projectionOf({ model, state: wellConditioned(released(given)), settings, warnings });
}

/** Projects towards the ground state of a finite lattice, with a state, or the one in a file, as the guide. */
export async function project(
  source: StateFile | string,
  given: ProjectOptions = {},
): Promise<ProjectResult> {
  const began = clock();
  const { hooks, options: rest } = splitHooks<BlockRow, ProjectOptions>(given);
  const { model, ...flags } = rest;
  const options = validate(projectOptions, flags);
  applyMachine(options);
  const { out, force, timeLimit, maxIterations, saveEvery } = options;
  const invocation = { ...hooks, began, out, mayReplace: force, timeLimit, maxIterations, saveEvery };
  return runJob(GREEN_FUNCTION, newProjection(source, model, options), invocation).catch((error: unknown) => {
    throw advised(error, Object.keys(projectOptions.shape));
  });
}
