/** What sampling needs of a state: the amplitudes W of a batch of configurations, and how they change. */
import type { Grading } from "../state/grading.ts";
import type { Parities } from "../tensor/parity.ts";
import type { Tensor } from "../tensor/tensor.ts";
import type { Values } from "./batch.ts";

/** The tensors of a finite lattice, in reading order. */
export interface AmplitudeNetwork {
  readonly width: number;
  readonly height: number;
  readonly periodic: boolean;
  /** Whether a torus is contracted row by row even where its size would allow the tree of `torus.ts`. */
  readonly mergesRows?: boolean;
  readonly sites: readonly Tensor[];
  readonly grading?: Grading;
  /** Of each tensor's bonds, where their states are not even and odd in turn. */
  readonly bondParities?: readonly (readonly Parities[])[];
  readonly chi: number;
}

/** For each of some sites, its physical state in each lane. */
export type States = readonly Int32Array[];

/** The numbers of a few sites, in the order of `modeOf`. */
export type SiteList = readonly number[];

/** The order in which fermions are created: row by row from the bottom left. */
export const modeOf = ({ width, height }: Pick<AmplitudeNetwork, "width" | "height">, site: number): number =>
  (height - 1 - Math.floor(site / width)) * width + (site % width);

export interface Probe {
  /** W with the patch in other states, over W. For fermions, the patch's own come first. */
  ratios(states: States): Values;
  /** The states of the last `ratios` replace the present ones, in these lanes. */
  accept(lanes: readonly boolean[]): void;
  /** For a single site: the derivative of W by the slice of its tensor that is in use, and W on the same scale. */
  derivative(): { slope: Tensor; value: Values };
}

export interface Amplitudes {
  readonly states: States;
  /** Visits each patch once, in the order that suits the contraction. What a probe returns lasts only for the visit. */
  tour(patches: readonly SiteList[], visit: (index: number, probe: Probe) => void): void;
  /** |W| */
  moduli(): Float64Array;
}

export function withChange(states: States, patch: SiteList, changed: States): States {
  const result = [...states];
  for (const [i, site] of patch.entries()) result[site] = changed[i];
  return result;
}

export function acceptInto(
  states: States,
  patch: SiteList,
  changed: States,
  lanes: readonly boolean[],
): void {
  for (const [i, site] of patch.entries())
    for (const [lane, isAccepted] of lanes.entries()) if (isAccepted) states[site][lane] = changed[i][lane];
}
