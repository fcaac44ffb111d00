/** A measurement as tables for the terminal, and as rows of one value each for CSV and Arrow. */

import type { Extrapolation } from "../analysis/extrapolate.ts";
import type { Measurement } from "../commands/measure.ts";
import { isContractedExactly, parseCell } from "../geometry/cell.ts";
import { siteLabels } from "../geometry/lattice.ts";
import type { TableRow } from "../io/table.ts";
import type { ScanPoint } from "../jobs/measurement/measure.ts";
import { cubicRows } from "./cubic-text.ts";
import { entanglementFacts, entanglementRows, levelTable } from "./entanglement-text.ts";
import { inMeasurementColumns, meanRows, meanTables, type SiteNamer, shown } from "./means-text.ts";
import { orderRows } from "./order-text.ts";
import {
  clusterEnergyText,
  columns,
  EXACTLY,
  fixed,
  type LabelledValue,
  samplingRows,
  small,
  table,
  title,
  withStandardError,
} from "./output.ts";
import { bondRows } from "./symmetry-text.ts";

const ANYONS = ["1", "e", "m", "ε"];
const COMPONENTS = ["Sx", "Sy", "Sz"];
const CORNER_VALUES = 8;

const siteNamer = ({ sites, axisEnergies }: Measurement): SiteNamer => {
  // On the cubic lattice, the third entry is z.
  const hasBasis = axisEnergies !== undefined || sites.some(({ site }) => site[2] > 0);
  return (list) => siteLabels(list, hasBasis);
};

export const limitCells = ({
  quantity,
  variable,
  value,
  error,
  exponent,
}: Extrapolation): Record<string, string> => ({
  extrapolated: quantity,
  in: exponent === 1 ? variable : `(${variable})^${exponent.toFixed(2)}`,
  value: `${fixed(value)} ± ${small(error)}`,
});

export const extrapolationTable = (extrapolations: readonly Extrapolation[]): string =>
  columns(extrapolations.map(limitCells));

export const extrapolationRows = (extrapolations: readonly Extrapolation[] = []): TableRow[] =>
  extrapolations.map(({ quantity, variable, value, error }) => ({
    quantity,
    label: `limit in ${variable}`,
    value,
    error,
  }));

function topologyRows({ topology }: Measurement): LabelledValue[] {
  if (!topology)
    return [
      ["topological order", topology === null ? "none: the tensors have no virtual Z2 symmetry" : undefined],
    ];
  const { entropy, violation, energyChange, S, U } = topology;
  const matrixRows = (name: string, matrix: readonly (readonly number[])[] | null): LabelledValue[] =>
    matrix?.map((row, i) => [
      i === 0 ? `modular ${name}` : "",
      `${ANYONS[i]}  ${row.map((entry) => fixed(entry, 7)).join(" ")}`,
    ]) ?? [[`modular ${name}`, "none: a torus has no four independent ground states"]];
  return [
    [
      "virtual Z2 symmetry",
      `broken by ${small(violation)}; mending it changes the energy by ${small(energyChange)}`,
    ],
    ["topological entropy", `${fixed(entropy)?.trim()}  (ln 2 = ${Math.LN2.toFixed(8)})`],
    ...matrixRows("S", S),
    ...matrixRows("U", U),
  ];
}

/** `more` follows the energy. */
export function measurementText(result: Measurement, more: readonly LabelledValue[] = []): string {
  const { transferSpectrum, scan, extrapolations } = result;
  const named = siteNamer(result);
  const listed = (values?: readonly number[]): string | undefined =>
    values?.map((value) => value.toFixed(6)).join(" ");
  const summary = table([
    ["model", title(result.model, result)],
    [
      "energy per site",
      result.clusters
        ? clusterEnergyText(result.energy, result.energyError)
        : `${withStandardError(result.energy.toFixed(10), result.energyError)}  (${isContractedExactly(parseCell(result.cell)) ? EXACTLY : `at χ=${result.chi}`})`,
    ],
    ...more,
    ...cubicRows(result),
    ...samplingRows(result.sampling),
    ["without the μ term", result.energyWithoutMu?.toFixed(10)],
    ["variance per site", withStandardError(result.variance?.toExponential(5), result.varianceError)],
    ["Rényi entropy S₂", withStandardError(result.renyi2?.toFixed(8), result.renyi2Error || undefined)],
    ["magnetization", withStandardError(result.magnetization?.toFixed(6), result.magnetizationError)],
    ...orderRows(result),
    ["density", result.density?.toFixed(6)],
    ["double occupancy", withStandardError(result.doubleOccupancy?.toFixed(6), result.doubleOccupancyError)],
    ...bondRows(result),
    ["correlation length", result.correlationLength?.toFixed(6)],
    ["transfer spectrum, x", listed(transferSpectrum?.x)],
    ["transfer spectrum, y", listed(transferSpectrum?.y)],
    ["corner spectrum", listed(result.cornerSpectrum?.slice(0, CORNER_VALUES))],
    ["truncation error", result.truncationError?.toExponential(1)],
    ...topologyRows(result),
    ...entanglementFacts(result.entanglement),
  ]);
  const tables = [
    result.sites.map((own) => ({
      site: named([own.site]),
      ...Object.fromEntries(COMPONENTS.map((name, i) => [name, shown(own.spin?.[i], own.spinError?.[i])])),
      n: shown(own.density, own.densityError),
      "n↑n↓": shown(own.doubleOccupancy, own.doubleOccupancyError),
      "|b|": fixed(own.condensate),
    })),
    result.terms.map(({ term, sites, energy, energyError }) => ({
      term,
      sites: named(sites),
      energy: shown(energy, energyError),
    })),
  ];
  const scans = [
    levelTable(result.entanglement),
    scan?.map(({ chi, energy, variance, magnetization, density, correlationLength, truncationError }) => ({
      χ: chi,
      energy: fixed(energy, 10),
      variance: variance?.toExponential(5),
      magnetization: fixed(magnetization),
      density: fixed(density),
      "correlation length": fixed(correlationLength, 6),
      "truncation error": truncationError?.toExponential(1),
    })),
  ];
  return [
    summary,
    ...tables.map(columns),
    ...meanTables(result, named),
    ...scans.map((rows) => columns(rows ?? [])),
    extrapolationTable(extrapolations ?? []),
  ]
    .filter((text) => text.trim())
    .join("\n\n");
}

