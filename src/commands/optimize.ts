/** The `optimize` command: it turns options into a search, and hands that to the driver. */

import type * as z from "zod";
import { requireSupport } from "../environment/capabilities.ts";
import type { StateFile } from "../io/checkpoint.ts";
import { asModel } from "../io/model-file.ts";
import { firstChi } from "../jobs/chi.ts";
import { requireRoom } from "../jobs/footprint.ts";
import { GROUND_STATE, newSearch } from "../jobs/ground-state/job.ts";
import { gainsByLeavingC3v } from "../jobs/ground-state/leave-c3v.ts";
import { defaultStarts, mostStarts } from "../jobs/ground-state/short-starts.ts";
import { SETTLING } from "../jobs/ground-state/tuning.ts";
import { PLAQUETTE_SEARCH } from "../jobs/plaquette/job.ts";
import type { IterationRow } from "../jobs/records.ts";
import { sampledWith } from "../jobs/sampling/estimate.ts";
import { SAMPLED_SEARCH } from "../jobs/sampling/job.ts";
import { sampledPlaceholder } from "../jobs/sampling/start.ts";
import { mostSamplesFor, type SampledSearch, sampledSearch } from "../jobs/sampling/walk.ts";
import { type Problem, storedSamplingSettings } from "../jobs/settings.ts";
import type { SearchSummary } from "../jobs/summary.ts";
import { type Model, onLattice } from "../model/model.ts";
import { type Invocation, type RunHooks, runJob } from "../run/driver.ts";
import { clock } from "../run/timing.ts";
import { bondDimension } from "../state/peps.ts";
import { hasOdd } from "../tensor/parity.ts";
import { validate } from "../validate.ts";
import { type Ansatz, chooseAnsatz, enlarged, inFrameOfRun, withGivenMu } from "./ansatz.ts";
import { splitHooks } from "./hooks.ts";
import { applyMachine } from "./machine.ts";
import { searchOptions } from "./options.ts";
import { asksForPlaquettes, newPlaquetteSearch } from "./plaquette.ts";
import { requireSampled, sampledSettings } from "./sampled-settings.ts";
import { plannedScouting, withFreeSpiral } from "./scouting-plan.ts";

export interface SearchHooks extends RunHooks<IterationRow> {}

export type OptimizeOptions = z.input<typeof searchOptions> & SearchHooks;

export interface SearchResult extends SearchSummary {
  /** Of the whole run, across resumes. */
  readonly seconds: number;
  /** Null if none was asked for, or if the last save failed. */
  readonly checkpoint: string | null;
  /** With its model, whose spiral says how to read it. */
  readonly state: StateFile;
}

interface SearchPlan {
  readonly problem: Problem;
  readonly ansatz: Ansatz;
  readonly invocation: Pick<
    Invocation<IterationRow>,
    "out" | "mayReplace" | "timeLimit" | "maxIterations" | "saveEvery"
  >;
}

export const requireRoomToSearch = ({ model, settings }: Problem, advice?: string): void =>
  requireRoom(model, { ...settings, chi: settings.chi ?? firstChi(settings) }, true, advice);

const usualTolerance = (model: Model, { D, conserve }: Ansatz): number =>
  D <= 2 || conserve || hasOdd(model.parities) ? SETTLING.tolerance.tight : SETTLING.tolerance.loose;

