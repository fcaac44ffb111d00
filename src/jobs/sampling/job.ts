/** A search by Monte Carlo, as a job. Whenever the energy has stopped falling by more than its noise, it halves its step and doubles its samples. */

import { during } from "../../interruption.ts";
import { withoutMu } from "../../model/chemical.ts";
import { siteCount } from "../../model/cluster.ts";
import type { Model } from "../../model/model.ts";
import { unusedParameterWarnings } from "../../model/parameter-use.ts";
import { hasOperator } from "../../model/site-space.ts";
import type { Job, JobResult } from "../../run/job.ts";
import { Derivatives } from "../../sample/derivatives.ts";
import { countsFermions } from "../../sample/sector.ts";
import { SAMPLED_METHODS } from "../../sample/steps.ts";
import { withSites } from "../../state/peps.ts";
import { normalizedState } from "../../state/start.ts";
import { hasOdd } from "../../tensor/parity.ts";
import { Random } from "../../tensor/random.ts";
import { flatten, length, plusScaled, times, unflatten } from "../../tensor/vector.ts";
import { checkChiFor } from "../chi.ts";
import type { IterationRecord, IterationRow } from "../records.ts";
import type { Problem, SamplingSettings } from "../settings.ts";
import { type Energies, type SearchSummary, subjectOf, uncheckedEnergies } from "../summary.ts";
import { RESERVE } from "../tuning.ts";
import { SAMPLING_CODEC } from "./codec.ts";
import { freshEstimate, momentsOf, sectorWarnings } from "./estimate.ts";
import { towardsStart } from "./start.ts";
import { SAMPLING } from "./tuning.ts";
import { type SampledSearch, sampledSearch, samplesAt, type Walk } from "./walk.ts";

function meanOf(records: readonly IterationRecord[]): { energy: number; error: number } {
  return {
    energy: records.reduce((sum, { workingEnergy }) => sum + workingEnergy, 0) / records.length,
    error: Math.hypot(...records.map(({ workingError = 0 }) => workingError)) / records.length,
  };
}

/** The working energy is the mean over the last half window. */
const RECENT = SAMPLING.window / 2;

/** The walk, with its step halved or its end noted where the records call for that. */
function judged({ model, settings }: Problem, walk: Walk): Walk {
  const { records, stageBegan, halvings } = walk;
  const { targetEnergy = Number.NEGATIVE_INFINITY, energyTolerance } = settings;
  const { window } = SAMPLING;
  const latest = meanOf(records.slice(-RECENT));
  if (records.length >= RECENT && latest.energy + SAMPLING.errorsBelowTarget * latest.error <= targetEnergy)
    return { ...walk, ending: "target-energy" };
  const count = records.length - stageBegan;
  if (count < 2 * window || count % window > 0) return walk;
  const before = meanOf(records.slice(-2 * window, -window));
  const after = meanOf(records.slice(-window));
  if (before.energy - after.energy > Math.max(after.error, energyTolerance * model.scale)) return walk;
  return halvings < SAMPLING.halvings
    ? { ...walk, halvings: halvings + 1, stageBegan: records.length }
    : { ...walk, ending: "converged" };
}

function firstWalk({ problem: { settings }, sampler, state }: SampledSearch): Walk {
  // The stream must differ from that of the start, which has the same seed.
  const random = Random.seeded(~settings.seed);
  const chains = sampler.settled(state, settings, sampler.freshChains(settings.chains, random));
  return { chains, random: random.state, records: [], halvings: 0, stageBegan: 0 };
}

function sampledIteration(search: SampledSearch, walk: Walk): { state: SampledSearch; row: IterationRow } {
  const { problem, sampler, state } = search;
  const { model, settings } = problem;
  const { chi } = settings;
  const samples = samplesAt(settings, walk);
  const sites = siteCount(sampler.cluster);
  const drawn = during(`drawing ${samples} samples`, () =>
    sampler.draw(state, { chi, samples, chains: walk.chains, warmUp: 1, withDerivatives: true }),
  );
  const estimate = sampler.estimate(drawn);
  const derivatives = new Derivatives(state.sites, drawn);
  const random = Random.restore(walk.random);
  const force = derivatives.force();
  const { move, direction } = SAMPLED_METHODS[settings.optimizer].move({
    sites: state.sites,
    derivatives,
    force: times(1 / model.scale, force),
    noise: ((estimate.energyError * sites) / model.scale) ** 2,
    step: settings.step / 2 ** walk.halvings,
    direction: walk.direction,
    random,
  });
  const record: IterationRecord = {
    iteration: walk.records.length + 1,
    start: null,
    chi,
    workingEnergy: estimate.energy,
    workingError: estimate.energyError,
    acceptance: estimate.acceptance ?? undefined,
    gradientNorm: (2 * length(force)) / sites,
    evaluations: estimate.samples,
    environmentSteps: 1,
  };
  const chains = walk.chains.map((own, i) => drawn.tallies[i]?.moves ?? own);
  const moved = withSites(state, unflatten(plusScaled(flatten(state.sites), 1, move), state.sites));
  const next = judged(problem, {
    ...walk,
    chains,
    direction,
    random: random.state,
    records: [...walk.records, record],
  });
  return { state: { ...search, state: normalizedState(moved), walk: next }, row: { ...record, starts: 1 } };
}

