/** The sections for what `measure` gives. Each is empty where its data is absent. */

import type { Measured } from "../analysis/extrapolate.ts";
import type { Measurement } from "../commands/measure.ts";
import { parseCell } from "../geometry/cell.ts";
import type { LatticeSite } from "../geometry/lattice.ts";
import type { StructureFactor } from "../measure/correlations.ts";
import type { Model } from "../model/model.ts";
import { groupsOf } from "../sweep/groups.ts";
import { cellFigure, momentsRow } from "./cell-figure.ts";
import { chart } from "./chart.ts";
import { correlatorFigures, structureFactorFigure } from "./correlations.ts";
import { fitFigures, fitRow } from "./limits.ts";
import type { ChartRow, Section, Table } from "./page.ts";
import { patchOf } from "./patch.ts";
import { decimals, estimate, labelOf, scientific, significant, siteNames } from "./wording.ts";

/** A corner value below this is rounding, and would stretch the axis. */
const NOISE = 1e-14;

export const valuesRow = (
  values: Omit<Measured, "D"> &
    Partial<Pick<Measurement, "energyWithoutMu" | "density" | "doubleOccupancy" | "truncationError">>,
): ChartRow => ({
  // A cluster has no χ.
  χ: values.chi || undefined,
  [labelOf("energy")]: decimals(values.energy, 10),
  [labelOf("energyWithoutMu")]: decimals(values.energyWithoutMu, 10),
  [labelOf("variance")]: scientific(values.variance, 4),
  magnetization: decimals(values.magnetization),
  density: decimals(values.density),
  [labelOf("doubleOccupancy")]: decimals(values.doubleOccupancy),
  [labelOf("correlationLength")]: decimals(values.correlationLength, 4),
  "truncation error": scientific(values.truncationError),
});

export function samplingFacts({ sampling, energy, energyError, periodic, ...means }: Measurement): ChartRow {
  if (!sampling) return {};
  return {
    [labelOf("energy")]: estimate(energy, energyError),
    magnetization: estimate(means.magnetization, means.magnetizationError, 6),
    [labelOf("doubleOccupancy")]: estimate(means.doubleOccupancy, means.doubleOccupancyError, 6),
    edges: periodic ? "joined to a torus" : undefined,
    particles: sampling.particles,
    "total Sz": sampling.sz,
    [sampling.acceptance === null ? "configurations summed" : "samples"]: sampling.samples,
    "acceptance rate": decimals(sampling.acceptance, 2),
    "autocorrelation time": decimals(sampling.autocorrelation, 1),
  };
}

/** The terms, the pairing amplitudes and the operators, with `named` for the sites of each. */
export function meansTables(
  { terms, pairing = [], operators = [] }: Pick<Measurement, "terms" | "pairing" | "operators">,
  model: Model,
  named: (sites: readonly LatticeSite[]) => string,
): Table[] {
  return [
    {
      caption: "Energies of the terms",
      rows: terms.map(({ term, sites, energy, energyError }) => ({
        term: model.definition.term[term - 1].operator,
        sites: named(sites),
        energy: estimate(energy, energyError),
      })),
      isFolded: true,
    },
    ...Object.entries({ "Pairing amplitudes": pairing, Operators: operators }).map(([caption, means]) => ({
      caption,
      isFolded: means === pairing && means.length > 8,
      rows: means.map(({ operator, sites, value, valueError, imag }) => ({
        operator,
        sites: named(sites),
        value: estimate(value, valueError),
        "imaginary part": decimals(imag, 8),
      })),
    })),
  ];
}

export function cellSection(observed: Measurement, model: Model): Section {
  const { sites } = observed;
  const named = (some: readonly LatticeSite[]): string => siteNames(some, model.lattice.basis.length);
  return {
    heading: parseCell(observed.cell).isOpen ? "The lattice" : "The cell",
    figures: [cellFigure(patchOf(observed, model), model.lattice)],
    tables: [
      {
        caption: "Moments",
        rows: sites.map((moments) => ({ site: named([moments.site]), ...momentsRow(moments) })),
        isFolded: sites.length > 8,
      },
      ...meansTables(observed, model, named),
    ],
  };
}

const momentumRow =
  (heading: string) =>
  ({ operator, qx, qy, value, valueError }: StructureFactor): ChartRow => ({
    correlator: operator,
    "qx / π": significant(qx / Math.PI, 6),
    "qy / π": significant(qy / Math.PI, 6),
    [heading]: estimate(value, valueError),
  });

/** For each operator, S(q) comes at the `chosen` momenta first, and then on the grid. */
export function correlationSection(
  observed: Pick<Measurement, "correlators" | "structureFactor" | "orderParameters">,
  { lattice }: Model,
  chosen: number,
): Section {
  const byOperator = groupsOf(observed.structureFactor ?? [], ({ operator }) => operator);
  return {
    heading: "Correlations",
    figures: [
      ...correlatorFigures(observed.correlators ?? [], lattice.basis.length),
      ...byOperator.flatMap((all, i) =>
        all.length > chosen ? structureFactorFigure(all.slice(chosen), i + 1) : [],
      ),
    ],
    tables: [
      {
        caption: "S(q) at the chosen momenta",
        rows: byOperator.flatMap((all) => all.slice(0, chosen)).map(momentumRow("S(q)")),
      },
      { caption: "Squared order parameters", rows: (observed.orderParameters ?? []).map(momentumRow("M²")) },
    ],
  };
}

export function contractionSection({
  cornerSpectrum = [],
  scan = [],
  extrapolations = [],
  chi,
}: Measurement): Section {
  return {
    heading: "Contraction",
    figures: [
      ...chart({
        name: "corner-spectrum",
        caption: `The corner's singular values at χ = ${chi}. The faster they fall, the less the truncation loses.`,
        x: { title: "index", kind: "count" },
        y: { title: "corner value, relative to the first", kind: "log" },
        series: [
          {
            label: "",
            style: "symbols",
            points: cornerSpectrum.filter((y) => y > NOISE).map((y, i) => ({ x: i + 1, y })),
          },
        ],
      }),
      ...fitFigures(extrapolations),
    ],
    tables: [
      { caption: "Values at each χ", rows: scan.map(valuesRow) },
      { caption: "Limits of infinite χ", rows: extrapolations.map(fitRow) },
    ],
  };
}

export function topologySection({ topology }: Measurement): Section {
  const anyons = ["1", "e", "m", "ε"];
  const matrices = (["S", "U"] as const).map((name) => ({
    caption: `Modular matrix ${name}`,
    rows: (topology?.[name] ?? []).map((row, i) => ({
      anyon: anyons[i],
      // A heading that is a whole number would sort before the others.
      ...Object.fromEntries(row.map((entry, j) => [`${anyons[j]} `, decimals(entry)])),
    })),
  }));
  const row = topology
    ? { "topological entropy": decimals(topology.entropy, 8), "broken by": scientific(topology.violation) }
    : { found: "none" };
  return {
    heading: "Topological order",
    tables: [{ caption: "Virtual Z2 symmetry", rows: topology === undefined ? [] : [row] }, ...matrices],
  };
}
