/** What a state conserves, and the charges of its bonds, in words for a page or the terminal. */
import { parseCell } from "../geometry/cell.ts";
import type { BondCharges, Symmetry } from "../state/named-charges.ts";

/** As in "n and Sz". */
export const conservedText = (conserved?: readonly string[]): string | undefined =>
  conserved?.map((name) => (name === "sz" ? "Sz" : name)).join(" and ");

/** How a charge is written, which is as `--bond-charges` takes it. */
export const chargeForm = ({ conserved }: Symmetry): string | undefined =>
  conservedText(conserved)?.replace(" and ", ":");

/** The charges in rising order, each with its number of states where that is not one. */
function sectorsText({ n, sz }: BondCharges): string {
  const parts = [n, sz].filter((part) => part !== undefined);
  const states = parts[0]
    .map((_, state) => parts.map((part) => part[state]))
    .sort((a, b) => a[0] - b[0] || a[a.length - 1] - b[b.length - 1])
    .map((charge) => charge.join(":"));
  return [...new Set(states)]
    .map((charge) => {
      const size = states.filter((other) => other === charge).length;
      return size > 1 ? `${charge} (×${size})` : charge;
    })
    .join(", ");
}

const ARROWS = "↑←↓→";

const CUBIC_BONDS = ["+x", "+y", "+z", "−x", "−y", "−z"];

function bondName(cell: string, { tensor, bond }: BondCharges): string {
  const { network } = parseCell(cell);
  if (network === "cubic") return `${tensor}${CUBIC_BONDS[bond]}`;
  return network === "square" ? `${tensor}${ARROWS[bond]}` : `${tensor}[${bond}]`;
}

/** Bonds that have the same sectors. */
export interface BondKind {
  readonly sectors: string;
  /** Each by the tensor that counts its charges, and the way in which it leaves that. */
  readonly bonds: readonly string[];
}

/** The most common first. */
export function bondKinds({ cell, bondCharges = [] }: Symmetry & { readonly cell: string }): BondKind[] {
  const texts = bondCharges.map(sectorsText);
  return [...new Set(texts)]
    .map((sectors) => ({
      sectors,
      bonds: bondCharges.filter((_, i) => texts[i] === sectors).map((bond) => bondName(cell, bond)),
    }))
    .sort((a, b) => b.bonds.length - a.bonds.length);
}
