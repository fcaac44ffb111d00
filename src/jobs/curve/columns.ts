/** The points of a curve as rows of numbers, for tables and plots. */

import { groupedBy } from "../../grouped.ts";
import type { CurvePoint, QuenchPoint } from "./points.ts";

/** In the order of the columns. */
const KEYS = [
  "beta",
  "time",
  "energy",
  "energyError",
  "startEnergy",
  "energyWithoutMu",
  "freeEnergy",
  "logPartitionFunction",
  "entropy",
  "specificHeat",
  "susceptibility",
  "magnetization",
  "density",
  "doubleOccupancy",
  "correlationLength",
  "truncationError",
  "chi",
  "checkChi",
];

/** A point of a run, or an exact one. */
export type TabledPoint = Pick<CurvePoint, "energy" | "operators" | "correlators" | "structureFactor"> &
  Pick<QuenchPoint, "parameters">;

type Column = [name: string, value: number | null];

/** The mean over all places at which an operator stands. */
function meansOf<Entry extends { readonly value: number; readonly imag?: number }>(
  entries: readonly Entry[] = [],
  nameOf: (entry: Entry) => string,
): Column[] {
  return [...groupedBy(entries, nameOf)].flatMap(([name, own]): Column[] => {
    const mean = (part: "value" | "imag"): number =>
      own.reduce((sum, entry) => sum + (entry[part] ?? 0), 0) / own.length;
    const isComplex = own.some(({ imag }) => imag !== undefined);
    return [[name, mean("value")], ...(isComplex ? [[`Im ${name}`, mean("imag")] as Column] : [])];
  });
}

function rowOf(point: TabledPoint): Record<string, number | null> {
  const own: Record<string, unknown> = { ...point };
  const ramped = Object.entries(point.parameters ?? {});
  return Object.fromEntries([
    ...KEYS.flatMap((key): Column[] => (own[key] === undefined ? [] : [[key, own[key] as number | null]])),
    ...ramped,
    ...meansOf(point.operators, ({ operator }) => `⟨${operator}⟩`),
    ...meansOf(
      point.correlators,
      ({ operator, direction, distance }) => `⟨${operator}⟩ ${direction}=${distance}`,
    ),
    ...meansOf(
      point.structureFactor,
      ({ operator, qx, qy }) => `S(${qx.toFixed(3)}, ${qy.toFixed(3)}) of ${operator}`,
    ),
  ]);
}

export const curveColumns = (points: readonly TabledPoint[]): Record<string, number | null>[] =>
  points.map(rowOf);
