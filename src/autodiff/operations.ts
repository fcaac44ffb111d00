/** Arithmetic and reshaping, each with its derivative rule. */
import { NumericalError } from "../errors.ts";
import {
  addScaled,
  type EntryFunction,
  mapEntries,
  untapedConj,
  untapedImag,
  untapedInner,
  untapedMultiply,
  untapedReal,
  untapedScale,
  untapedWeighted,
} from "../tensor/elementwise.ts";
import { normOf } from "../tensor/entries.ts";
import { hasCharges, type Leg } from "../tensor/leg.ts";
import {
  regroupedLegs,
  relabelled,
  untapedConcatenate,
  untapedEmbed,
  untapedOnLegs,
  untapedPad,
  untapedReshape,
  untapedResize,
  untapedSlice,
} from "../tensor/rearrange.ts";
import { dense, type Shape, scalar, type Tensor } from "../tensor/tensor.ts";
import { contract } from "./contract.ts";
import { dropCharges, relabel, sum, takeCharges, weight } from "./exact-operations.ts";
import { detach, needsExactRule, recordRules } from "./tape.ts";

const same = (cotangent: Tensor): Tensor => cotangent;

export const add = (a: Tensor, b: Tensor): Tensor =>
  needsExactRule(a, b) ? sum(a, 1, b) : recordRules([a, b], addScaled(a, 1, b), same, same);

export const subtract = (a: Tensor, b: Tensor): Tensor =>
  needsExactRule(a, b)
    ? sum(a, -1, b)
    : recordRules([a, b], addScaled(a, -1, b), same, (bar) => scale(bar, -1));

/** The tensor times a constant. */
export const scale = (t: Tensor, factor: number): Tensor =>
  recordRules([t], untapedScale(t, factor), (bar) => scale(bar, factor));

/** The cotangent of the factor `own` in a product with `other`. */
const factorRule =
  (own: Tensor, other: Tensor) =>
  (bar: Tensor): Tensor =>
    own.shape.length < bar.shape.length ? inner(other, bar) : multiply(bar, conj(other));

/** The product entry by entry. Either factor may be a scalar, of shape []. */
export function multiply(a: Tensor, b: Tensor): Tensor {
  return recordRules([a, b], untapedMultiply(a, b), factorRule(a, b), factorRule(b, a));
}

/** The product entry by entry with real constants. They have no charges, since a tangent may have other entries than its tensor. */
export const weightedBy = (t: Tensor, weights: Tensor): Tensor =>
  needsExactRule(t)
    ? weight(t, weights)
    : recordRules([t], untapedWeighted(t, weights), (bar) => weightedBy(bar, weights));

/** The quotient entry by entry. Either operand may be a scalar, of shape []. */
export function divide(a: Tensor, b: Tensor): Tensor {
  const inverse = power(detach(b), -1);
  const quotient = untapedMultiply(a, inverse);
  // Going through the quotient avoids 1/b², which overflows long before the derivative does.
  return recordRules([a, b], quotient, factorRule(a, inverse), (bar) =>
    multiply(factorRule(b, quotient)(bar), scale(conj(inverse), -1)),
  );
}

export const conj = (t: Tensor): Tensor =>
  t.isComplex || t.isBlockSparse ? recordRules([t], untapedConj(t), conj) : t;

export const real = (t: Tensor): Tensor => (t.isComplex ? recordRules([t], untapedReal(t), same) : t);

export const imag = (t: Tensor): Tensor =>
  recordRules([t], untapedImag(t), (bar) => multiply(bar, scalar(0, 1)));

/** Σ conj(a)·b */
export const inner = (a: Tensor, b: Tensor): Tensor =>
  recordRules(
    [a, b],
    untapedInner(a, b),
    (bar) => multiply(b, conj(bar)),
    (bar) => multiply(a, bar),
  );

/** The Frobenius norm. Its derivative at zero is taken as zero. */
export function norm(t: Tensor): Tensor {
  const value = normOf(t);
  return recordRules([t], scalar(value), (bar) => multiply(scale(t, value > 0 ? 1 / value : 0), bar));
}

/** The tensor divided by its norm, at any scale. */
export function normalize(t: Tensor): Tensor {
  const value = normOf(t);
  if (!(value > 0 && Number.isFinite(value)))
    throw new NumericalError(`cannot normalise a tensor whose norm is ${value}`);
  const unit = untapedScale(t, 1 / value);
  return recordRules([t], unit, (bar) => scale(addScaled(bar, -inner(unit, bar).item(), unit), 1 / value));
}

const polar = (radius: number, angle: number): [number, number] => [
  radius * Math.cos(angle),
  radius * Math.sin(angle),
];

