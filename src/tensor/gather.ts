/** Picks, repeats and joins the states along one axis of a block-sparse tensor. */
import { statesByCharge } from "../backend/sectors.ts";
import { type Charge, oppositeCharge, plusCharge } from "./charge.ts";
import { chargedLeg, dualsOf, fuse, haveSameStates, type Leg } from "./leg.ts";
import { type Tensor, tensorOn, zerosOn } from "./tensor.ts";

/** For each state of `to`, the state of `from` that has its charge and its place within the sector; −1 if there is none. */
export function sourcesIn(from: Leg, to: Leg): number[] {
  const left = statesByCharge(from.charges);
  return Array.from(to.charges, (charge) => left.get(charge)?.shift() ?? -1);
}

/** Where each state's entries begin in a row whose legs before the axis have this charge. The last number is the row's length. */
function startsInRow(before: Charge, charges: Int32Array, after: Leg): number[] {
  const starts = [0];
  for (const [i, charge] of charges.entries())
    starts.push(starts[i] + after.sizeOf(oppositeCharge(plusCharge(before, charge))));
  return starts;
}

/** Writes into each state i of `target` the state `source(i)` of `t`, if it has one. */
function gatherInto(target: Tensor, t: Tensor, axis: number, source: (state: number) => number): void {
  const before = fuse(...target.legs.slice(0, axis));
  const after = fuse(...target.legs.slice(axis + 1));
  const [fromCharges, toCharges] = [t, target].map(({ legs }) => legs[axis].charges);
  const rows = new Map(
    [...before.sectors.keys()].map((charge) => {
      const [from, to] = [fromCharges, toCharges].map((charges) => startsInRow(charge, charges, after));
      // Each run is its start in the source, its start in the target, and its length. Adjacent ones merge.
      const runs: number[] = [];
      for (let i = 0; i < toCharges.length; i++) {
        const [j, length, n] = [source(i), to[i + 1] - to[i], runs.length];
        if (j < 0 || j >= fromCharges.length || length === 0) continue;
        if (runs[n - 3] + runs[n - 1] === from[j] && runs[n - 2] + runs[n - 1] === to[i])
          runs[n - 1] += length;
        else runs.push(from[j], to[i], length);
      }
      return [charge, { runs, fromLength: from[fromCharges.length], toLength: to[toCharges.length] }];
    }),
  );
  const { charges } = before;
  const [entries, result] = [t.data, target.data];
  for (let part = 0, from = 0, to = 0; part < (t.isComplex ? 2 : 1); part++) {
    for (let row = 0; row < charges.length; row++) {
      const { runs, fromLength, toLength } = rows.get(charges[row]) ?? {
        runs: [],
        fromLength: 0,
        toLength: 0,
      };
      for (let n = 0; n < runs.length; n += 3) {
        for (let i = from + runs[n], j = to + runs[n + 1], end = j + runs[n + 2]; j < end; )
          result[j++] = entries[i++];
      }
      from += fromLength;
      to += toLength;
    }
  }
}

/** A tensor with `leg` on this axis, whose state i is the state `source(i)` of `t`, or zero. The two must have one charge. */
export function gathered(t: Tensor, axis: number, leg: Leg, source: (state: number) => number): Tensor {
  const result = zerosOn(t.legs.with(axis, leg), t.isComplex);
  gatherInto(result, t, axis, source);
  return result;
}

/** The same tensor, with its charges reversed if that makes those of its other axes equal to `like`'s. */
export function orientedLike(t: Tensor, like: readonly Leg[], except?: number): Tensor {
  const legs = [t.legs, dualsOf(t.legs)].find((own) =>
    own.every((leg, axis) => axis === except || haveSameStates(leg, like[axis])),
  );
  if (!legs) throw new Error("two tensors that should be alike have different charges");
  return legs === t.legs ? t : tensorOn(legs, t.storage, t.isComplex);
}

/** The same tensor, with its charges reversed unless those on one axis are `leg`'s already. */
export const orientedAlong = (t: Tensor, axis: number, leg: Leg): Tensor =>
  haveSameStates(t.legs[axis], leg) ? t : tensorOn(dualsOf(t.legs), t.storage, t.isComplex);

export function joinedAlong(given: readonly Tensor[], axis: number, isComplex: boolean): Tensor {
  const parts = given.map((part) => orientedLike(part, given[0].legs, axis));
  const leg = chargedLeg(parts.flatMap(({ legs }) => [...legs[axis].charges]));
  const result = zerosOn(parts[0].legs.with(axis, leg), isComplex);
  let start = 0;
  for (const part of parts) {
    gatherInto(result, part, axis, (i) => i - start);
    start += part.shape[axis];
  }
  return result;
}
