/** Where a sampled thermal run stands, and how a checkpoint holds that. docs/sampling.md lists the rows. */

import * as z from "zod";
import { InputError } from "../../../errors.ts";
import type { Trajectory } from "../../../evolve/growing/step.ts";
import type { Archive } from "../../../io/archive.ts";
import { type MoreToStore, storedRandom, vectorRow } from "../../../io/checkpoint.ts";
import { packed, packingOf } from "../../../sample/packing.ts";
import { Sampler } from "../../../sample/sampler.ts";
import type { Chains } from "../../../sample/task.ts";
import type { Peps } from "../../../state/peps.ts";
import { flatten, type Vector } from "../../../tensor/vector.ts";
import { validate } from "../../../validate.ts";
import { chainsIn, chainsRow } from "../../sampling/codec.ts";
import { clusterToSample } from "../../sampling/estimate.ts";
import type { CurveProblem } from "../curve.ts";
import { storedTrajectory } from "../trotter.ts";
import { SAMPLED_CURVE } from "./tuning.ts";

/** What one draw hands on to the next. */
export interface Draws {
  /** There are none during the warm-up, or in a sum. */
  readonly chains: readonly Chains[];
  /** The power of |ρ| that they follow. */
  readonly power: number;
  /** The last solution of stochastic reconfiguration, by the packed entries. */
  readonly change?: Vector;
}

export interface SampledCooling extends Draws {
  readonly beta: number;
  readonly trajectory: Trajectory;
  /** What sampling has done to the energy of the whole lattice: its shift as the held-out chains see it, and its variance. */
  readonly drift: number;
  readonly variance: number;
  /** It follows from the problem, and is not saved. */
  readonly sampler: Sampler;
}

const samplerFor = ({ model, settings }: CurveProblem): Sampler =>
  new Sampler(clusterToSample(model, settings.cell), { purified: true, conserved: settings.conserve });

export const atInfiniteTemperature = (problem: CurveProblem, trajectory: Trajectory): SampledCooling => ({
  beta: 0,
  trajectory,
  chains: [],
  power: SAMPLED_CURVE.power.first,
  drift: 0,
  variance: 0,
  sampler: samplerFor(problem),
});

const storedProgress = z.strictObject({
  beta: z.number().min(0),
  trajectory: storedTrajectory,
  power: z.number().positive().lt(2),
  drift: z.number(),
  variance: z.number().min(0),
  /** One generator for each batch of chains. */
  randoms: z.array(storedRandom),
});

export function stored(progress: SampledCooling): MoreToStore {
  const { beta, chains, power, change, drift, variance } = progress;
  const { state: _state, ...trajectory } = progress.trajectory;
  const tensors: MoreToStore["tensors"] = new Map([
    ...(chains.length > 0 ? [["chains", chainsRow(chains)] as const] : []),
    ...(change ? [["change", vectorRow(change)] as const] : []),
  ]);
  const randoms = chains.map(({ random }) => random);
  return { tensors, metadata: { beta, trajectory, power, drift, variance, randoms } };
}

export function restored(
  problem: CurveProblem,
  state: Peps,
  metadata: unknown,
  archive: Archive,
): SampledCooling {
  const { trajectory, randoms, ...numbers } = validate(storedProgress, metadata);
  const change = archive.tensors.get("change")?.realParts();
  if (change && change.length !== flatten(packed(packingOf(state), state.sites)).length)
    throw new InputError("its row change does not fit its tensors");
  return {
    ...numbers,
    trajectory: { state, ...trajectory },
    chains: randoms.length > 0 ? chainsIn(archive, randoms, state.sites.length) : [],
    change,
    sampler: samplerFor(problem),
  };
}
