/** Evaluates an expression to a number, or to an operator on a few sites. */
import { contract } from "../autodiff/contract.ts";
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
import { InputError, quote, unknownName } from "../errors.ts";
import { toComplex } from "../tensor/elementwise.ts";
import { identity, isFiniteTensor, scalar, type Tensor } from "../tensor/tensor.ts";
import { length } from "../tensor/vector.ts";
import type { SiteSpace } from "./site-space.ts";
import { parseExpression, type Syntax, signOutsidePower } from "./syntax.ts";

/** A number has the shape [], an operator is a matrix, and a spin vector is a list of operators. */
type Value = Tensor | readonly Tensor[];

interface Scope {
  readonly numbers: ReadonlyMap<string, number>;
  /** Absent where the expression must be a plain number. */
  readonly sites?: { readonly space: SiteSpace; readonly count: number };
}

const MAX_MATRIX = 1024;
const MAX_POWER = 64;
const CONSTANTS = new Map([
  ["i", scalar(0, 1)],
  ["pi", scalar(Math.PI)],
]);

const isVector = (value: Value): value is readonly Tensor[] => Array.isArray(value);
const isNumber = (value: Tensor): boolean => value.shape.length === 0;

/** Drops an imaginary part that is only rounding, as in Sy·Sy. */
export const realIfPossible = (t: Tensor): Tensor =>
  length(t.imagParts()) <= 1e-14 * length(t.data) ? real(t) : t;

function single(value: Value): Tensor {
  if (isVector(value))
    throw new InputError("S is a vector: write dot(S[0], S[1]), or a component such as Sz[0]");
  return value;
}

function vector(value: Value): readonly Tensor[] {
  if (!isVector(value)) throw new InputError("dot and cross take spin vectors, such as S[0]");
  return value;
}

function number(value: Value): Tensor {
  if (!isNumber(single(value))) throw new InputError("an operator stands where a number is needed");
  return single(value);
}

function realNumber(value: Value): number {
  const result = realIfPossible(number(value));
  if (result.isComplex) throw new InputError("a complex number stands where a real one is needed");
  return result.item();
}

const asMatrix = (value: Tensor, size: number): Tensor =>
  isNumber(value) ? multiply(identity(size), value) : value;

function sum(a: Value, b: Value): Value {
  if (isVector(a) && isVector(b)) return a.map((component, i) => add(component, b[i]));
  const [x, y] = [single(a), single(b)];
  const size = x.shape[0] ?? y.shape[0];
  return size === undefined ? add(x, y) : add(asMatrix(x, size), asMatrix(y, size));
}

function product(a: Value, b: Value): Value {
  if (isVector(a)) return a.map((component) => single(product(component, single(b))));
  if (isVector(b)) return b.map((component) => single(product(a, component)));
  return realIfPossible(isNumber(a) || isNumber(b) ? multiply(a, b) : matmul(a, b));
}

function raise(base: Tensor, exponent: number): Value {
  if (isNumber(base))
    return power(base.item() < 0 && !Number.isInteger(exponent) ? toComplex(base) : base, exponent);
  if (!Number.isInteger(exponent) || exponent < 0 || exponent > MAX_POWER) {
    throw new InputError(`the power of an operator must be a whole number from 0 to ${MAX_POWER}`);
  }
  return Array.from({ length: exponent }, (): Value => base).reduce(product, scalar(1));
}

const negate = (value: Value): Value => product(scalar(-1), value);

type Operation = (...args: Value[]) => Value;
const onReals =
  (f: (a: number, b: number) => number | boolean): Operation =>
  (a, b) =>
    scalar(Number(f(realNumber(a), realNumber(b))));
const onReal =
  (f: (x: number) => number): Operation =>
  (x) =>
    scalar(f(realNumber(x)));

const BINARY = new Map<string, Operation>(
  Object.entries({
    "+": sum,
    "-": (a, b) => sum(a, negate(b)),
    "*": product,
    "/": (a, b) => product(a, divide(scalar(1), number(b))),
    "**": (a, b) => raise(single(a), realNumber(b)),
    "%": onReals((a, b) => a - b * Math.floor(a / b)),
    "==": onReals((a, b) => a === b),
    "!=": onReals((a, b) => a !== b),
    "<": onReals((a, b) => a < b),
    "<=": onReals((a, b) => a <= b),
    ">": onReals((a, b) => a > b),
    ">=": onReals((a, b) => a >= b),
    "&&": onReals((a, b) => a !== 0 && b !== 0),
    "||": onReals((a, b) => a !== 0 || b !== 0),
  } satisfies Record<string, Operation>),
);

