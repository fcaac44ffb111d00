/** The kinds of task that a thread can be given, by their names in messages. */

import { compacted, revived, type Tensor } from "../tensor/tensor.ts";
import type { AmplitudeNetwork } from "./amplitudes.ts";
import { runSamplingTask } from "./task.ts";
import { propagate } from "./walkers.ts";

export const WORKS = { sample: runSamplingTask, propagate } as const;

export type WorkName = keyof typeof WORKS;
export type PlanOf<Name extends WorkName> = Parameters<(typeof WORKS)[Name]>[0];
export type TaskOf<Name extends WorkName> = Parameters<(typeof WORKS)[Name]>[1];
export type ResultOf<Name extends WorkName> = ReturnType<(typeof WORKS)[Name]>;

export interface WorkOrder<Name extends WorkName = WorkName> {
  readonly name: Name;
  readonly plan: PlanOf<Name>;
  readonly tasks: readonly TaskOf<Name>[];
}

export function carryOut<Name extends WorkName>({ name, plan, tasks }: WorkOrder<Name>): ResultOf<Name>[] {
  const work = WORKS[name] as (plan: PlanOf<Name>, task: TaskOf<Name>) => ResultOf<Name>;
  return tasks.map((task) => work(plan, task));
}

const withEachSite =
  (change: (site: Tensor) => Tensor) =>
  <Plan extends { readonly network: AmplitudeNetwork }>(plan: Plan): Plan => ({
    ...plan,
    network: { ...plan.network, sites: plan.network.sites.map(change) },
  });

/** A plan before it goes into a message, and after it has come out of one. */
export const forTravel = withEachSite(compacted);
export const arrived = withEachSite(revived);
