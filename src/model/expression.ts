/** Evaluates an expression to a number, or to an operator on a few sites. */

import { lasting } from "../backend/allocate.ts";
import { counted } from "../counted.ts";
import { InputError, quote, unknownName } from "../errors.ts";
import { modulo } from "../geometry/cell.ts";
import type { Coordinates, LatticeSite } from "../geometry/lattice.ts";
import type { Position } from "../geometry/position.ts";
import { isFiniteTensor, scalar, type Tensor } from "../tensor/tensor.ts";
import { DISTRIBUTIONS, notSeeds } from "./disorder.ts";
import { operatorNames, type SiteSpace } from "./site-space.ts";
import { foreignSpelling, plainName } from "./spelling.ts";
import { parseExpression, type Syntax, signOutsidePower, unchained } from "./syntax.ts";
import {
  cycle,
  hasOddPart,
  jointParities,
  MissingOperator,
  operatorAt,
  requireSmallEnough,
  type TermSites,
} from "./term-sites.ts";
import {
  asMatrix,
  BINARY,
  FUNCTIONS,
  isOperator,
  isTrue,
  negate,
  realIfPossible,
  realNumber,
  single,
  type Value,
} from "./values.ts";

/** Numbers in lists, nested to any depth. */
export type Table = readonly (number | Table)[];

/** By name: a number, a table, or a formula that stands wherever the name does. */
export type Parameters = ReadonlyMap<string, number | string | Table>;

/** Where on the lattice a term stands. */
export interface Place {
  /** Its primitive cell, which formulas know as x and y. */
  readonly origin: Position;
  /** Random numbers are drawn from these. On a torus or a cylinder they are wrapped, so a bond gets one number from either end. */
  readonly sites: readonly LatticeSite[];
  /** In the coordinates of the lattice vectors. */
  readonly points: readonly Coordinates[];
}

/** A formula may be fine at some places and not at others. */
export class NotFinite extends InputError {}

const CONSTANTS = new Map<string, Value>([
  ["i", scalar(0, 1)],
  ["pi", Math.PI],
]);
const AXES = ["x", "y"];
const COORDINATES = ["px", "py"];
/** How deeply the formulas of parameters may use each other. */
const MAX_NESTING = 16;

/** The names that a parameter cannot have. */
export const reservedNames = (spaces: readonly SiteSpace[]): string[] => [
  ...new Set([...CONSTANTS.keys(), ...spaces.flatMap(operatorNames)]),
];

/** The name at the root of a chain such as a.b(c)[d]. */
function rootName(node: Syntax): string {
  if (node.type === "MemberExpression")
    return `${rootName(node.object)}${node.computed ? "[…]" : `.${rootName(node.property)}`}`;
  if (node.type === "CallExpression") return `${rootName(node.callee)}(…)`;
  return node.type === "Identifier" ? plainName(node.name) : "(…)";
}

/** a[i][j] as its name and its indices. */
function indexed(node: Syntax): { name: string; indices: Syntax[] } {
  if (node.type !== "MemberExpression" || !node.computed) return { name: rootName(node), indices: [] };
  const { name, indices } = indexed(node.object);
  return { name, indices: [...indices, node.property] };
}

/** A table repeats, so any whole number is an index. */
function entryOf(name: string, table: Table, indices: readonly number[]): number {
  const fraction = indices.find((index) => !Number.isInteger(index));
  if (fraction !== undefined) throw new InputError(`the table ${name} takes whole numbers, not ${fraction}`);
  let entry: number | Table = table;
  let depth = 0;
  for (; typeof entry !== "number"; depth++) entry = entry[modulo(indices[depth] ?? 0, entry.length)];
  if (depth === indices.length) return entry;
  const example = depth === 1 ? "[x]" : `[y][x]${"[0]".repeat(depth - 2)}`;
  throw new InputError(
    `the table ${name} takes ${depth} ${depth === 1 ? "index" : "indices"}, as in ${name}${example}`,
  );
}

/** One formula on given sites. It can be evaluated at many places, and works out only once what is the same at all. */
export class Formula {
  /** Whether it has turned out to depend on x, and on y. No part is ever skipped, so one evaluation tells. */
  readonly varies = [false, false];
  /** Whether it has drawn a random number. */
  isRandom = false;
  private readonly tree: Syntax;
  private readonly constants = new Map<Syntax, Value>();
  private readonly treesOfParameters = new Map<string, Syntax>();
  /** The values at the present place of the parameters that vary. */
  private readonly here = new Map<string, Value>();
  private unfinished: string[] = [];
  private place?: Place;
  private looksAtPlace = 0;

  /** Without `sites`, it must be a number. */
  constructor(
    private readonly text: string,
    private readonly parameters: Parameters,
    private readonly sites?: TermSites,
  ) {
    if (sites) requireSmallEnough(sites.spaces);
    this.tree = this.parsed(text);
  }

