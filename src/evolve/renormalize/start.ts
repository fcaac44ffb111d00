/** The first tree. Its projectors are isometries that see only their own two tensors, as in a higher-order SVD. */

import { add, onLegs, resize, scale, trace } from "../../autodiff/operations.ts";
import type { Model } from "../../model/model.ts";
import type { Peps } from "../../state/peps.ts";
import { falling, keptCount, keptValues, untapedEigh } from "../../tensor/factorize.ts";
import type { Leg } from "../../tensor/leg.ts";
import type { Tensor } from "../../tensor/tensor.ts";
import { keptWithin, type Room } from "../growing/compress.ts";
import { ketsOf } from "../growing/kets.ts";
import { secondOrderGates } from "../growing/second-order.ts";
import { afterGates, type Trajectory, trajectoryFrom } from "../growing/step.ts";
import type { Spectrum } from "../split.ts";
import { stackGram } from "./stack.ts";
import { type Ends, grownTree, levelOf, type Tree } from "./tree.ts";
import { PROJECTORS } from "./tuning.ts";

/** The bond dimension of the layers below the root. */
export const innerD = (D: number, hasCharges: boolean): number =>
  D + PROJECTORS.margin[hasCharges ? "charged" : "dense"];

/** A purified state after one Trotter step that raises its β by `step`. */
export const cooledBy = (model: Model, state: Peps, step: number, D: number): Trajectory =>
  afterGates(trajectoryFrom(state), secondOrderGates(model, state, [step / 2, 0]), {
    update: "neighbourhood",
    D,
    chi: 1,
  });

/** The values of the multiplets that fit into `most` states, from the heaviest on, and zero for all others. */
function ofFittingMultiplets(values: Float64Array, most: number): Float64Array {
  const order = [...values.keys()].sort((i, j) => values[j] - values[i]);
  const kept = new Float64Array(values.length);
  for (let room = most; room > 0 && order.length > 0; ) {
    const least = (1 - PROJECTORS.multipletWidth) * values[order[0]];
    const multiplet = order.splice(0, Math.max(1, order.filter((i) => values[i] >= least).length));
    if (multiplet.length > room) continue;
    for (const i of multiplet) kept[i] = values[i];
    room -= multiplet.length;
  }
  return kept;
}

/** A part of a multiplet breaks the symmetry that has made it. But that is better than to leave half the room empty. */
function keptStates(spectrum: Spectrum, room: Room, hasCharges: boolean): Leg {
  const whole = keptCount(falling(spectrum.values), { keep: room.most });
  if (room.alternates || 2 * whole <= room.most) return keptWithin(spectrum, room, PROJECTORS.cutoff);
  if (!hasCharges) return keptWithin(spectrum, { ...room, most: whole }, PROJECTORS.cutoff);
  // No pass can bring in a charge that is left out here, so smaller multiplets take the room of one that does not fit.
  const values = ofFittingMultiplets(spectrum.values, room.most);
  return keptWithin({ ...spectrum, values }, room, PROJECTORS.cutoff);
}

/** The states of a fused bond that weigh most in the stacks at its two ends, and the share of the weight that they leave out. */
function localIsometry(
  kets: readonly Tensor[],
  ends: Ends,
  room: Room,
  hasCharges: boolean,
): { isometry: Tensor; discarded: number } {
  const grams = ends.map((end) => stackGram(kets[end >> 2], end & 3));
  const { values, vectors } = untapedEigh(
    grams.map((gram) => scale(gram, 0.5 / trace(gram).item())).reduce(add),
  );
  const spectrum = { leg: vectors.legs[1], values: values.realParts() };
  const kept = keptStates(spectrum, room, hasCharges);
  const [, after] = ends;
  const bond = kets[after >> 2].legs[2 + (after & 3)];
  const rest = keptValues(spectrum.leg, spectrum.values, kept).reduce((left, value) => left - value, 1);
  return { isometry: onLegs(resize(vectors, 1, kept), [bond, bond, kept]), discarded: Math.max(0, rest) };
}

export interface Start {
  readonly tree: Tree;
  /** The relative distance by which a bond's isometry misses, as the mean over the bonds, and summed over the levels. */
  readonly truncationError: number;
}

/** The tree for `beta`, with as few levels as keep a leaf within `step`. `identity` is the state of infinite temperature. */
export function localTree(
  model: Model,
  identity: Peps,
  { beta, step, D }: { readonly beta: number; readonly step: number; readonly D: number },
): Start {
  const hasCharges = identity.charges !== undefined;
  const inner = innerD(D, hasCharges);
  const depth = Math.max(0, Math.ceil(Math.log2(beta / step) - 1e-9));
  const {
    state,
    logScale,
    truncationError: ofLeaf,
  } = cooledBy(model, identity, beta / 2 ** depth, depth > 0 ? inner : D);
  const { cell, alternates } = ketsOf(state);
  let truncationError = ofLeaf;
  const tree = grownTree({ state, logScale }, depth, ({ kets }, height) => {
    // Only the root becomes a state, so the layers below may share out their even and odd states freely.
    const room = height === depth - 1 ? { most: D, alternates } : { most: inner, alternates: false };
    return levelOf(cell, (ends) => {
      const { isometry, discarded } = localIsometry(kets, ends, room, hasCharges);
      truncationError += Math.sqrt(discarded) / (2 * kets.length);
      return [isometry, isometry];
    });
  });
  return { tree, truncationError };
}