/** A sector seems to be fixed by its number of particles. With bosons among those, the start has chosen the rest. */
function parityWarnings(model: Model, { parity }: SamplingSettings): string[] {
  const isMixed = hasOdd(model.parities) && hasOperator(model, "n") && !countsFermions(model);
  return isMixed && parity === undefined
    ? [
        "The start has fixed whether the number of fermions is even or odd, and the other choice may lie lower. Compare new starts with --parity 0 and --parity 10.",
      ]
    : [];
}

/** From fresh chains, with more samples and a larger χ. */
function finalEnergies(
  { problem: { model, settings }, sampler, state }: SampledSearch,
  walk: Walk,
): Energies {
  const { chi, chains } = settings;
  const checkChi = checkChiFor(chi);
  const perIteration = samplesAt(settings, walk);
  const samples = perIteration === "all" ? "all" : SAMPLING.finalSamples * perIteration;
  const random = Random.restore(walk.random);
  const { mixing, ...found } = freshEstimate(
    sampler,
    state,
    { chi: checkChi, samples, chains, random },
    momentsOf,
  );
  const working =
    walk.records.length > 0 ? meanOf(walk.records.slice(-RECENT)) : { energy: found.energy, error: 0 };
  const excess = found.energy - working.energy;
  const noise = SAMPLING.surprisingErrors * Math.hypot(found.energyError, working.error);
  const isSurprising = excess > noise + SAMPLING.harmlessExcess * model.scale;
  const advice = `The energy at χ=${checkChi} lies ${excess.toExponential(1)} above that of the last iterations. Raise --chi, or --samples.`;
  return {
    ...found,
    energyStatus: "confirmed",
    ...withoutMu(model, found),
    workingEnergy: working.energy,
    chi,
    checkChi,
    warnings: [
      ...(isSurprising ? [advice] : []),
      ...mixing,
      ...sectorWarnings(model, state.cell, sampler.totals),
      ...parityWarnings(model, settings),
      ...unusedParameterWarnings(model.definition),
    ],
  };
}

export const SAMPLED_SEARCH: Job<SampledSearch, IterationRow, SearchSummary> = {
  name: "sampling",
  codec: SAMPLING_CODEC,

  status: ({ problem, walk, bytes }) => ({
    isPreparing: !walk,
    iterations: walk?.records.length ?? 0,
    ending: walk?.ending,
    estimate: { chi: problem.settings.chi, bytes },
  }),

  step(search) {
    const { problem, origin, walk } = search;
    if (walk) return during(`iteration ${walk.records.length + 1}`, () => sampledIteration(search, walk));
    if (!origin)
      return { state: { ...search, walk: during("letting the chains settle", () => firstWalk(search)) } };
    const next = during("preparing the start", () => towardsStart(search));
    return { state: sampledSearch({ problem, ...next }) };
  },

  *results(search, stopReason) {
    const { problem, walk } = search;
    const records = walk?.records ?? [];
    const last = records.at(-1);
    const resultWith = (energies: Energies): JobResult<SearchSummary> => ({
      state: { ...search.state, model: problem.model },
      summary: {
        ...subjectOf(problem),
        ...energies,
        iterations: records.length,
        gradientNorm: last?.gradientNorm ?? 0,
        stopReason,
      },
    });
    yield resultWith(uncheckedEnergies(problem.settings.chi, last && meanOf(records.slice(-RECENT)).energy));
    if (walk) yield resultWith(finalEnergies(search, walk));
  },

  reserve: (longestIteration) => (1 + RESERVE.perFinalSample * SAMPLING.finalSamples) * longestIteration,
};
