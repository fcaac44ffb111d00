/** What sampled searches and sampled measurements share. */

import { conj } from "../../autodiff/operations.ts";
import { requireSupport } from "../../environment/capabilities.ts";
import { schemeFor } from "../../environment/contract-network.ts";
import { InputError } from "../../errors.ts";
import { openCell, parseCell, periodOf } from "../../geometry/cell.ts";
import { during } from "../../interruption.ts";
import { jobOf, type StateFile } from "../../io/checkpoint.ts";
import { type Moments, moments } from "../../measure/moments.ts";
import type { PhysicalState } from "../../measure/physical-state.ts";
import type { Cluster } from "../../model/cluster.ts";
import { conservesParticles, conservesSpin } from "../../model/conservation.ts";
import { termsOn } from "../../model/hamiltonian.ts";
import type { Model } from "../../model/model.ts";
import { holdsSpins, Y_AXIS } from "../../model/site-space.ts";
import { inBases, tensorTurn } from "../../model/spiral.ts";
import { changeUnder } from "../../model/symmetry.ts";
import type { Term } from "../../model/term.ts";
import { LANES } from "../../sample/batch.ts";
import { binnedByLane, sampledObservables } from "../../sample/densities.ts";
import { type Estimate, type SampleCount, Sampler } from "../../sample/sampler.ts";
import type { Totals } from "../../sample/sector.ts";
import { idleRankWarnings } from "../../sample/spread.ts";
import { type Charges, totalCharge } from "../../state/charges.ts";
import type { Peps } from "../../state/peps.ts";
import { quantumNumbersOf } from "../../tensor/charge.ts";
import { hasOdd } from "../../tensor/parity.ts";
import type { Random } from "../../tensor/random.ts";
import { validate } from "../../validate.ts";
import { type SamplingSettings, storedSamplingSettings } from "../settings.ts";
import { SAMPLING } from "./tuning.ts";

/** How a sampled result came about. */
export interface Sampling extends Totals, Pick<Estimate, "samples" | "acceptance" | "autocorrelation"> {}

/** Chains move in whole batches. */
export const chainCount = (asked: number = SAMPLING.chains): number => LANES * Math.ceil(asked / LANES);

export function clusterToSample(model: Model, name: string, periodic = false): Cluster {
  const cell = periodic ? openCell(name) : parseCell(name);
  requireSupport([schemeFor(cell).name], ["--sample"]);
  if (cell.labels.length < 2)
    throw new InputError("--sample needs a finite lattice of several tensors; raise --size");
  return { model, cell, periodic };
}

export const samplesPerIteration = (tensors: number): number =>
  SAMPLING.samplesPerIteration * Math.ceil(tensors / SAMPLING.tensorsPerBatch);

export const singleLayerChi = ({ parities }: Model, D: number, least: number = SAMPLING.chi.least): number =>
  Math.max(least, (hasOdd(parities) ? SAMPLING.chi.perDForFermions : SAMPLING.chi.perD) * D);

/** The options of the sampled search that found a state. Only in their sector does it have its energy. */
export const sampledWith = (state?: StateFile): SamplingSettings | undefined =>
  state?.archive && jobOf(state.archive) === "sampling"
    ? validate(storedSamplingSettings, state.archive.metadata.options)
    : undefined;

/** A symmetric state has no weight outside these. */
function totalsFixedBy(charges?: Charges): Totals {
  if (!charges) return {};
  const { n, twiceSz } = quantumNumbersOf(totalCharge(charges));
  return {
    ...(conservesParticles(charges.conserved) && { particles: n }),
    ...(conservesSpin(charges.conserved) && { sz: twiceSz / 2 }),
  };
}

/** Those asked for, or else those that the state's `charges` fix, or those of the search that found it. */
export function totalsFor(
  cluster: Cluster,
  asked: Totals,
  state?: StateFile,
  charges: Charges | undefined = state?.charges,
): Totals {
  const earlier = sampledWith(state);
  const fixed = totalsFixedBy(charges);
  const conserved = Sampler.totalsOn(cluster, {});
  const totalOf = (name: keyof Totals): number | undefined => {
    const own = fixed[name];
    if (own !== undefined && (asked[name] ?? own) !== own)
      throw new InputError(
        `--${name} ${asked[name]}: the state is symmetric, and on this lattice it has all its weight at --${name} ${own}`,
      );
    return asked[name] ?? (name in conserved ? (own ?? earlier?.[name]) : undefined);
  };
  return { particles: totalOf("particles"), sz: totalOf("sz") };
}

