/** The values of expressions, and the arithmetic on them. */
import {
  add,
  adjoint,
  conj,
  divide,
  exp,
  matmul,
  multiply,
  power,
  real,
  scale,
} from "../autodiff/operations.ts";
import { InputError } from "../errors.ts";
import { toComplex } from "../tensor/elementwise.ts";
import { normOf } from "../tensor/entries.ts";
import { identity, scalar, type Tensor } from "../tensor/tensor.ts";
import { length } from "../tensor/vector.ts";

/** An operator is a matrix, and a vector such as S is a list of operators. A number that may be complex is a tensor without legs. */
export type Value = number | Tensor | readonly Tensor[];

const MAX_POWER = 64;

const isVector = (value: Value): value is readonly Tensor[] => Array.isArray(value);
const isNumber = (value: Tensor): boolean => value.shape.length === 0;

/** Drops an imaginary part that is only rounding, as in Sy·Sy. */
export const realIfPossible = (t: Tensor): Tensor =>
  length(t.imagParts()) <= 1e-14 * normOf(t) ? real(t) : t;

export const isOperator = (value: Value): boolean => isVector(value) || !isNumber(single(value));

export function single(value: Value): Tensor {
  if (isVector(value))
    throw new InputError(
      value.length === 3
        ? "S is a vector: write dot(S[0], S[1]), or a component such as Sz[0]"
        : "T is a vector: write dot(T[0], T[1]), or a component such as T3[0]",
    );
  return typeof value === "number" ? scalar(value) : value;
}

function vector(value: Value): readonly Tensor[] {
  if (!isVector(value)) throw new InputError("dot and cross take spin vectors, such as S[0]");
  return value;
}

function components(a: Value, b: Value): (readonly [Tensor, Tensor])[] {
  const [first, second] = [vector(a), vector(b)];
  if (first.length !== second.length)
    throw new InputError(`a vector of ${first.length} components meets one of ${second.length}`);
  return first.map((component, i) => [component, second[i]]);
}

function number(value: Value): Tensor {
  if (!isNumber(single(value))) throw new InputError("an operator stands where a number is needed");
  return single(value);
}

export function realNumber(value: Value): number {
  if (typeof value === "number") return value;
  const result = realIfPossible(number(value));
  if (result.isComplex) throw new InputError("a complex number stands where a real one is needed");
  return result.item();
}

export const asMatrix = (value: Tensor, size: number): Tensor =>
  isNumber(value) ? multiply(identity(size), value) : value;

function sum(a: Value, b: Value): Value {
  if (typeof a === "number" && typeof b === "number") return a + b;
  if (isVector(a) && isVector(b)) return components(a, b).map(([x, y]) => add(x, y));
  const x = single(a);
  const y = single(b);
  const size = x.shape[0] ?? y.shape[0];
  return size === undefined ? add(x, y) : add(asMatrix(x, size), asMatrix(y, size));
}

function product(a: Value, b: Value): Value {
  if (typeof a === "number" && typeof b === "number") return a * b;
  if (isVector(a)) return a.map((component) => single(product(component, single(b))));
  if (isVector(b)) return b.map((component) => single(product(a, component)));
  const [x, y] = [single(a), single(b)];
  return realIfPossible(isNumber(x) || isNumber(y) ? multiply(x, y) : matmul(x, y));
}

const quotient = (a: Value, b: Value): Value =>
  typeof a === "number" && typeof b === "number" ? a / b : product(a, divide(scalar(1), number(b)));

const dot = (a: Value, b: Value): Value =>
  components(a, b)
    .map(([x, y]) => product(x, y))
    .reduce(sum);

function cross(a: Value, b: Value): Value {
  if (components(a, b).length !== 3) throw new InputError("cross takes vectors of three components");
  const term = (i: number, j: number): Tensor => single(product(vector(a)[i % 3], vector(b)[j % 3]));
  return [0, 1, 2].map((i) => add(term(i + 1, i + 2), scale(term(i + 2, i + 1), -1)));
}

function raise(given: Value, exponent: number): Value {
  if (typeof given === "number" && (given >= 0 || Number.isInteger(exponent))) return given ** exponent;
  const base = single(given);
  if (isNumber(base))
    return power(base.item() < 0 && !Number.isInteger(exponent) ? toComplex(base) : base, exponent);
  if (!Number.isInteger(exponent) || exponent < 0 || exponent > MAX_POWER) {
    throw new InputError(`the power of an operator must be a whole number from 0 to ${MAX_POWER}`);
  }
  return Array.from({ length: exponent }, (): Value => base).reduce(product, 1);
}

export const negate = (value: Value): Value => product(-1, value);

type Operation = (...args: Value[]) => Value;
const onReals =
  (f: (a: number, b: number) => number | boolean): Operation =>
  (a, b) =>
    Number(f(realNumber(a), realNumber(b)));
const onReal =
  (f: (x: number) => number): Operation =>
  (x) =>
    f(realNumber(x));

/** Positions and distances come with rounding, which must not decide a condition such as r == 1. */
const ROUNDING = 1e-12;

/** The sign of a − b. */
const order = (a: number, b: number): number =>
  a === b || Math.abs(a - b) <= ROUNDING * Math.min(Math.max(1, Math.abs(a)), Number.MAX_VALUE)
    ? 0
    : Math.sign(a - b);

export const isTrue = (value: number): boolean => order(value, 0) !== 0;

export const BINARY = new Map<string, Operation>(
  Object.entries({
    "+": sum,
    "-": (a, b) => sum(a, negate(b)),
    "*": product,
    "·": (a, b) => (isVector(a) && isVector(b) ? dot(a, b) : product(a, b)),
    "×": (a, b) => (isVector(a) && isVector(b) ? cross(a, b) : product(a, b)),
    "/": quotient,
    "**": (a, b) => raise(a, realNumber(b)),
    "%": onReals((a, b) => a - b * Math.floor(a / b)),
    "==": onReals((a, b) => order(a, b) === 0),
    "!=": onReals((a, b) => order(a, b) !== 0),
    "<": onReals((a, b) => order(a, b) < 0),
    "<=": onReals((a, b) => order(a, b) <= 0),
    ">": onReals((a, b) => order(a, b) > 0),
    ">=": onReals((a, b) => order(a, b) >= 0),
    "&&": onReals((a, b) => isTrue(a) && isTrue(b)),
    "||": onReals((a, b) => isTrue(a) || isTrue(b)),
  } satisfies Record<string, Operation>),
);

export const FUNCTIONS = new Map<string, Operation>(
  Object.entries({
    dot,
    cross,
    hc: (a) => (isNumber(single(a)) ? conj(single(a)) : adjoint(single(a))),
    sqrt: (a) => raise(number(a), 0.5),
    exp: (a) => exp(number(a)),
    sin: onReal(Math.sin),
    cos: onReal(Math.cos),
    tan: onReal(Math.tan),
    asin: onReal(Math.asin),
    acos: onReal(Math.acos),
    atan: onReal(Math.atan),
    log: onReal(Math.log),
    abs: onReal(Math.abs),
    tanh: onReal(Math.tanh),
    floor: onReal(Math.floor),
    min: onReals(Math.min),
    max: onReals(Math.max),
  } satisfies Record<string, Operation>),
);
