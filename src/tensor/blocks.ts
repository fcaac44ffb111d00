/** A matrix with charges is one dense block for each of them. Factorisations work on those. */
import { allocate } from "../backend/allocate.ts";
import { type Charge, oppositeCharge } from "./charge.ts";
import { type Leg, legOfSectors } from "./leg.ts";
import { Tensor, zerosOn } from "./tensor.ts";

/** By the charge of their columns, in the order of that leg's sectors. */
export type MatrixBlocks = ReadonlyMap<Charge, Tensor>;

/** Calls `visit` for each stored row, with its number within its block and its start in the matrix. */
function forEachRow(
  { legs: [rows, columns] }: Tensor,
  visit: (charge: Charge, row: number, start: number) => void,
): void {
  const seen = new Map<Charge, number>();
  let start = 0;
  for (const own of rows.charges) {
    const charge = oppositeCharge(own);
    const width = columns.sizeOf(charge);
    if (width === 0) continue;
    const row = seen.get(charge) ?? 0;
    seen.set(charge, row + 1);
    visit(charge, row, start);
    start += width;
  }
}

function copyRow(from: Tensor, start: number, to: Tensor, target: number, width: number): void {
  const [source, result] = [from.data, to.data];
  for (let i = 0; i < width; i++) result[target + i] = source[start + i];
  if (from.isComplex)
    for (let i = 0; i < width; i++)
      result[to.storedCount + target + i] = source[from.storedCount + start + i];
}

export function blocksOf(matrix: Tensor): MatrixBlocks {
  const {
    legs: [rows, columns],
    isComplex,
  } = matrix;
  const blocks = new Map<Charge, Tensor>();
  for (const [charge, width] of columns.sectors) {
    const height = rows.sizeOf(oppositeCharge(charge));
    if (height > 0)
      blocks.set(
        charge,
        new Tensor([height, width], allocate(height * width * (isComplex ? 2 : 1)), isComplex),
      );
  }
  forEachRow(matrix, (charge, row, start) => {
    const block = blocks.get(charge) as Tensor;
    copyRow(matrix, start, block, row * block.shape[1], block.shape[1]);
  });
  return blocks;
}

/** A block that is not given is zero. */
export function fromBlocks(legs: readonly Leg[], blocks: MatrixBlocks): Tensor {
  const matrix = zerosOn(
    legs,
    [...blocks.values()].some(({ isComplex }) => isComplex),
  );
  forEachRow(matrix, (charge, row, start) => {
    const block = blocks.get(charge);
    if (block) copyRow(block, row * block.shape[1], matrix, start, block.shape[1]);
  });
  return matrix;
}

const mapped = <A, B>(map: ReadonlyMap<Charge, A>, f: (value: A) => B): Map<Charge, B> =>
  new Map([...map].map(([charge, value]) => [charge, f(value)]));

/** A function of a matrix, for each block by itself. */
export const blockwise = (matrix: Tensor, f: (block: Tensor) => Tensor): Tensor =>
  fromBlocks(matrix.legs, mapped(blocksOf(matrix), f));

export interface Factors {
  readonly left: Tensor;
  readonly right: Tensor;
  readonly values?: Float64Array;
}

/** Factorises each block. The new leg has their states sector by sector, with the charges of the matrix's columns; so have the values. */
export function factorizeBlocks(matrix: Tensor, factorize: (block: Tensor) => Factors): Required<Factors> {
  const factors = mapped(blocksOf(matrix), factorize);
  const inner = legOfSectors(mapped(factors, ({ left }) => left.shape[1]));
  return {
    left: fromBlocks(
      [matrix.legs[0], inner],
      mapped(factors, ({ left }) => left),
    ),
    right: fromBlocks(
      [inner.dual, matrix.legs[1]],
      mapped(factors, ({ right }) => right),
    ),
    values: Float64Array.from([...factors.values()].flatMap(({ values }) => [...(values ?? [])])),
  };
}
