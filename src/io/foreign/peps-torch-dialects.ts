/** Names the kinds of JSON state that are not read, which would otherwise be called malformed. */
import { InputError } from "../../errors.ts";
import { isNameInIpess } from "./peps-torch-ipess.ts";

type Table = Readonly<Record<string, unknown>>;

const isTable = (value: unknown): value is Table =>
  typeof value === "object" && value !== null && !Array.isArray(value);

export const isIpess = (file: unknown): boolean =>
  isTable(file) &&
  ("ipess_tensors" in file ||
    "SYM_UP_DOWN" in file ||
    (isTable(file.elem_tensors) && Object.keys(file.elem_tensors).some(isNameInIpess)));

/** Nothing, for dense tensors on one primitive cell. */
function dialectOfIpess(file: Table): string | undefined {
  const parts = file.ipess_tensors ?? file.elem_tensors;
  if ("basis_t" in file) return "a kagome iPESS of peps-torch in a basis of symmetric tensors";
  if (!isTable(parts)) return undefined;
  if (Object.keys(parts).some((name) => name.startsWith("(")))
    return "a kagome iPESS of peps-torch with a larger cell";
  return Object.values(parts).some((part) => isTable(part) && "blocks" in part)
    ? "a block-sparse kagome iPESS of peps-torch"
    : undefined;
}

function dialectOf(file: Table): string | undefined {
  const { elem_tensors: parts } = file;
  if ("psi" in file && "env" in file) return "an environment of YASTN";
  if ("hfs" in file) return "a single tensor of YASTN";
  if (isIpess(file)) return dialectOfIpess(file);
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
