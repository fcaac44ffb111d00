/** The `resume` command: it reads a run from its checkpoint, applies any new options, and hands it to the driver. */

import { resolve } from "node:path";
import type * as z from "zod";
import { advised, at, InputError, quote } from "../errors.ts";
import { jobOf } from "../io/checkpoint.ts";
import { watchForChange } from "../io/files.ts";
import { loadState } from "../io/state-file.ts";
import { CUBIC_EVOLUTION } from "../jobs/cubic/evolution.ts";
import { curveCodec } from "../jobs/curve/codec.ts";
import type { CurveMethod } from "../jobs/curve/curve.ts";
import type { CurveRow } from "../jobs/curve/job.ts";
import { CURVE_METHODS } from "../jobs/curve/methods.ts";
import { withNewEvolutionSettings } from "../jobs/evolution/evolution.ts";
import { IMAGINARY_TIME, type TrotterRow } from "../jobs/evolution/job.ts";
import { GROUND_STATE, withNewSettings } from "../jobs/ground-state/job.ts";
import { PLAQUETTE_SEARCH } from "../jobs/plaquette/job.ts";
import { type BlockRow, GREEN_FUNCTION } from "../jobs/projection/job.ts";
import { SAMPLED_SEARCH } from "../jobs/sampling/job.ts";
import { withNewSampling } from "../jobs/sampling/walk.ts";
import type { SearchSettings } from "../jobs/settings.ts";
import { EXCITATIONS, type MomentumRow } from "../jobs/spectrum/job.ts";
import { storedRun } from "../jobs/stored-run.ts";
import { type Invocation, type RunHooks, type RunResult, runJob, type Stopped } from "../run/driver.ts";
import type { Codec } from "../run/job.ts";
import { clock } from "../run/timing.ts";
import { flagOf, validate } from "../validate.ts";
import { runCurve, withNewOptions } from "./curve.ts";
import { type EvolveResult, requireRoomToEvolve } from "./evolve.ts";
import { splitHooks } from "./hooks.ts";
import { applyMachine } from "./machine.ts";
import { requireRoomToSearch, runSampledSearch, type SearchHooks, type SearchResult } from "./optimize.ts";
import { resumeOptions } from "./options.ts";
import type { ProjectResult } from "./project.ts";
import type { QuenchResult } from "./quench.ts";
import { requireSampled } from "./sampled-settings.ts";
import { requireRoomForSpectrum, runSpectrum, type SpectrumResult } from "./spectrum.ts";
import { gathered, sharesFolder } from "./spectrum-shares.ts";
import type { ThermalResult } from "./thermal.ts";

export type ResumeOptions = z.input<typeof resumeOptions> & SearchHooks;
export type ResumeEvolutionOptions = z.input<typeof resumeOptions> & RunHooks<TrotterRow>;
type ResumeSpectrumOptions = z.input<typeof resumeOptions> & RunHooks<MomentumRow>;
type ResumeProjectionOptions = z.input<typeof resumeOptions> & RunHooks<BlockRow>;
type ResumeCurveOptions = z.input<typeof resumeOptions> & RunHooks<CurveRow>;

/** The options that take the place of the run's own. */
type Changes = Partial<
  Pick<
    SearchSettings,
    "chi" | "samples" | "maxIterations" | "targetEnergy" | "saveEvery" | "environmentSteps" | "solverSteps"
  >
>;

interface Resumption {
  readonly path: string;
  /** Reads the checkpoint with a job's codec. */
  decode<State>(codec: Codec<State>): State;
  readonly changes: Changes;
  /** Further points of a curve. */
  readonly more?: readonly number[];
  /** A new goal for a projection. */
  readonly error?: number;
  /** The invocation, with the limits of the run's settings. */
  invocationFor(settings: Pick<SearchSettings, "maxIterations" | "saveEvery">): Invocation<object>;
}

/** A run keeps its D. */
const TO_SAVE_MEMORY = "lower --chi";

const curveResumer =
  (method: CurveMethod<unknown>) =>
  ({ decode, changes, more, invocationFor }: Resumption): Promise<RunResult<Stopped>> => {
    const before = decode(curveCodec(method));
    const stray = (["targetEnergy", "solverSteps", "samples"] as const).find(
      (key) => key in changes && !(key in before.settings),
    );
    if (stray) throw new InputError(`${flagOf(stray)} is for a search, and this run is none`);
    const curve = withNewOptions(before, changes, more);
    return runCurve(method, curve, invocationFor(curve.settings));
  };

