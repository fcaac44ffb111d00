/**
 * A network on the square or the cubic lattice, with one tensor or one for each sublattice, and with a weight on each bond. Both
 * the state and the boundary that stands for half of it are of this kind.
 */

import { contract } from "../autodiff/contract.ts";
import { conj, hermitianPart, normalize } from "../autodiff/operations.ts";
import { directionChange } from "../environment/directions.ts";
import { cutBetween } from "../evolve/growing/compress.ts";
import { iterate } from "../linalg/iterate.ts";
import { positivePower } from "../tensor/factorize.ts";
import { diagonalMatrix, type Tensor } from "../tensor/tensor.ts";
import { roomyTransient } from "../tensor/transient.ts";
import { GAUGE } from "./tuning.ts";

export interface Weighted {
  /** Each has its open legs, then a bond forwards along each axis, then one backwards. It holds the root of each bond's weight. */
  readonly tensors: readonly Tensor[];
  /** For each tensor, those of its bonds forwards. */
  readonly weights: readonly (readonly (readonly number[])[])[];
}

export const axesOf = ({ weights }: Weighted): number => weights[0].length;

export const neighbourOf = ({ tensors }: Weighted, index: number): number => (index + 1) % tensors.length;

/** "o0 o1" and the like. */
export const numbered = (prefix: string, count: number): string[] =>
  Array.from({ length: count }, (_, i) => prefix + i);

/** A power of the weight on one of a tensor's bonds, as a matrix that leaves that bond in place. */
export function weightOn(network: Weighted, index: number, bond: number, exponent = 1): Tensor {
  const axes = axesOf(network);
  const values = network.weights[bond < axes ? index : neighbourOf(network, index)][bond % axes];
  return diagonalMatrix(
    values.map((value) => value && value ** exponent),
    network.tensors[index].legs.at(bond - 2 * axes),
  );
}

/** The tensor with a matrix [old, new] on some of its bonds. */
export function withOnBonds(tensor: Tensor, matrices: readonly (Tensor | undefined)[]): Tensor {
  const open = numbered("o", tensor.legs.length - matrices.length);
  const inputs = matrices.flatMap((matrix, bond) => (matrix ? `b${bond} c${bond}` : []));
  const outputs = matrices.map((matrix, bond) => (matrix ? "c" : "b") + bond);
  return contract(
    `${[[...open, ...numbered("b", matrices.length)].join(" "), ...inputs].join(", ")} -> ${[...open, ...outputs].join(" ")}`,
    tensor,
    ...matrices.filter((matrix) => matrix !== undefined),
  );
}

/** For each tensor and bond: all that lies beyond it, as a matrix [ket, bra]. */
type Messages = readonly (readonly Tensor[])[];

/**
 * What a tensor passes on along the bond `towards`.
 *
 *   ┌─ ket ─ towards
 *   M   │
 *   └─ bra ─ towards
 */
function messageFrom(tensor: Tensor, incoming: readonly Tensor[], towards: number): Tensor {
  const names = numbered("n", tensor.legs.length);
  const at = names.length - incoming.length + towards;
  const dressed = withOnBonds(
    tensor,
    incoming.map((message, bond) => (bond === towards ? undefined : message)),
  );
  const [ket, bra] = ["k", "b"].map((name) => names.with(at, name).join(" "));
  // A phase from rounding would grow with every pass, since a message is a product of several others.
  return normalize(hermitianPart(contract(`${ket}, ${bra} -> k b`, dressed, conj(tensor))));
}

/** Each message is used as soon as it is new. */
function passedOnce(network: Weighted, before: Messages): Messages {
  const count = 2 * axesOf(network);
  const messages = before.map((own) => [...own]);
  for (const [index, tensor] of network.tensors.entries())
    for (let bond = 0; bond < count; bond++)
      messages[neighbourOf(network, index)][(bond + count / 2) % count] = roomyTransient(() =>
        messageFrom(tensor, messages[index], bond),
      );
  return messages;
}

const weightsAsMessages = (network: Weighted): Messages =>
  network.tensors.map((_, index) =>
    Array.from({ length: 2 * axesOf(network) }, (_, bond) => weightOn(network, index, bond)),
  );

const distanceBetween = (a: Messages, b: Messages): number =>
  Math.max(
    ...a.flatMap((own, index) => own.map((message, bond) => directionChange(message, b[index][bond]))),
  );

/** How far a network is from the superorthogonal gauge, in which its weights are its messages. */
export function gaugeResidual(network: Weighted): number {
  const messages = weightsAsMessages(network);
  return distanceBetween(messages, passedOnce(network, messages));
}

/**
 * The same network in the superorthogonal gauge (Ran, Li, Xi, Zhang and Su, "Optimized decimation of tensor networks with
 * super-orthogonalization for two-dimensional quantum lattice models"), with at most `most` states on each bond. Its weights need only be a guess.
 */
export function superorthogonal(
  network: Weighted,
  { tolerance, maxSteps }: { readonly tolerance: number; readonly maxSteps: number },
  most = Number.POSITIVE_INFINITY,
): Weighted {
  const axes = axesOf(network);
  const { state: messages } = iterate({
    name: "the superorthogonal gauge",
    start: weightsAsMessages(network),
    step(before) {
      const state = passedOnce(network, before);
      const residual = distanceBetween(before, state);
      return { state, residual, isConverged: residual <= tolerance };
    },
    maxSteps,
  });
  const root = (index: number, bond: number): Tensor =>
    positivePower(messages[index][bond], 0.5, GAUGE.cutoff);
  const cuts = network.weights.map((own, index) =>
    own.map((_, axis) => {
      const behind = contract("k e -> e k", root(neighbourOf(network, index), axes + axis));
      return cutBetween(behind, root(index, axis), { most, alternates: false });
    }),
  );
  return {
    tensors: network.tensors.map((tensor, index) =>
      normalize(
        withOnBonds(tensor, [
          ...cuts[index].map(({ p }) => p),
          ...cuts[neighbourOf(network, index)].map(({ pTilde }) => contract("j a -> a j", pTilde)),
        ]),
      ),
    ),
    weights: cuts.map((own) => own.map(({ values }) => [...values])),
  };
}

/** The weights of two bonds that are fused. */
export const productOf = (first: readonly number[], second: readonly number[]): number[] =>
  first.flatMap((a) => second.map((b) => a * b));

/** Of each bond, falling. No choice of a basis changes them. */
export const spectraOf = ({ weights }: Weighted): number[][] =>
  weights.flat().map((values) => values.toSorted((a, b) => b - a));
