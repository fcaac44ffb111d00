import { allocate, inScratch, LARGE_LENGTH } from "../backend/allocate.ts";
import type { Device, Storage } from "../backend/device.ts";
import { InputError } from "../errors.ts";
import { dualsOf } from "./leg.ts";
import {
  allowedPart,
  areCompatible,
  dense,
  formatShape,
  sameShape,
  scalar,
  Tensor,
  zerosLike,
} from "./tensor.ts";
import { accumulate, copied, dot, joined, partOf, plusScaled, times, zerosBeside } from "./vector.ts";

const realView = (t: Tensor): Float64Array => t.data.subarray(0, t.storedCount);
/** Empty for a real tensor. */
const imagView = (t: Tensor): Float64Array => t.data.subarray(t.storedCount);

/** These two stay on the device. */
const storedReal = (t: Tensor): Storage => (t.isComplex ? partOf(t.entries, 0, t.storedCount) : t.entries);
const storedImag = (t: Tensor): Storage =>
  t.isComplex ? partOf(t.entries, t.storedCount, 2 * t.storedCount) : zerosBeside(t.storage);

function requireSameShape(action: string, a: Tensor, b: Tensor): void {
  if (areCompatible(a, b)) return;
  if (sameShape(a.shape, b.shape))
    throw new Error(`cannot ${action} tensors whose legs have different charges`);
  throw new InputError(
    `cannot ${action} tensors of shapes ${formatShape(a.shape)} and ${formatShape(b.shape)}`,
  );
}

export const untapedReal = (t: Tensor): Tensor =>
  t.withData(t.isComplex ? partOf(t.storage, 0, t.storedCount) : t.storage, false);

export const untapedImag = (t: Tensor): Tensor => t.withData(storedImag(t), false);

const fromParts = (like: Tensor, real: Storage, imag: Storage): Tensor =>
  like.withData(joined([real, imag]), true);

export const toComplex = (t: Tensor): Tensor => (t.isComplex ? t : fromParts(t, t.entries, storedImag(t)));

/** It also reverses the charges, as a bra's are opposite to its ket's. */
export function untapedConj(t: Tensor): Tensor {
  const conjugate = t.isComplex ? fromParts(t, storedReal(t), times(-1, storedImag(t))) : t;
  return t.isBlockSparse ? new Tensor(t.shape, conjugate.storage, t.isComplex, dualsOf(t.legs)) : conjugate;
}

export const untapedScale = (t: Tensor, factor: number): Tensor => t.withData(times(factor, t.entries));

/** a + factor · b */
export function addScaled(a: Tensor, factor: number, b: Tensor): Tensor {
  requireSameShape("add", a, b);
  if (a.isComplex === b.isComplex) return a.withData(plusScaled(a.entries, factor, b.entries));
  if (a.device ?? b.device) return addScaled(toComplex(a), factor, toComplex(b));
  const sum = zerosLike(a, true);
  sum.data.set(a.data);
  accumulate(sum.data, factor, b.data);
  return sum;
}

/** The sum, for which it may overwrite `sum`, so nobody else may hold that. Both must have the same legs and the same kind of numbers. */
export function addInPlace(sum: Tensor, term: Tensor): Tensor {
  if (term.device && !sum.device) return addScaled(sum, 1, term);
  accumulate(sum.entries, 1, term.entries);
  return sum;
}

export const untapedCopy = (t: Tensor): Tensor => t.withData(copied(t.entries));

/** Whether its entries are worth memory of their own, which can be given back early. */
export const isLarge = (t: Tensor): boolean => t.storage.length >= LARGE_LENGTH;

/** target += sign · x · y, where y is as long as x, or one number, or empty. */
function addProduct(target: Float64Array, sign: number, x: Float64Array, y: Float64Array): void {
  if (y.length === 1) accumulate(target, sign * y[0], x);
  else for (let i = 0; i < Math.min(x.length, y.length); i++) target[i] += sign * x[i] * y[i];
}

/** (re + i·im) · t, for a tensor on a device. */
function timesOnDevice(t: Tensor, [re, im]: Complex): Tensor {
  const turned = fromParts(t, times(-im, storedImag(t)), times(im, storedReal(t)));
  return addScaled(turned, re, t);
}

function productOnDevice(device: Device, a: Tensor, b: Tensor): Tensor {
  if (!a.isComplex && !b.isComplex) return a.withData(device.multiply(a.entries, b.entries));
  const [x, y] = [a, b].map((t) => ({ real: storedReal(t), imag: storedImag(t) }));
  return fromParts(
    a,
    plusScaled(device.multiply(x.real, y.real), -1, device.multiply(x.imag, y.imag)),
    plusScaled(device.multiply(x.real, y.imag), 1, device.multiply(x.imag, y.real)),
  );
}

