/** Classical orders that one tensor holds in a turned frame: spirals, and order outside the plane of real tensors. */

import { contract } from "../autodiff/contract.ts";
import { add, conj, imag, slice } from "../autodiff/operations.ts";
import { type Cell, parseCell } from "../geometry/cell.ts";
import type { Position } from "../geometry/position.ts";
import { fitsCell } from "../model/hamiltonian.ts";
import { type Model, withFoundSpiral } from "../model/model.ts";
import { holdsSpins, SPIN_AXES, type SpinAxis, spinOn } from "../model/site-space.ts";
import { NO_SPIRAL, type Spiral, tidyQ } from "../model/spiral.ts";
import { embedded } from "../model/term-sites.ts";
import { untapedEigh } from "../tensor/factorize.ts";
import { hasOdd } from "../tensor/parity.ts";
import { Random } from "../tensor/random.ts";
import { matrixOf, type Tensor } from "../tensor/tensor.ts";
import { dot } from "../tensor/vector.ts";
import { landscapeOfSpiral, landscapeOfTensors } from "./landscapes.ts";
import { bestProduct, isBelow, type ProductState, TIE } from "./product-state.ts";
import { productPoint, randomPosition, relaxed, vectorsAt } from "./relax.ts";

/** A frame, and the energy of the best product state in it. */
export interface ClassicalSpiral {
  readonly spiral: Spiral;
  readonly energy: number;
}

/** Directions are rounded to this many digits, which makes 0.9999999999999998 a 1. */
const DIGITS = 13;

function unitAxis(parts: ArrayLike<number>): SpinAxis {
  const [x, y, z] = Array.from(
    parts,
    (part) => Number((part / Math.hypot(parts[0], parts[1], parts[2])).toFixed(DIGITS)) + 0,
  );
  return [x, y, z];
}

const canTurn = (model: Model): boolean =>
  holdsSpins(model) && !hasOdd(model.parities) && !model.lattice.split;

/** Sx, Sy and Sz, each summed over the sites of a tensor. */
const totalSpin = ({ spaces }: Model): Tensor[] =>
  [0, 1, 2].map((axis) => spaces.map((space, b) => embedded(spinOn(space)[axis], spaces, b)).reduce(add));

/** Random product states whose torques are compared. Three would do if none were unlucky. */
const TORQUES = 6;
/** A mean square torque below this, in units of the model's scale, is rounding. */
const NO_TORQUE = 1e-14;

/** An axis about which all spins can be turned at no cost, if there is one: no product state feels a torque about it. */
export function symmetryAxisOf(model: Model): SpinAxis | undefined {
  // In a smaller cell, the torques of a term that is odd under a mirror would cancel.
  const cell = parseCell("5x5");
  if (!canTurn(model) || !fitsCell(model, parseCell("1x1"))) return undefined;
  const landscape = landscapeOfTensors(model, cell);
  const spin = totalSpin(model);
  const random = Random.seeded(1);
  const torques = Array.from({ length: TORQUES }, () => {
    const { position, gradient } = productPoint(landscape, randomPosition(landscape, random));
    const vectors = vectorsAt(landscape, position);
    const forces = vectorsAt(landscape, gradient);
    return spin.map((part) =>
      vectors.reduce(
        (sum, vector, n) => sum + imag(contract("i, i j, j ->", conj(forces[n]), part, vector)).item(),
        0,
      ),
    );
  });
  const squares = matrixOf(3, 3, (i, j) =>
    torques.reduce((sum, torque) => sum + (torque[i] * torque[j]) / TORQUES, 0),
  );
  const weakest = unitAxis(slice(untapedEigh(squares).vectors, 1, 2, 3).realParts());
  const isFree = (axis: SpinAxis): boolean =>
    torques.reduce((sum, torque) => sum + dot(Float64Array.from(torque), Float64Array.from(axis)) ** 2, 0) <
    NO_TORQUE * TORQUES;
  return [...SPIN_AXES, weakest].find(isFree);
}

/** A spiral's energy has several minima in k, so the starts are spread over this grid of half the zone, in full turns. */
const FIRST_QS: readonly Position[] = [
  [0.1, 0.05],
  [0.4, 0.05],
  [0.1, 0.45],
  [0.4, 0.45],
  [0.3, -0.2],
  [-0.1, 0.3],
  [-0.35, -0.1],
  [-0.2, -0.4],
];

/** The best classical spiral of any wave vector. Nothing, if the model has no axis for one. */
export function classicalSpiral(
  physical: Model,
  axis = symmetryAxisOf(physical),
): ClassicalSpiral | undefined {
  if (!axis) return undefined;
  const landscape = landscapeOfSpiral(physical, axis);
  const random = Random.seeded(1);
  const { value, position } = FIRST_QS.map((q) => {
    const start = randomPosition(landscape, random);
    start.set(
      q.map((turns) => 2 * Math.PI * turns),
      start.length - 2,
    );
    return relaxed(landscape, start);
  }).reduce((best, next) => (next.value < best.value - TIE ? next : best));
  const q = tidyQ(position.slice(-2).map((angle) => angle / (2 * Math.PI)));
  return { spiral: { q, axis }, energy: value * physical.scale };
}

/**
 * The model in axes in which its Hamiltonian is still real, and its classical `order` is real too. Nothing if there are none.
 * Conjugation mirrors the spins in the xz plane, so the order and its image span a plane that holds the y axis.
 */
export function withTurnedAxes(model: Model, cell: Cell, order: ProductState): Model | undefined {
  if (!canTurn(model)) return undefined;
  const [vector] = order.vectors;
  const [x, , z] = totalSpin(model).map((part) =>
    contract("i, i j, j ->", conj(vector), part, vector).item(),
  );
  const ofOrder = Math.hypot(x, z) > Math.sqrt(TIE) ? [unitAxis([-z, 0, x])] : [];
  const { q, axis } = model.spiral ?? NO_SPIRAL;
  return [...SPIN_AXES.slice(1), ...ofOrder]
    .map((normal) => withFoundSpiral(model, { q, axis, normal }))
    .find(
      (turned) =>
        fitsCell(turned, cell) && !isBelow(model, order, bestProduct(turned, cell, { complex: false })),
    );
}

/** On c4v, a Hamiltonian must be real. If turning the axes makes it so, this is the model in those. */
export function withRealAxes(model: Model, cell: Cell): Model {
  if (!cell.isC4v || !canTurn(model) || fitsCell(model, cell)) return model;
  const { q, axis } = model.spiral ?? NO_SPIRAL;
  const turned = SPIN_AXES.slice(1).map((normal) => withFoundSpiral(model, { q, axis, normal }));
  return turned.find((own) => fitsCell(own, cell)) ?? model;
}
