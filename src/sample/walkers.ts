/** Walkers in continuous imaginary time. Each waits for a random time, in which its weight changes by exp(−time·local energy), and then hops. */

import { pulse } from "../interruption.ts";
import { Random } from "../tensor/random.ts";
import { LANES } from "./batch.ts";
import { type Configuration, type Guidance, type Hops, HopTable } from "./hops.ts";

/** Walkers need different numbers of hops. With twice as many as there are lanes, few lanes stay empty. */
export const WALKERS_PER_BATCH = 2 * LANES;

export interface PropagationPlan extends Guidance {
  /** Plans of one name have the same guidance, so a thread keeps what it has learnt of that. */
  readonly name: string;
  readonly time: number;
}

export interface WalkerBatch {
  readonly configurations: readonly Configuration[];
  readonly seed: number;
}

export interface Propagated extends Pick<Hops, "elements" | "barred"> {
  readonly configurations: readonly Configuration[];
  readonly logWeights: readonly number[];
  /** Where each has ended. */
  readonly localEnergies: readonly number[];
}

class Walker {
  logWeight = 0;
  /** Those of the configuration in which its time has run out. */
  lastHops?: Hops;

  /** Each has a generator of its own, since the order in which walkers move depends on what the table happens to know. */
  constructor(
    readonly configuration: Configuration,
    public timeLeft: number,
    private readonly random: Random,
  ) {}

  private hop({ rules, targets, summedRates }: Hops, plan: PropagationPlan): void {
    const drawn = this.random.uniform() * summedRates[summedRates.length - 1];
    const chosen = summedRates.findIndex((sum) => sum >= drawn);
    const dimension = plan.network.sites[0].shape[0];
    let joint = targets[chosen];
    for (const site of plan.rules[rules[chosen]].patch.toReversed()) {
      this.configuration[site] = joint % dimension;
      joint = Math.floor(joint / dimension);
    }
  }

  /** Until its time is up, or until it comes to a configuration that the table does not know. */
  advance(table: HopTable, plan: PropagationPlan): void {
    for (let hops = table.known(this.configuration); hops; hops = table.known(this.configuration)) {
      const stay = -Math.log(1 - this.random.uniform()) / (hops.summedRates.at(-1) ?? 0);
      // Rounding can lead a walker onto a node of the guide, which ends it.
      const isLost = !Number.isFinite(hops.localEnergy);
      const isLast = isLost || !(stay < this.timeLeft);
      const time = isLast ? this.timeLeft : stay;
      this.logWeight = isLost ? Number.NEGATIVE_INFINITY : this.logWeight - time * hops.localEnergy;
      this.timeLeft -= time;
      if (isLast) {
        this.lastHops = hops;
        return;
      }
      this.hop(hops, plan);
    }
  }
}

let last: { readonly name: string; readonly table: HopTable } | undefined;

export function propagate(plan: PropagationPlan, { configurations, seed }: WalkerBatch): Propagated {
  if (last?.name !== plan.name) last = { name: plan.name, table: new HopTable(plan) };
  const { table } = last;
  const seeds = Random.seeded(seed);
  const walkers = configurations.map(
    (own) => new Walker(own.slice(), plan.time, Random.seeded(seeds.below(2 ** 31))),
  );
  for (let moving = walkers; moving.length > 0; ) {
    pulse();
    for (const walker of moving) walker.advance(table, plan);
    // Those with the longest way to go come first, so that all end at about the same time.
    moving = moving.filter(({ lastHops }) => !lastHops).sort((a, b) => b.timeLeft - a.timeLeft);
    if (moving.length > 0) table.learn(moving.map(({ configuration }) => configuration));
  }
  const ends = walkers.map(({ lastHops }) => lastHops as Hops);
  return {
    configurations: walkers.map(({ configuration }) => configuration),
    logWeights: walkers.map(({ logWeight }) => logWeight),
    localEnergies: ends.map(({ localEnergy }) => localEnergy),
    elements: ends.reduce((sum, { elements }) => sum + elements, 0),
    barred: ends.reduce((sum, { barred }) => sum + barred, 0),
  };
}
