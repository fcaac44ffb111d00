/** H and N applied to many vectors, a batch at a time. */

import { contract } from "../autodiff/contract.ts";
import { concatenate, conj, slice } from "../autodiff/operations.ts";
import type { Tensor } from "../tensor/tensor.ts";
import { asRows, asWaves, type Sector, waveLeg } from "./basis.ts";
import type { Response } from "./response.ts";
import { BATCH } from "./tuning.ts";

/** N·B and H·B, with a row for each B. */
export interface Images {
  readonly n: Tensor;
  readonly h: Tensor;
}

/** How many vectors share a pass, if an edge of the environment stores `edge` numbers. */
export const batchFor = (edge: number, D: number): number =>
  Math.max(1, Math.min(BATCH.most, Math.floor(BATCH.entries / (edge * D * D))));

export const countOf = (images?: Images): number => images?.n.shape[0] ?? 0;

/** The images that are `known`, and those of the next batch of rows. */
export function withNextImages(
  response: Response,
  { k, charge }: Sector,
  rows: Tensor,
  known?: Images,
): Images {
  const { vacuum } = response;
  const edge = Math.max(...vacuum.environment.edges.map(({ storedCount }) => storedCount));
  const D = Math.max(...vacuum.kets.flatMap(({ shape }) => shape.slice(1)));
  const left = rows.shape[0] - countOf(known);
  // Batches of equal size share their plans.
  const count = Math.ceil(left / Math.ceil(left / batchFor(edge, D)));
  const batch = slice(rows, 0, countOf(known), countOf(known) + count);
  const found = response.apply(asWaves(vacuum, charge, batch), { k, leg: waveLeg(charge, count) });
  const [n, h] = (["n", "h"] as const).map((key) =>
    concatenate([...(known ? [known[key]] : []), asRows(found[key])], 0),
  );
  return { n, h };
}

export function imagesOf(response: Response, sector: Sector, rows: Tensor): Images {
  let images = withNextImages(response, sector, rows);
  while (countOf(images) < rows.shape[0]) images = withNextImages(response, sector, rows, images);
  return images;
}

/** The matrix of ⟨row|image⟩. */
export const overlaps = (rows: Tensor, images: Tensor): Tensor =>
  contract("a i, b i -> a b", conj(rows), images);

/** The squared sizes of a matrix's entries, row by row. */
export function squaresOf(matrix: Tensor): number[][] {
  const [rows, columns] = matrix.shape;
  const [real, imag] = [matrix.realParts(), matrix.imagParts()];
  return Array.from({ length: rows }, (_, i) =>
    Array.from({ length: columns }, (_, j) => real[i * columns + j] ** 2 + imag[i * columns + j] ** 2),
  );
}
