/**
 * exp(−βH/2) as a binary tree in imaginary time (Czarnik, Rams and Dziarmaga, "Variational tensor network renormalization in
 * imaginary time: benchmark results in the Hubbard model at finite temperature"). Its leaves are copies of one thin layer, and each
 * level stacks two copies of the layer below.
 */

import { normalize } from "../../autodiff/operations.ts";
import { type Cell, tensorAt } from "../../geometry/cell.ts";
import { plus } from "../../geometry/position.ts";
import { during } from "../../interruption.ts";
import { STEPS } from "../../state/bonds.ts";
import { normOf } from "../../tensor/entries.ts";
import type { Tensor } from "../../tensor/tensor.ts";
import { roomyTransient } from "../../tensor/transient.ts";
import { ketsOf, stateOf } from "../growing/kets.ts";
import type { Trajectory } from "../growing/step.ts";
import { stacked } from "./stack.ts";

/** A purified state, and the logarithm of all factors that were taken out of the cell's tensors. */
export type ScaledState = Pick<Trajectory, "state" | "logScale">;

/** The same as one ket for each of the cell's tensors. */
export interface Layer {
  readonly kets: readonly Tensor[];
  readonly logScale: number;
}

/** The halves of its projectors, for each tensor's legs in turn: V on the legs up and left, W on those down and right. */
export type Level = readonly Tensor[];

export interface Tree {
  readonly leaf: ScaledState;
  /** From the leaves up. */
  readonly levels: readonly Level[];
  /** What each level stacks, and last the root. */
  readonly layers: readonly Layer[];
}

/** Where the W and the V of one bond stand in a level. */
export type Ends = readonly [before: number, after: number];

export const halvesAt = (level: Level, index: number): Tensor[] => level.slice(4 * index, 4 * index + 4);

/** Makes a level bond by bond. Each of the cell's tensors must have only one kind of neighbour on each side. */
export function levelOf(cell: Cell, projectorAt: (ends: Ends) => readonly [w: Tensor, v: Tensor]): Level {
  const level: Tensor[] = [];
  for (const [index, origin] of cell.origins.entries()) {
    for (const leg of [2, 3]) {
      const [before, after] = [4 * index + leg, 4 * tensorAt(cell, plus(origin, STEPS[leg])) + leg - 2];
      [level[before], level[after]] = roomyTransient(() => projectorAt([before, after]));
    }
  }
  return level;
}

function layerAbove({ kets, logScale }: Layer, level: Level): Layer {
  const whole = kets.map((ket, index) => roomyTransient(() => stacked(ket, halvesAt(level, index))));
  return {
    kets: whole.map(normalize),
    logScale: whole.reduce((sum, ket) => sum + Math.log(normOf(ket)), 2 * logScale),
  };
}

/** `levelFor` gives the projectors that stack a layer. */
export function grownTree(
  leaf: ScaledState,
  depth: number,
  levelFor: (layer: Layer, height: number) => Level,
): Tree {
  const layers: Layer[] = [{ kets: ketsOf(leaf.state).kets, logScale: leaf.logScale }];
  const levels: Level[] = [];
  for (let height = 0; height < depth; height++) {
    during(`stacking level ${height + 1} of ${depth}`, () => {
      levels.push(levelFor(layers[height], height));
      layers.push(layerAbove(layers[height], levels[height]));
    });
  }
  return { leaf, levels, layers };
}

export const treeOf = (leaf: ScaledState, levels: readonly Level[]): Tree =>
  grownTree(leaf, levels.length, (_, height) => levels[height]);

export function rootOf({ leaf, layers }: Tree): ScaledState {
  const { kets, logScale } = layers[layers.length - 1];
  return { state: stateOf(leaf.state, kets), logScale };
}
