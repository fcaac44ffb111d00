/** Numbers and names as a report shows them. */
import { CUBIC, isPlaquetteCell, parseCell, periodOf } from "../geometry/cell.ts";
import { type LatticeSite, siteLabels } from "../geometry/lattice.ts";

type Maybe = number | null | undefined;

const withMinus = (text?: string): string | undefined =>
  text?.replace(/^-(?=[0.]+$)/, "").replaceAll("-", "−");

export const decimals = (value: Maybe, digits = 6): string | undefined => withMinus(value?.toFixed(digits));

export const scientific = (value: Maybe, digits = 1): string | undefined =>
  value === 0 ? "0" : withMinus(value?.toExponential(digits));

/** Without trailing zeros. */
export const significant = (value: Maybe, digits = 10): string | undefined =>
  typeof value === "number" ? withMinus(String(Number(value.toPrecision(digits)))) : undefined;

/** With the digits that the error leaves meaningful, and one more. */
export function withError(value: number, error: number): string {
  const digits = Math.min(10, Math.max(1, 1 - Math.floor(Math.log10(error))));
  return `${decimals(value, digits)} ± ${digits < 5 ? decimals(error, digits) : scientific(error)}`;
}

/** With its standard error, if it has one. */
export const estimate = (value: Maybe, error?: number, digits = 8): string | undefined =>
  typeof value === "number" && error ? withError(value, error) : decimals(value, digits);

export const assignments = (values: Readonly<Record<string, number>>): string =>
  Object.entries(values)
    .map(([name, value]) => `${name} = ${significant(value)}`)
    .join(", ");

export const siteNames = (sites: readonly LatticeSite[], basisCount: number): string =>
  siteLabels(sites, basisCount > 1);

export const cellFact = (cell?: string): Record<string, string | undefined> => {
  if (cell === CUBIC) return { lattice: "cubic" };
  if (cell && isPlaquetteCell(cell))
    return { lattice: `${cell.split("-")[1].replace("x", "×")}, a torus`, ansatz: "plaquette" };
  return cell && parseCell(cell).isOpen
    ? {
        lattice: `${periodOf(parseCell(cell)).join("×")}, ${parseCell(cell).isCylinder ? "a cylinder" : "open"}`,
      }
    : { cell };
};

const LABELS = new Map([
  ["energy", "energy per site"],
  ["energyWithoutMu", "energy without the μ term"],
  ["doubleOccupancy", "double occupancy"],
  ["freeEnergy", "free energy"],
  ["logPartitionFunction", "ln Z"],
  ["specificHeat", "specific heat"],
  ["truncationError", "summed truncation error"],
  ["energyError", "error of the energy"],
  ["variance", "variance per site"],
  ["correlationLength", "correlation length ξ"],
  ["1/correlationLength", "1/ξ"],
  ...["Sx", "Sy", "Sz"].map((name) => [name, `mean of |⟨${name}⟩|`] as const),
  ...["qx", "qy"].map((name) => [name, `wave vector ${name}`] as const),
  ["condensate", "condensate |⟨b⟩|"],
  ["1/chi", "1/χ"],
  ["1/xi", "1/ξ"],
  ["1/xi^2", "1/ξ²"],
  ["1/xi^3", "1/ξ³"],
  ["1/xi^4", "1/ξ⁴"],
  ["magnetization^2", "squared magnetization"],
  ...["x", "y", "z"].map((axis) => [`energyAlong${axis.toUpperCase()}`, `energy along ${axis}`] as const),
  ["gap", "spacing of the transfer spectrum"],
]);

/** For a key of a result. */
export const labelOf = (key: string): string => LABELS.get(key) ?? key;

/** XML has no way to write most control characters, and a file that holds one does not open. */
export const writable = (text: string): string => text.replace(/(?![\t\n])[\p{Cc}\p{Cs}\ufffe\uffff]/gu, " ");

export const titleOf = (model: string, parameters: Readonly<Record<string, number>>): string =>
  Object.keys(parameters).length > 0 ? `${model} (${assignments(parameters)})` : model;