const FUNCTIONS = new Map<string, Operation>(
  Object.entries({
    dot: (a, b) =>
      vector(a)
        .map((component, i) => product(component, vector(b)[i]))
        .reduce(sum),
    cross: (a, b) => {
      const term = (i: number, j: number): Tensor => single(product(vector(a)[i % 3], vector(b)[j % 3]));
      return [0, 1, 2].map((i) => add(term(i + 1, i + 2), scale(term(i + 2, i + 1), -1)));
    },
    hc: (a) => (isNumber(single(a)) ? conj(single(a)) : adjoint(single(a))),
    sqrt: (a) => raise(number(a), 0.5),
    exp: (a) => exp(number(a)),
    sin: onReal(Math.sin),
    cos: onReal(Math.cos),
    abs: onReal(Math.abs),
  } satisfies Record<string, Operation>),
);

const operatorNames = (space?: SiteSpace): string[] => [
  ...(space?.operators.keys() ?? []),
  ...(space?.spin ? ["S"] : []),
];

/** The names that a parameter cannot have. */
export const reservedNames = (space: SiteSpace): string[] => [
  ...CONSTANTS.keys(),
  ...FUNCTIONS.keys(),
  ...operatorNames(space),
];

function operatorAt(name: string, index: number, { sites }: Scope): Value {
  if (!sites || !operatorNames(sites.space).includes(name))
    throw unknownName("operator", name, operatorNames(sites?.space));
  const { space, count } = sites;
  if (!Number.isInteger(index) || index < 0 || index >= count) {
    throw new InputError(`${name}[${index}] is not on this term, whose sites are numbered 0 to ${count - 1}`);
  }
  const [before, after] = [index, count - 1 - index].map((others) => identity(space.dimension ** others));
  const embed = (local: Tensor): Tensor => contract("a A, s S, b B -> (a s b) (A S B)", before, local, after);
  return name === "S" && space.spin ? space.spin.map(embed) : embed(space.operators.get(name) as Tensor);
}

function identifier(name: string, scope: Scope): Value {
  const known = scope.numbers.has(name) ? scalar(scope.numbers.get(name) as number) : CONSTANTS.get(name);
  if (known) return known;
  const operators = operatorNames(scope.sites?.space);
  if (!operators.includes(name))
    throw unknownName("name", name, [...scope.numbers.keys(), ...operators, ...CONSTANTS.keys()]);
  if (scope.sites?.count !== 1) throw new InputError(`${name} needs a site, as in ${name}[0]`);
  return operatorAt(name, 0, scope);
}

/** The name at the root of a chain such as a.b(c)[d]. */
function rootName(node: Syntax): string {
  if (node.type === "MemberExpression")
    return `${rootName(node.object)}${node.computed ? "[…]" : `.${rootName(node.property)}`}`;
  if (node.type === "CallExpression") return `${rootName(node.callee)}(…)`;
  return node.type === "Identifier" ? node.name : "(…)";
}

function walk(syntax: Syntax, scope: Scope): Value {
  const node = signOutsidePower(syntax);
  switch (node.type) {
    case "Literal":
      if (typeof node.value !== "number") throw new InputError(`${quote(node.raw)} is not a number`);
      return scalar(node.value);
    case "Identifier":
      return identifier(node.name, scope);
    case "MemberExpression":
      return operatorAt(
        rootName(node.computed ? node.object : node),
        node.computed ? realNumber(walk(node.property, scope)) : 0,
        scope,
      );
    case "UnaryExpression":
      if (node.operator === "!") return scalar(Number(realNumber(walk(node.argument, scope)) === 0));
      if (node.operator === "~") throw unknownName("sign", node.operator, ["-", "+", "!"]);
      return node.operator === "-" ? negate(walk(node.argument, scope)) : walk(node.argument, scope);
    case "BinaryExpression": {
      const operation = BINARY.get(node.operator);
      if (!operation) throw unknownName("sign", node.operator, [...BINARY.keys()]);
      return operation(walk(node.left, scope), walk(node.right, scope));
    }
    case "CallExpression": {
      const name = rootName(node.callee);
      const f = FUNCTIONS.get(name);
      if (!f) throw unknownName("function", name, [...FUNCTIONS.keys()]);
      if (node.arguments.length !== f.length)
        throw new InputError(`${name} takes ${f.length} argument${f.length > 1 ? "s" : ""}`);
      return f(...node.arguments.map((argument) => walk(argument, scope)));
    }
    default:
      throw new InputError("expected one formula, with * between its factors");
  }
}

function evaluate(text: string, scope: Scope): Tensor {
  const value = single(walk(parseExpression(text), scope));
  if (!isFiniteTensor(value)) throw new InputError(`${quote(text)} is not finite`);
  return value;
}

export const evaluateNumber = (text: string, numbers: Scope["numbers"]): number =>
  realNumber(evaluate(text, { numbers }));

/** The matrix of an operator on `count` sites, with site 0 as the slowest index. */
export function evaluateOperator(
  text: string,
  numbers: Scope["numbers"],
  space: SiteSpace,
  count: number,
): Tensor {
  const size = space.dimension ** count;
  if (size > MAX_MATRIX)
    throw new InputError(`${count} sites of ${space.name} have ${size} states; the limit is ${MAX_MATRIX}`);
  return realIfPossible(asMatrix(evaluate(text, { numbers, sites: { space, count } }), size));
}
