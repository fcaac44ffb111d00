/** The `evolve` command: it turns options into an evolution in imaginary time, and hands that to the driver. */

import type * as z from "zod";
import { requireSupport } from "../environment/capabilities.ts";
import { schemeFor } from "../environment/contract-network.ts";
import { InputError } from "../errors.ts";
import { parseCell } from "../geometry/cell.ts";
import { asModel } from "../io/model-file.ts";
import { checkChiFor, usualChi } from "../jobs/chi.ts";
import { requireRoomOnCubic } from "../jobs/cubic/contraction.ts";
import { CUBIC_EVOLUTION } from "../jobs/cubic/evolution.ts";
import { type Evolution, newEvolution } from "../jobs/evolution/evolution.ts";
import { IMAGINARY_TIME, type TrotterRow } from "../jobs/evolution/job.ts";
import { isFitted, isGrowing } from "../jobs/evolution/stages.ts";
import { requireRoom, requireRoomForFit } from "../jobs/footprint.ts";
import type { EvolutionSettings, Problem } from "../jobs/settings.ts";
import { isCubic } from "../model/cubic.ts";
import { type Model, onLattice } from "../model/model.ts";
import { type RunHooks, runJob } from "../run/driver.ts";
import { clock } from "../run/timing.ts";
import { validate } from "../validate.ts";
import { chooseAnsatz, enlarged, inFrameOfRun, withGivenMu } from "./ansatz.ts";
import { plannedCubicEvolution, refuseCubicOptions } from "./cubic.ts";
import { splitHooks } from "./hooks.ts";
import { applyMachine } from "./machine.ts";
import type { SearchResult } from "./optimize.ts";
import { evolveOptions } from "./options.ts";
import { plannedScouting } from "./scouting-plan.ts";

export interface TrotterReport extends TrotterRow {
  readonly seconds: number;
}

export type EvolveOptions = z.input<typeof evolveOptions> & RunHooks<TrotterRow>;

export type EvolveResult = Omit<SearchResult, "gradientNorm">;

export function requireRoomToEvolve({ model, settings }: Problem<EvolutionSettings>, advice?: string): void {
  requireRoom(model, { ...settings, chi: checkChiFor(settings.chi) }, false, advice);
  if (!isGrowing(settings.update) && isFitted(model, parseCell(settings.cell), settings))
    requireRoomForFit(model, settings);
}

function plannedEvolution(named: Model, all: z.output<typeof evolveOptions>): Evolution {
  const {
    out: _out,
    force: _force,
    timeLimit: _limit,
    backend: _backend,
    threads: _threads,
    device: _device,
    ...ofRun
  } = all;
  const {
    size,
    cylinder,
    mapped: _mapped,
    lattice: _lattice,
    mirror,
    update,
    clusterSize,
    boundaryDimension,
    ...options
  } = ofRun;
  refuseCubicOptions({ clusterSize, boundaryDimension });
  if (update === "superorthogonal") throw new InputError("--update superorthogonal is for the cubic lattice");
  if (options.cluster !== undefined && update !== "cluster")
    throw new InputError("--cluster goes with --update cluster");
  // The updates know only the square network.
  const ansatz = chooseAnsatz(named, { ...options, size, cylinder, mirror, mapped: true });
  requireSupport([schemeFor(parseCell(ansatz.cell), ansatz.contraction).name], [`--update ${update}`]);
  const model = inFrameOfRun(named, ansatz);
  const { given: _state, ...choices } = ansatz;
  const settings = {
    ...options,
    ...choices,
    update,
    conserve: ansatz.conserve,
    init: typeof options.init === "string" ? options.init : "given",
    chi: options.chi ?? usualChi(ansatz.D),
  };
  const scouting = plannedScouting(model, ansatz, { ...options, size });
  const problem = { model: withGivenMu(model, ansatz), settings, scouting };
  requireRoomToEvolve(problem);
  return newEvolution(problem, enlarged(ansatz));
}

/** Evolves a state in imaginary time, and measures the result. */
export async function evolve(modelOrName: Model | string, given: EvolveOptions = {}): Promise<EvolveResult> {
  const began = clock();
  const { hooks, options: rest } = splitHooks<TrotterRow, EvolveOptions>(given);
  const all = validate(evolveOptions, rest);
  const { out, force, timeLimit, maxIterations, saveEvery } = all;
  const invocation = { ...hooks, began, out, mayReplace: force, timeLimit, maxIterations, saveEvery };
  applyMachine(all);
  const model = onLattice(asModel(modelOrName), all.lattice);
  if (!isCubic(model)) return runJob(IMAGINARY_TIME, plannedEvolution(model, all), invocation);
  const evolution = plannedCubicEvolution(model, all);
  requireRoomOnCubic(model, evolution.settings, evolution.settings.measuredBy);
  return runJob(CUBIC_EVOLUTION, evolution, invocation);
}
