/** The site spaces of a model file: built-in ones or the user's own, with the operators that the file adds. */

import { add, matmul, multiply, subtract } from "../autodiff/operations.ts";
import { counted } from "../counted.ts";
import { at, InputError, quote } from "../errors.ts";
import { type Lattice, primitiveSites } from "../geometry/lattice.ts";
import { diagonalEntries, normOf } from "../tensor/entries.ts";
import { allEven, hasOdd } from "../tensor/parity.ts";
import { diagonalMatrix, matrixOf, scalar, type Tensor } from "../tensor/tensor.ts";
import { validate } from "../validate.ts";
import { type ModelDefinition, type OperatorDefinition, siteTable } from "./definition.ts";
import { evaluateNumber, Formula, type Parameters, reservedNames } from "./expression.ts";
import { type SiteSpace, siteSpace } from "./site-space.ts";
import { isName, plainName, plainWord } from "./spelling.ts";
import { hasOddPart, MissingOperator, requireSmallEnough } from "./term-sites.ts";
import { realIfPossible } from "./values.ts";

/** Matrices that differ by less than this are equal. */
const ROUNDING = 1e-10;

function ownSpace(given: unknown): SiteSpace {
  if (typeof given !== "object" && typeof given !== "number")
    throw new InputError("must be a name, a number of states, a table, or a list of those");
  const { states, parities, n, sz } = validate(
    siteTable,
    typeof given === "number" ? { states: given } : given,
  );
  for (const [key, list] of Object.entries({ parities, n, sz })) {
    if (list && list.length !== states)
      throw new InputError(`${key} has ${list.length} entries, but there are ${states} states`);
  }
  if (parities && hasOdd(parities) && !parities.includes(0))
    throw new InputError("parities: at least one state must be even");
  const diagonals = Object.entries({ n, Sz: sz }).flatMap(([name, values]): [string, Tensor][] =>
    values ? [[name, diagonalMatrix(values)]] : [],
  );
  return {
    name: `${states} states`,
    dimension: states,
    parities: parities ?? allEven(states),
    operators: new Map(diagonals),
  };
}

function matrixOfRows(rows: Exclude<OperatorDefinition, string>, parameters: Parameters): Tensor {
  const size = rows.length;
  const uneven = rows.findIndex((row) => row.length !== size);
  if (uneven >= 0)
    throw new InputError(`it has ${size} rows, but row ${uneven + 1} has ${rows[uneven].length} entries`);
  const entries = rows.map((row) =>
    row.map((entry) => (typeof entry === "number" ? scalar(entry) : new Formula(entry, parameters).scalar())),
  );
  const real = matrixOf(size, size, (i, j) => entries[i][j].realParts()[0]);
  const imag = matrixOf(size, size, (i, j) => entries[i][j].imagParts()[0]);
  return realIfPossible(add(real, multiply(imag, scalar(0, 1))));
}

/** The spaces, with the operator on each that it suits: a matrix by its size, and a formula by the operators that it names. */
function withOperator(
  spaces: readonly SiteSpace[],
  name: string,
  given: OperatorDefinition,
  parameters: Parameters,
): SiteSpace[] {
  const taken = reservedNames([]);
  if (!isName(name) || taken.includes(name))
    throw new InputError(
      `${quote(name)} cannot name an operator; use letters and digits, and none of ${taken.join(", ")}`,
    );
  const matrix = typeof given === "string" ? undefined : matrixOfRows(given, parameters);
  let obstacle: InputError | undefined;
  const operatorOn = (space: SiteSpace): Tensor | undefined => {
    if (matrix && matrix.shape[0] !== space.dimension) {
      const sizes = [...new Set(spaces.map(({ dimension }) => dimension))].join(" or ");
      obstacle ??= new InputError(`it has ${matrix.shape[0]} rows, but a site has ${sizes} states`);
      return undefined;
    }
    if (reservedNames([space]).includes(name)) {
      obstacle = new InputError(`a site of ${space.name} has this operator already`);
      return undefined;
    }
    try {
      return matrix ?? new Formula(`${given}`, parameters, { spaces: [space] }).matrix();
    } catch (error) {
      if (!(error instanceof MissingOperator)) throw error;
      obstacle ??= error;
      return undefined;
    }
  };
  const operators = spaces.map(operatorOn);
  if (!operators.some(Boolean)) throw obstacle;
  return spaces.map((space, i) => {
    const operator = operators[i];
    return operator ? { ...space, operators: new Map([...space.operators, [name, operator]]) } : space;
  });
}

