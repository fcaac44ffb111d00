/** An environment's tensors count only up to a factor. */
import { divide, inner, multiply, norm, normalize, subtract } from "../autodiff/operations.ts";
import { detach } from "../autodiff/tape.ts";
import { areCompatible, type Tensor } from "../tensor/tensor.ts";

/** The distance between the directions of two tensors. */
export function directionChange(before: Tensor, after: Tensor): number {
  if (!areCompatible(before, after)) return Number.POSITIVE_INFINITY;
  const projection = multiply(after, divide(inner(after, before), inner(after, after)));
  return norm(subtract(before, projection)).item() / norm(before).item();
}

/** With norm 1, and the phase of the tensor that it replaces. */
export function alignedWith(old: Tensor, grown: Tensor): Tensor {
  const unit = normalize(grown);
  const overlap = areCompatible(old, unit) && inner(detach(unit), detach(old));
  return overlap && norm(overlap).item() > 0 ? multiply(unit, divide(overlap, norm(overlap))) : unit;
}

/** Scaled so that a fixed point `solution`, of norm 1, comes back as itself. Unlike `alignedWith`, this is smooth. */
export const scaledTo = (solution: Tensor, grown: Tensor): Tensor => divide(grown, inner(solution, grown));