/** The share of moves that are accepted, in words, if it is too small for the chains to settle. */
export const rareMovesText = ({ acceptance, energyError }: Estimate): string | undefined =>
  acceptance !== null && acceptance < SAMPLING.rareMoves && !(energyError < SAMPLING.exactError)
    ? `Only ${(100 * acceptance).toFixed(2)}% of the moves`
    : undefined;

export function mixingWarnings(estimate: Estimate, chains: number): string[] {
  const { acceptance, autocorrelation, samples, energyError } = estimate;
  const rare = rareMovesText(estimate);
  if (acceptance === null || autocorrelation === null || energyError < SAMPLING.exactError) return [];
  const sweeps = samples / chains;
  return [
    ...(rare
      ? [
          `${rare} are accepted, so the chains may not have settled, and then neither the energy nor its error holds.`,
        ]
      : []),
    ...(sweeps < SAMPLING.fewAutocorrelationTimes * autocorrelation
      ? [
          `The chains' length of ${sweeps.toFixed(0)} is short against their autocorrelation time of ${autocorrelation.toFixed(1)} sweeps. Raise --samples.`,
        ]
      : []),
  ];
}

/** Without a field, the least Sz is the natural sector. With one, a user who has not named it may be looking in the wrong place. */
export function sectorWarnings(model: Model, cell: string, { sz }: Totals): string[] {
  if (sz === undefined || sz < 0 || sz > 0.5 || !holdsSpins(model)) return [];
  const flip = tensorTurn(model, Y_AXIS, Math.PI);
  const sum = { terms: termsOn(model, parseCell(cell)), period: periodOf(parseCell(cell)) };
  const flipped = (term: Term): Term => inBases(term, () => flip);
  const reversed = ({ sites, operator }: Term): Term => flipped({ sites, operator: conj(operator) });
  return [flipped, reversed].every((image) => changeUnder(sum, model.parities, image))
    ? [
        `This is the lowest state with Sz=${sz}. The Hamiltonian has a field, so its ground state may have another Sz; compare with other values of --sz.`,
      ]
    : [];
}

/** Without the wave vector, which would be that of the noise wherever the sector forbids a moment. */
export function momentsOf({ model, cell, single }: PhysicalState): Moments {
  const { waveVector: _waveVector, ...means } = moments(model, cell, ([origin]) => single(origin));
  return means;
}

interface Effort {
  readonly chi: number;
  readonly samples: SampleCount;
  readonly chains: number;
  readonly random: Random;
  readonly withVariance?: boolean;
}

/** From chains of its own: the energy, and whatever `observe` gives, with a standard error beside each mean. */
export function freshEstimate<Observed extends object>(
  sampler: Sampler,
  state: Peps,
  { chi, samples, chains, random, withVariance }: Effort,
  observe: (physical: PhysicalState) => Observed,
): Observed & Pick<Estimate, "energy" | "energyError"> & { sampling: Sampling; mixing: string[] } {
  const { patches, observed } = sampledObservables(sampler, observe);
  const draw = { chi, samples, chains: sampler.freshChains(chains, random), warmUp: sampler.burnIn, patches };
  const drawn = during(`measuring with ${samples} samples at χ=${chi}`, () => sampler.draw(state, draw));
  const estimate = sampler.estimate(drawn);
  const { energy, energyError, ...rest } = estimate;
  return {
    energy,
    energyError,
    ...(withVariance && sampler.variance(drawn)),
    ...observed(binnedByLane(drawn, patches, sampler.cluster.model.dimension)),
    sampling: { ...sampler.totals, ...rest },
    mixing: [
      ...mixingWarnings(estimate, chains),
      ...(samples === "all" ? [] : idleRankWarnings(chains, LANES, "--chains")),
    ],
  };
}
