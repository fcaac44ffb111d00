/** The charges of a state's bonds, for the terminal. */

import { counted } from "../counted.ts";
import { type BondKind, bondKinds, chargeForm } from "../report/bond-sectors.ts";
import type { Symmetry } from "../state/named-charges.ts";
import type { LabelledValue } from "./output.ts";

/** Enough for a 2x2 cell whose tensors all differ. The rest are in the JSON. */
const SHOWN_KINDS = 4;

/** More names than these would wrap the line. */
const NAMED_BONDS = 4;

const whereText = ({ bonds }: BondKind): string =>
  bonds.length > NAMED_BONDS
    ? `${bonds.slice(0, NAMED_BONDS - 1).join(" ")} and ${bonds.length - NAMED_BONDS + 1} more`
    : bonds.join(" ");

export function bondRows(subject: Symmetry & { readonly cell: string }): LabelledValue[] {
  const kinds = bondKinds(subject);
  const shown = kinds.slice(0, SHOWN_KINDS);
  const width = Math.max(...shown.map(({ sectors }) => sectors.length));
  const lines = shown.map(
    (kind) => `${kind.sectors.padEnd(width)}  on ${kinds.length === 1 ? "every bond" : whereText(kind)}`,
  );
  const others = kinds.slice(SHOWN_KINDS).flatMap(({ bonds }) => bonds).length;
  if (others > 0) lines.push(`others on ${counted(others, "more bond")}; --json lists them all`);
  return lines.map((line, i) => [i === 0 ? `bond charges, ${chargeForm(subject)}` : "", line]);
}