/** How each job is carried on, by its name in checkpoints. */
const RESUMERS: Readonly<Record<string, (resumption: Resumption) => Promise<RunResult<Stopped>>>> = {
  [GROUND_STATE.name]({ decode, changes, invocationFor }) {
    requireSampled(changes);
    const before = decode(GROUND_STATE.codec);
    const search = withNewSettings(before, { ...before.problem.settings, ...changes });
    requireRoomToSearch(search.problem, TO_SAVE_MEMORY);
    return runJob(GROUND_STATE, search, invocationFor(search.problem.settings));
  },

  [SAMPLED_SEARCH.name]({ decode, changes, invocationFor }) {
    const before = decode(SAMPLED_SEARCH.codec);
    // A number that the user names does not grow.
    const fixed = changes.samples !== undefined && { mostSamples: undefined };
    const search = withNewSampling(before, { ...before.problem.settings, ...changes, ...fixed });
    return runSampledSearch(search, invocationFor(search.problem.settings));
  },

  [PLAQUETTE_SEARCH.name]({ decode, changes, invocationFor }) {
    const stray = (["chi", "samples"] as const).find((key) => key in changes);
    if (stray) throw new InputError(`${flagOf(stray)} is not available with the plaquette ansatz`);
    const { environmentSteps: _steps, solverSteps: _solverSteps, ...limits } = changes;
    const before = decode(PLAQUETTE_SEARCH.codec);
    const settings = { ...before.settings, ...limits };
    return runJob(PLAQUETTE_SEARCH, { ...before, settings }, invocationFor(settings));
  },

  [IMAGINARY_TIME.name]({ decode, changes, invocationFor }) {
    const stray = (["samples", "targetEnergy", "solverSteps"] as const).find((key) => key in changes);
    if (stray) throw new InputError(`${flagOf(stray)} is for a search, and this is a run of evolve`);
    const before = decode(IMAGINARY_TIME.codec);
    const evolution = withNewEvolutionSettings(before, { ...before.problem.settings, ...changes });
    requireRoomToEvolve(evolution.problem, TO_SAVE_MEMORY);
    return runJob(IMAGINARY_TIME, evolution, invocationFor(evolution.problem.settings));
  },

  [CUBIC_EVOLUTION.name]({ decode, changes: { maxIterations, saveEvery, ...stray }, invocationFor }) {
    const [key] = Object.keys(stray);
    if (key)
      throw new InputError(
        `${flagOf(key)} cannot change in this run; \`measure\` contracts its state in other ways`,
      );
    const before = decode(CUBIC_EVOLUTION.codec);
    const settings = {
      ...before.settings,
      maxIterations: maxIterations ?? before.settings.maxIterations,
      saveEvery: saveEvery ?? before.settings.saveEvery,
    };
    return runJob(CUBIC_EVOLUTION, { ...before, settings }, invocationFor(settings));
  },

  [GREEN_FUNCTION.name]({ decode, changes: { maxIterations, saveEvery, ...stray }, error, invocationFor }) {
    const [key] = Object.keys(stray);
    if (key) throw new InputError(`${flagOf(key)} cannot change in a projection; --error makes it go on`);
    const before = decode(GREEN_FUNCTION.codec);
    const settings = {
      ...before.settings,
      error: error ?? before.settings.error,
      maxIterations: maxIterations ?? before.settings.maxIterations,
      saveEvery: saveEvery ?? before.settings.saveEvery,
    };
    return runJob(GREEN_FUNCTION, { ...before, settings }, invocationFor(settings));
  },

  ...Object.fromEntries(CURVE_METHODS.map((method) => [method.name, curveResumer(method)])),

  [EXCITATIONS.name]({ path, decode, changes: { maxIterations, ...changes }, invocationFor }) {
    const stray = (["samples", "targetEnergy"] as const).find((key) => key in changes);
    if (stray) throw new InputError(`${flagOf(stray)} is for a search, and this is a run of spectrum`);
    const before = gathered(decode(EXCITATIONS.codec), sharesFolder(path));
    const run = { ...before, settings: { ...before.settings, ...changes } };
    if (run.settings.chi !== before.settings.chi)
      throw new InputError(
        `all momenta of a spectrum share one χ; for another, run spectrum anew on ${path}`,
      );
    requireRoomForSpectrum(run);
    return runSpectrum(run, invocationFor({ ...run.settings, maxIterations }));
  },
};

