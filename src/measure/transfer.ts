/** The spectra of the corner, and of the transfer matrix: a column of edge, site and edge. */

import { contract } from "../autodiff/contract.ts";
import { type Charge, oppositeCharge } from "../backend/sectors.ts";
import type { Environment } from "../environment/environment.ts";
import { linesOf } from "../geometry/cell.ts";
import type { Lattice } from "../geometry/lattice.ts";
import { type Position, plus, turnedBy } from "../geometry/position.ts";
import { leadingEigenvalues } from "../linalg/arnoldi.ts";
import { normOf } from "../tensor/entries.ts";
import { falling, untapedSvd } from "../tensor/factorize.ts";
import { fuse, hasCharges, type Leg, legOfSectors, UNIT_LEG } from "../tensor/leg.ts";
import { relabelled } from "../tensor/rearrange.ts";
import { countOn, type Tensor } from "../tensor/tensor.ts";
import { densities } from "./density-matrix.ts";
import type { TransferMatrix } from "./diagrams.ts";
import { diagramsFor } from "./networks.ts";

export interface Spectra {
  /** The larger of the two directions', in the units of the lattice vectors. */
  readonly correlationLength: number;
  /** The moduli of the leading eigenvalues per step along each lattice vector, falling from 1. */
  readonly transferSpectrum: { readonly x: readonly number[]; readonly y: readonly number[] };
  /** The singular values of the top left corner, falling from 1. A boundary contraction has none. */
  readonly cornerSpectrum?: readonly number[];
}

const COUNT = 6;
/** Smaller eigenvalues cannot be told from a rounded zero. */
const ZERO = 1e-7;
const DEGENERATE = 1 - 1e-7;

const relative = (values: readonly number[]): number[] => values.map((value) => value / values[0]);

export const degeneracy = (spectrum: readonly number[]): number =>
  spectrum.filter((value) => value > DEGENERATE).length;

/** A degenerate first value describes no decay, so the length comes from the one after it. */
const decayLength = (spectrum: readonly number[]): number =>
  Math.abs(1 / Math.log(spectrum[degeneracy(spectrum)] ?? 0));

/** The leading moduli per step, among the vectors that carry one charge along the row. */
function moduliInSector({ legs, step }: TransferMatrix, period: number, charge: Charge): number[] {
  const carrying = (count: number): Leg[] => legs.with(0, legOfSectors([[charge, count]]));
  const apply = (rows: Tensor): Tensor => {
    let left = relabelled(rows, carrying(rows.shape[0]));
    for (let x = 0; x < period; x++) left = step(left, x);
    return relabelled(left, rows.legs);
  };
  // Equal values mostly lie in different sectors.
  const block = hasCharges(legs) ? 2 : 4;
  const moduli = leadingEigenvalues({
    apply,
    size: countOn(carrying(1)),
    count: COUNT,
    block,
    tolerance: 1e-7,
  });
  return moduli.map((value) => value ** (1 / period));
}

/**
 * Over all sectors, from the largest outwards. A charge that no single bond carries has faster decays the further out it lies, so
 * the first of those that adds nothing ends the search. Swapping ket and bra turns each sector into the opposite one.
 */
function leadingModuli(matrix: TransferMatrix, period: number, isC4v: boolean): number[] {
  const onOneBond = matrix.legs[matrix.legs.length - 2];
  const sectors = [...fuse(...matrix.legs).sectors].sort(
    ([a, sizeOfA], [b, sizeOfB]) => onOneBond.sizeOf(b) - onOneBond.sizeOf(a) || sizeOfB - sizeOfA,
  );
  const done = new Set<Charge>();
  let moduli: number[] = [];
  for (const [charge] of sectors) {
    const opposite = oppositeCharge(charge);
    if (done.has(opposite)) continue;
    done.add(charge);
    // On c4v each step reverses the charges, so only two lead back to the same sector.
    const own = moduliInSector(matrix, isC4v && charge !== 0 ? 2 * period : period, opposite);
    if (onOneBond.sizeOf(charge) === 0 && own[0] <= (moduli[COUNT - 1] ?? 0)) break;
    moduli = [...moduli, ...own, ...(charge === opposite ? [] : own)].sort((a, b) => b - a).slice(0, COUNT);
  }
  return relative(moduli).map((value) => (value ** period < ZERO ? 0 : value));
}

type MatrixOf = (environment: Environment, start: Position, axis: number) => TransferMatrix;

const throughSites: MatrixOf = (environment, start, axis) =>
  diagramsFor(environment).transferMatrix(environment, start, axis);

/**
 * Two half planes of the square network that meet without a row of sites between them. That has the same spectrum as χ grows, and
 * costs a factor of D² or more less.
 *
 *   a ── T ── A
 *        ║ m
 *   c ── T ── C
 */
export const betweenEdges: MatrixOf = ({ around }, start, axis) => {
  const edgesAt = (x: number): Tensor[] => [
    around(plus(start, turnedBy(axis, [x, 0]))).edges[axis],
    around(plus(start, turnedBy(axis, [x, -1]))).edges[axis + 2],
  ];
  const [above, below] = edgesAt(0);
  return {
    legs: [UNIT_LEG, above.legs[0].dual, below.legs[2].dual],
    step: (left, x) => contract("n a c, a m A, C m c -> n A C", left, ...edgesAt(x)),
  };
};

/** For each different row, or column. */
function spectraAlong(environment: Environment, axis: number, matrixOf: MatrixOf): number[][] {
  const { cell } = environment;
  return linesOf(cell, axis).map(({ start, period }) =>
    leadingModuli(matrixOf(environment, start, axis), period, cell.isC4v),
  );
}

/** Of the row or column that decays most slowly. */
const spectrumAlong = (environment: Environment, axis: number, matrixOf: MatrixOf): number[] =>
  spectraAlong(environment, axis, matrixOf).reduce((slowest, next) =>
    decayLength(next) > decayLength(slowest) ? next : slowest,
  );

/**
 * In steps of the network, along its slower axis. All rows part the same two half planes, so they would agree at infinite χ. But
 * one that has a stray state of no weight can show any length, so this takes their median.
 */
export const medianLength = (environment: Environment): number =>
  Math.max(
    ...[0, 1].map((axis) => {
      const lengths = spectraAlong(environment, axis, betweenEdges).map(decayLength);
      return lengths.sort((a, b) => a - b)[(lengths.length - 1) >> 1];
    }),
  );

/** A density matrix whose purity is within this of 1 is that of a pure state. */
const PURE = 1e-10;

function isProductState(environment: Environment): boolean {
  if (environment.around([0, 0]).views[0].kind === "classical") return false;
  const densityOf = densities(environment);
  return environment.cell.origins.every((origin) => normOf(densityOf([origin])) > 1 - PURE);
}

export function spectra(
  environment: Environment,
  { vectors }: Lattice,
  matrixOf: MatrixOf = throughSites,
): Spectra {
  const x = spectrumAlong(environment, 0, matrixOf);
  const y = environment.cell.isC4v ? x : spectrumAlong(environment, 1, matrixOf);
  // Bonds can carry loops that no physical operator sees, and the transfer matrix shows their length too.
  const hasCorrelations = !isProductState(environment);
  const [corner] = environment.around([0, 0]).corners;
  return {
    correlationLength: hasCorrelations
      ? Math.max(...[x, y].map((spectrum, axis) => decayLength(spectrum) * Math.hypot(...vectors[axis])))
      : 0,
    transferSpectrum: { x, y },
    ...(corner?.shape.length === 2 && {
      cornerSpectrum: relative([...falling(untapedSvd(corner).values.realParts())]),
    }),
  };
}
