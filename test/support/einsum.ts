import { type Tensor, tensor } from "../../src/tensor/tensor.ts";

const product = (extents: readonly number[]): number => extents.reduce((a, b) => a * b, 1);

/** `contract` by its definition: one loop over the values of all legs. It shares no code with the library. */
export function einsum(notation: string, ...operands: Tensor[]): Tensor {
  const [left, right] = notation.split("->");
  const names = (text: string): string[] => text.match(/[^\s()]+/g) ?? [];
  const inputs = left.split(",").map(names);
  const legs = [...new Set(inputs.flat())];
  const numbered = (list: string[]): number[] => list.map((name) => legs.indexOf(name));
  const extents: number[] = [];
  const legsOf = inputs.map(numbered);
  for (const [n, own] of legsOf.entries()) {
    for (const [axis, leg] of own.entries()) extents[leg] = operands[n].shape[axis];
  }
  const open = numbered(names(right));
  const shape = (right.match(/\([^)]*\)|[^\s()]+/g) ?? []).map((axis) =>
    product(numbered(names(axis)).map((leg) => extents[leg])),
  );

  const [reals, imags] = [operands.map((t) => t.realParts()), operands.map((t) => t.imagParts())];
  const [real, imag] = [new Float64Array(product(shape)), new Float64Array(product(shape))];
  const index = legs.map(() => 0);
  const offset = (own: readonly number[]): number => {
    let sum = 0;
    for (const leg of own) sum = sum * extents[leg] + index[leg];
    return sum;
  };
  for (let count = product(extents); count > 0; count--) {
    let re = 1;
    let im = 0;
    for (let n = 0; n < operands.length; n++) {
      const at = offset(legsOf[n]);
      const next = re * reals[n][at] - im * imags[n][at];
      im = re * imags[n][at] + im * reals[n][at];
      re = next;
    }
    const to = offset(open);
    real[to] += re;
    imag[to] += im;
    for (let leg = 0; leg < legs.length && ++index[leg] === extents[leg]; leg++) index[leg] = 0;
  }
  return tensor(shape, real, operands.some((t) => t.isComplex) ? imag : undefined);
}
