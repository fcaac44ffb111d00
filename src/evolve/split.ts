/** The truncation that the updates use. */
import { matmul, resize } from "../autodiff/operations.ts";
import { keptCount, keptValues, largestOf, untapedSvd } from "../tensor/factorize.ts";
import { type Leg, legOfSectors } from "../tensor/leg.ts";
import { diagonalMatrix, type Tensor } from "../tensor/tensor.ts";

/** The singular values of a matrix, and the leg that they are on. */
export interface Spectrum {
  readonly leg: Leg;
  readonly values: Float64Array;
}

export interface Split {
  /** u, and s·vh. */
  readonly left: Tensor;
  readonly right: Tensor;
  readonly kept: Spectrum;
  readonly whole: Spectrum;
}

/** Without values below `cutoff` times the largest, and with no more states of each charge than `room` has. */
export function truncated(matrix: Tensor, cutoff: number, room?: Leg): Split {
  const { u, values: spectrum, vh } = untapedSvd(matrix);
  const whole = { leg: u.legs[1], values: spectrum.realParts() };
  const least = cutoff * largestOf(whole.values);
  const leg = legOfSectors(
    [...whole.leg.sectors].map(([charge, size]) => {
      const own = keptValues(whole.leg, whole.values, legOfSectors([[charge, size]]));
      const keep = room?.sizeOf(charge) ?? size;
      return [charge, keep > 0 && own[0] > least ? keptCount(own, { keep, cutoff: least / own[0] }) : 0];
    }),
  );
  const values = keptValues(whole.leg, whole.values, leg);
  return {
    left: resize(u, 1, leg),
    right: matmul(diagonalMatrix(values, leg), resize(vh, 0, leg.dual)),
    kept: { leg, values },
    whole,
  };
}