function analytic(t: Tensor, f: EntryFunction, derivative: (value: Tensor) => Tensor): Tensor {
  const value = mapEntries(t, f);
  return recordRules([t], value, (bar) => multiply(bar, conj(derivative(value))));
}

/** Each entry to a constant power. */
export const power = (t: Tensor, exponent: number): Tensor =>
  analytic(
    t,
    {
      real: (x) => x ** exponent,
      complex: (re, im) => polar(Math.hypot(re, im) ** exponent, exponent * Math.atan2(im, re)),
    },
    () => scale(exponent === 0 ? t : power(t, exponent - 1), exponent),
  );

/** The exponential of each entry. */
export const exp = (t: Tensor): Tensor =>
  analytic(t, { real: Math.exp, complex: (re, im) => polar(Math.exp(re), im) }, same);

/** The natural logarithm of each entry. */
export const log = (t: Tensor): Tensor =>
  analytic(
    t,
    { real: Math.log, complex: (re, im) => [Math.log(Math.hypot(re, im)), Math.atan2(im, re)] },
    () => power(t, -1),
  );

/** For users' functionals. The algorithms go by legs, with `regroup` and `onLegs`. */
export const reshape = (t: Tensor, shape: Shape): Tensor =>
  recordRules([t], untapedReshape(t, shape), (bar) => onLegs(bar, t.legs));

/** The same entries on these legs, for a tensor that has come without them: from a file, or as a plain matrix. It loses what their charges forbid. */
export function onLegs(t: Tensor, legs: readonly Leg[]): Tensor {
  if (!needsExactRule(t)) return recordRules([t], untapedOnLegs(t, legs), (bar) => onLegs(bar, t.legs));
  if (!hasCharges(legs)) return relabel(withoutCharges(t), legs);
  return t.isBlockSparse ? relabel(t, legs) : takeCharges(t, legs);
}

/**
 * Fuses legs and takes them apart, without moving an entry: `regroup("(a b) c -> a (b c)", t)`. Brackets on the left
 * name the parts that a leg remembers. Empty brackets stand for a leg of dimension 1.
 */
export function regroup(notation: string, t: Tensor): Tensor {
  const legs = regroupedLegs(notation, t.legs);
  return needsExactRule(t)
    ? relabel(t, legs)
    : recordRules([t], relabelled(t, legs), (bar) => relabelled(bar, t.legs));
}

/** The same tensor with all its entries stored, so that it can meet tensors without charges. */
export function withoutCharges(t: Tensor): Tensor {
  if (!t.isBlockSparse) return t;
  return needsExactRule(t) ? dropCharges(t) : recordRules([t], dense(t), (bar) => onLegs(bar, t.legs));
}

/** With `leg` on this axis. Each sector keeps its first states, as many as `leg` has, and is filled up with zeros. */
export const resize = (t: Tensor, axis: number, leg: Leg): Tensor =>
  recordRules([t], untapedResize(t, axis, leg), (bar) => resize(bar, axis, t.legs[axis]));

/** The entries from `start` up to, but not including, `end` along one axis. */
export const slice = (t: Tensor, axis: number, start: number, end: number): Tensor =>
  recordRules([t], untapedSlice(t, axis, start, end), (bar) => untapedEmbed(bar, axis, t.legs[axis], start));

/** Lengthens one axis to `extent` with zeros, putting the old entries at `start`. */
export const pad = (t: Tensor, axis: number, extent: number, start = 0): Tensor =>
  recordRules([t], untapedPad(t, axis, extent, start), (bar) =>
    slice(bar, axis, start, start + t.shape[axis]),
  );

export function concatenate(parts: readonly Tensor[], axis: number): Tensor {
  const joined = untapedConcatenate(parts, axis);
  let offset = 0;
  const rules = parts.map(({ shape }) => {
    const start = offset;
    offset += shape[axis];
    return (bar: Tensor) => slice(bar, axis, start, start + shape[axis]);
  });
  return recordRules(parts, joined, ...rules);
}

/** The conjugate transpose of a matrix. */
export const adjoint = (matrix: Tensor): Tensor => contract("i j -> j i", conj(matrix));

export const hermitianPart = (matrix: Tensor): Tensor => scale(add(matrix, adjoint(matrix)), 0.5);

const chains: string[] = [];

export function matmul(...matrices: Tensor[]): Tensor {
  chains[matrices.length] ??= `${matrices.map((_, i) => `${i} ${i + 1}`).join(", ")} -> 0 ${matrices.length}`;
  return contract(chains[matrices.length], ...matrices);
}

export const trace = (matrix: Tensor): Tensor => contract("i i ->", matrix);
