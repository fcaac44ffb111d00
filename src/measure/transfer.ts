/** The spectra of the corner, and of the transfer matrix: a column of edge, site and edge. */

import { onLegs } from "../autodiff/operations.ts";
import type { Environment } from "../environment/environment.ts";
import { linesOf } from "../geometry/cell.ts";
import type { Lattice } from "../geometry/lattice.ts";
import { leadingEigenvalues } from "../linalg/arnoldi.ts";
import { normOf } from "../tensor/entries.ts";
import { untapedSvd } from "../tensor/factorize.ts";
import { fuse } from "../tensor/leg.ts";
import type { Tensor } from "../tensor/tensor.ts";
import { densities } from "./density-matrix.ts";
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

/** Of the row or column that decays most slowly. */
function spectrumAlong(environment: Environment, axis: number): number[] {
  const spectra = linesOf(environment.cell, axis).map(({ start, period }) => {
    const { legs, step } = diagramsFor(environment).transferMatrix(environment, start, axis);
    const size = fuse(...legs).dimension;
    const apply = (rows: Tensor): Tensor => {
      let left = onLegs(rows, legs.with(0, rows.legs[0]));
      for (let x = 0; x < period; x++) left = step(left, x);
      return onLegs(left, rows.legs);
    };
    const moduli = relative(leadingEigenvalues({ apply, size, count: COUNT, block: 4, tolerance: 1e-7 }));
    return moduli.map((value) => (value < ZERO ? 0 : value ** (1 / period)));
  });
  return spectra.reduce((slowest, next) => (decayLength(next) > decayLength(slowest) ? next : slowest));
}

/** A density matrix whose purity is within this of 1 is that of a pure state. */
const PURE = 1e-10;

function isProductState(environment: Environment): boolean {
  if (environment.around([0, 0]).views[0].kind === "classical") return false;
  const densityOf = densities(environment);
  return environment.cell.origins.every((origin) => normOf(densityOf([origin])) > 1 - PURE);
}

export function spectra(environment: Environment, { vectors }: Lattice): Spectra {
  const x = spectrumAlong(environment, 0);
  const y = environment.cell.isC4v ? x : spectrumAlong(environment, 1);
  // Bonds can carry loops that no physical operator sees, and the transfer matrix shows their length too.
  const hasCorrelations = !isProductState(environment);
  const [corner] = environment.around([0, 0]).corners;
  return {
    correlationLength: hasCorrelations
      ? Math.max(...[x, y].map((spectrum, axis) => decayLength(spectrum) * Math.hypot(...vectors[axis])))
      : 0,
    transferSpectrum: { x, y },
    ...(corner?.shape.length === 2 && {
      cornerSpectrum: relative([...untapedSvd(corner).values.realParts()]),
    }),
  };
}
