/** The blocks of a boundary state, one for each momentum around the cylinder and each charge on the cut. */
import type { Charge } from "../../tensor/charge.ts";
import { dimensionsOf, fuse } from "../../tensor/leg.ts";
import { sizeOf, type Tensor, tensor } from "../../tensor/tensor.ts";
import { transient } from "../../tensor/transient.ts";
import type { BoundaryState, Cylinder } from "./cylinder.ts";

/** The numbers of the states of the cut that shifts turn into each other, each one period on from the one before. */
type Orbit = readonly number[];

export interface Sector {
  /** Of the inner half. */
  readonly charge: Charge;
  /** In steps of 2π over the circumference, from 0 up. */
  readonly wave: number;
  /** Each gives one basis state, Σ exp(i·k·distance) |shifted state⟩. */
  readonly orbits: readonly Orbit[];
}

const shiftsOf = ({ bonds, period }: Cylinder): number => bonds.length / period;

function orbitsOf({ bonds, period }: Cylinder): Orbit[] {
  const size = sizeOf(dimensionsOf(bonds));
  const inPeriod = sizeOf(dimensionsOf(bonds.slice(0, period)));
  // The first bond is the slowest digit, so a shift moves the last digits to the front.
  const shifted = (state: number): number =>
    (state % inPeriod) * (size / inPeriod) + Math.floor(state / inPeriod);
  const orbits: Orbit[] = [];
  for (let first = 0; first < size; first++) {
    const orbit = [first];
    let next = shifted(first);
    for (; next > first; next = shifted(next)) orbit.push(next);
    if (next === first) orbits.push(orbit);
  }
  return orbits;
}

export function sectorsOf(cylinder: Cylinder): Sector[] {
  const shifts = shiftsOf(cylinder);
  // What leaves the inner half through the cut is missing from its sites.
  const { charges, sectors } = fuse(...cylinder.bonds).dual;
  const all = orbitsOf(cylinder);
  return [...sectors.keys()]
    .flatMap((charge) =>
      Array.from({ length: shifts }, (_, wave) => ({
        charge,
        wave,
        orbits: all.filter((orbit) => charges[orbit[0]] === charge && (wave * orbit.length) % shifts === 0),
      })),
    )
    .filter(({ orbits }) => orbits.length > 0);
}

/** For each charge, about how many states a sector has and how many such sectors there are, without listing any. */
export const sectorSizes = (cylinder: Cylinder): { size: number; count: number }[] =>
  [...fuse(...cylinder.bonds).sectors.values()].map((states) => ({
    size: Math.ceil(states / shiftsOf(cylinder)),
    count: shiftsOf(cylinder),
  }));

function ketsOf({ bonds }: Cylinder, state: number): number[] {
  const dimensions = dimensionsOf(bonds);
  return dimensions.map((dimension, x) => Math.floor(state / sizeOf(dimensions.slice(x + 1))) % dimension);
}

/**
 * σ commutes with the shift T, so one row for each orbit gives all its blocks. For orbits r and s of n_r and n_s states,
 *
 *   σ_k[r, s] = √(n_r / n_s) · Σ_j exp(i·k·j·period) · σ[r, Tʲs].
 */
export function blocksOf(boundary: BoundaryState, cylinder: Cylinder, sectors: readonly Sector[]): Tensor[] {
  const shifts = shiftsOf(cylinder);
  const [cosines, sines] = [Math.cos, Math.sin].map((part) =>
    Array.from({ length: shifts }, (_, j) => part((2 * Math.PI * j) / shifts)),
  );
  const blocks = sectors.map(({ wave, orbits }) => ({
    wave,
    orbits,
    rows: new Map(orbits.map((orbit, row) => [orbit, row])),
    real: new Float64Array(orbits.length ** 2),
    imag: new Float64Array(orbits.length ** 2),
  }));
  for (const own of new Set(sectors.flatMap(({ orbits }) => orbits))) {
    const entries = transient(() => boundary(ketsOf(cylinder, own[0])));
    const re = entries.realParts();
    const im = entries.imagParts();
    for (const { wave, orbits, rows, real, imag } of blocks) {
      const row = rows.get(own);
      if (row === undefined) continue;
      for (const [column, other] of orbits.entries()) {
        const at = row * orbits.length + column;
        const factor = Math.sqrt(own.length / other.length);
        for (let j = 0; j < other.length; j++) {
          const angle = (wave * j) % shifts;
          real[at] += factor * (cosines[angle] * re[other[j]] - sines[angle] * im[other[j]]);
          imag[at] += factor * (cosines[angle] * im[other[j]] + sines[angle] * re[other[j]]);
        }
      }
    }
  }
  return blocks.map(({ orbits, real, imag }) => tensor([orbits.length, orbits.length], real, imag));
}
