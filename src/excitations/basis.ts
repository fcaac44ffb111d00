/** The tensors B of one charge, as vectors that hold the entries of all inequivalent sites in turn. Several are the rows of a matrix. */

import { contract } from "../autodiff/contract.ts";
import { add, concatenate, conj, matmul, onLegs, slice, withoutCharges } from "../autodiff/operations.ts";
import { phaseOf } from "../autodiff/tangents.ts";
import { inequivalentSiteAt, rectangle } from "../geometry/cell.ts";
import { type Position, plus } from "../geometry/position.ts";
import { STEPS, withOnBond } from "../state/bonds.ts";
import { type Charge, oppositeCharge, parityOfCharge } from "../tensor/charge.ts";
import { timesComplex } from "../tensor/elementwise.ts";
import { untapedEigh } from "../tensor/factorize.ts";
import { fuse, type Leg, legOfSectors, plainLeg } from "../tensor/leg.ts";
import { Random } from "../tensor/random.ts";
import { relabelled } from "../tensor/rearrange.ts";
import { countOn, matrixOf, type Tensor, zerosLike, zerosOn } from "../tensor/tensor.ts";
import { CUT } from "./tuning.ts";
import type { Kets } from "./vacuum.ts";

/** Where the excitations of one calculation lie. */
export interface Sector {
  /** The phase from one tensor to the next, along each axis. */
  readonly k: Position;
  /** What B holds beyond the tensor that it replaces. */
  readonly charge: Charge;
}

/** The first leg of `count` tensors B. It takes their charge away again. */
export const waveLeg = (charge: Charge, count: number): Leg =>
  legOfSectors([[oppositeCharge(charge), count]]);

/** The charges that a B can have without changing the parity of the fermions. */
export const evenCharges = ({ kets }: Kets): Charge[] => [
  ...new Set(
    kets.flatMap(({ legs }) => [...fuse(...legs).sectors.keys()].filter((charge) => !parityOfCharge(charge))),
  ),
];

const entryCounts = ({ kets }: Kets, charge: Charge): number[] =>
  kets.map(({ legs }) => countOn([waveLeg(charge, 1), ...legs]));

/** From a tensor for each site, after the leg of the waves. */
export const asRows = (waves: readonly Tensor[]): Tensor =>
  concatenate(
    waves
      .filter(({ storedCount }) => storedCount > 0)
      .map((t) => relabelled(t, [t.shape[0], t.storedCount / t.shape[0]].map(plainLeg))),
    1,
  );

export function asWaves(tensors: Kets, charge: Charge, rows: Tensor): Tensor[] {
  const leg = waveLeg(charge, rows.shape[0]);
  let end = 0;
  return entryCounts(tensors, charge).map((count, site) => {
    const legs = [leg, ...tensors.kets[site].legs];
    end += count;
    return count > 0 ? relabelled(slice(rows, 1, end - count, end), legs) : zerosOn(legs);
  });
}

/** The part with this charge of a dense tensor for each site. */
export const rowOf = ({ kets }: Kets, charge: Charge, dense: readonly Tensor[]): Tensor =>
  asRows(dense.map((b, site) => onLegs(b, [waveLeg(charge, 1), ...kets[site].legs])));

const [DOWN, RIGHT] = [2, 3];

/**
 * The B that make no state at all, or only the ground state. One kind is a site's own tensor. The other puts a matrix on a bond,
 * and takes it off the neighbour again:
 *
 *   ─ A ─ X ─    less    exp(−ik) · ─ X ─ A′ ─
 */
export function nullVectors(tensors: Kets, { k, charge }: Sector): Tensor {
  const { cell } = tensors;
  const kets = tensors.kets.map(withoutCharges);
  const row = (...parts: [site: number, b: Tensor][]): Tensor =>
    rowOf(
      tensors,
      charge,
      kets.map((ket, site) =>
        parts.reduce((sum, [at, b]) => (at === site ? add(sum, b) : sum), zerosLike(ket)),
      ),
    );
  const onBonds = cell.origins.flatMap((origin, site) =>
    [DOWN, RIGHT].flatMap((leg) => {
      const neighbour = inequivalentSiteAt(cell, plus(origin, STEPS[leg]));
      const back = phaseOf(Math.PI - k[0] * STEPS[leg][0] - k[1] * STEPS[leg][1]);
      const D = kets[site].shape[1 + leg];
      return rectangle(D, D).map(([a, b]) => {
        const matrix = matrixOf(D, D, (i, j) => Number(i === a && j === b));
        return row(
          [site, withOnBond(kets[site], leg, matrix)],
          [neighbour, timesComplex(withOnBond(kets[neighbour], leg - 2, matrix), back)],
        );
      });
    }),
  );
  return concatenate([...kets.map((ket, site) => row([site, ket])), ...onBonds], 0);
}

/** The squared length, for tensors of norm 1, below which null vectors depend on each other. */
const DEPENDENT = 1e-12;

/**
 * Orthonormal rows that span all that is orthogonal to the null vectors, and then a few null vectors, which measure the noise.
 * Nothing, if all vectors are null.
 */
export function rowsOf(tensors: Kets, sector: Sector): Tensor | undefined {
  const size = entryCounts(tensors, sector.charge).reduce((sum, count) => sum + count);
  if (size === 0) return undefined;
  const nulls = nullVectors(tensors, sector);
  const { values, vectors } = untapedEigh(contract("v i, v j -> i j", nulls, conj(nulls)));
  const rank = values.realParts().filter((value) => value > DEPENDENT).length;
  if (rank === size) return undefined;
  // The probes have about unit length.
  const random = Random.seeded(1);
  const mixture = matrixOf(size, CUT.probes, (i) =>
    i < rank ? (2 * random.below(2) - 1) / Math.sqrt(rank) : 0,
  );
  return contract("i v -> v i", concatenate([slice(vectors, 1, rank, size), matmul(vectors, mixture)], 1));
}
