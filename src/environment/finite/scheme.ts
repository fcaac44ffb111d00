/** A finite lattice, contracted row by row from each of its sides. Every row's boundary is kept. */

import { recomputeInPassing } from "../../autodiff/custom.ts";
import { inequivalentSiteAt, periodOf } from "../../geometry/cell.ts";
import type { Position } from "../../geometry/position.ts";
import { during } from "../../interruption.ts";
import type { Network } from "../../state/network.ts";
import type { Site } from "../../state/site.ts";
import { rebuiltFrom, tensorsOf } from "../../tensor/network.ts";
import { scalar, type Tensor } from "../../tensor/tensor.ts";
import type { NetworkEnvironment } from "../environment.ts";
import { closedByLatticeEdge } from "../left-environments.ts";
import type { ContractionSettings, PackedEnvironment, Scheme } from "../scheme.ts";
import { columnsOf } from "../strip.ts";
import { absorbRow, emptyBoundary } from "./absorb-row.ts";

interface RowBoundary {
  readonly edges: readonly Tensor[];
  /** The worst of all truncations on the way to it. */
  readonly truncationError: number;
}

/** The reverse sweep runs the row again, so that the tape holds the intermediates of one row only. */
function belowRow({ edges, truncationError }: RowBoundary, row: readonly Site[], chi: number): RowBoundary {
  const sites = row.map((site) => site.closed());
  const [least, ...next] = recomputeInPassing(
    (inputs) => {
      const result = absorbRow(
        inputs.slice(0, row.length),
        rebuiltFrom(sites, inputs.slice(row.length)),
        chi,
      );
      return [scalar(result.least), ...result.boundary];
    },
    [...edges, ...tensorsOf(sites)],
  );
  return { edges: next, truncationError: Math.max(truncationError, least.item()) };
}

/** The boundary above each row. */
function boundariesOf(
  rows: readonly (readonly Site[])[],
  { chi, depth }: ContractionSettings,
): RowBoundary[] {
  const inTurn = (size: number): RowBoundary[] => {
    const list: RowBoundary[] = [{ edges: emptyBoundary(rows[0].length), truncationError: 0 }];
    for (const row of rows.slice(0, -1)) list.push(belowRow(list[list.length - 1], row, size));
    return list;
  };
  if (depth === undefined || depth >= rows.length - 1) return inTurn(chi);
  const rough = inTurn(1);
  return rows.map((_, y) => {
    const first = Math.max(0, y - depth);
    return rows.slice(first, y).reduce((boundary, row) => belowRow(boundary, row, chi), rough[first]);
  });
}

function finiteEnvironment(
  { cell, views }: Network,
  settings: ContractionSettings,
): NetworkEnvironment & Partial<PackedEnvironment> {
  const surroundings = views.map((own) => ({ corners: [], edges: [] as Tensor[], views: own }));
  const around = (position: Position): (typeof surroundings)[number] =>
    surroundings[inequivalentSiteAt(cell, position)];
  let chi = 1;
  let truncationError = 0;
  for (const top of [0, 1, 2, 3].filter((side) => (settings.axis ?? side % 2) === side % 2)) {
    const columns = columnsOf({ corner: [0, 0], extent: periodOf(cell) }, top);
    const rows = columns[0].map((_, y) => columns.map((column) => around(column[y])));
    const boundaries = boundariesOf(
      rows.map((row) => row.map((own) => own.views[top])),
      settings,
    );
    for (const [y, boundary] of boundaries.entries()) {
      for (const [x, edge] of boundary.edges.entries()) rows[y][x].edges[top] = edge;
      chi = Math.max(chi, ...boundary.edges.map(({ shape }) => shape[0]));
      truncationError = Math.max(truncationError, boundary.truncationError);
    }
  }
  return { ...closedByLatticeEdge(cell, around), chi, truncationError };
}

/** There is no fixed point to find: the tape differentiates the whole contraction, which `environment` makes. */
export const FINITE_BOUNDARY: Scheme = {
  name: "finite boundary MPS",
  takes: ({ isOpen, isCylinder }) => isOpen && !isCylinder,
  start: () => undefined,
  step: (state) => ({ state, residual: 0, isConverged: true }),
  pack: (_state, { chi }) => ({ chi, truncationError: 0, warmStart: [] }),
  environment: (network, _packed, settings) =>
    during(`finite boundary MPS at χ=${settings.chi}`, () => finiteEnvironment(network, settings)),
  memory(cell) {
    // The tape holds one strip at a time. Each site stores an edge and a left environment for each side, and their cotangents.
    const share = 1 / Math.min(...periodOf(cell));
    const sites = cell.origins.length;
    return { slabs: 4 * share * sites, widening: 0, shareOfTerms: share, storedEdges: 12 * sites };
  },
};