/** Checks the options, and makes the choices that they leave open. It calculates nothing yet. */
export function planSearch(modelOrName: Model | string, given: z.input<typeof searchOptions>): SearchPlan {
  const {
    out,
    force,
    timeLimit,
    backend,
    threads,
    device,
    lattice,
    size,
    cylinder,
    ansatz: _ansatz,
    periodic: _periodic,
    mapped,
    mirror,
    optimizeSpiral,
    ...options
  } = validate(searchOptions, given);
  applyMachine({ backend, threads, device });
  const named = onLattice(asModel(modelOrName), lattice);
  requireSampled({ conserve: options.conserve, sample: options.sample });
  const ansatz = chooseAnsatz(named, {
    ...options,
    size,
    cylinder,
    mapped,
    mirror,
    optimizeSpiral,
    ...(options.sample && { density: undefined, conserve: "none" }),
  });
  // Without its projection, the result of a sampled search would be another state.
  if (sampledWith(ansatz.given) && !options.optimizer) options.sample ??= true;
  requireSampled(options);
  requireSupport(
    [options.optimizer === "sweep" && "eigenvector optimizer"],
    [ansatz.density !== undefined && "--density"],
  );
  const { given: state, ...choices } = ansatz;
  const framed = inFrameOfRun(named, ansatz);
  const model = optimizeSpiral ? withFreeSpiral(framed, ansatz) : framed;
  // Fermions start from the simple update, which from D=3 on ends in much the same state each time.
  const isSettled =
    ansatz.density !== undefined ||
    options.pin ||
    (hasOdd(model.parities) && ansatz.D > 2 && !ansatz.conserve);
  const asked = options.starts ?? (isSettled || (state && bondDimension(state) === ansatz.D) ? 1 : undefined);
  const scouting = plannedScouting(model, ansatz, { ...options, size, optimizeSpiral, starts: asked });
  const settings = {
    ...options,
    ...choices,
    conserve: ansatz.conserve,

    init: typeof options.init === "string" ? options.init : "given",
    starts: asked ?? defaultStarts({ ...ansatz, bondCharges: options.bondCharges }),
    mostStarts: asked ?? mostStarts({ ...ansatz, bondCharges: options.bondCharges }),
    energyTolerance: options.energyTolerance ?? usualTolerance(model, ansatz),
    optimizer: options.optimizer ?? "lbfgs",
    ...(scouting.freedom === "cell" && gainsByLeavingC3v(model, ansatz) && { leavesC3v: true }),
  };
  const problem = options.sample
    ? { model, settings: { ...settings, ...sampledSettings(model, ansatz, options) } }
    : { model: withGivenMu(model, ansatz), settings, scouting };
  if (!options.sample) requireRoomToSearch(problem);
  const { maxIterations, saveEvery } = settings;
  return { problem, ansatz, invocation: { out, mayReplace: force, timeLimit, maxIterations, saveEvery } };
}

/** The state of its result remembers the sector that was sampled, since only there does it have its energy. */
export async function runSampledSearch(
  search: SampledSearch,
  invocation: Invocation<IterationRow>,
): Promise<SearchResult> {
  const result = await runJob(SAMPLED_SEARCH, search, invocation);
  const { settings } = search.problem;
  const archive = { tensors: new Map(), metadata: { cell: settings.cell, options: settings } };
  return { ...result, state: { ...result.state, archive } };
}

function newSampledSearch({ model, settings }: Problem, ansatz: Ansatz, samplesGrow: boolean): SampledSearch {
  const given = enlarged(ansatz);
  const state = given ?? sampledPlaceholder({ model, settings });
  const mostSamples = samplesGrow ? mostSamplesFor(state, Number(settings.samples)) : undefined;
  return sampledSearch({
    problem: { model, settings: validate(storedSamplingSettings, { ...settings, mostSamples }) },
    state,
    origin: !given ? "placeholder" : sampledWith(ansatz.given) ? "sampled" : "given",
  });
}

/** Searches for the ground state of a model, given as such, by name or by path. */
export const optimize = (modelOrName: Model | string, given: OptimizeOptions = {}): Promise<SearchResult> =>
  runSearch(modelOrName, given, false);

async function runSearch(
  modelOrName: Model | string,
  given: OptimizeOptions,
  followsBranch: boolean,
): Promise<SearchResult> {
  const began = clock();
  const { hooks, options } = splitHooks<IterationRow, OptimizeOptions>(given);
  const all = validate(searchOptions, options);
  if (asksForPlaquettes(all)) {
    const { out, force, timeLimit, maxIterations, saveEvery } = all;
    applyMachine(all);
    const search = newPlaquetteSearch(onLattice(asModel(modelOrName), all.lattice), all);
    return runJob(PLAQUETTE_SEARCH, search, {
      ...hooks,
      began,
      out,
      mayReplace: force,
      timeLimit,
      maxIterations,
      saveEvery,
    });
  }
  const { problem, ansatz, invocation: planned } = planSearch(modelOrName, options);
  const invocation = { ...planned, ...hooks, began };
  return problem.settings.sample
    ? runSampledSearch(newSampledSearch(problem, ansatz, options.samples === undefined), invocation)
    : runJob(
        GROUND_STATE,
        newSearch(
          followsBranch ? { ...problem, settings: { ...problem.settings, followsBranch } } : problem,
          enlarged(ansatz),
        ),
        invocation,
      );
}

/** For a chain that is compared with fresh starts: its state may stay metastable, even above a product state. */
export const optimizeAlongBranch = (model: Model, given: OptimizeOptions): Promise<SearchResult> =>
  runSearch(model, given, true);
