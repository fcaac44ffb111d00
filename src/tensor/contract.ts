import { activeBackend } from "../backend/backend.ts";
import { type Lowered, lower } from "./lower.ts";
import { type Operand, resolve, resultShape, tensorsOf } from "./network.ts";
import { type Shape, Tensor } from "./tensor.ts";

export interface Contraction extends Lowered {
  readonly shape: Shape;
  readonly isComplex: boolean;
}

/** χ changes as an environment grows, so a long run keeps meeting new shapes. */
const CACHE_LIMIT = 20_000;
const cache = new Map<string, Contraction>();

function signature(notation: string, operands: readonly Operand[]): string {
  let key = notation;
  for (const operand of operands) {
    key +=
      operand instanceof Tensor
        ? `${operand.isComplex ? "|c" : "|"}${operand.shape}`
        : `{${signature(operand.notation, operand.tensors)}}`;
  }
  return key;
}

/** Plans a network once for each set of shapes. */
export function planContraction(notation: string, operands: readonly Operand[]): Contraction {
  const key = signature(notation, operands);
  let contraction = cache.get(key);
  if (!contraction) {
    const network = resolve(notation, operands);
    const isComplex = network.operands.some((operand) => operand.isComplex);
    contraction = { ...lower(network), shape: resultShape(network), isComplex };
    if (cache.size >= CACHE_LIMIT) cache.clear();
    cache.set(key, contraction);
  }
  return contraction;
}

export const planInputs = ({ constants }: Contraction, tensors: readonly Tensor[]): Float64Array[] => [
  ...tensors.map(({ data }) => data),
  ...constants,
];

/** Contraction without the tape. Algorithms use the `contract` of autodiff/, which records. */
export function contract(notation: string, ...operands: Operand[]): Tensor {
  const contraction = planContraction(notation, operands);
  const [data] = activeBackend().contractor(contraction.plan, planInputs(contraction, tensorsOf(operands)));
  return new Tensor(contraction.shape, data, contraction.isComplex);
}
