import { pulse } from "../../interruption.ts";
import {
  arraySize,
  asMatrixProduct,
  type Contractor,
  type MatrixProduct,
  type Mode,
  modeCount,
  perPlan,
} from "../plan.ts";

function offsets(modes: readonly Mode[], operand: "a" | "b" | "c"): Int32Array {
  const table = new Int32Array(modeCount(modes));
  let size = 1;
  for (const mode of modes) {
    for (let i = size; i < size * mode.extent; i++) table[i] = table[i - size] + mode[operand];
    size *= mode.extent;
  }
  return table;
}

/** Rare enough to cost nothing beside the products. */
const ROWS_PER_PULSE = 64;

/** Copies an operand into lines that run along the depth, with a spare line to make their number even. */
function pack(source: Float64Array, start: number, lines: Int32Array, depth: Int32Array): Float64Array {
  const packed = new Float64Array((lines.length + (lines.length % 2)) * depth.length);
  for (let line = 0, to = 0; line < lines.length; line++) {
    const from = start + lines[line];
    for (let k = 0; k < depth.length; k++) packed[to++] = source[from + depth[k]];
  }
  return packed;
}

/** Multiplies packed lines two by two, which halves the loads per multiplication. */
function multiplyLines(
  a: Float64Array,
  b: Float64Array,
  depth: number,
  c: Float64Array,
  rows: Int32Array,
  columns: Int32Array,
): void {
  for (let i = 0; i < rows.length; i += 2) {
    // One product can take this code many seconds.
    if (i % ROWS_PER_PULSE === 0) pulse();
    for (let j = 0; j < columns.length; j += 2) {
      let c00 = 0;
      let c01 = 0;
      let c10 = 0;
      let c11 = 0;
      for (let p = i * depth, q = j * depth, end = p + depth; p < end; p++, q++) {
        const a0 = a[p];
        const a1 = a[p + depth];
        const b0 = b[q];
        const b1 = b[q + depth];
        c00 += a0 * b0;
        c01 += a0 * b1;
        c10 += a1 * b0;
        c11 += a1 * b1;
      }
      const hasColumn = j + 1 < columns.length;
      c[rows[i] + columns[j]] = c00;
      if (hasColumn) c[rows[i] + columns[j + 1]] = c01;
      if (i + 1 === rows.length) continue;
      c[rows[i + 1] + columns[j]] = c10;
      if (hasColumn) c[rows[i + 1] + columns[j + 1]] = c11;
    }
  }
}

function multiply(
  { batch, rows, columns, depth }: MatrixProduct,
  a: Float64Array,
  b: Float64Array,
  c: Float64Array,
): void {
  const [batchA, rowsA, depthA] = [batch, rows, depth].map((modes) => offsets(modes, "a"));
  const [batchB, columnsB, depthB] = [batch, columns, depth].map((modes) => offsets(modes, "b"));
  const [batchC, rowsC, columnsC] = [batch, rows, columns].map((modes) => offsets(modes, "c"));
  batchC.forEach((start, n) => {
    const left = pack(a, batchA[n], rowsA, depthA);
    const right = pack(b, batchB[n], columnsB, depthB);
    multiplyLines(left, right, depthA.length, c.subarray(start), rowsC, columnsC);
  });
}

const productsOf = perPlan((plan) => plan.steps.map((step) => asMatrixProduct(plan, step)));

/** Contraction in plain TypeScript. */
export const portableContractor: Contractor = (plan, inputs) => {
  const arrays: Float64Array[] = [];
  plan.inputs.forEach((array, i) => {
    arrays[array] = inputs[i];
  });
  plan.steps.forEach(({ left, right, result }, i) => {
    arrays[result] = new Float64Array(arraySize(plan, result));
    multiply(productsOf(plan)[i], arrays[left], arrays[right], arrays[result]);
  });
  return plan.outputs.map((array) => arrays[array]);
};
