/** The entanglement of a cylinder, for the terminal and for CSV and Arrow. */

import type { TableRow } from "../io/table.ts";
import type { Entanglement } from "../jobs/measurement/entanglement.ts";
import { chargeLabel, cylinderText } from "../report/entanglement.ts";
import { fixed, type LabelledValue, withStandardError } from "./output.ts";

/** Enough for the first few multiplets. The rest are in the JSON. */
const SHOWN_LEVELS = 20;

export const entanglementFacts = (entanglement?: Entanglement): LabelledValue[] =>
  entanglement
    ? [
        ["cylinder", cylinderText(entanglement)],
        [
          "entanglement entropy",
          withStandardError(fixed(entanglement.entropy)?.trim(), entanglement.entropyError ?? undefined),
        ],
        ["Rényi entropy S₂", fixed(entanglement.renyi2)?.trim()],
      ]
    : [];

export const levelTable = (entanglement?: Entanglement): Record<string, LabelledValue[1]>[] | undefined =>
  entanglement?.levels.slice(0, SHOWN_LEVELS).map(({ energy, momentum, n, sz }, i) => ({
    level: i + 1,
    "−ln weight": fixed(energy, 6),
    "momentum/π": fixed(momentum / Math.PI, 4),
    n: fixed(n, 0),
    Sz: fixed(sz, 1),
  }));

export function entanglementRows(entanglement?: Entanglement): TableRow[] {
  if (!entanglement) return [];
  const { entropy, entropyError, renyi2, levels, cut } = entanglement;
  const around = cut.startsWith("x") ? "qy" : "qx";
  return [
    { quantity: "entanglementEntropy", value: entropy, error: entropyError },
    { quantity: "renyi2", value: renyi2 },
    ...levels.map((level, index) => ({
      quantity: "entanglementLevel",
      label: chargeLabel(level) || null,
      index,
      [around]: level.momentum,
      value: level.energy,
    })),
  ];
}
