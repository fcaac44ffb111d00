import { allocate } from "./allocate.ts";

/** A row-major matrix. A complex one holds all real parts, then all imaginary parts. */
export interface Matrix {
  readonly rows: number;
  readonly columns: number;
  readonly data: Float64Array;
  readonly isComplex: boolean;
}

/** Thin dense factorisations: the inner dimension is the smaller of the matrix's two. */
export interface Factorizer {
  /** A = Q·R, where the diagonal of R is real and may have either sign. */
  qr(matrix: Matrix): { q: Matrix; r: Matrix };
  /** A = U·diag(values)·Vh, with falling values. */
  svd(matrix: Matrix): { u: Matrix; values: Float64Array; vh: Matrix };
  /** A = V·diag(values)·V† for a Hermitian A, with the values in any order. */
  eigh(matrix: Matrix): { values: Float64Array; vectors: Matrix };
}

/** The matrix column after column, each complex entry as two adjacent numbers: Fortran's layout. */
export function toColumnMajor({ rows, columns, data, isComplex }: Matrix): Float64Array {
  const parts = isComplex ? 2 : 1;
  const result = allocate(data.length);
  for (let part = 0, from = 0; part < parts; part++) {
    for (let i = 0; i < rows; i++) {
      for (let j = 0; j < columns; j++) result[(j * rows + i) * parts + part] = data[from++];
    }
  }
  return result;
}

/** The inverse of `toColumnMajor`, for the leading block of a matrix whose columns are `height` long. */
export function fromColumnMajor(
  source: Float64Array,
  rows: number,
  columns: number,
  isComplex: boolean,
  height: number = rows,
): Matrix {
  const parts = isComplex ? 2 : 1;
  const data = allocate(rows * columns * parts);
  for (let part = 0, to = 0; part < parts; part++) {
    for (let i = 0; i < rows; i++) {
      for (let j = 0; j < columns; j++) data[to++] = source[(j * height + i) * parts + part];
    }
  }
  return { rows, columns, data, isComplex };
}

/** Zeroes the entries below the diagonal, in place. */
export function clearLowerTriangle(matrix: Matrix): Matrix {
  const { rows, columns, data } = matrix;
  for (let line = 0; line * columns < data.length; line++) {
    data.fill(0, line * columns, line * columns + Math.min(line % rows, columns));
  }
  return matrix;
}
