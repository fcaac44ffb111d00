/** Operators as the ways in which they change a configuration. */
import { modulo } from "../geometry/cell.ts";
import { largestEntry } from "../tensor/entries.ts";
import type { Tensor } from "../tensor/tensor.ts";
import type { Probe, SiteList, States } from "./amplitudes.ts";
import { LANES } from "./batch.ts";
import { classesOf, type Sector } from "./sector.ts";

/** From each joint state of a patch to one other, with a matrix element that may be 0. */
export interface Branch {
  readonly to: Int32Array;
  readonly real: Float64Array;
  readonly imag: Float64Array;
}

export interface Rule {
  readonly patch: SiteList;
  readonly diagonal: Float64Array;
  readonly branches: readonly Branch[];
}

/** |⟨from|H|to⟩|, for two different joint states of the patch. */
export function modulusOf({ branches }: Rule, from: number, to: number): number {
  const branch = branches.find((own) => own.to[from] === to);
  return branch ? Math.hypot(branch.real[from], branch.imag[from]) : 0;
}

/** The joint state of a patch in each lane, with the first site slowest. */
export function jointStates(states: States, patch: SiteList, dimension: number): Int32Array {
  const joint = new Int32Array(LANES);
  for (const site of patch)
    for (let lane = 0; lane < LANES; lane++) joint[lane] = joint[lane] * dimension + states[site][lane];
  return joint;
}

export const ownStates = (joint: Int32Array, patch: SiteList, dimension: number): States =>
  patch.map((_, i) => {
    const stride = dimension ** (patch.length - 1 - i);
    return joint.map((state) => Math.floor(state / stride) % dimension);
  });

/** A patch during a tour, with its joint state in each lane. */
interface Place {
  readonly patch: SiteList;
  readonly probe: Probe;
  readonly from: Int32Array;
  readonly dimension: number;
  isInUse(lane: number): boolean;
}

/** Calls `add` with each element times its ratio of amplitudes, and with the modulus of that ratio. */
export function follow(
  branches: readonly Branch[],
  { patch, probe, from, dimension, isInUse }: Place,
  add: (lane: number, to: number, real: number, imag: number, ratio: number) => void,
): void {
  for (const branch of branches) {
    const lanes = [...from.keys()].filter(
      (lane) => isInUse(lane) && (branch.real[from[lane]] || branch.imag[from[lane]]),
    );
    if (lanes.length === 0) continue;
    const to = from.map((state, lane) => (isInUse(lane) ? branch.to[state] : state));
    const { real, imag } = probe.ratios(ownStates(to, patch, dimension));
    for (const lane of lanes) {
      const a = branch.real[from[lane]];
      const b = branch.imag[from[lane]];
      const ratio = Math.sqrt(real[lane] ** 2 + imag[lane] ** 2);
      add(lane, to[lane], a * real[lane] - b * imag[lane], a * imag[lane] + b * real[lane], ratio);
    }
  }
}

/** Branch k takes the kth entry of each row, so there are as few as can be. */
export function ruleOf(patch: SiteList, operator: Tensor): Rule {
  const [size] = operator.shape;
  const real = operator.realParts();
  const imag = operator.imagParts();
  const floor = 1e-13 * largestEntry(operator);
  const states = Int32Array.from({ length: size }, (_, state) => state);
  const targets = Array.from(states, (from) =>
    states.filter((to) => to !== from && Math.hypot(real[from * size + to], imag[from * size + to]) > floor),
  );
  const branches = Array.from({ length: Math.max(...targets.map(({ length }) => length)) }, (_, k) => {
    const to = states.map((from) => targets[from][k] ?? from);
    const entries = (part: Float64Array): Float64Array =>
      Float64Array.from(to, (target, from) => (target === from ? 0 : part[from * size + target]));
    return { to, real: entries(real), imag: entries(imag) };
  });
  return { patch, diagonal: Float64Array.from(states, (state) => real[state * (size + 1)]), branches };
}

/**
 * All changes of `count` sites that stay in the sector, each with the element 1. A branch shifts each site's state by the same amount
 * in all lanes, so patches that begin on one site share the contraction of their first rows.
 */
export function allChanges(sector: Sector, count: number): Branch[] {
  const classes = classesOf(sector, count);
  const d = sector.dimension;
  const shifted = (state: number, shift: number, left: number): number =>
    left === 0
      ? 0
      : d * shifted(Math.floor(state / d), Math.floor(shift / d), left - 1) + modulo(state + shift, d);
  return [...classes.keys()].slice(1).flatMap((shift) => {
    const to = Int32Array.from(classes, (_, from) => shifted(from, shift, count));
    const real = Float64Array.from(to, (target, from) => Number(classes[target] === classes[from]));
    return real.includes(1) ? { to, real, imag: new Float64Array(to.length) } : [];
  });
}
