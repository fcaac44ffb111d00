/** The parameters of a model file: numbers, formulas and tables. */
import { at, InputError, quote, unknownName } from "../errors.ts";
import type { ModelDefinition } from "./definition.ts";
import { evaluateNumber, Formula, type Parameters, reservedNames, type Table } from "./expression.ts";
import type { SiteSpace } from "./site-space.ts";
import { isName, NAME, plainName } from "./spelling.ts";

type Declared = ModelDefinition["parameters"];

/** A formula such as "1/3" is a number like any other. One that uses other parameters, or the position, follows those. */
function settled(formula: string, declared: Declared): number | string {
  const own = new Set(Object.keys(declared).map(plainName));
  if (formula.match(NAME)?.some((name) => own.has(plainName(name)))) return formula;
  const parsed = new Formula(formula, new Map());
  try {
    return parsed.number();
  } catch (error) {
    if (error instanceof InputError) return formula;
    throw error;
  }
}

/** The name under which a parameter is declared, if it is typed with a look-alike letter. */
export const declaredName = (typed: string, declared: readonly string[]): string =>
  declared.includes(typed) ? typed : (declared.find((name) => plainName(name) === plainName(typed)) ?? typed);

export function withParameters(
  definition: ModelDefinition,
  overrides: Readonly<Record<string, number>>,
): ModelDefinition {
  const declared = definition.parameters;
  const parameters = new Map(
    Object.entries(declared).map(([name, value]) => [
      name,
      typeof value === "string" ? at(`parameters, ${name}`, () => settled(value, declared)) : value,
    ]),
  );
  for (const [typed, value] of Object.entries(overrides)) {
    const name = declaredName(typed, [...parameters.keys()]);
    if (!parameters.has(name)) throw unknownName("parameter", name, [...parameters.keys()]);
    if (typeof parameters.get(name) === "object")
      throw new InputError(`the parameter ${name} is a table, so only the model file can set it`);
    if (!Number.isFinite(value))
      throw new InputError(`the parameter ${name} must be a finite number, not ${value}`);
    parameters.set(name, value);
  }
  return { ...definition, parameters: Object.fromEntries(parameters) };
}

/** Those that options set, and results report. */
export const numbersAmong = (declared: Declared): Record<string, number> =>
  Object.fromEntries(
    Object.entries(declared).flatMap(([name, value]) => (typeof value === "number" ? [[name, value]] : [])),
  );

const shapeOf = (entry: number | Table): number[] =>
  typeof entry === "number" ? [] : [entry.length, ...shapeOf(entry[0])];

function readTable(given: readonly unknown[], parameters: Parameters): Table {
  if (given.length === 0) throw new InputError("a table needs at least one entry in each row");
  const table = given.map((entry) => {
    if (Array.isArray(entry)) return readTable(entry, parameters);
    if (typeof entry === "string" || Number.isFinite(entry))
      return evaluateNumber(entry as string | number, parameters);
    throw new InputError("each entry of a table must be a finite number or a formula");
  });
  const shape = `${shapeOf(table[0])}`;
  const uneven = table.findIndex((row) => `${shapeOf(row)}` !== shape);
  if (uneven >= 0) throw new InputError(`row ${uneven + 1} differs in length from the first`);
  return table;
}

/** By the names that formulas know them by. */
export function readParameters(declared: Declared): Parameters {
  const entries = Object.entries(declared);
  const plain = new Map(
    entries.flatMap(([name, value]) =>
      typeof value === "object" ? [] : [[plainName(name), value] as const],
    ),
  );
  const tables = entries.flatMap(([name, value]) =>
    typeof value === "object"
      ? [[plainName(name), at(`parameters, ${name}`, () => readTable(value, plain))] as const]
      : [],
  );
  const all = new Map<string, number | string | Table>([...plain, ...tables]);
  if (all.size < entries.length) throw new InputError("parameters: two of their names look alike");
  return all;
}

/** The most entries that any table has along one of its indices. */
export const longestTable = (parameters: Parameters): number =>
  [...parameters.values()].reduce<number>(
    (most, value) => (typeof value === "object" ? Math.max(most, ...shapeOf(value)) : most),
    0,
  );

export function checkParameterNames(
  { parameters, term }: ModelDefinition,
  spaces: readonly SiteSpace[],
): void {
  const taken = [...reservedNames(spaces), ...(term.some(({ where }) => where) ? ["x", "y"] : [])];
  for (const name of Object.keys(parameters)) {
    if (isName(name) && !taken.includes(name)) continue;
    throw new InputError(
      `parameters: ${quote(name)} cannot name a parameter; use letters and digits, and none of ${taken.join(", ")}`,
    );
  }
}
