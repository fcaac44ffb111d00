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
import { Memo } from "./memo.ts";
import { follow, jointStates, type Rule } from "./rules.ts";
import { amplitudesOn } from "./task.ts";

export interface Guidance {
  readonly network: AmplitudeNetwork;
  readonly rules: readonly Rule[];
  readonly hasSignProblem: boolean;
}

/** The physical state of each site. */
export type Configuration = Uint16Array;

export interface Hops {
  readonly localEnergy: number;
  /** For each hop: its rule, the joint state that it gives that rule's patch, and the sum of the rates up to its own. */
  readonly rules: number[];
  readonly targets: number[];
  readonly summedRates: number[];
  /** How many of the Hamiltonian's elements lead from here, and how many of them to where the guide all but vanishes. */
  readonly elements: number;
  readonly barred: number;
}

/** No run is long enough to take a hop whose ratio of amplitudes lies below this. */
const BARRED_RATIO = 1e-6;

/** It holds all configurations of sixteen spins. On a large lattice it serves walkers that turn back, or have just been copied. */
const MEMO_BYTES = 2 ** 26;
const bytesOf = ({ rules }: Hops): number => 500 + 32 * rules.length;

const keyOf = ({ buffer, byteOffset, byteLength }: Configuration): string =>
  Buffer.from(buffer, byteOffset, byteLength).toString("latin1");

export class HopTable {
  private readonly memo = new Memo<string, Hops>(MEMO_BYTES, bytesOf);
  private readonly amplitudesOf: ReturnType<typeof amplitudesOn>;
  private readonly patches: Rule["patch"][];

  constructor(private readonly guidance: Guidance) {
    this.amplitudesOf = amplitudesOn(guidance.network);
    this.patches = guidance.rules.map(({ patch }) => patch);
  }

  known(configuration: Configuration): Hops | undefined {
    return this.memo.get(keyOf(configuration));
  }

  /** Finds the hops of as many of these as one batch holds, from the first on. */
  learn(configurations: readonly Configuration[]): void {
    const batch = [...new Map(configurations.map((own) => [keyOf(own), own]))].slice(0, LANES);
    const { network, rules, hasSignProblem } = this.guidance;
    const dimension = network.sites[0].shape[0];
    const amplitudes = this.amplitudesOf(batch.map(([, own]) => own));
    const found = batch.map(() => ({
      localEnergy: 0,
      rules: [] as number[],
      targets: [] as number[],
      summedRates: [] as number[],
      elements: 0,
      barred: 0,
    }));
    amplitudes.tour(this.patches, (index, probe) => {
      const { patch, diagonal, branches } = rules[index];
      const from = jointStates(amplitudes.states, patch, dimension);
      for (const [lane, own] of found.entries()) own.localEnergy += diagonal[from[lane]];
      const place = { patch, probe, from, dimension, isInUse: (lane: number) => lane < batch.length };
      follow(branches, place, (lane, to, real, imag, ratio) => {
        const own = found[lane];
        const z = hasSignProblem ? real : -Math.hypot(real, imag);
        own.localEnergy += z;
        own.elements++;
        if (ratio < BARRED_RATIO) own.barred++;
        if (!(z < 0)) return;
        own.rules.push(index);
        own.targets.push(to);
        own.summedRates.push((own.summedRates.at(-1) ?? 0) - z);
      });
    });
    for (const [lane, [key]] of batch.entries()) this.memo.set(key, found[lane]);
  }
}
