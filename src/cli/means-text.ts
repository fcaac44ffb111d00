/** Operators, correlators and their Fourier transforms, as tables for the terminal and as rows for CSV and Arrow. */

import type { LatticeSite } from "../geometry/lattice.ts";
import type { TableRow } from "../io/table.ts";
import type { Observables } from "../jobs/measurement/observables.ts";
import type { Mean } from "../measure/physical-state.ts";
import { columns, fixed, type LabelledValue, withStandardError } from "./output.ts";

export type SiteNamer = (sites: readonly LatticeSite[]) => string;

type Means = Omit<Observables, "sites" | "terms">;

export const shown = (value?: number, error?: number): string | undefined =>
  withStandardError(fixed(value), error);

const meanCells = ({ value, valueError, imag, imagError }: Mean): Record<string, LabelledValue[1]> => ({
  value: shown(value, valueError),
  imag: shown(imag, imagError),
});

export const meanTables = (
  { pairing, operators, correlators, structureFactor, orderParameters }: Means,
  named: SiteNamer,
): string[] =>
  [
    ...Object.entries({ pairing, operator: operators }).map(([heading, means]) =>
      means?.map((mean) => ({ [heading]: mean.operator, sites: named(mean.sites), ...meanCells(mean) })),
    ),
    correlators?.map((own) => ({
      correlator: own.operator,
      sites: named(own.sites),
      distance: Number(own.distance.toFixed(4)),
      ...meanCells(own),
      connected: withStandardError(own.connected.toExponential(5).padStart(11), own.connectedError),
    })),
    ...Object.entries({ "S(q)": structureFactor, "M²": orderParameters }).map(([heading, points]) =>
      points?.map(({ operator, qx, qy, value, valueError }) => ({
        correlator: operator,
        "qx/π": fixed(qx / Math.PI, 4),
        "qy/π": fixed(qy / Math.PI, 4),
        [heading]: shown(value, valueError),
      })),
    ),
  ].map((rows) => columns(rows ?? []));

export const meanRows = (
  { pairing = [], operators = [], correlators = [], structureFactor = [], orderParameters = [] }: Means,
  named: SiteNamer,
): TableRow[] => [
  ...Object.entries({ pairing, operator: operators }).flatMap(([quantity, means]) =>
    means.map(({ operator, sites, value, imag, valueError }) => ({
      quantity,
      label: operator,
      sites: named(sites),
      value,
      imag,
      error: valueError,
    })),
  ),
  ...correlators.flatMap(({ operator, sites, distance, value, imag, connected, ...errors }) => {
    const where = { label: operator, sites: named(sites), distance };
    return [
      { quantity: "correlator", ...where, value, imag, error: errors.valueError },
      { quantity: "connected", ...where, value: connected, error: errors.connectedError },
    ];
  }),
  ...Object.entries({ structureFactor, orderParameter: orderParameters }).flatMap(([quantity, points]) =>
    points.map(({ operator, valueError, ...point }) => ({
      quantity,
      label: operator,
      ...point,
      error: valueError,
    })),
  ),
];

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

/** Every row of a measurement has the same columns. */
export const inMeasurementColumns = (row: TableRow): TableRow => ({ ...BLANK, ...row });
