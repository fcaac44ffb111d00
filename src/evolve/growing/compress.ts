/** Cuts the bonds of a row of cores down by singular values, where the lattice around each core is a matrix on its leg x. */

import { contract } from "../../autodiff/contract.ts";
import { adjoint, matmul, resize } from "../../autodiff/operations.ts";
import { alternatingLeg } from "../../state/release.ts";
import { keptLeg, keptValues, largestOf, untapedQr, untapedSvd } from "../../tensor/factorize.ts";
import type { Leg } from "../../tensor/leg.ts";
import { alternating, gradedLeg } from "../../tensor/parity.ts";
import { limitedBy, sortedLeg } from "../../tensor/sector-sizes.ts";
import { diagonalMatrix, identity, type Tensor } from "../../tensor/tensor.ts";
import type { Spectrum } from "../split.ts";
import { GROWING } from "./tuning.ts";

/** What a bond may hold. */
export interface Room {
  readonly most: number;
  readonly alternates: boolean;
}

export interface Compressed {
  /** Each bond has the root of its singular values on either side. */
  readonly row: readonly Tensor[];
  /** For each bond: those values, relative to their norm, and the relative norm of what was cut off. */
  readonly values: readonly Float64Array[];
  readonly errors: readonly number[];
}

/** The leg of the largest values that there is room for. To alternate, it may have states without any. */
export function keptWithin(
  { leg, values }: Spectrum,
  { most, alternates }: Room,
  cutoff: number = GROWING.cutoff,
): Leg {
  const least = cutoff * largestOf(values);
  const notable = values.filter((value) => value > least).length;
  if (!alternates) return sortedLeg(keptLeg(leg, values, Math.min(most, notable)).sectors);
  return alternatingLeg(
    sortedLeg(limitedBy(keptLeg(leg, values, notable).sectors, gradedLeg(alternating(most)).sectors)),
  );
}

/** One bond, cut down. `p` goes on the tensor before it, and `pTilde` on the one after it. */
export interface Cut {
  readonly p: Tensor;
  readonly pTilde: Tensor;
  readonly values: Float64Array;
  readonly error: number;
}

/**
 * With L and R for all that lies left and right of a bond, and L·R = U·s·V†, the bond is replaced by R·V·s^(−1/2) and
 * s^(−1/2)·U†·L. These act on the tensors as they are, so L and R are never inverted.
 */
export function cutBetween(left: Tensor, right: Tensor, room: Room): Cut {
  const { u, values: found, vh } = untapedSvd(matmul(left, right));
  const spectrum = { leg: u.legs[1], values: found.realParts() };
  const leg = keptWithin(spectrum, room);
  const padded = keptValues(spectrum.leg, spectrum.values, leg);
  const least = GROWING.cutoff * largestOf(spectrum.values);
  const kept = Float64Array.from({ length: leg.dimension }, (_, state) =>
    padded[state] > least ? padded[state] : 0,
  );
  const inverseRoot = diagonalMatrix(
    kept.map((value) => value && value ** -0.5),
    leg,
  );
  const [all, size] = [spectrum.values, kept].map((values) => Math.hypot(...values));
  return {
    p: matmul(right, adjoint(resize(vh, 0, leg.dual)), inverseRoot),
    pTilde: matmul(inverseRoot, adjoint(resize(u, 1, leg)), left),
    values: kept.map((value) => value / size),
    error: Math.sqrt(Math.max(0, 1 - (size / all) ** 2)),
  };
}

/** `roots` are those of the matrices on x. */
export function compressed(given: readonly Tensor[], room: Room, roots?: readonly Tensor[]): Compressed {
  const row = [...given];
  const seen = (i: number): Tensor =>
    roots ? contract("a x s b, x y -> a y s b", row[i], roots[i]) : row[i];
  const rights: Tensor[] = [];
  for (let [i, right] = [row.length - 1, identity(1)]; i > 0; i--) {
    right = contract("j a -> a j", untapedQr(contract("a x s b, b j -> (x s j) a", seen(i), right)).r);
    rights[i - 1] = right;
  }
  let left = identity(1);
  const cuts = rights.map((right, i) => {
    const whole = untapedQr(contract("i a, a x s b -> (i x s) b", left, seen(i))).r;
    const cut = cutBetween(whole, right, room);
    row[i] = contract("a x s b, b j -> a x s j", row[i], cut.p);
    row[i + 1] = contract("j a, a x s b -> j x s b", cut.pTilde, row[i + 1]);
    left = matmul(whole, cut.p);
    return cut;
  });
  return { row, values: cuts.map(({ values }) => values), errors: cuts.map(({ error }) => error) };
}
