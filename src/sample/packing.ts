/** Charges forbid most entries of a symmetric tensor. Derivatives by the others alone take that much less memory and time. */

import { withoutCharges } from "../autodiff/operations.ts";
import { withChargesOf } from "../state/charges.ts";
import type { Peps } from "../state/peps.ts";
import { type Tensor, tensor, zeros } from "../tensor/tensor.ts";

/** For each tensor and each of its physical states, the places in that slice which may hold an entry. */
export type Packing = readonly (readonly Int32Array[])[];

export const packingOf = (state: Peps): Packing =>
  state.sites.map(({ shape, size }, index) => {
    const ones = tensor(shape, new Float64Array(size).fill(1));
    const allowed = withoutCharges(withChargesOf(state, index, ones)).data;
    const places = Int32Array.from({ length: size / shape[0] }, (_, place) => place);
    return Array.from({ length: shape[0] }, (_, s) =>
      places.filter((place) => allowed[s * places.length + place]),
    );
  });

/** Calls `visit` with the index of each allowed number in the whole tensor, and in the packed one. */
function eachEntry(
  slices: Packing[number],
  whole: Tensor,
  short: Tensor,
  visit: (inWhole: number, inShort: number) => void,
): void {
  const [long, brief] = [whole, short].map(({ size }) => size / slices.length);
  for (let part = 0; part < (whole.isComplex ? 2 : 1); part++)
    for (const [s, places] of slices.entries())
      for (const [i, place] of places.entries())
        visit(part * whole.size + s * long + place, part * short.size + s * brief + i);
}

/** Matrices [physical, allowed entries], whose shorter rows end in zeros. */
export const packed = (packing: Packing, sites: readonly Tensor[]): Tensor[] =>
  sites.map((whole, index) => {
    const slices = packing[index];
    const short = zeros([slices.length, Math.max(...slices.map(({ length }) => length))], whole.isComplex);
    eachEntry(slices, whole, short, (from, to) => {
      short.data[to] = whole.data[from];
    });
    return short;
  });

/** The inverse of `packed`, for tensors with the shapes of those in `like`. */
export const unpacked = (packing: Packing, matrices: readonly Tensor[], like: readonly Tensor[]): Tensor[] =>
  matrices.map((short, index) => {
    const whole = zeros(like[index].shape, short.isComplex);
    eachEntry(packing[index], whole, short, (to, from) => {
      whole.data[to] = short.data[from];
    });
    return whole;
  });
