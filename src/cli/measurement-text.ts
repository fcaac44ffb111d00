/** A measurement as tables for the terminal, and as rows of one value each for CSV and Arrow. */
import type { Extrapolation } from "../analysis/extrapolate.ts";
import type { TableRow } from "../io/table.ts";
import type { Site } from "../model/lattice.ts";
import type { Measurement, ScanPoint } from "../search/measure.ts";
import { columns, fixed, type Row, small, table, title } from "./output.ts";

const ANYONS = ["1", "e", "m", "ε"];
const COMPONENTS = ["Sx", "Sy", "Sz"];
const CORNER_VALUES = 8;

/** The basis site's number is left out where there is only one. */
export const siteNames = (list: readonly Site[], hasBasis: boolean): string =>
  list.map((site) => `(${site.slice(0, hasBasis ? 3 : 2).join(",")})`).join(" ");

const siteNamer = ({ sites }: Measurement): ((list: readonly Site[]) => string) => {
  const hasBasis = sites.some(({ site }) => site[2] > 0);
  return (list) => siteNames(list, hasBasis);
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

function topologyRows({ topology }: Measurement): Row[] {
  if (!topology)
    return [
      ["topological order", topology === null ? "none: the tensors have no virtual Z2 symmetry" : undefined],
    ];
  const { entropy, violation, energyChange, S, U } = topology;
  const matrixRows = (name: string, matrix: readonly (readonly number[])[] | null): Row[] =>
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

export function measurementText(result: Measurement): string {
  const { transferSpectrum, scan, extrapolations, operators, correlators, structureFactor } = result;
  const named = siteNamer(result);
  const listed = (values?: readonly number[]): string | undefined =>
    values?.map((value) => value.toFixed(6)).join(" ");
  const summary = table([
    ["model", title(result.model, result)],
    ["energy per site", `${result.energy.toFixed(10)}  (at χ=${result.chi})`],
    ["without the μ term", result.energyWithoutMu?.toFixed(10)],
    ["variance per site", result.variance?.toExponential(5)],
    ["magnetization", result.magnetization?.toFixed(6)],
    ["density", result.density?.toFixed(6)],
    ["double occupancy", result.doubleOccupancy?.toFixed(6)],
    ["correlation length", result.correlationLength?.toFixed(6)],
    ["transfer spectrum, x", listed(transferSpectrum?.x)],
    ["transfer spectrum, y", listed(transferSpectrum?.y)],
    ["corner spectrum", listed(result.cornerSpectrum?.slice(0, CORNER_VALUES))],
    ["truncation error", small(result.truncationError)],
    ...topologyRows(result),
  ]);
  const tables = [
    result.sites.map(({ site, spin, density, doubleOccupancy, condensate }) => ({
      site: named([site]),
      ...Object.fromEntries(COMPONENTS.map((name, i) => [name, fixed(spin?.[i])])),
      n: fixed(density),
      "n↑n↓": fixed(doubleOccupancy),
      "|b|": fixed(condensate),
    })),
    result.terms.map(({ term, sites, energy }) => ({ term, sites: named(sites), energy: fixed(energy) })),
    ...Object.entries({ pairing: result.pairing, operator: operators }).map(([heading, means]) =>
      means?.map(({ operator, sites, value, imag }) => ({
        [heading]: operator,
        sites: named(sites),
        value: fixed(value),
        imag: fixed(imag),
      })),
    ),
    correlators?.map(({ operator, sites, distance, value, imag, connected }) => ({
      correlator: operator,
      sites: named(sites),
      distance: Number(distance.toFixed(4)),
      value: fixed(value),
      imag: fixed(imag),
      connected: connected.toExponential(5).padStart(11),
    })),
    structureFactor?.map(({ operator, qx, qy, value }) => ({
      correlator: operator,
      "qx/π": fixed(qx / Math.PI, 4),
      "qy/π": fixed(qy / Math.PI, 4),
      "S(q)": fixed(value),
    })),
    scan?.map(({ chi, energy, variance, magnetization, density, correlationLength, truncationError }) => ({
      χ: chi,
      energy: fixed(energy, 10),
      variance: variance?.toExponential(5),
      magnetization: fixed(magnetization),
      density: fixed(density),
      "correlation length": fixed(correlationLength, 6),
      "truncation error": small(truncationError),
    })),
  ];
  return [summary, ...tables.map((rows) => columns(rows ?? [])), extrapolationTable(extrapolations ?? [])]
    .filter((text) => text.trim())
    .join("\n\n");
}

const BLANK = {
  quantity: null,
  chi: null,
  label: null,
  sites: null,
  index: null,
  distance: null,
  qx: null,
  qy: null,
  value: null,
  imag: null,
  error: null,
};

const namedRows = (
  values: Readonly<Record<string, number | null | undefined>>,
  more: TableRow = {},
): TableRow[] =>
  Object.entries(values).flatMap(([quantity, value]) =>
    typeof value === "number" ? { quantity, ...more, value } : [],
  );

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
}: ScanPoint): TableRow[] {
  const listed = (quantity: string, values: readonly number[], label?: string): TableRow[] =>
    values.map((value, index) => ({ quantity, chi, label, index, value }));
  return [
    ...namedRows(Object.fromEntries(SCANNED.map((key) => [key, point[key]])), { chi }),
    ...Object.entries(transferSpectrum).flatMap(([axis, values]) => listed("transferSpectrum", values, axis)),
    ...listed("cornerSpectrum", cornerSpectrum),
  ];
}

export function measurementRows(result: Measurement): TableRow[] {
  const { chi, topology, operators = [], correlators = [], structureFactor = [] } = result;
  const named = siteNamer(result);
  const modular = (["S", "U"] as const).flatMap((name) =>
    (topology?.[name] ?? []).flat().map((value, i) => ({
      quantity: `modular${name}`,
      label: `${ANYONS[i >> 2]} ${ANYONS[i & 3]}`,
      value,
    })),
  );
  const atLargestChi: TableRow[] = [
    ...result.sites.flatMap(({ site, spin = [], density, doubleOccupancy, condensate }) =>
      namedRows(
        { Sx: spin[0], Sy: spin[1], Sz: spin[2], n: density, "nup*ndn": doubleOccupancy, condensate },
        { sites: named([site]) },
      ),
    ),
    ...result.terms.map(({ term, sites, energy }) => ({
      quantity: "term",
      index: term,
      sites: named(sites),
      value: energy,
    })),
    ...Object.entries({ pairing: result.pairing ?? [], operator: operators }).flatMap(([quantity, means]) =>
      means.map(({ operator, sites, ...mean }) => ({
        quantity,
        label: operator,
        sites: named(sites),
        ...mean,
      })),
    ),
    ...correlators.flatMap(({ operator, sites, distance, value, imag, connected }) => {
      const where = { label: operator, sites: named(sites), distance };
      return [
        { quantity: "correlator", ...where, value, imag },
        { quantity: "connected", ...where, value: connected },
      ];
    }),
    ...structureFactor.map(({ operator, ...point }) => ({
      quantity: "structureFactor",
      label: operator,
      ...point,
    })),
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
    ...extrapolationRows(result.extrapolations),
  ].map((row) => ({ ...BLANK, ...row }));
}