/** The product entry by entry. Either factor may be a scalar, of shape []. */
export function untapedMultiply(a: Tensor, b: Tensor): Tensor {
  if (a.shape.length === 0 && b.shape.length > 0) return untapedMultiply(b, a);
  if (b.shape.length > 0) requireSameShape("multiply", a, b);
  if (b.storedCount === 1 && !b.isComplex) return untapedScale(a, b.data[0]);
  if (b.storedCount === 1 && a.device) return timesOnDevice(a, [b.data[0], b.data[1]]);
  const device = b.shape.length > 0 && (a.device ?? b.device);
  if (device) return productOnDevice(device, a, b);
  const product = zerosLike(a, a.isComplex || b.isComplex);
  addProduct(realView(product), 1, realView(a), realView(b));
  if (product.isComplex) {
    addProduct(realView(product), -1, imagView(a), imagView(b));
    addProduct(imagView(product), 1, realView(a), imagView(b));
    addProduct(imagView(product), 1, imagView(a), realView(b));
  }
  return product;
}

/** Σ conj(a)·b */
export function untapedInner(a: Tensor, b: Tensor): Tensor {
  requireSameShape("take the inner product of", a, b);
  if (!a.isComplex && !b.isComplex) return scalar(dot(a.entries, b.entries));
  const x = toComplex(a);
  const y = toComplex(b);
  return scalar(
    dot(x.entries, y.entries),
    dot(storedReal(x), storedImag(y)) - dot(storedImag(x), storedReal(y)),
  );
}

/** A function of one number. For a complex argument it returns [real, imaginary]. */
export interface EntryFunction {
  real(x: number): number;
  complex(re: number, im: number): readonly [number, number];
}

export function mapEntries(t: Tensor, f: EntryFunction): Tensor {
  if (!t.isComplex) return t.withData(t.data.map(f.real));
  const result = zerosLike(t);
  for (let i = 0, j = t.storedCount; i < t.storedCount; i++, j++)
    [result.data[i], result.data[j]] = f.complex(t.data[i], t.data[j]);
  return result;
}

/** constant·t + Σ term(), with each term made in scratch memory, so that only the sum takes new memory. */
export function sumOfTerms(
  t: Tensor,
  constant: number,
  terms: readonly (() => Tensor)[],
  isComplex: boolean,
): Tensor {
  const sum = zerosLike(t, isComplex);
  accumulate(sum.data, constant, t.data);
  for (const term of terms) {
    inScratch(
      () => term().data,
      (entries) => accumulate(sum.data, 1, entries),
    );
  }
  return sum;
}

/** The product entry by entry with dense real weights. They have the tensor's last legs, and are the same along any others. */
export function untapedWeighted(t: Tensor, weights: Tensor): Tensor {
  const factors = weights.data;
  const { data } = dense(t);
  const product = allocate(data.length);
  for (let start = 0; start < data.length; start += factors.length)
    for (let i = 0; i < factors.length; i++) product[start + i] = data[start + i] * factors[i];
  return t.isBlockSparse
    ? allowedPart(new Tensor(t.shape, product, t.isComplex), t.legs)
    : t.withData(product);
}

export type Complex = readonly [re: number, im: number];

export const timesComplex = (t: Tensor, [re, im]: Complex): Tensor =>
  im !== 0 ? combined(t, [re, im], t, [0, 0]) : re === 1 ? t : untapedScale(t, re);

/** α·a + β·b, in one pass. With `mayOverwrite` it may take the memory of `a`, which nobody else may then hold. */
export function combined(a: Tensor, alpha: Complex, b: Tensor, beta: Complex, mayOverwrite = false): Tensor {
  requireSameShape("add", a, b);
  const isComplex = a.isComplex || b.isComplex || alpha[1] !== 0 || beta[1] !== 0;
  if (a.device ?? b.device) {
    const [first, second] = [alpha, beta].map(([re, im]) => scalar(re, im === 0 ? undefined : im));
    return addScaled(untapedMultiply(a, first), 1, untapedMultiply(b, second));
  }
  const x = (isComplex ? toComplex(a) : a).data;
  const y = (isComplex ? toComplex(b) : b).data;
  const sum = mayOverwrite ? x : allocate(x.length);
  const [ar, ai] = alpha;
  const [br, bi] = beta;
  if (ai === 0 && bi === 0) for (let i = 0; i < sum.length; i++) sum[i] = ar * x[i] + br * y[i];
  else {
    for (let i = 0, count = a.storedCount, j = count; i < count; i++, j++) {
      const re = ar * x[i] - ai * x[j] + br * y[i] - bi * y[j];
      sum[j] = ar * x[j] + ai * x[i] + br * y[j] + bi * y[i];
      sum[i] = re;
    }
  }
  return a.withData(sum, isComplex);
}
