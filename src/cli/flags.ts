/** Command-line flags, made from the schemas that the library checks its options against. */
import { type Command, Option } from "commander";
import type * as z from "zod";
import { readFormula } from "../commands/number-list.ts";
import { InputError, quote } from "../errors.ts";
import { readNumber } from "../io/text.ts";
import { flagOf, validate } from "../validate.ts";

export type Flags = Readonly<Record<string, unknown>>;

/** The type that a field asks for when it is given text. */
function typeOf(field: z.ZodType): string {
  const issue = field.safeParse("1").error?.issues[0];
  if (issue?.code === "invalid_union" && field.safeParse(1).success) return "number";
  return issue?.code === "invalid_type" ? issue.expected : "string";
}

const PLACEHOLDERS: Record<string, string> = {
  out: "file",
  init: "start",
  timeLimit: "time",
  saveEvery: "time",
  chi: "n",
  D: "n",
  seed: "n",
  device: "n",
  samples: "n",
  operator: "expression",
  correlator: "expression",
  momentum: "qx,qy",
  size: "WxH",
  memory: "size",
  sbatch: "argument",
};

const collect = (text: string, before: readonly string[] = []): string[] => [...before, text];

export function addFlags(command: Command, schema: z.ZodObject): Command {
  for (const [key, field] of Object.entries<z.ZodType>(schema.shape)) {
    const type = typeOf(field);
    const fallback: unknown = field.safeParse(undefined).data;
    const placeholder =
      type === "boolean" ? "" : ` <${PLACEHOLDERS[key] ?? (type === "string" ? "name" : "n")}>`;
    const help =
      fallback && type !== "array" ? `${field.description} (default: ${fallback})` : field.description;
    const option = new Option(flagOf(key) + placeholder, help);
    command.addOption(type === "array" ? option.argParser(collect) : option);
  }
  return command;
}

/** The options that the user typed, checked here so that a fault is named by its flag. */
export function readFlags<Schema extends z.ZodObject>(schema: Schema, flags: Flags): z.input<Schema> {
  const entries = Object.entries<z.ZodType>(schema.shape).flatMap(([key, field]) => {
    const given = flags[key];
    if (given === undefined) return [];
    // Commander takes whatever follows as the value, so `--out --json` would write a file of that name.
    if (typeof given === "string" && /^--[a-z]/.test(given))
      throw new InputError(`${flagOf(key)}: its value is missing before ${quote(given)}`);
    const type = typeOf(field);
    const read = type === "number" ? readFormula : readNumber;
    const number = typeof given === "string" && type !== "string" ? read(given) : Number.NaN;
    return [[key, Number.isNaN(number) ? given : number]];
  });
  const options = Object.fromEntries(entries);
  validate(schema, options, flagOf);
  return options;
}

export const addParameterFlag = (command: Command): Command =>
  command.option("-p, --parameter <name=value>", "a model parameter; repeatable", collect);

/** The -p flags, with `read` for what follows each equals sign. */
export function readAssignments<Value>(
  { parameter = [] }: Flags,
  read: (name: string, text: string) => Value,
): Record<string, Value> {
  const parameters = new Map<string, Value>();
  for (const text of parameter as string[]) {
    const [, name, digits] = /^\s*([^=]*[^=\s])\s*=(.*)$/s.exec(text) ?? [];
    if (!name) throw new InputError(`-p: ${quote(text)} must look like NAME=VALUE`);
    if (parameters.has(name)) throw new InputError(`-p ${name}: it is given twice`);
    parameters.set(name, read(name, digits));
  }
  return Object.fromEntries(parameters);
}

function adviceOn(value: string): string {
  if (/^\s*\[/.test(value)) return "; only the model file can set a table";
  return value.includes(",") ? "; write decimals with a point, and give each parameter its own -p" : "";
}

export const readParameters = (flags: Flags): Record<string, number> =>
  readAssignments(flags, (name, digits) => {
    const value = readFormula(digits);
    if (!Number.isFinite(value)) {
      throw new InputError(`-p ${name}: ${quote(digits)} is not a finite number${adviceOn(digits)}`);
    }
    return value;
  });
