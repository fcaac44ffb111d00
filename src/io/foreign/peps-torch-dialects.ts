/** Names the kinds of JSON state that are not read, which would otherwise be called malformed. */
import { InputError } from "../../errors.ts";

type Table = Readonly<Record<string, unknown>>;

const isTable = (value: unknown): value is Table =>
  typeof value === "object" && value !== null && !Array.isArray(value);

function dialectOf(file: Table): string | undefined {
  const { elem_tensors: parts } = file;
  if ("psi" in file && "env" in file) return "an environment of YASTN";
  if ("hfs" in file) return "a single tensor of YASTN";
  if ("ipess_tensors" in file || "SYM_UP_DOWN" in file) return "a kagome iPESS of peps-torch";
  if (!isTable(parts)) return undefined;
  return "bond" in parts
    ? "a state of peps-torch with tensors on its bonds"
    : "a state of peps-torch whose site is made of several tensors";
}

export function refuseOtherDialects(file: unknown): void {
  const dialect = isTable(file) && dialectOf(file);
  if (dialect)
    throw new InputError(
      `it is ${dialect}, which tapeps does not read; save it as dense tensors [physical, up, left, down, right]`,
    );
}
