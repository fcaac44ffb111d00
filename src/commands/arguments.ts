/**
 * Checks the types of the arguments that a plain JavaScript program passes to the library. Only `index.ts` applies
 * these checks, so the program's own calls pay nothing. Ranges and shapes are left to the functions themselves.
 */
import { fileURLToPath } from "node:url";
import { withoutCharges } from "../autodiff/operations.ts";
import { at, InputError, quote } from "../errors.ts";
import { isState } from "../state/peps.ts";
import { Tensor } from "../tensor/tensor.ts";

/** Returns the value to pass on, or throws an InputError. */
export type Check = (value: unknown) => unknown;

type Table = Readonly<Record<string, unknown>>;

/** Objects such as a Map, a Promise or an AbortController carry their class in this tag. */
const tagOf = (value: unknown): string => Object.prototype.toString.call(value).slice("[object ".length, -1);

const isTensor = (value: unknown): value is Tensor => value instanceof Tensor;
const isTable = (value: unknown): value is Table => tagOf(value) === "Object" && !isTensor(value);
const isText = (value: unknown): value is string => typeof value === "string";
const isModel = (value: unknown): boolean =>
  isTable(value) && "hamiltonian" in value && "definition" in value;

function described(value: unknown): string {
  if (isText(value)) return `the text ${quote(value)}`;
  if (typeof value === "function") return "a function";
  if (typeof value === "bigint") return `the BigInt ${value}`;
  if (typeof value !== "object" || value === null) return String(value);
  if (isTensor(value)) return "a tensor";
  if (Array.isArray(value)) return "a list";
  if (value instanceof Promise) return "a promise; await it first";
  if (value instanceof AbortController) return "an AbortController; pass its .signal";
  if (value instanceof Map) return "a Map; convert it with Object.fromEntries";
  return isTable(value) ? "an object of another kind" : `an object of the class ${tagOf(value)}`;
}

const wrong = (expected: string, value: unknown): InputError =>
  new InputError(
    value === undefined
      ? `is missing; it must be ${expected}`
      : `must be ${expected}, not ${described(value)}`,
  );

function kind(expected: string, isRight: (value: unknown) => boolean): Check {
  return (value) => {
    if (!isRight(value)) throw wrong(expected, value);
    return value;
  };
}

export const optional =
  (check: Check): Check =>
  (value) =>
    value === undefined ? value : check(value);

export const listOf =
  (expected: string, check: Check): Check =>
  (value) => {
    if (!Array.isArray(value)) throw wrong(expected, value);
    return Array.from(value, (entry, i) => at(`entry ${i}`, () => check(entry)));
  };

const oneOrList = (check: Check): Check => {
  const list = listOf("a list", check);
  return (value) => (Array.isArray(value) ? list(value) : check(value));
};

/** Options that may all be left out. Keys that are not named here are left to the function. */
export function options(fields: Readonly<Record<string, Check>> = {}): Check {
  const checks = Object.entries(fields);
  return optional((value) => {
    if (!isTable(value)) throw wrong("an object { name: value }", value);
    for (const [key, check] of checks) if (value[key] !== undefined) at(key, () => check(value[key]));
    return value;
  });
}

export const required =
  (check: Check): Check =>
  (value) => {
    if (value === undefined) throw new InputError("is missing");
    return check(value);
  };

/** For a key where null, as in `signal: null`, says that there is none. */
export const orNull =
  (check: Check): Check =>
  (value) =>
    value === null ? value : check(value);

export const TEXT: Check = kind("text", isText);
export const NUMBER: Check = kind("a number", (value) => typeof value === "number");
export const WHOLE: Check = kind("a whole number", Number.isInteger);
export const BOOLEAN: Check = kind("true or false", (value) => typeof value === "boolean");
export const FUNCTION: Check = kind("a function", (value) => typeof value === "function");
export const CALLBACK: Check = orNull(FUNCTION);
export const SIGNAL: Check = kind(
  "an AbortSignal",
  (value) => typeof (value as AbortSignal | undefined)?.aborted === "boolean",
);

/** A list, a typed array, or anything else that has a length and numbers. */
export const NUMBERS: Check = (value) => {
  const entries = value as ArrayLike<unknown> | null | undefined;
  if (typeof entries !== "object" || !Number.isInteger(entries?.length) || !entries)
    throw wrong("a flat list of numbers", value);
  for (let i = 0; i < entries.length; i++)
    if (typeof entries[i] !== "number") at(`entry ${i}`, () => NUMBER(entries[i]));
  return value;
};