  number(place?: Place): number {
    return realNumber(this.valueAt(place));
  }

  /** A number that may be complex, as a tensor without legs. */
  scalar(place?: Place): Tensor {
    return realIfPossible(single(this.valueAt(place)));
  }

  /** Its matrix, with site 0 as the slowest index. */
  matrix(place?: Place): Tensor {
    const size = jointParities(this.sites ?? { spaces: [] }).length;
    return lasting(() => realIfPossible(asMatrix(single(this.valueAt(place)), size)));
  }

  /** The same, for an operator that can be measured or be part of a Hamiltonian. */
  evenMatrix(place?: Place): Tensor {
    const operator = this.matrix(place);
    if (this.sites && hasOddPart(operator, jointParities(this.sites)))
      throw new InputError(
        `${quote(this.text)} changes the parity of the number of fermions; each product needs an even number of their operators`,
      );
    return operator;
  }

  private namesOperator(name: string): boolean {
    return this.sites?.spaces.some(({ operators }) => operators.has(name)) ?? false;
  }

  private isOwn(name: string): boolean {
    return this.parameters.has(name) || this.namesOperator(name);
  }

  private parsed(text: string): Syntax {
    return parseExpression(text, (name) => this.isOwn(name));
  }

  private valueAt(place?: Place): Value {
    this.place = place;
    this.here.clear();
    this.unfinished = [];
    const value = lasting(() => this.walk(this.tree));
    if (typeof value === "number" ? Number.isFinite(value) : isFiniteTensor(single(value))) return value;
    const where =
      place && this.varies.includes(true) ? ` at x = ${place.origin[0]}, y = ${place.origin[1]}` : "";
    throw new NotFinite(`${quote(this.text)} is not finite${where}`);
  }

  /** The present place, for something that changes along these axes. */
  private placeFor(name: string, axes: readonly number[]): Place {
    if (!this.place)
      throw new InputError(`${name} is known only in a term, or in an operator that stands on the lattice`);
    for (const axis of axes) this.varies[axis] = true;
    this.looksAtPlace += axes.length;
    return this.place;
  }

  private walk(node: Syntax): Value {
    const known = this.constants.get(node);
    if (known !== undefined) return known;
    const before = this.looksAtPlace;
    const value = this.evaluated(unchained(signOutsidePower(node)));
    if (this.looksAtPlace === before) this.constants.set(node, value);
    return value;
  }

  private numbers(nodes: readonly Syntax[]): number[] {
    return nodes.map((node) => realNumber(this.walk(node)));
  }

  private evaluated(node: Syntax): Value {
    switch (node.type) {
      case "Literal":
        if (typeof node.value !== "number") throw new InputError(`${quote(node.raw)} is not a number`);
        return node.value;
      case "Identifier":
        return this.named(plainName(node.name));
      case "MemberExpression": {
        const { name, indices } = indexed(node);
        return this.member(name, this.numbers(indices));
      }
      case "UnaryExpression": {
        if (node.operator === "~") throw unknownName("sign", node.operator, ["-", "+", "!"]);
        const value = this.walk(node.argument);
        if (node.operator === "!") return Number(!isTrue(realNumber(value)));
        return node.operator === "-" ? negate(value) : value;
      }
      case "BinaryExpression": {
        const operation = BINARY.get(node.operator);
        if (!operation)
          throw foreignSpelling(node.operator) ?? unknownName("sign", node.operator, [...BINARY.keys()]);
        if (node.operator === "+" || node.operator === "-")
          return operation(...this.summands(node.left, node.right));
        return operation(this.walk(node.left), this.walk(node.right));
      }
      case "CallExpression":
        return this.called(rootName(node.callee), node.arguments);
      default:
        // Papers use square brackets as they use round ones.
        if (node.type === "ArrayExpression" && node.elements.length === 1 && node.elements[0])
          return this.walk(node.elements[0]);
        throw new InputError(
          `cannot read ${quote(this.text)} as one formula; put * between its factors, and commas only between a function's arguments`,
        );
    }
  }

  /** One that needs another kind of site counts as zero beside an operator. Beside a number it does not, since (n − 1)² is no constant. */
  private summands(...nodes: readonly Syntax[]): Value[] {
    let missing: MissingOperator | undefined;
    const values = nodes.map((node) => {
      const { unfinished } = this;
      const depth = unfinished.length;
      try {
        return this.walk(node);
      } catch (error) {
        if (!(error instanceof MissingOperator && this.sites?.elsewhere?.includes(error.operator)))
          throw error;
        unfinished.length = depth;
        missing = error;
        return 0;
      }
    });
    if (missing && !values.some(isOperator)) throw missing;
    return values;
  }