type Values = Readonly<Record<string, number | null | undefined>>;

const namedRows = (values: Values, more: TableRow = {}, errors: Values = {}): TableRow[] =>
  Object.entries(values).flatMap(([quantity, value]) =>
    typeof value === "number" ? { quantity, ...more, value, error: errors[quantity] } : [],
  );

const siteValues = (spin: readonly number[] = [], n?: number, double?: number): Values => ({
  Sx: spin[0],
  Sy: spin[1],
  Sz: spin[2],
  n,
  "nup*ndn": double,
});

const SCANNED = [
  "energy",
  "energyWithoutMu",
  "variance",
  "magnetization",
  "density",
  "doubleOccupancy",
  "correlationLength",
  "truncationError",
] as const;

function scanRows({
  chi,
  transferSpectrum = { x: [], y: [] },
  cornerSpectrum = [],
  ...point
}: ScanPoint & Pick<Measurement, "energyError">): TableRow[] {
  const listed = (quantity: string, values: readonly number[], label?: string): TableRow[] =>
    values.map((value, index) => ({ quantity, chi, label, index, value }));
  return [
    ...namedRows(
      Object.fromEntries(SCANNED.map((key) => [key, point[key]])),
      { chi },
      {
        energy: point.energyError,
        energyWithoutMu: point.energyError,
        variance: point.varianceError,
        magnetization: point.magnetizationError,
        density: point.densityError,
        doubleOccupancy: point.doubleOccupancyError,
      },
    ),
    ...Object.entries(transferSpectrum).flatMap(([axis, values]) => listed("transferSpectrum", values, axis)),
    ...listed("cornerSpectrum", cornerSpectrum),
  ];
}

export function measurementRows(result: Measurement): TableRow[] {
  const { chi, topology } = result;
  const named = siteNamer(result);
  const modular = (["S", "U"] as const).flatMap((name) =>
    (topology?.[name] ?? []).flat().map((value, i) => ({
      quantity: `modular${name}`,
      label: `${ANYONS[i >> 2]} ${ANYONS[i & 3]}`,
      value,
    })),
  );
  const { uniformMoment = [], staggeredMoment = [], waveVector = [], axisEnergies = [] } = result;
  const atLargestChi: TableRow[] = [
    ...Object.entries({ uniformMoment, staggeredMoment, waveVector, axisEnergy: axisEnergies }).flatMap(
      ([quantity, parts]) => parts.map((value, axis) => ({ quantity, label: "xyz"[axis], value })),
    ),
    ...result.sites.flatMap((own) =>
      namedRows(
        { ...siteValues(own.spin, own.density, own.doubleOccupancy), condensate: own.condensate },
        { sites: named([own.site]) },
        siteValues(own.spinError, own.densityError, own.doubleOccupancyError),
      ),
    ),
    ...result.terms.map(({ term, sites, energy, energyError }) => ({
      quantity: "term",
      index: term,
      sites: named(sites),
      value: energy,
      error: energyError,
    })),
    ...meanRows(result, named),
  ];
  return [
    ...(result.scan ?? [result]).flatMap(scanRows),
    ...atLargestChi.map((row) => ({ chi, ...row })),
    ...namedRows({
      topologicalEntropy: topology?.entropy,
      symmetryViolation: topology?.violation,
      symmetryEnergyChange: topology?.energyChange,
    }),
    ...modular,
    ...namedRows({ renyi2: result.renyi2 }, {}, { renyi2: result.renyi2Error }),
    ...entanglementRows(result.entanglement),
    ...extrapolationRows(result.extrapolations),
  ].map(inMeasurementColumns);
}
