/**
 * The energy is the rate at which the population's weight falls. Reconfiguring a fixed number of walkers throws that weight away each
 * time, which raises the energy by an amount of order 1/walkers. So each generation counts with the weight that the population has
 * gathered in those before it (Calandra Buonaura and Sorella, "Numerical study of the two-dimensional Heisenberg model using a Green
 * function Monte Carlo technique with a fixed number of walkers").
 */

import { jackknifeError } from "../../linalg/jackknife.ts";
import { siteCount } from "../../model/cluster.ts";
import { plusScaled } from "../../tensor/vector.ts";
import { type Bin, generationTime, type RunningProjection } from "./projection.ts";
import { PROJECTION } from "./tuning.ts";

type Sums = Omit<Bin, "counts">;

const addedSums = (a: Sums, b: Sums): Sums => ({
  generations: a.generations + b.generations,
  logGrowth: a.logGrowth + b.logGrowth,
  weight: a.weight + b.weight,
  squaredWeight: a.squaredWeight + b.squaredWeight,
  weightedGrowth: a.weightedGrowth + b.weightedGrowth,
});

export const mergedBins = (a: Bin, b: Bin): Bin => ({
  ...addedSums(a, b),
  counts: plusScaled(a.counts, 1, b.counts),
});

/** With one more. Bins grow with the run, so that they stay longer than its slowest mode. */
export function withBin(bins: readonly Bin[], last: Bin): Bin[] {
  const all = [...bins, last];
  if (all.length < 2 * PROJECTION.bins.least) return all;
  return Array.from({ length: all.length / 2 }, (_, i) => mergedBins(all[2 * i], all[2 * i + 1]));
}

/** Per lattice site. All are NaN while there are too few bins. */
export interface BinnedEnergy {
  readonly energy: number;
  readonly energyError: number;
  /** What the remembered weights have added to it. */
  readonly populationCorrection: number;
  /** The share of their number that the weighted generations are worth. */
  readonly effectiveShare: number;
}

/** Per lattice site, from the logarithm of one generation's growth. */
export const energyFor = (run: RunningProjection, logGrowth: number): number =>
  (run.population.reference - logGrowth / generationTime(run)) / siteCount(run.sampler.cluster);

export const NO_ENERGY: BinnedEnergy = {
  energy: Number.NaN,
  energyError: Number.NaN,
  populationCorrection: Number.NaN,
  effectiveShare: Number.NaN,
};

export function binnedEnergy(
  run: RunningProjection,
  bins: readonly Sums[] = run.population.bins,
): BinnedEnergy {
  if (bins.length < PROJECTION.bins.toEstimate) return NO_ENERGY;
  const energyOf = ({ weightedGrowth, weight }: Sums): number =>
    energyFor(run, Math.log(weightedGrowth / weight));
  const whole = bins.reduce(addedSums);
  const energy = energyOf(whole);
  return {
    energy,
    energyError: jackknifeError(bins.map((_, left) => energyOf(bins.toSpliced(left, 1).reduce(addedSums)))),
    populationCorrection: energy - energyFor(run, whole.logGrowth / whole.generations),
    effectiveShare: whole.weight ** 2 / (whole.generations * whole.squaredWeight),
  };
}
