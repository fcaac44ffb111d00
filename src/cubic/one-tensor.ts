/**
 * Evolution of one tensor in the superorthogonal gauge (Lukin and Sotnikov, "Single-layer tensor network approach for
 * three-dimensional quantum systems"). Gates would tell the sublattices apart, so exp(−τH) is applied as one operator on each site.
 */

import { contract } from "../autodiff/contract.ts";
import { add, adjoint, matmul, subtract } from "../autodiff/operations.ts";
import { InputError } from "../errors.ts";
import { bondGate } from "../evolve/gates.ts";
import { bondHamiltonians } from "../model/cubic.ts";
import type { Model } from "../model/model.ts";
import { holdsSpins, SPIN_AXES } from "../model/site-space.ts";
import { tensorTurn } from "../model/spiral.ts";
import { realIfPossible } from "../model/values.ts";
import type { Peps } from "../state/peps.ts";
import { normOf } from "../tensor/entries.ts";
import { identity, type Tensor } from "../tensor/tensor.ts";
import { transient } from "../tensor/transient.ts";
import { pairHamiltonian, productEnergy, vectorsOf } from "./start.ts";
import { GAUGE, MEAN_FIELD } from "./tuning.ts";
import { numbered, productOf, superorthogonal, type Weighted } from "./weighted.ts";

/** What may take the first sublattice to the second: nothing, or half a turn of each spin. The real one comes first. */
export const framesOf = (model: Model): Tensor[] => [
  identity(model.dimension),
  ...(holdsSpins(model)
    ? [1, 2, 0].map((axis) => realIfPossible(tensorTurn(model, SPIN_AXES[axis], Math.PI)))
    : []),
];

/** The bonds as the one tensor sees them, if the frame is on the site `end` of each. */
export function hamiltoniansInFrame(model: Model, frame: Tensor, end = 1): Tensor[] {
  const factors = [identity(model.dimension), identity(model.dimension)].with(end, frame);
  const basis = contract("a A, b B -> (a b) (A B)", ...factors);
  return bondHamiltonians(model).map((h) => realIfPossible(matmul(adjoint(basis), h, basis)));
}

function isUniformIn(model: Model, frame: Tensor): boolean {
  const [first, second] = [0, 1].map((end) => hamiltoniansInFrame(model, frame, end));
  return first.every((h, axis) => normOf(subtract(h, second[axis])) <= MEAN_FIELD.tie * model.scale);
}

/** The number of a frame in which the Hamiltonian is the same on both sublattices, and so is the product state `start`. */
export function frameFor(model: Model, start: Peps): number {
  const pair = pairHamiltonian(model);
  const [a, b] = vectorsOf(start);
  const tie = MEAN_FIELD.tie * model.scale;
  const found = framesOf(model).findIndex(
    (frame) =>
      isUniformIn(model, frame) &&
      productEnergy(pair, [a, contract("s S, S -> s", frame, a)]) <= productEnergy(pair, [a, b]) + tie,
  );
  if (found >= 0) return found;
  throw new InputError(
    `the two sublattices of ${model.name} differ by more than half a turn of the spins, so one tensor cannot describe both; use --update simple`,
  );
}

/** The same, for a state that one tensor has made before. */
export function frameOfState(model: Model, { sites: [first, second], weights }: Peps): number {
  const isImage = (frame: Tensor): boolean =>
    `${first.shape}` === `${second.shape}` &&
    normOf(subtract(contract("s x y z X Y Z, t s -> t x y z X Y Z", first, frame), second)) <= MEAN_FIELD.tie;
  const found = weights
    ? framesOf(model).findIndex((frame) => isUniformIn(model, frame) && isImage(frame))
    : -1;
  if (found >= 0) return found;
  throw new InputError(
    "this state has two different tensors, so it cannot go on as one; use --update simple",
  );
}

/**
 * The gates of all bonds along one axis, as [out, in, forwards, backwards]. A site holds one half of the gate on either side.
 * Taking both of their orders keeps the reflection, and adds the terms of second order that the paper's W^I leaves out.
 */
export function siteOperator([first, second]: readonly Tensor[]): Tensor {
  return add(
    contract("a t m f, b m s c -> t s f b", first, second),
    contract("b t m c, a m s f -> t s f b", second, first),
  );
}

function alongAxis(
  { tensors: [tensor], weights: [weights] }: Weighted,
  axis: number,
  operator: Tensor,
  D: number,
): Weighted {
  const bonds = numbered("b", 6);
  const grown = bonds.with(axis, `(b${axis} f)`).with(3 + axis, `(b${3 + axis} g)`);
  const guess = productOf(weights[axis], Array<number>(operator.shape[2]).fill(1));
  const network = {
    tensors: [contract(`o s ${bonds.join(" ")}, t s f g -> o t ${grown.join(" ")}`, tensor, operator)],
    weights: [weights.with(axis, guess)],
  };
  return superorthogonal(network, GAUGE.toTruncate, D);
}

/** The three axes forth and back, for half of `tau` each way. */
export function oneTensorStep(
  start: Weighted,
  hamiltonians: readonly Tensor[],
  tau: number,
  D: number,
): Weighted {
  const operators = hamiltonians.map((h) => siteOperator(bondGate(h, tau / 2, start.tensors[0].legs[1])));
  return [0, 1, 2, 2, 1, 0].reduce(
    (network, axis) => transient(() => alongAxis(network, axis, operators[axis], D)),
    start,
  );
}

export const firstSublattice = ({ tensors, weights }: Weighted): Weighted => ({
  tensors: tensors.slice(0, 1),
  weights: weights.slice(0, 1),
});

/** The physical state, with a tensor for each sublattice. */
export const onBothSublattices = (
  { tensors: [tensor], weights: [weights] }: Weighted,
  frame: Tensor,
): Weighted => ({
  tensors: [tensor, contract("o s x y z X Y Z, t s -> o t x y z X Y Z", tensor, frame)],
  weights: [weights, weights],
});
