/** What a reverse sweep has collected so far for each tensor: the sum of the cotangents from all its uses. */
import { InputError } from "../errors.ts";
import {
  addInPlace,
  addScaled,
  isLarge,
  toComplex,
  untapedCopy,
  untapedReal,
} from "../tensor/elementwise.ts";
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

interface Sum {
  total: Tensor;
  /** A total that nobody else reads is added to in place. */
  isOwn: boolean;
  /** Terms that have yet to be added. They may still be in the making, and the sweep need not wait for them. */
  readonly rest: Tensor[];
}

function totalOf(sum: Sum): Tensor {
  for (const term of sum.rest.splice(0)) {
    sum.total = sum.isOwn ? addInPlace(sum.total, term) : addScaled(sum.total, 1, term);
    sum.isOwn = true;
  }
  return sum.total;
}

/** More terms than this are not kept waiting, since they take memory. */
const MOST_WAITING = 4;

export class CotangentSums {
  private readonly sums = new Map<Tensor, Sum>();

  has(target: Tensor): boolean {
    return this.sums.has(target);
  }

  get(target: Tensor): Tensor | undefined {
    const sum = this.sums.get(target);
    return sum && totalOf(sum);
  }

  delete(target: Tensor): void {
    this.sums.delete(target);
  }

  add(target: Tensor, cotangent: Tensor, origin: Origin): void {
    const share = fittedTo(target, cotangent);
    const sum = this.sums.get(target);
    if (sum) {
      sum.rest.push(share);
      if (origin === "scratch" || isLarge(share) || sum.rest.length > MOST_WAITING) totalOf(sum);
    } else {
      const total = origin === "scratch" ? untapedCopy(share) : share;
      this.sums.set(target, { total, isOwn: origin !== "shared", rest: [] });
    }
  }
}