export const SHAPE: Check = (value) => Array.from(NUMBERS(value) as ArrayLike<number>);

/** The tensors of an environment may have charges, and must still meet the user's own, which have none. */
export const TENSOR: Check = (value) => {
  if (isTensor(value)) return withoutCharges(value);
  throw wrong(typeof value === "number" ? "a tensor, such as tensor([], [x])" : "a tensor", value);
};

export const TENSORS: Check = listOf("a list of tensors", TENSOR);
export const POINT: Check = oneOrList(TENSOR);

/** A contraction also takes the bundles of tensors that a site is made of. */
export const OPERAND: Check = (value) =>
  isTable(value) && Array.isArray(value.tensors)
    ? { ...value, tensors: TENSORS(value.tensors) }
    : TENSOR(value);

/** A function whose results are checked too, whenever it is called. */
export function returning(name: string, check: Check): Check {
  return (value) => {
    const given = FUNCTION(value) as (...args: unknown[]) => unknown;
    return (...args: unknown[]): unknown => {
      const result = given(...args);
      return at(`the result of ${name}`, () => check(result));
    };
  };
}

export const POSITION: Check = kind(
  "a position [x, y] of whole numbers",
  (value) => Array.isArray(value) && value.length === 2 && value.every(Number.isInteger),
);

export const PATH: Check = (value) => {
  if (value instanceof URL && value.protocol === "file:") return fileURLToPath(value);
  if (isText(value)) return value;
  throw wrong("a file's path", value);
};

export const MODEL: Check = kind("a model as loadModel gives it", isModel);
export const MODEL_OR_NAME: Check = kind(
  "a model, or its name or path",
  (value) => isText(value) || isModel(value),
);
export const LATTICE: Check = kind(
  "a lattice's name, or a file's path",
  (value) => isText(value) || isTable(value),
);

export const ENVIRONMENT: Check = kind(
  "an environment as ctmrg gives it",
  (value) => isTable(value) && typeof value.around === "function" && isTable(value.cell),
);
export const WARM_START: Check = kind(
  "an earlier environment",
  (value) => isTable(value) && Array.isArray(value.warmStart),
);

const STATE_KEYS = options({ model: orNull(MODEL), warnings: listOf("a list of texts", TEXT) });

export const STATE: Check = (value) => {
  if (isState(value)) return STATE_KEYS(value);
  const advice = isTable(value) && isState(value.state) ? "; pass the result's .state" : "";
  throw new InputError(
    wrong("a state { cell, sites }, with a cell's name and a list of tensors", value).message + advice,
  );
};

export const STATE_OR_TENSOR: Check = (value) => (isTensor(value) ? value : STATE(value));
export const INIT: Check = (value) => (isText(value) ? value : STATE(value));
export const SOURCE: Check = (value) => (isText(value) || value instanceof URL ? PATH(value) : STATE(value));
export const SOURCES: Check = oneOrList(SOURCE);

type Callable = (...args: never[]) => unknown;

/** The arguments by name, in their order. A last name that begins with `...` stands for all the rest. */
type Signature = Readonly<Record<string, Check>>;

function checkedArguments(name: string, signature: Signature): (args: unknown[]) => never[] {
  const checks = Object.entries(signature).map(([key, check]) => ({
    place: `${name}: ${key.replace("...", "")}`,
    check,
    isRest: key.startsWith("..."),
  }));
  return (args) => {
    for (const [first, { place, check, isRest }] of checks.entries()) {
      const end = isRest ? args.length : first + 1;
      for (let i = first; i < end; i++)
        args[i] = at(isRest ? `${place} ${i - first + 1}` : place, () => check(args[i]));
    }
    return args as never[];
  };
}

const namedAfter = <F extends Callable>(f: F, wrapper: Callable): F =>
  Object.defineProperties(wrapper, { name: { value: f.name }, length: { value: f.length } }) as F;

/** The same function, which first checks its arguments. */
export function checked<F extends Callable>(f: F, signature: Signature): F {
  const check = checkedArguments(f.name, signature);
  return namedAfter(f, (...args: unknown[]) => f(...check(args)));
}

/** The same for a function that returns a promise, and so must reject and not throw. */
export function checkedAsync<F extends (...args: never[]) => Promise<unknown>>(
  f: F,
  signature: Signature,
): F {
  const check = checkedArguments(f.name, signature);
  return namedAfter(f, async (...args: unknown[]) => f(...check(args)));
}