/**
 * `resume<"evolve">(path)` carries on a run of `evolve`, and reports and returns what `evolve` does. Without that type
 * argument this form takes no path, so the call is one of the next form.
 */
export function resume<Run extends "evolve" = never>(
  path: [Run] extends [never] ? never : string,
  options?: ResumeEvolutionOptions,
): Promise<EvolveResult>;
/** Likewise, `resume<"spectrum">(path)`, and the same for the three below. */
export function resume<Run extends "spectrum" = never>(
  path: [Run] extends [never] ? never : string,
  options?: ResumeSpectrumOptions,
): Promise<SpectrumResult>;
export function resume<Run extends "thermal" = never>(
  path: [Run] extends [never] ? never : string,
  options?: ResumeCurveOptions,
): Promise<ThermalResult>;
export function resume<Run extends "quench" = never>(
  path: [Run] extends [never] ? never : string,
  options?: ResumeCurveOptions,
): Promise<QuenchResult>;
export function resume<Run extends "project" = never>(
  path: [Run] extends [never] ? never : string,
  options?: ResumeProjectionOptions,
): Promise<ProjectResult>;
/** Carries on the run in a checkpoint, exactly where it stopped. */
export function resume(path: string, options?: ResumeOptions): Promise<SearchResult>;
export function resume(
  path: string,
  options:
    | ResumeOptions
    | ResumeEvolutionOptions
    | ResumeSpectrumOptions
    | ResumeProjectionOptions
    | ResumeCurveOptions = {},
): Promise<RunResult<Stopped>> {
  // Only the file knows its job, so the caller's word for it must be taken.
  return resumeAnyJob(path, options as AnyResumeOptions);
}

type AnyResumeOptions = z.input<typeof resumeOptions> & RunHooks<object>;

/** `onJob` hears the name of the file's job before any work. */
export async function resumeAnyJob(
  path: string,
  given: AnyResumeOptions,
  onJob?: (job: string) => void,
): Promise<RunResult<Stopped>> {
  const began = clock();
  const { hooks, options: rest } = splitHooks<object, AnyResumeOptions>(given);
  const {
    out = path,
    force,
    timeLimit,
    backend,
    threads,
    device,
    beta,
    time,
    error,
    ...options
  } = validate(resumeOptions, rest);
  applyMachine({ backend, threads, device });
  const onLocked = watchForChange(path);
  const file = loadState(path);
  const { archive } = file;
  const job = archive && at(path, () => jobOf(archive));
  if (!archive || !job)
    throw new InputError(
      `${path} holds a state, but no run; start one with: tapeps optimize MODEL --init ${path}, or likewise with evolve`,
    );
  if (!Object.hasOwn(RESUMERS, job))
    throw new InputError(`${path}: this tapeps cannot resume a job of the kind ${quote(job)}; upgrade it`);
  const axis = CURVE_METHODS.find(({ name }) => name === job)?.axis;
  if (beta && axis !== "beta") throw new InputError("--beta is for a run of thermal");
  if (time && axis !== "time") throw new InputError("--time is for a run of quench");
  if (error && job !== GREEN_FUNCTION.name) throw new InputError("--error is for a run of project");
  onJob?.(job);
  const secondsBefore = at(path, () => storedRun(file)).seconds;
  const mayReplace = force || resolve(out) === resolve(path);
  return RESUMERS[job]({
    path,
    decode: (codec) => at(path, () => codec.decode(archive)),
    changes: Object.fromEntries(Object.entries(options).filter(([, value]) => value !== undefined)),
    more: beta ?? time,
    error,
    invocationFor: ({ maxIterations, saveEvery }) => ({
      ...hooks,
      began,
      secondsBefore,
      out,
      mayReplace,
      timeLimit,
      maxIterations,
      saveEvery,
      onLocked,
    }),
  }).catch((failure: unknown) => {
    throw advised(failure, Object.keys(resumeOptions.shape));
  });
}
