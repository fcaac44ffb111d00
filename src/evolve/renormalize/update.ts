/**
 * Improves the projectors of a tree. With E for all the rest of the lattice, one copy of a projector gives Z = tr(V†·E·W). So the
 * gradients of ln Z by V and W are E·W and E†·V, summed over the copies, and Z is stationary once W and V span right and left
 * eigenvectors of E. Each update is a step of the power method towards the leading ones.
 *
 * Where E is Hermitian, W and V stay one isometry. Elsewhere, as away from half filling, they part, with V†·W = 1. An isometry
 * would there follow the Hermitian part of E, and overestimate Z.
 */

import {
  add,
  adjoint,
  hermitianPart,
  matmul,
  normalize,
  onLegs,
  regroup,
  scale,
  subtract,
} from "../../autodiff/operations.ts";
import { linearize, valueAndGradient } from "../../autodiff/tape.ts";
import type { NetworkEnvironment } from "../../environment/environment.ts";
import { joined, Strip } from "../../environment/strip.ts";
import { during } from "../../interruption.ts";
import { logMagnitude } from "../../measure/diagrams.ts";
import { falling, positivePower, pseudoInverse, untapedSvd } from "../../tensor/factorize.ts";
import { identityOn, type Tensor } from "../../tensor/tensor.ts";
import { roomyTransient } from "../../tensor/transient.ts";
import { closedSite } from "../growing/kets.ts";
import { stacked } from "./stack.ts";
import { halvesAt, type Level, levelOf, type Tree } from "./tree.ts";
import { PROJECTORS } from "./tuning.ts";

/** ln Z is stationary in its environment, so the tape need only see one site at a time. */
function gradientAtRoot(ket: Tensor, index: number, environment: NetworkEnvironment): Tensor {
  const strip = new Strip(environment, [environment.cell.origins[index]], 0);
  // A finite lattice remembers these, so they must not be made in scratch memory.
  const [left, right] = [strip, strip.facing(1)].map((own) => own.left(0));
  const logWeight = (own: Tensor): Tensor => {
    const site = closedSite(own).closed();
    const withSite = strip.step(left, 0, () => site);
    return logMagnitude(joined(withSite, right));
  };
  return roomyTransient(() => valueAndGradient(logWeight, ket).gradient);
}

/** The gradient of ln Z by each half of each projector, with norm 1. The tape holds one stack at a time. */
export function gradientsOf({ levels, layers }: Tree, environment: NetworkEnvironment): Level[] {
  const gradients = levels.map((): Tensor[] => []);
  for (const [index, root] of layers[levels.length].kets.entries()) {
    let cotangent = gradientAtRoot(root, index, environment);
    for (let height = levels.length - 1; height >= 0; height--) {
      const inputs = [layers[height].kets[index], ...halvesAt(levels[height], index)];
      const pulledBack = (): readonly (Tensor | undefined)[] =>
        linearize(([ket, ...halves]) => [stacked(ket, halves)], inputs).pullback(
          [cotangent],
          inputs.map(() => true),
        );
      const found = during(`the gradient of level ${height + 1}`, () => roomyTransient(pulledBack));
      const [ofKet, ...ofHalves] = (found as Tensor[]).map(normalize);
      gradients[height].push(...ofHalves);
      cotangent = ofKet;
    }
  }
  return gradients;
}

/**
 * The power method would replace W by E·W. The layer above is written in the basis of W, so this takes E·W·Λ⁻¹ with Λ = V†·E·W,
 * which adds to W only what lies outside it. The inverse is damped.
 */
function stepOfPowerMethod(w: Tensor, v: Tensor, image: Tensor): Tensor {
  const lambda = matmul(adjoint(v), image);
  const outside = subtract(image, matmul(w, lambda));
  const [, second = 0] = falling(untapedSvd(image).values.realParts());
  const damping = Math.max(PROJECTORS.inertia * second, PROJECTORS.leastInertia) ** 2;
  const metric = add(matmul(adjoint(image), image), scale(identityOn(w.legs[1]), damping));
  return add(w, scale(matmul(outside, positivePower(metric, -1, 0), adjoint(lambda)), PROJECTORS.share));
}

/** Restores V†·W = 1 where it nearly holds. Each takes about half of the correction, so that neither outgrows the other. */
function biorthonormal(w: Tensor, v: Tensor): Tensor[] {
  const overlap = hermitianPart(matmul(adjoint(v), w));
  const right = matmul(w, positivePower(overlap, -0.5, PROJECTORS.cutoff));
  return [right, matmul(v, pseudoInverse(matmul(adjoint(right), v), PROJECTORS.cutoff))];
}

/** One pass over all projectors. `environment` is that of the tree's root. */
export function improvedLevels(tree: Tree, environment: NetworkEnvironment): Level[] {
  const gradients = gradientsOf(tree, environment);
  return tree.levels.map((level, height) =>
    levelOf(environment.cell, (ends) => {
      const { legs } = level[ends[0]];
      const [[w, v], [byW, byV]] = [level, gradients[height]].map((own) =>
        ends.map((end) => regroup("a b c -> (a b) c", onLegs(own[end], legs))),
      );
      const [right, left] = biorthonormal(stepOfPowerMethod(w, v, byV), stepOfPowerMethod(v, w, byW));
      return [onLegs(right, legs), onLegs(left, legs)];
    }),
  );
}
