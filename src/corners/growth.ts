/** What the corner methods share: how they choose the states to keep, and the loop that grows their corners. */

import { resize } from "../autodiff/operations.ts";
import { iterate } from "../linalg/iterate.ts";
import { untapedSvd } from "../tensor/factorize.ts";
import { plainLeg } from "../tensor/leg.ts";
import type { Tensor } from "../tensor/tensor.ts";
import { transient } from "../tensor/transient.ts";
import type { TimeNetwork } from "./bulk.ts";
import { GROWTH } from "./tuning.ts";

/**
 * The earlier half of the network, as seen from the present. The later half is its mirror image.
 * The ring runs as in `Surroundings`, and each of its tensors has one more leg, along time.
 */
export interface Ket {
  /** The face that lies in space: [physical, up, left, down, right]. */
  readonly site: Tensor;
  /** [in, out, time] */
  readonly corners: readonly Tensor[];
  /** [in, towards the site, out, time] */
  readonly edges: readonly Tensor[];
}

export interface Ranks {
  readonly chi: number;
  /** On the square lattice, that of the bonds of the face that lies in space. */
  readonly D: number;
}

export interface CornerMethod<State> {
  start(network: TimeNetwork): State;
  /** One move along each axis. */
  step(state: State, network: TimeNetwork, ranks: Ranks): State;
  /** The singular values of a corner, between time and space. They fall. */
  spectrum(state: State): Float64Array;
  ket(state: State): Ket;
}

/** The leading left singular vectors, as many as `rank` and the rows allow. Beyond the matrix's own rank they give it room to grow. */
export function isometry(matrix: Tensor, rank: number): Tensor {
  const [rows, columns] = matrix.shape;
  const kept = plainLeg(Math.min(rank, rows));
  const { u } = untapedSvd(columns < kept.dimension ? resize(matrix, 1, kept) : matrix);
  return resize(u, 1, kept);
}

export const singularValues = (matrix: Tensor): Float64Array => untapedSvd(matrix).values.realParts();

export interface Grown {
  readonly ket: Ket;
  /** It falls from 1. */
  readonly spectrum: readonly number[];
  readonly steps: number;
  /** How much the squares of the spectrum still change per unit of time. */
  readonly residual: number;
}

export interface GrowthGoal extends Ranks {
  /** The time step, times the model's scale. */
  readonly duration: number;
  readonly tolerance: number;
  readonly maxSteps: number;
}

export function grow<State>(method: CornerMethod<State>, network: TimeNetwork, goal: GrowthGoal): Grown {
  const { duration, tolerance, maxSteps } = goal;
  const { state, steps, residual } = iterate({
    name: "the corners",
    start: { tensors: method.start(network), spectrum: [] as number[] },
    step: (before, count) =>
      transient(() => {
        const tensors = method.step(before.tensors, network, goal);
        const values = method.spectrum(tensors);
        const spectrum = Array.from(values, (value) => value / values[0]);
        const changes = spectrum.map((value, i) => Math.abs(value ** 2 - (before.spectrum[i] ?? 0) ** 2));
        const residual = Math.max(...changes) / duration;
        // Entanglement takes a while to build up from a product state.
        const isConverged = residual <= tolerance && count * duration >= 1;
        return { state: { tensors, spectrum }, residual, isConverged };
      }),
    maxSteps,
    hopeless: { residual: tolerance, steps: GROWTH.patience },
  });
  return { ket: method.ket(state.tensors), spectrum: state.spectrum, steps, residual };
}
