/**
 * The tensors [up, left, down, right] that a configuration picks out of a state, with the signs of fermions. Call a site odd if its
 * physical state and its tensor differ in parity. Its string runs right, below its row, so a row depends on no other:
 *
 *      │    │    │
 *    ─ O ── · ── · ─
 *     └┼────┼────┼──
 *
 * In a strip of two rows, the strings of the lower one pass above it instead. Both then cross the same bonds, and a fermion that
 * hops between the rows changes nothing to its right.
 */

import { untapedContract } from "../tensor/contract.ts";
import { untapedMultiply } from "../tensor/elementwise.ts";
import { alternating, byParity, signOf } from "../tensor/parity.ts";
import { untapedReshape } from "../tensor/rearrange.ts";
import type { Tensor } from "../tensor/tensor.ts";
import { type AmplitudeNetwork, modeOf, type SiteList, type States } from "./amplitudes.ts";
import { LANES, picked } from "./batch.ts";

/** Each has a first leg for the physical state, and for fermions also for the parity of the strings. */
interface Tables {
  readonly upright: Tensor;
  readonly upsideDown: Tensor;
  readonly lower: Tensor;
  /** The factors that made `upright`, with zeros where parity allows no entry. */
  readonly signs?: Tensor;
}

function tablesOf({ sites, grading, bondParities }: AmplitudeNetwork, index: number): Tables {
  const site = sites[index];
  const flipped = (table: Tensor): Tensor => untapedContract("s u l d r -> s d l u r", table);
  if (!grading) return { upright: site, upsideDown: flipped(site), lower: site };
  const legs = [grading.physical, ...(bondParities?.[index] ?? site.shape.slice(1).map(alternating))];
  const own = grading.sites[index];
  const signs = byParity([[0, 1], ...legs], ([strings, s, u, l, d, r]) =>
    own ^ s ^ u ^ l ^ d ^ r ? 0 : signOf(strings * d),
  );
  const upright = untapedContract("p s u l d r, s u l d r -> (p s) u l d r", signs, site);
  const lower = untapedMultiply(
    site,
    byParity(legs, ([s, , l]) => signOf(l * (s + own))),
  );
  return { upright, upsideDown: flipped(upright), lower, signs: untapedReshape(signs, upright.shape) };
}

export class Slices {
  private readonly tables: Tables[];

  constructor(readonly network: AmplitudeNetwork) {
    this.tables = network.sites.map((_, index) => tablesOf(network, index));
  }

  private isOdd(states: States, site: number, lane: number): number {
    const { grading } = this.network;
    return grading ? grading.physical[states[site][lane]] ^ grading.sites[site] : 0;
  }

  /** Among the first `count` sites of a row. */
  private oddCount(states: States, y: number, count: number, lane: number): number {
    let sum = 0;
    for (let x = 0; x < count; x++) sum += this.isOdd(states, y * this.network.width + x, lane);
    return sum;
  }

  /** `rows` is 2 for the upper site in a strip of two rows. */
  at(kind: keyof Tables, states: States, x: number, y: number, rows = 1): Tensor {
    const { width, grading } = this.network;
    const table = this.tables[y * width + x][kind] as Tensor;
    const own = states[y * width + x];
    if (!grading || kind === "lower") return picked(table, own);
    const strings = (lane: number): number =>
      this.oddCount(states, y, x + 1, lane) + (rows > 1 ? this.oddCount(states, y + 1, x + 1, lane) : 0);
    return picked(
      table,
      own.map((state, lane) => state + grading.physical.length * (strings(lane) & 1)),
    );
  }

  /** What a ratio of contractions lacks to be one of amplitudes. `lowerRow` is that of a strip of two rows. */
  signs(before: States, after: States, patch: SiteList, lowerRow?: number): (lane: number) => number {
    const { network } = this;
    const { grading, width } = network;
    if (!grading) return () => 1;
    const [first, last] = [patch[0], patch[patch.length - 1]].map((site) => modeOf(network, site));
    const exponents = Array.from({ length: LANES }, (_, lane) => {
      let exponent = 0;
      let passed = 0;
      for (let mode = first; mode <= last; mode++) {
        // The map between sites and modes is its own inverse.
        const site = modeOf(network, mode);
        exponent += passed * (this.isOdd(before, site, lane) ^ this.isOdd(after, site, lane));
        passed += patch.includes(site) ? grading.sites[site] : this.isOdd(before, site, lane);
      }
      if (lowerRow === undefined) return exponent;
      const [n, m] = [before, after].map((states) => this.oddCount(states, lowerRow, width, lane));
      return exponent + (n * (n + 1) + m * (m + 1)) / 2;
    });
    return (lane) => signOf(exponents[lane]);
  }
}
