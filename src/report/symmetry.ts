/** The charges of a symmetric state's bonds. */
import type { Measurement } from "../commands/measure.ts";
import { bondKinds, chargeForm } from "./bond-sectors.ts";
import type { Section } from "./page.ts";

/** A longer table is folded. */
const MOST_KINDS = 8;

export function symmetrySection(observed: Measurement): Section {
  const rows = bondKinds(observed).map(({ sectors, bonds }, _, kinds) => ({
    [`${chargeForm(observed)} (× states)`]: sectors.replaceAll("-", "−"),
    bonds: kinds.length === 1 ? "all" : bonds.join(" "),
  }));
  return {
    heading: "Symmetry",
    tables: [{ caption: "The charges of the bond states", rows, isFolded: rows.length > MOST_KINDS }],
  };
}
