/** Where a sampled search stands. */

import { availableMemory, requireMemory } from "../../memory.ts";
import { shareOfRanksHere } from "../../mpi/world.ts";
import type { StopReason } from "../../run/job.ts";
import { type SampleCount, Sampler } from "../../sample/sampler.ts";
import { type Chains, derivativeLength } from "../../sample/task.ts";
import type { Peps } from "../../state/peps.ts";
import type { Vector } from "../../tensor/vector.ts";
import type { Trial } from "../filling.ts";
import type { Search } from "../ground-state/progress.ts";
import type { IterationRecord } from "../records.ts";
import type { Problem, SamplingSettings } from "../settings.ts";
import { MEMORY } from "../tuning.ts";
import { clusterToSample } from "./estimate.ts";
import { SAMPLING } from "./tuning.ts";

/** With the state, all that the next iteration depends on. */
export interface Walk {
  readonly chains: readonly Chains[];
  /** The last solution of stochastic reconfiguration, from which the next solve starts. */
  readonly direction?: Vector;
  readonly random: readonly number[];
  readonly records: readonly IterationRecord[];
  readonly halvings: number;
  /** How many records there were when the step last changed. */
  readonly stageBegan: number;
  readonly ending?: StopReason;
}

export const SAMPLED_ORIGINS = ["placeholder", "descending", "given", "sampled"] as const;
/** What a state is that has yet to be made into a start: a stand-in, one on its first descent, the user's, or the user's from a sampled search. */
export type SampledOrigin = (typeof SAMPLED_ORIGINS)[number];

/** The state of the job. It first has an `origin`, then neither that nor a `walk` while its chains settle, and then a `walk`. */
export interface SampledSearch {
  readonly problem: Problem<SamplingSettings>;
  readonly state: Peps;
  readonly origin?: SampledOrigin;
  /** Of the chemical potential for its start, while its state is a placeholder. */
  readonly muTrials?: readonly Trial[];
  /** The search without sampling, while its state is descending. */
  readonly descent?: Search;
  readonly walk?: Walk;
  /** These follow from the rest, and are not saved. */
  readonly sampler: Sampler;
  readonly bytes: number;
}

/** The samples of the next iteration. Unless the user has named a number, it doubles whenever the step is halved. */
export const samplesAt = ({ samples, mostSamples }: SamplingSettings, { halvings }: Walk): SampleCount =>
  samples === "all" || !mostSamples ? samples : Math.min(mostSamples, samples * 2 ** halvings);

/** Each sample has so many derivatives. Those of the iteration before wait to be collected. Other machines hold their own. */
export const bytesToSample = (derivatives: number, samples: number): number =>
  MEMORY.samplingOverhead + 2 * Float64Array.BYTES_PER_ELEMENT * shareOfRanksHere() * samples * derivatives;

/** As far as the samples may grow from their `first` number. */
export function mostSamplesFor(state: Peps, first: number): number {
  const fits = (samples: number): boolean =>
    bytesToSample(derivativeLength(state), samples) <= SAMPLING.shareOfMemory * availableMemory();
  let most = first * 2 ** SAMPLING.halvings;
  while (most > first && !fits(most)) most /= 2;
  return most;
}

/** Adds what follows from the settings, and refuses those that cannot fit in memory. */
export function sampledSearch(search: Omit<SampledSearch, "sampler" | "bytes">): SampledSearch {
  const { model, settings } = search.problem;
  const sampler = new Sampler(clusterToSample(model, settings.cell), settings, search.state.grading);
  const samples =
    settings.samples === "all" ? sampler.configurations.length : (settings.mostSamples ?? settings.samples);
  const bytes = bytesToSample(derivativeLength(search.state), samples);
  requireMemory(bytes, `${samples} samples at D=${settings.D}`, "lower --samples");
  return { ...search, sampler, bytes };
}

/** The search under the settings of a `resume`. One that has ended goes on if it is given something new to do. */
export function withNewSampling(search: SampledSearch, settings: SamplingSettings): SampledSearch {
  const { problem, walk } = search;
  const isNew = (["chi", "samples", "mostSamples", "targetEnergy"] as const).some(
    (key) => settings[key] !== problem.settings[key],
  );
  return sampledSearch({
    ...search,
    problem: { ...problem, settings },
    walk: walk && isNew ? { ...walk, ending: undefined, stageBegan: walk.records.length } : walk,
  });
}
