/** The sampling of the guide, which gives its energy and the first walkers. */

import { during } from "../../interruption.ts";
import type { Configuration, Guidance } from "../../sample/hops.ts";
import type { Estimate } from "../../sample/sampler.ts";
import { idleRankWarnings, propagated } from "../../sample/spread.ts";
import { type Propagated, type PropagationPlan, WALKERS_PER_BATCH } from "../../sample/walkers.ts";
import type { Peps } from "../../state/peps.ts";
import { Random } from "../../tensor/random.ts";
import { rootMeanSquare } from "../../tensor/vector.ts";
import { checkChiFor } from "../chi.ts";
import { rareMovesText } from "../sampling/estimate.ts";
import { turnedOntoX } from "../sampling/start.ts";
import { breaksTheFlip, brokenSymmetryWarnings } from "./broken-symmetry.ts";
import type { Guide, Projection, RunningProjection } from "./projection.ts";
import { PROJECTION, PROJECTION_DOUBTS } from "./tuning.ts";

const guideOf = ({ model, state }: Projection, isTurned: boolean): Peps =>
  isTurned ? turnedOntoX(model, state) : state;

export function planFor(
  run: Projection,
  { isTurned, isSymmetrised }: Pick<Guide, "isTurned" | "isSymmetrised">,
  time: number,
  chi = run.settings.chi,
): PropagationPlan {
  const { sampler, hasSignProblem, name } = run;
  const network = sampler.networkOf(guideOf(run, isTurned), { chi, mergesRows: true });
  return { network, rules: sampler.rules, hasSignProblem, isSymmetrised, name: `${name} ${chi}`, time };
}

/** All walkers after the plan's time. */
export function propagatedAll(
  plan: PropagationPlan,
  walkers: readonly Configuration[],
  random: Random,
): Propagated {
  const batches = Array.from({ length: Math.ceil(walkers.length / WALKERS_PER_BATCH) }, (_, i) => ({
    configurations: walkers.slice(i * WALKERS_PER_BATCH, (i + 1) * WALKERS_PER_BATCH),
    seed: random.below(2 ** 31),
  }));
  const parts = propagated(plan, batches);
  return {
    configurations: parts.flatMap((part) => part.configurations),
    logWeights: parts.flatMap((part) => part.logWeights),
    localEnergies: parts.flatMap((part) => part.localEnergies),
    elements: parts.reduce((sum, part) => sum + part.elements, 0),
    barred: parts.reduce((sum, part) => sum + part.barred, 0),
  };
}

interface Sampled extends Estimate {
  readonly isTurned: boolean;
  readonly walkers: Configuration[];
}

/** Each chain becomes a walker. */
function sampled(
  run: Projection,
  isTurned: boolean,
  random: Random,
  sweeps: number = PROJECTION.sweepsOfGuide.first,
): Sampled {
  const { sampler, settings } = run;
  const drawn = sampler.draw(guideOf(run, isTurned), {
    chi: settings.chi,
    mergesRows: true,
    samples: sweeps * settings.walkers,
    chains: sampler.freshChains(settings.walkers, random),
    warmUp: sampler.burnIn,
  });
  const walkers = drawn.tallies
    .flatMap(({ moves }) => moves?.configurations ?? [])
    .map((own) => Uint16Array.from(own));
  return { ...sampler.estimate(drawn), isTurned, walkers };
}

/** Doubles the samples of the guide's energy. The new ones have a generator of their own, so the walkers go on as they would without them. */
export function resampledGuide(run: RunningProjection): Guide {
  const { guide, settings } = run;
  const random = Random.seeded(Random.seeded(settings.seed).below(2 ** 30) + guide.sweeps);
  const more = during("sampling the guide further", () => sampled(run, false, random, guide.sweeps));
  return {
    ...guide,
    energy: (guide.energy + more.energy) / 2,
    energyError: Math.hypot(guide.energyError, more.energyError) / 2,
    sweeps: 2 * guide.sweeps,
  };
}

function guideWarnings(estimate: Estimate): string[] {
  const rare = rareMovesText(estimate);
  return rare
    ? [`${rare} in the guide are accepted, so its own energy may be off by more than its error.`]
    : [];
}

export function started(run: Projection): RunningProjection {
  const { model, state, settings, sampler } = run;
  const random = Random.seeded(settings.seed);
  const given = during("sampling the guide", () => sampled(run, false, random));
  // Without a sign problem the result does not depend on the guide, so the walkers may follow a better one.
  const mayTurn = !run.hasSignProblem && sampler.totals.sz === 0 && turnedOntoX(model, state) !== state;
  const turned = mayTurn && during("sampling the turned guide", () => sampled(run, true, random));
  const { isTurned, walkers } = turned && turned.energy < given.energy + given.energyError ? turned : given;
  const guidance = (isSymmetrised: boolean): Guidance => planFor(run, { isTurned, isSymmetrised }, 0);
  const isSymmetrised = !run.hasSignProblem && breaksTheFlip(guidance(false), model.dimension, walkers);

  const localEnergiesAt = (chi: number): readonly number[] =>
    propagatedAll(planFor(run, { isTurned, isSymmetrised }, 0, chi), walkers, random).localEnergies;
  // On a torus, a truncated amplitude is merely that of another guide. Strips of an open lattice must agree with each other.
  const checked = settings.periodic ? undefined : localEnergiesAt(checkChiFor(settings.chi));
  const energies = localEnergiesAt(settings.chi);
  const mean = energies.reduce((sum, energy) => sum + energy, 0) / energies.length;
  const spread = rootMeanSquare(energies.map((energy) => energy - mean));
  const change = checked ? rootMeanSquare(energies.map((energy, i) => energy - checked[i])) : 0;
  const isTruncated =
    change > PROJECTION_DOUBTS.shareOfSpread * spread + PROJECTION_DOUBTS.rounding * Math.abs(mean);

  const { snapshotsPerBlock, spreadOfWeights } = PROJECTION;
  const perSnapshot = Math.ceil((settings.relaxation * spread) / spreadOfWeights / snapshotsPerBlock);
  return {
    ...run,
    warnings: [
      ...run.warnings,
      ...(isTruncated
        ? [
            `The local energies change by ${change.toExponential(1)} from χ=${settings.chi} to χ=${checkChiFor(settings.chi)}, which may bias the result. Raise --chi.`,
          ]
        : []),
      ...guideWarnings(given),
      ...(run.hasSignProblem
        ? []
        : brokenSymmetryWarnings(guidance(isSymmetrised), model.dimension, walkers)),
      ...idleRankWarnings(settings.walkers, WALKERS_PER_BATCH, "--walkers"),
    ],
    guide: {
      energy: given.energy,
      energyError: given.energyError,
      sweeps: PROJECTION.sweepsOfGuide.first,
      isTurned,
      isSymmetrised,
      generationsPerBlock: snapshotsPerBlock * Math.max(1, perSnapshot),
    },
    population: {
      walkers,
      ancestors: [],
      random: random.state,
      generation: 0,
      logGrowths: [],
      reference: mean,
      bins: [],
      blocks: [],
      elements: 0,
      barred: 0,
    },
  };
}
