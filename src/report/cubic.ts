/** The sections of states of the cubic lattice. Its model's lattice vectors are only a projection, so no cell is drawn. */
import type { Measurement } from "../commands/measure.ts";
import { siteLabels } from "../geometry/lattice.ts";
import type { Model } from "../model/model.ts";
import { siteCountOf } from "../sweep/columns.ts";
import { momentsRow } from "./cell-figure.ts";
import { chart } from "./chart.ts";
import { meansTables } from "./measured.ts";
import type { ChartRow, Figure, Section } from "./page.ts";
import { decimals, estimate, labelOf, scientific } from "./wording.ts";

const SUBLATTICES = ["even x + y + z", "odd x + y + z"];
const AXES = ["x", "y", "z"];

export const cubicFacts = (observed: Measurement): ChartRow => ({
  [labelOf("energy")]: estimate(observed.energy, observed.energyError, 10),
  contraction: observed.contraction,
  cluster: observed.clusters?.at(-1)?.size,
  "boundary dimension": observed.boundaryDimension,
  "bounds the ground state's energy": observed.isVariational ? "yes, within its error" : "no",
});

/** The rows of all states. Where there are several, each row begins with its D. */
const rowsOf = (
  states: readonly Measurement[],
  own: (state: Measurement) => readonly ChartRow[],
): ChartRow[] =>
  states.flatMap((state) =>
    own(state).map((row) => ({ D: states.length > 1 ? state.D : undefined, ...row })),
  );

export const sublatticeSection = (states: readonly Measurement[]): Section => ({
  heading: "The two sublattices",
  tables: [
    {
      caption: "Moments",
      rows: rowsOf(states, ({ sites }) =>
        sites.map((moments, i) => ({ sublattice: SUBLATTICES[i], ...momentsRow(moments) })),
      ),
    },
    {
      caption: "The energy per site along each axis, with a third of the terms on one site in each",
      rows: rowsOf(states, ({ axisEnergies = [] }) => [
        Object.fromEntries(axisEnergies.map((energy, i) => [`along ${AXES[i]}`, decimals(energy, 8)])),
      ]),
    },
  ],
});

export const cubicTermSection = (observed: Measurement, model: Model): Section => ({
  heading: "Terms and operators",
  tables: meansTables(observed, model, (sites) => siteLabels(sites, true)),
});

const clusterFigure = (states: readonly Measurement[]): Figure[] =>
  chart({
    name: "clusters",
    caption: "The energy of each cluster. None is a bound on the ground state's.",
    x: { title: "sites of the cluster", kind: "count" },
    y: { title: labelOf("energy") },
    series: states.map(({ D, clusters = [] }) => ({
      label: states.length > 1 ? `D = ${D}` : "",
      points: clusters.map(({ size, energy }) => ({ x: siteCountOf(size), y: energy, note: size })),
    })),
  });

const errorRow = (observed: Measurement): ChartRow => ({
  "in all": scientific(observed.energyError),
  "of the boundary": scientific(observed.boundaryError),
  "of χ": scientific(observed.chiError),
  "between the planes": scientific(observed.axisError),
});

const residualRow = (observed: Measurement): ChartRow => ({
  "boundary dimension": observed.boundaryDimension,
  χ: observed.chi,
  "last change of the boundaries": scientific(observed.boundaryResidual),
  "last change of CTMRG": scientific(observed.environmentResidual),
});

export function cubicContractionSection(states: readonly Measurement[]): Section {
  const inFull = (row: (state: Measurement) => ChartRow): ChartRow[] =>
    rowsOf(states, (state) => (state.clusters ? [] : [row(state)]));
  const clusters = rowsOf(states, ({ clusters = [] }) =>
    clusters.map(({ size, energy }) => ({ cluster: size, [labelOf("energy")]: decimals(energy, 8) })),
  );
  return {
    heading: "Contraction",
    figures: clusterFigure(states),
    tables: [
      { caption: "Clusters", rows: clusters },
      { caption: "The parts of the energy's error", rows: inFull(errorRow) },
      { caption: "Boundaries and CTMRG", rows: inFull(residualRow) },
    ],
  };
}