  private named(name: string): Value {
    const parameter = this.parameters.get(name);
    if (typeof parameter === "number") return parameter;
    if (typeof parameter === "string") return this.expanded(name, parameter);
    if (parameter) return entryOf(name, parameter, []);
    const constant = CONSTANTS.get(name === "π" ? "pi" : name);
    if (constant) return constant;
    const operators = this.sites?.spaces.flatMap(operatorNames) ?? [];
    if (this.sites && operators.includes(name)) {
      if (this.sites.spaces.length !== 1) throw new InputError(`${name} needs a site, as in ${name}[0]`);
      return operatorAt(name, 0, this.sites);
    }
    const axis = AXES.indexOf(name);
    if (axis >= 0) return this.placeFor(name, [axis]).origin[axis];
    if (COORDINATES.includes(name)) {
      if (this.place && this.place.points.length > 1)
        throw new InputError(`${name} needs a site, as in ${name}[0]`);
      return this.member(name, [0]);
    }
    if (name === "r") return this.distance();
    const known = new Set([...this.parameters.keys(), ...operators, ...CONSTANTS.keys()]);
    const slip = FUNCTIONS.has(name)
      ? new InputError(`${name} needs brackets, as in ${name}(…)`)
      : (foreignSpelling(name) ?? unknownName("name", name, [...known]));
    throw new MissingOperator(name, slip.message);
  }

  private distance(): number {
    const { points } = this.placeFor("r", []);
    if (points.length !== 2) throw new InputError("r is the distance within a term on two sites");
    return Math.hypot(points[1][0] - points[0][0], points[1][1] - points[0][1]);
  }

  private expanded(name: string, formula: string): Value {
    const known = this.here.get(name);
    if (known !== undefined) {
      this.looksAtPlace++;
      return known;
    }
    if (this.unfinished.includes(name)) throw new InputError(`the parameter ${name} depends on itself`);
    if (this.unfinished.length === MAX_NESTING)
      throw new InputError(`the parameters use each other more deeply than the limit of ${MAX_NESTING}`);
    const tree = this.treesOfParameters.get(name) ?? this.parsed(formula);
    this.treesOfParameters.set(name, tree);
    this.unfinished.push(name);
    const value = this.walk(tree);
    this.unfinished.pop();
    if (!this.constants.has(tree)) this.here.set(name, value);
    return value;
  }

  private member(name: string, indices: readonly number[]): Value {
    const parameter = this.parameters.get(name);
    if (typeof parameter === "object") return entryOf(name, parameter, indices);
    if (parameter !== undefined)
      throw new InputError(`the parameter ${name} is no table; for a product, write ${name}*(…)`);
    if (indices.length > 1) throw new InputError(`${name} is no table, so it takes one index`);
    const [index = 0] = indices;
    const axis = COORDINATES.indexOf(name);
    if (axis >= 0 && !this.namesOperator(name)) {
      const point = this.placeFor(name, [0, 1]).points[index];
      if (!point) throw new InputError(`${name}[${index}] is not on this term`);
      return point[axis];
    }
    if (!this.sites) throw unknownName("operator", name, []);
    return operatorAt(name, index, this.sites);
  }

  private called(name: string, given: readonly Syntax[]): Value {
    if (name === "cycle") return cycle(this.numbers(given), this.sites ?? { spaces: [] });
    const draw = DISTRIBUTIONS.get(name);
    if (draw) {
      if (given.length === 2 && !/seed/i.test(rootName(given[0]))) throw notSeeds(name);
      const seeds = this.numbers(given);
      if (seeds.length === 0 || !seeds.every(Number.isSafeInteger))
        throw new InputError(`${name} takes whole numbers as its seed, as in W*${name}(1)`);
      this.isRandom = true;
      return draw(seeds, this.placeFor(name, [0, 1]).sites);
    }
    const f = FUNCTIONS.get(name);
    if (!f && this.isOwn(name))
      throw new InputError(
        `${name} is no function; for a product, write ${name}*(…)${this.namesOperator(name) ? `, and for a site, ${name}[0]` : ""}`,
      );
    if (!f)
      throw (
        foreignSpelling(name) ??
        unknownName("function", name, [...FUNCTIONS.keys(), ...DISTRIBUTIONS.keys(), "cycle"])
      );
    if (given.length !== f.length) throw new InputError(`${name} takes ${counted(f.length, "argument")}`);
    return f(...given.map((argument) => this.walk(argument)));
  }
}

export const evaluateNumber = (formula: string | number, parameters: Parameters = new Map()): number =>
  typeof formula === "number" ? formula : new Formula(formula, parameters).number();

export const evaluateOperator = (
  text: string,
  parameters: Parameters,
  spaces: readonly SiteSpace[],
): Tensor => new Formula(text, parameters, { spaces }).evenMatrix();
