/** The symmetry of a one-tensor state on the honeycomb lattice. */
import { contract } from "../autodiff/contract.ts";
import { add, conj, scale } from "../autodiff/operations.ts";
import type { C3vFrame } from "../model/c3v.ts";
import type { Tensor } from "../tensor/tensor.ts";

/** The part of a tensor [physical, bond 0, bond 1, bond 2] that a third of a turn leaves alone and a mirror conjugates. */
export function symmetrizeC3v(site: Tensor, { turn, mirror }: C3vFrame): Tensor {
  const turned = (tensor: Tensor): Tensor => contract("s t, t a b c -> s c a b", turn, tensor);
  const round = add(site, turned(add(site, turned(site))));
  return scale(add(round, contract("s t, t a b c -> s a c b", mirror, conj(round))), 1 / 6);
}
