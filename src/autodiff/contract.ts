/** Contraction on the tape. */

import { untapedContract } from "../tensor/contract.ts";
import { type Operand, tensorsOf } from "../tensor/network.ts";
import { contractReversibly } from "../tensor/reverse-plan.ts";
import type { Tensor } from "../tensor/tensor.ts";
import { contractInPairs } from "./exact-operations.ts";
import { isTracked, needsExactRule, record } from "./tape.ts";

/**
 * Contracts a network by named legs, in the cheapest order: `contract("a b, b c -> a c", x, y)`.
 * Legs missing from the result are summed over, and `(a b)` in the result fuses two legs into one.
 */
export function contract(notation: string, ...operands: Operand[]): Tensor {
  const tensors = tensorsOf(operands);
  const tracked = tensors.map(isTracked);
  if (!tracked.includes(true)) return untapedContract(notation, ...operands);
  if (needsExactRule(...tensors)) return contractInPairs(notation, operands);

  const { result, pullback } = contractReversibly(notation, operands, tracked);
  return record(tensors, [result], ([cotangent], wanted) => pullback(cotangent as Tensor, wanted), true)[0];
}
