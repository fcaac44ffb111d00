/** The words by which a term says where it stands. */
import { unknownName } from "../errors.ts";
import { PLACEMENTS, type Placement } from "../geometry/lattice.ts";
import { plainWord } from "./spelling.ts";

const SYNONYMS = new Map<string, Placement>([
  ["onsite", "site"],
  ["on-site", "site"],
  ["bond", "nn"],
  ["nearest", "nn"],
  ["next-nearest", "nnn"],
  ["second", "nnn"],
  ["third", "nnnn"],
  ["fourth", "nnnnn"],
]);

export function placementNamed(typed: string): Placement {
  const word = plainWord(typed).replace(/-neighbou?rs?$|s$/, "");
  const found = PLACEMENTS.find((name) => name === word) ?? SYNONYMS.get(word);
  if (!found) throw unknownName("placement", typed, PLACEMENTS);
  return found;
}
