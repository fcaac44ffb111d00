/** Batches of chains and of walkers are spread over the ranks, and on each over its threads. No result depends on the number of either. */

import { isDeepStrictEqual } from "node:util";
import { type BackendOptions, backendInUse, useBackendForCall } from "../backend/backend.ts";
import { type Kept, overRanks, type Round } from "../mpi/rounds.ts";
import { currentWorld } from "../mpi/world.ts";
import { runTasks } from "./pool.ts";
import type { Rows, SamplingPlan, SamplingTask, Tally } from "./task.ts";
import type { Propagated, PropagationPlan, WalkerBatch } from "./walkers.ts";
import { arrived, forTravel } from "./works.ts";

export interface Samples {
  /** One for each batch of chains. */
  readonly tallies: readonly Tally[];
  /** For each patch in turn, the weighted sum [lane, real or imaginary, ket, bra]. */
  readonly densities: Float64Array;
  /** This rank's derivatives. Every other rank has those of the last draw, and of no earlier one. */
  readonly kept: Kept;
}

export const rowsIn = ({ contents }: Kept): readonly Rows[] => contents as Rows[];

interface Briefing<Plan> {
  readonly plan: Plan;
  /** As the user has asked for it. Each rank fills in its own defaults. */
  readonly backend: BackendOptions;
}

function followed<Plan extends SamplingPlan | PropagationPlan>({ plan, backend }: Briefing<Plan>): Plan {
  if (!isDeepStrictEqual(backend, backendInUse())) useBackendForCall(backend);
  return arrived(plan);
}

export const DRAW: Round<Briefing<SamplingPlan>, SamplingTask, Tally> = {
  name: "draw",
  run(briefing, tasks, kept) {
    kept.contents = undefined;
    const done = runTasks("sample", followed(briefing), tasks);
    kept.contents = done.map(({ rows }) => rows);
    return done.map(({ tally, densities }) => ({ result: tally, addend: densities }));
  },
};

export const PROPAGATE: Round<Briefing<PropagationPlan>, WalkerBatch, Propagated> = {
  name: "propagate",
  run: (briefing, tasks) => runTasks("propagate", followed(briefing), tasks).map((result) => ({ result })),
};

export function drawn(plan: SamplingPlan, tasks: readonly SamplingTask[]): Samples {
  const kept = {};
  const { results, sum } = overRanks(DRAW, { plan: forTravel(plan), backend: backendInUse() }, tasks, kept);
  return { tallies: results, densities: sum, kept };
}

export const propagated = (plan: PropagationPlan, batches: readonly WalkerBatch[]): Propagated[] =>
  overRanks(PROPAGATE, { plan: forTravel(plan), backend: backendInUse() }, batches).results;

/** For a run with so many chains or walkers, whose number this option sets. */
export function idleRankWarnings(count: number, perBatch: number, option: string): string[] {
  const batches = Math.ceil(count / perBatch);
  const { size = 1 } = currentWorld() ?? {};
  return batches < size
    ? [
        `Only ${batches} of the ${size} ranks have work. Raise ${option} to ${size * perBatch}, or a multiple of that.`,
      ]
    : [];
}
