/** Legs whose states are each even or odd, as those of fermions are. All states of a spin or a boson are even. */

import { parityOfCharge } from "../backend/sectors.ts";
import { chargeOf } from "./charge.ts";
import { chargedLeg, type Leg, plainLeg } from "./leg.ts";
import { type Tensor, tensor } from "./tensor.ts";

/** 0 or 1 for each state of a leg. */
export type Parities = readonly number[];

export const allEven = (extent: number): number[] => Array(extent).fill(0);
export const alternating = (extent: number): number[] => Array.from({ length: extent }, (_, i) => i & 1);
export const legWith = (parities: Parities): Leg => plainLeg(parities.length);
export const gradedLeg = (parities: Parities): Leg =>
  chargedLeg(parities.map((parity) => chargeOf({ parity })));
export const paritiesOf = ({ charges }: Leg): number[] => Array.from(charges, parityOfCharge);
export const hasOdd = (parities: Parities): boolean => parities.includes(1);

/** Of several legs fused to one, with the first as the slowest. */
export const joint = (...legs: readonly Parities[]): number[] =>
  legs.reduce<number[]>((sofar, leg) => sofar.flatMap((first) => leg.map((second) => first ^ second)), [0]);

export const signOf = (exponent: number): number => 1 - 2 * (exponent & 1);

/** The tensor whose entries depend only on the parities of their indices. */
export function byParity(legs: readonly Parities[], entry: (parities: Parities) => number): Tensor {
  const table = Array.from({ length: 2 ** legs.length }, (_, code) =>
    entry(legs.map((_, i) => (code >> i) & 1)),
  );
  let codes = new Int32Array(1);
  for (const [i, leg] of legs.entries()) {
    const next = new Int32Array(codes.length * leg.length);
    for (let a = 0, k = 0; a < codes.length; a++)
      for (const parity of leg) next[k++] = codes[a] | (parity << i);
    codes = next;
  }
  const result = tensor(
    legs.map(({ length }) => length),
    codes,
  );
  for (let k = 0; k < codes.length; k++) result.data[k] = table[codes[k]];
  return result;
}

/** How often two odd legs pass each other on their way into `order`, which lists the legs' old numbers. */
export const crossings = (parities: Parities, order: readonly number[]): number =>
  order.reduce(
    (count, leg, i) =>
      count + parities[leg] * order.slice(i).filter((later) => later < leg && parities[later]).length,
    0,
  );
