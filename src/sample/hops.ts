/**
 * Where a walker of Green's function Monte Carlo can go from its configuration x, and how fast. With z = ⟨x|H|x′⟩·W(x′)/W(x):
 *
 *     rate = max(−Re z, 0),    local energy = ⟨x|H|x⟩ + Σ Re z
 *
 * A hop that would change the walker's sign has no rate, and stays in the local energy. That is the fixed-node Hamiltonian. Where
 * there is no sign problem, the true signs are known to make every z negative. The guide's own are then ignored, and z is −|z|.
 */

import type { AmplitudeNetwork } from "./amplitudes.ts";
import { LANES } from "./batch.ts";
import { flipped, symmetrised } from "./flip.ts";
import { Memo } from "./memo.ts";
import { follow, jointStates, modulusOf, type Rule } from "./rules.ts";
import { amplitudesOn } from "./task.ts";

export interface Guidance {
  readonly network: AmplitudeNetwork;
  readonly rules: readonly Rule[];
  readonly hasSignProblem: boolean;
  /** Whether the guide is joined by its flipped image; see `flip.ts`. */
  readonly isSymmetrised: boolean;
}

/** The physical state of each site. */
export type Configuration = Uint16Array;

export interface Hops {
  /** |W|, which only a symmetrised guide needs. */
  readonly modulus: number;
  readonly localEnergy: number;
  /** For each hop: its rule, the joint state that it gives that rule's patch, and the sum of the rates up to its own. */
  readonly rules: number[];
  readonly targets: number[];
  readonly summedRates: number[];
  /** How many of the Hamiltonian's elements lead from here, and how many of them to where the guide all but vanishes. */
  readonly elements: number;
  readonly barred: number;
}

/** An element of the Hamiltonian, with the guide's ratio of amplitudes, and the most that it can add to the diagonal. All are moduli. */
interface Offer {
  readonly element: number;
  readonly ratio: number;
  readonly cost: number;
}

/** Walkers take a hop too seldom for their weights to make up for it, if the guide has less than this share of the true ratio. */
const BARRED_SHARE = 0.02;

/**
 * Without a sign problem, the ground state has W(x′)/W(x) ≥ |⟨x|H|x′⟩| / (⟨x′|H|x′⟩ − E). With the local energy for E, that
 * denominator is at most the cost of the hop plus the sum of all rates.
 */
const isBarred = ({ element, ratio, cost }: Offer, summedRate: number): boolean =>
  ratio * (cost + summedRate) <= BARRED_SHARE * element;

/** For each rule, by how much a change of its sites can raise the diagonal. */
function costsOf({ network, rules }: Guidance): number[] {
  const ofSites = network.sites.map(() => 0);
  for (const { patch, diagonal } of rules)
    for (const site of patch) ofSites[site] += Math.max(...diagonal) - Math.min(...diagonal);
  return rules.map(({ patch }) => patch.reduce((sum, site) => sum + ofSites[site], 0));
}

/** It holds all configurations of sixteen spins. On a large lattice it serves walkers that turn back, or have just been copied. */
const MEMO_BYTES = 2 ** 26;
const bytesOf = ({ rules }: Hops): number => 500 + 32 * rules.length;

const keyOf = ({ buffer, byteOffset, byteLength }: Configuration): string =>
  Buffer.from(buffer, byteOffset, byteLength).toString("latin1");

export class HopTable {
  private readonly memo = new Memo<string, Hops>(MEMO_BYTES, bytesOf);
  private readonly amplitudesOf: ReturnType<typeof amplitudesOn>;
  private readonly patches: Rule["patch"][];
  private readonly costs: number[];

  constructor(private readonly guidance: Guidance) {
    this.amplitudesOf = amplitudesOn(guidance.network);
    this.patches = guidance.rules.map(({ patch }) => patch);
    this.costs = costsOf(guidance);
  }

  known(configuration: Configuration): Hops | undefined {
    return this.memo.get(keyOf(configuration));
  }

  /** Finds the hops of as many of these as one batch holds, from the first on. */
  learn(configurations: readonly Configuration[]): void {
    const { network, rules, isSymmetrised } = this.guidance;
    const batch = [...new Map(configurations.map((own) => [keyOf(own), own]))].slice(0, LANES);
    const given = batch.map(([, own]) => own);
    const found = this.hopsFrom(given);
    const dimension = network.sites[0].shape[0];
    const images = isSymmetrised && this.hopsFrom(given.map((own) => flipped(own, dimension)));
    for (const [lane, [key]] of batch.entries())
      this.memo.set(key, images ? symmetrised(found[lane], images[lane], rules) : found[lane]);
  }

  private hopsFrom(batch: readonly Configuration[]): Hops[] {
    const { network, rules, hasSignProblem, isSymmetrised } = this.guidance;
    const dimension = network.sites[0].shape[0];
    const amplitudes = this.amplitudesOf(batch);
    const moduli = isSymmetrised ? amplitudes.moduli() : undefined;
    const found = batch.map((_, lane) => ({
      modulus: moduli?.[lane] ?? Number.NaN,
      localEnergy: 0,
      rules: [] as number[],
      targets: [] as number[],
      summedRates: [] as number[],
    }));
    const offered = batch.map((): Offer[] => []);
    amplitudes.tour(this.patches, (index, probe) => {
      const { patch, diagonal, branches } = rules[index];
      const from = jointStates(amplitudes.states, patch, dimension);
      for (const [lane, own] of found.entries()) own.localEnergy += diagonal[from[lane]];
      const place = { patch, probe, from, dimension, isInUse: (lane: number) => lane < batch.length };
      follow(branches, place, (lane, to, real, imag, ratio) => {
        const own = found[lane];
        const z = hasSignProblem ? real : -Math.hypot(real, imag);
        own.localEnergy += z;
        offered[lane].push({
          ratio,
          element: modulusOf(rules[index], from[lane], to),
          cost: this.costs[index],
        });
        if (!(z < 0)) return;
        own.rules.push(index);
        own.targets.push(to);
        own.summedRates.push((own.summedRates.at(-1) ?? 0) - z);
      });
    });
    return found.map((own, lane) => ({
      ...own,
      elements: offered[lane].length,
      barred: offered[lane].filter((offer) => isBarred(offer, own.summedRates.at(-1) ?? 0)).length,
    }));
  }
}
