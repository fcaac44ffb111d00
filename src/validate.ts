/** Checks data from users against a schema, and words the first fault with its place. */
import * as z from "zod";
import { InputError, quote, unknownName } from "./errors.ts";

export const choice = <const Name extends string>(
  kind: string,
  names: readonly Name[],
): z.ZodEnum<{ [N in Name]: N }> =>
  z.enum(names, {
    error: ({ input }) => (input === undefined ? undefined : unknownName(kind, String(input), names).message),
  });

/** Text that `read` converts, or refuses with an InputError. */
export const readBy = <T>(read: (text: string) => T): z.ZodType<T, string> =>
  z.string().transform((input, context) => {
    try {
      return read(input);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      context.issues.push({ code: "custom", message: error.message, input });
      return z.NEVER;
    }
  });

const TYPE_NAMES: Record<string, string> = {
  int: "a whole number",
  number: "a finite number",
  string: "text in quotes",
  boolean: "true or false",
  array: "a list",
  tuple: "a list",
  object: "a table",
  record: "a table",
};

function shown(input: unknown): string {
  if (typeof input === "string") return quote(input);
  if (Array.isArray(input)) return "a list";
  return typeof input === "object" && input !== null ? "a table" : String(input);
}

const wording: z.core.$ZodErrorMap = (issue) => {
  if (issue.input === undefined) return "is missing";
  switch (issue.code) {
    case "unrecognized_keys":
      return unknownName("key", issue.keys[0], Object.keys((issue.inst as z.ZodObject).shape)).message;
    case "invalid_type":
      return `must be ${TYPE_NAMES[issue.expected] ?? issue.expected}, not ${shown(issue.input)}`;
    case "too_small":
      if (issue.origin === "array")
        return `needs at least ${issue.minimum} ${issue.minimum === 1 ? "entry" : "entries"}`;
      return `must be ${issue.inclusive ? "at least" : "above"} ${issue.minimum}, not ${shown(issue.input)}`;
    case "too_big":
      if (issue.origin === "array") return `takes at most ${issue.maximum} entries`;
      return `must be at most ${issue.maximum}, not ${shown(issue.input)}`;
    default:
      return undefined;
  }
};

/** `nameOf` spells a key as the user typed it, for instance as a flag. */
export function validate<Schema extends z.ZodType>(
  schema: Schema,
  data: unknown,
  nameOf: (key: string) => string = (key) => key,
): z.output<Schema> {
  const result = schema.safeParse(data, { error: wording, jitless: true });
  if (result.success) return result.data;
  // A misspelt key also shows up as a missing one, and is the better clue.
  const { path, message } =
    result.error.issues.find(({ code }) => code === "unrecognized_keys") ?? result.error.issues[0];
  const place = path
    .map((key, depth) =>
      typeof key === "number" ? ` ${key + 1}` : depth === 0 ? nameOf(String(key)) : `, ${String(key)}`,
    )
    .join("");
  throw new InputError(place ? `${place.trim()}: ${message}` : message);
}

/** How the command line spells an option. */
export const flagOf = (key: string): string =>
  key.length === 1 ? `-${key}` : `--${key.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;