/** The operators n and Sz give the charges that a run can conserve, and the sectors that it samples. */
function requireCharges({ operators }: SiteSpace): void {
  const isDiagonal = (operator: Tensor | undefined, isAllowed: (value: number) => boolean): boolean => {
    if (!operator) return true;
    const values = diagonalEntries(operator);
    return normOf(subtract(operator, diagonalMatrix(values))) < ROUNDING && values.every(isAllowed);
  };
  const isWhole = (value: number): boolean => Math.abs(value - Math.round(value)) < ROUNDING;
  if (!isDiagonal(operators.get("n"), (value) => isWhole(value) && value > -ROUNDING))
    throw new InputError("n counts particles, so it must be diagonal, with whole numbers from 0 on");
  if (!isDiagonal(operators.get("Sz"), (value) => isWhole(2 * value)))
    throw new InputError("Sz must be diagonal, with multiples of 1/2; give any other operator another name");
}

/** The user's Sx, Sy and Sz are a spin if they commute as one does. */
function withSpin(space: SiteSpace): SiteSpace {
  const spin = ["Sx", "Sy", "Sz"].flatMap((name) => space.operators.get(name) ?? []);
  if (space.spin || spin.length < 3 || spin.some((part) => hasOddPart(part, space.parities))) return space;
  const isSpin = spin.every((first, i) => {
    const [second, third] = [spin[(i + 1) % 3], spin[(i + 2) % 3]];
    const commutator = subtract(matmul(first, second), matmul(second, first));
    return normOf(subtract(commutator, multiply(third, scalar(0, 1)))) < ROUNDING;
  });
  return isSpin ? { ...space, spin } : space;
}

/** The distinct entries of `site`, and the number of the one on each site of a tensor. */
function kindsOf(site: unknown, lattice: Lattice): { kinds: unknown[]; onTensor: number[] } {
  const count = primitiveSites(lattice).length;
  const listed: unknown[] = Array.isArray(site) ? site : Array(count).fill(site);
  if (listed.length !== count)
    throw new InputError(
      `it lists ${listed.length} spaces, but the lattice has ${counted(count, "basis site")}`,
    );
  const keys = listed.map((entry) => JSON.stringify(entry));
  const distinct = [...new Set(keys)];
  if (keys.some((key, i) => key !== keys[i % lattice.basis.length]))
    throw new InputError(
      "the lattice is split among tensors, and each of those must get the same list of spaces",
    );
  return {
    kinds: distinct.map((key) => listed[keys.indexOf(key)]),
    onTensor: lattice.basis.map((_, b) => distinct.indexOf(keys[b])),
  };
}

/** One space for each site of a tensor. Sites of one kind share theirs. */
export function readSpaces(
  definition: ModelDefinition,
  lattice: Lattice,
  parameters: Parameters,
): SiteSpace[] {
  const { kinds, onTensor } = at("site", () => kindsOf(definition.site, lattice));
  const cutoff = at("cutoff", () =>
    definition.cutoff === undefined ? undefined : evaluateNumber(definition.cutoff, parameters),
  );
  let spaces = at("site", () => {
    const plain = kinds.map((kind) => (typeof kind === "string" ? siteSpace(kind, cutoff) : ownSpace(kind)));
    if (
      cutoff !== undefined &&
      !kinds.some((kind) => typeof kind === "string" && plainWord(kind) === "boson")
    )
      throw new InputError("only bosons have a cutoff");
    return plain;
  });
  at("lattice", () => requireSmallEnough(onTensor.map((kind) => spaces[kind])));
  for (const [name, given] of Object.entries(definition.operators ?? {}))
    spaces = at(`operators, ${name}`, () => withOperator(spaces, plainName(name), given, parameters));
  for (const space of spaces) at(definition.operators ? "operators" : "site", () => requireCharges(space));
  const finished = spaces.map(withSpin);
  return onTensor.map((kind) => finished[kind]);
}
