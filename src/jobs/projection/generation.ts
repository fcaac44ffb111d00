/** One generation: the walkers are propagated, measured, and then reconfigured to equal weights. */

import { NumericalError } from "../../errors.ts";
import { Random } from "../../tensor/random.ts";
import { binnedEnergy, energyFor, mergedBins, withBin } from "./bins.ts";
import { type Bin, generationTime, type Population, type RunningProjection } from "./projection.ts";
import { planFor, propagatedAll } from "./start.ts";
import { PROJECTION } from "./tuning.ts";

const sumOf = (values: readonly number[]): number => values.reduce((sum, value) => sum + value, 0);

/** The parent of each new walker. The teeth of a comb lie evenly over the weights, which adds less noise than separate draws would. */
function parentsFor(weights: readonly number[], random: Random): number[] {
  const spacing = sumOf(weights) / weights.length;
  const offset = random.uniform();
  const last = weights.findLastIndex((weight) => weight > 0);
  let parent = 0;
  let passed = weights[0];
  return weights.map((_, tooth) => {
    while (passed <= (tooth + offset) * spacing && parent < last) passed += weights[++parent];
    return parent;
  });
}

/** The logarithm of the mean weight, and each weight relative to that mean. */
function normalised(logWeights: readonly number[]): { logMean: number; weights: number[] } {
  const largest = logWeights.reduce((most, own) => Math.max(most, own));
  if (!Number.isFinite(largest))
    throw new NumericalError("all walkers have met nodes of the guide; raise --chi, or take another guide");
  const weights = logWeights.map((own) => Math.exp(own - largest));
  const mean = sumOf(weights) / weights.length;
  return { logMean: largest + Math.log(mean), weights: weights.map((weight) => weight / mean) };
}

function binOf(
  run: RunningProjection,
  logGrowth: number,
  weights: readonly number[],
  isSnapshot: boolean,
): Bin {
  const { forward, population } = run;
  const weight = Math.exp(sumOf(population.logGrowths));
  const weightedGrowth = weight * Math.exp(logGrowth);
  const counts =
    forward && isSnapshot
      ? forward.counted(
          population.ancestors,
          weights.map((own) => own * weightedGrowth),
        )
      : new Float64Array(forward?.length ?? 0);
  return { generations: 1, logGrowth, weight, squaredWeight: weight ** 2, weightedGrowth, counts };
}

/** During the warm-up, the reference follows the energy. Later it stays, since the bins share it. */
function withNewReference(run: RunningProjection): Population {
  const { population } = run;
  const shift = sumOf(population.logGrowths) / population.logGrowths.length;
  return {
    ...population,
    reference: population.reference - shift / generationTime(run),
    logGrowths: population.logGrowths.map((own) => own - shift),
  };
}

function afterBlock(run: RunningProjection): Population {
  const { generationsPerBlock } = run.guide;
  const { logGrowths, openBin, bins, blocks } = run.population;
  const blockEnergy = energyFor(run, sumOf(logGrowths.slice(-generationsPerBlock)) / generationsPerBlock);
  if (!openBin)
    return {
      ...withNewReference(run),
      blocks: [...blocks, { blockEnergy, energy: Number.NaN, energyError: Number.NaN }],
    };
  const isFull = openBin.generations >= (bins[0]?.generations ?? 0);
  const binned = isFull ? { bins: withBin(bins, openBin), openBin: undefined } : { bins };
  const { energy, energyError } = binnedEnergy(run, binned.bins);
  return { ...run.population, ...binned, blocks: [...blocks, { blockEnergy, energy, energyError }] };
}

export function nextGeneration(run: RunningProjection): Population {
  const { guide, forward, population: before } = run;
  const time = generationTime(run);
  const random = Random.restore(before.random);
  const moved = propagatedAll(planFor(run, guide, time), before.walkers, random);
  const { logMean, weights } = normalised(moved.logWeights);
  const logGrowth = logMean + time * before.reference;

  const generation = before.generation + 1;
  const isSnapshot = generation % (guide.generationsPerBlock / PROJECTION.snapshotsPerBlock) === 0;
  const bin =
    before.blocks.length >= PROJECTION.warmUpBlocks ? binOf(run, logGrowth, weights, isSnapshot) : undefined;

  const parents = parentsFor(weights, random);
  const inherited = <T>(list: readonly T[]): T[] => parents.map((parent) => list[parent]);
  const snapshots = forward && isSnapshot ? [moved.configurations, ...before.ancestors] : before.ancestors;
  const population: Population = {
    ...before,
    walkers: inherited(moved.configurations),
    ancestors: snapshots.slice(0, PROJECTION.snapshotsPerBlock).map(inherited),
    random: random.state,
    generation,
    logGrowths: [...before.logGrowths, logGrowth].slice(-PROJECTION.memoryBlocks * guide.generationsPerBlock),
    openBin: bin && before.openBin ? mergedBins(before.openBin, bin) : bin,
    elements: before.elements + moved.elements,
    barred: before.barred + moved.barred,
  };
  return generation % guide.generationsPerBlock === 0 ? afterBlock({ ...run, population }) : population;
}
