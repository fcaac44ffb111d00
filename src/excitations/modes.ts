/** Solves H·B = ω·N·B on the vectors whose norm stands clear of the noise, and finds how far each ω can be trusted. */

import { contract } from "../autodiff/contract.ts";
import { adjoint, matmul, slice, subtract } from "../autodiff/operations.ts";
import { during } from "../interruption.ts";
import { diagonalEntries } from "../tensor/entries.ts";
import { untapedEigh } from "../tensor/factorize.ts";
import { diagonalMatrix, matrixOf, type Tensor } from "../tensor/tensor.ts";
import type { Sector } from "./basis.ts";
import { type Images, imagesOf, overlaps, squaresOf } from "./matrices.ts";
import type { Response } from "./response.ts";
import { CUT, SINGLY_CHECKED } from "./tuning.ts";

export interface Modes {
  /** Rising. */
  readonly energies: number[];
  /** From the cut and from χ together. */
  readonly errors: number[];
  /** Each B, with B†·N·B = 1, and its N·B, as rows. */
  readonly vectors: Tensor;
  readonly normImages: Tensor;
  /** The eigenvalue of N below which vectors were left out. */
  readonly cut: number;
  /** The energy of the lowest mode at the larger χ. */
  readonly checkedEnergy: number;
}

/** The eigenpairs of a matrix's Hermitian part, sorted by `sign`·value. */
function sortedEigenpairs(matrix: Tensor, sign: 1 | -1): { values: number[]; vectors: Tensor } {
  const found = untapedEigh(matrix);
  const values = found.values.realParts();
  const order = [...values.keys()].sort((i, j) => sign * (values[i] - values[j]));
  return {
    values: order.map((i) => values[i]),
    vectors: matmul(
      found.vectors,
      matrixOf(order.length, order.length, (i, j) => Number(i === order[j])),
    ),
  };
}

/** N and H on N's eigenvectors, which are the `axes`, from the largest norm down. */
interface Pencil extends Images {
  readonly norms: readonly number[];
  readonly axes: Tensor;
}

function pencilOf(basis: Tensor, images: Images): Pencil {
  const [n, h] = [images.n, images.h].map((own) => overlaps(basis, own));
  const { values: norms, vectors: axes } = sortedEigenpairs(n, -1);
  return { norms, axes, n: matmul(adjoint(axes), n, axes), h: matmul(adjoint(axes), h, axes) };
}

/**
 * N is Hermitian, positive, and zero on the null vectors, so whatever it has beyond that is noise. The asymmetry counts only
 * against the norms of the two vectors that it joins: that between large ones says nothing about the small.
 */
function cutOf({ norms, n }: Pencil, normsOfNulls: readonly number[]): number {
  const noise = Math.max(
    CUT.leastNoise * Math.max(1, norms[0]),
    -norms[norms.length - 1],
    ...normsOfNulls.map(Math.abs),
  );
  const asymmetry = squaresOf(subtract(n, adjoint(n)));
  const isNoisy = (norm: number, i: number): boolean =>
    asymmetry[i].some((square, j) => j <= i && CUT.margin ** 2 * square > 4 * Math.abs(norm * norms[j]));
  return Math.max(CUT.margin * noise, norms.find(isNoisy) ?? 0);
}

/** The columns of `coefficients` are the modes on the axes. Nothing, if no vector lies above the cut. */
function solvedAbove(
  { norms, h }: Pencil,
  cut: number,
): { energies: number[]; coefficients: Tensor } | undefined {
  const kept = norms.filter((norm) => norm > cut).length;
  if (kept === 0) return undefined;
  const normalised = matrixOf(norms.length, kept, (i, j) => (i === j ? norms[i] ** -0.5 : 0));
  const { values, vectors } = sortedEigenpairs(matmul(adjoint(normalised), h, normalised), 1);
  return { energies: values, coefficients: matmul(normalised, vectors) };
}

type Solution = NonNullable<ReturnType<typeof solvedAbove>>;

/** How far each mode lies from the one most like it under a coarser cut. */
function errorsOfCut(pencil: Pencil, cut: number, { energies, coefficients }: Solution): number[] {
  const coarse = solvedAbove(pencil, CUT.coarser * cut);
  if (!coarse) return energies.map(Math.abs);
  return squaresOf(matmul(adjoint(coefficients), diagonalMatrix(pencil.norms), coarse.coefficients)).map(
    (likeness, i) => Math.abs(energies[i] - coarse.energies[likeness.indexOf(Math.max(...likeness))]),
  );
}

const groupOf = (mode: number): number =>
  mode < SINGLY_CHECKED ? mode : SINGLY_CHECKED + Math.floor(Math.log2(mode - SINGLY_CHECKED + 2)) - 1;

/**
 * Each mode's B†·(H − ω·N)·B and B†·N·B at the larger χ, which are its shift and its norm to first order. The modes of a group share
 * one vector, their sum. So their shifts also hold the changes between them, which errs on the safe side.
 */
function checked(
  larger: Response,
  sector: Sector,
  vectors: Tensor,
  energies: readonly number[],
): { shifts: number[]; norms: number[] } {
  const count = energies.length;
  const members = matrixOf(groupOf(count - 1) + 1, count, (group, mode) => Number(groupOf(mode) === group));
  const images = imagesOf(larger, sector, matmul(members, vectors));
  const [norms, means] = [images.n, images.h].map((own) =>
    diagonalEntries(matmul(overlaps(vectors, own), members)),
  );
  return { norms, shifts: means.map((mean, i) => mean - energies[i] * norms[i]) };
}

/** `rows` are a basis, and then `CUT.probes` null vectors. Nothing, if the sector holds only noise. */
export function modesOf(
  sector: Sector,
  rows: Tensor,
  images: Images,
  larger: () => Response,
): Modes | undefined {
  const size = rows.shape[0] - CUT.probes;
  const [[basis, nulls], [n, ofNulls], [h]] = [rows, images.n, images.h].map((all) => [
    slice(all, 0, 0, size),
    slice(all, 0, size, all.shape[0]),
  ]);
  const pencil = pencilOf(basis, { n, h });
  for (let cut = cutOf(pencil, diagonalEntries(overlaps(nulls, ofNulls))); ; cut *= CUT.coarser) {
    const solution = solvedAbove(pencil, cut);
    if (!solution) return undefined;
    const { energies, coefficients } = solution;
    const combined = (own: Tensor): Tensor =>
      contract("b a, a m, b i -> m i", pencil.axes, coefficients, own);
    const vectors = combined(basis);
    const { shifts, norms } = during("checking at a larger χ", () =>
      checked(larger(), sector, vectors, energies),
    );
    if (norms.slice(0, SINGLY_CHECKED).some((norm) => Math.abs(norm - 1) > CUT.unsteadyNorm)) continue;
    return {
      energies,
      errors: errorsOfCut(pencil, cut, solution).map((error, i) => Math.hypot(error, shifts[i])),
      vectors,
      normImages: combined(n),
      cut,
      checkedEnergy: energies[0] + shifts[0] / norms[0],
    };
  }
}
