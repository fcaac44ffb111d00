/** What a reverse sweep has collected so far for each tensor: the sum of the cotangents from all its uses. */
import { InputError } from "../errors.ts";
import { addInPlace, addScaled, toComplex, untapedCopy, untapedReal } from "../tensor/elementwise.ts";
import { orientedLike } from "../tensor/gather.ts";
import { formatShape, sameShape, type Tensor } from "../tensor/tensor.ts";

/** Whether others may still read a cotangent's entries (`shared`), nobody will (`fresh`), or they are about to go (`scratch`). */
export type Origin = "shared" | "fresh" | "scratch";

/** The cotangent with the charges and the kind of numbers that its tensor has. */
function fittedTo(target: Tensor, cotangent: Tensor): Tensor {
  if (!sameShape(cotangent.shape, target.shape)) {
    throw new InputError(
      `a derivative rule returned the shape ${formatShape(cotangent.shape)} for a tensor of shape ${formatShape(target.shape)}`,
    );
  }
  // A rule may hand back a cotangent with all its charges reversed, and the next rule must not see that.
  const own =
    target.isBlockSparse || cotangent.isBlockSparse ? orientedLike(cotangent, target.legs) : cotangent;
  return target.isComplex ? toComplex(own) : untapedReal(own);
}

export class CotangentSums {
  /** A sum that nobody else reads is added to in place. */
  private readonly sums = new Map<Tensor, { readonly sum: Tensor; readonly isOwn: boolean }>();

  get(target: Tensor): Tensor | undefined {
    return this.sums.get(target)?.sum;
  }

  delete(target: Tensor): void {
    this.sums.delete(target);
  }

  add(target: Tensor, cotangent: Tensor, origin: Origin): void {
    const share = fittedTo(target, cotangent);
    const before = this.sums.get(target);
    if (before?.isOwn) addInPlace(before.sum, share);
    else if (before) this.sums.set(target, { sum: addScaled(before.sum, 1, share), isOwn: true });
    else {
      const sum = origin === "scratch" ? untapedCopy(share) : share;
      this.sums.set(target, { sum, isOwn: origin !== "shared" });
    }
  }
}
