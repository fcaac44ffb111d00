/** A tensor that peps-torch gives as a linear combination of basis tensors. */
import * as z from "zod";
import { add, multiply, scale } from "../../autodiff/operations.ts";
import { at, InputError } from "../../errors.ts";
import { scalar, type Tensor } from "../../tensor/tensor.ts";
import { readTensor, type TensorEntry, tensorEntry } from "./peps-torch-tensor.ts";

/** `pg` is the tensor's representation of the point group C4v. */
export const basisEntry = tensorEntry.extend({ meta: z.object({ pg: z.string().optional() }).nullish() });

type BasisEntry = z.output<typeof basisEntry>;

/** In the order of the coefficients: the A_1 tensors, and then the A_2 tensors times i. */
function basisTensors(entries: readonly BasisEntry[]): Tensor[] {
  const tensors = entries.map((entry, i) => at(`basis tensor ${i}`, () => readTensor(entry, 5)));
  const symmetries = entries.map(({ meta }) => meta?.pg ?? "unnamed");
  const kinds = [...new Set(symmetries)].sort().join(" and ");
  if (new Set(symmetries).size === 1) return tensors;
  if (kinds !== "A_1 and A_2")
    throw new InputError(`its basis mixes the symmetries ${kinds}, but only the sum A_1 + i·A_2 is defined`);
  const having = (symmetry: string): Tensor[] => tensors.filter((_, i) => symmetries[i] === symmetry);
  return [...having("A_1"), ...having("A_2").map((element) => multiply(element, scalar(0, 1)))];
}

export function linearCombination(entries: readonly BasisEntry[], coefficients: TensorEntry): Tensor {
  const { numEntries = entries.length } = coefficients;
  if (numEntries !== entries.length)
    throw new InputError(`its numEntries is ${numEntries}, but there are ${entries.length} basis tensors`);
  const weights = readTensor({ ...coefficients, dims: [entries.length] }, 1);
  const re = weights.realParts();
  const im = weights.imagParts();
  return basisTensors(entries)
    .map((element, i) =>
      weights.isComplex ? multiply(element, scalar(re[i], im[i])) : scale(element, re[i]),
    )
    .reduce(add);
}
