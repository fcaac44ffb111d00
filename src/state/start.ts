/** The tensors that a search starts from. */
import { add, normalize, pad, scale } from "../autodiff/operations.ts";
import type { Random } from "../tensor/random.ts";
import type { Tensor } from "../tensor/tensor.ts";
import { symmetrize } from "./c4v.ts";

export const bondDimension = ({ shape }: Tensor): number => Math.max(...shape.slice(1));

/** Positive entries give a state near a product state, whose environment converges at once. */
export const randomSite = (physical: number, D: number, isComplex: boolean, random: Random): Tensor =>
  normalize(symmetrize(random.tensor([physical, D, D, D, D], isComplex, 0)));

/** The same state, with its bonds filled up to D by zeros. */
export const padded = (site: Tensor, D: number): Tensor =>
  [1, 2, 3, 4].reduce((grown, axis) => pad(grown, axis, D), site);

/** Adds noise of relative size `amount`. Unused bond states have no gradient, and stay unused without it. */
export const nudged = (site: Tensor, amount: number, random: Random): Tensor =>
  normalize(
    add(normalize(site), scale(normalize(symmetrize(random.tensor(site.shape, site.isComplex))), amount)),
  );
