/** Chooses the parity of each tensor of a fermionic state, which no search can change afterwards. */
import { InputError } from "../errors.ts";
import { parseCell } from "../geometry/cell.ts";
import type { Model } from "../model/model.ts";
import { hasOdd } from "../tensor/parity.ts";
import type { Grading } from "./grading.ts";
import { lowestPattern } from "./pattern.ts";

/** `parity` is `even`, `odd`, or a digit for each tensor, of which the last repeats. */
export function chooseGrading(
  model: Model,
  cell: string,
  { parity, density }: { readonly parity?: string; readonly density?: number },
): Grading | undefined {
  const physical = model.parities;
  const { labels } = parseCell(cell);
  if (!hasOdd(physical)) {
    if (parity) throw new InputError(`--parity is for fermions, and ${model.name} has none`);
    return undefined;
  }
  if (!parity)
    return { physical, sites: lowestPattern(model, parseCell(cell), { density }).map((s) => physical[s]) };
  const digits = parity === "even" ? "0" : parity === "odd" ? "1" : parity;
  if (digits.length > labels.length)
    throw new InputError(`--parity ${parity} has more digits than the cell has tensors (${labels.length})`);
  return { physical, sites: labels.map((_, i) => Number(digits[i] ?? digits.at(-1))) };
}
