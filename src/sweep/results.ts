/** All that a sweep's folder holds, and what follows from it. */

import { acrossCubicStates, acrossStates } from "../analysis/extrapolate.ts";
import { askedToConserve } from "../commands/symmetry.ts";
import { CUBIC } from "../geometry/cell.ts";
import { NO_BOUND } from "../jobs/cubic/measure.ts";
import { numbersAmong } from "../model/parameters.ts";
import { type Analysis, analysing, bestSeeds } from "./analysis.ts";
import { atOnce, type Chore } from "./chore.ts";
import { measuredColumns, orderParameterColumns } from "./columns.ts";
import { rowsOfCurve } from "./curve-rows.ts";
import { Ledger } from "./ledger.ts";
import { axisOf, finiteCell, type GridPoint, isCurve, type Manifest, readManifest } from "./manifest.ts";
import { isOpen, isStalled, pointWith, type SweepPoint } from "./standing.ts";

export type { SweepPoint };
export { bestSeeds };

export interface SweepResult extends Analysis {
  model: string;
  description: string;
  /** Only for a finite lattice, as in `open-4x4`, or for the `cubic` one. */
  cell?: string;
  /** Only on the cubic lattice, where the energies of clusters are no bounds. */
  contraction?: string;
  isVariational?: boolean;
  /** Only with `--conserve`. */
  conserved?: string[];
  /** Only for thermal runs or quenches. Each then has an entry in `points` for each of its β or times. */
  axis?: "beta" | "time";
  /** The parameters that have several values. */
  swept: string[];
  /** By rising parameters, D and seed, and then β or time. */
  points: SweepPoint[];
  warnings: string[];
}

function warningsOf(points: readonly SweepPoint[], noun: string): string[] {
  const counted = (applies: (point: SweepPoint) => boolean, words: string): string[] => {
    const count = points.filter(applies).length;
    return count > 0 ? [`${noun} ${words}: ${count} of ${points.length}.`] : [];
  };
  return [
    ...counted(({ status }) => status === "failed", "that failed"),
    ...counted(isOpen, "that are not finished"),
    ...counted(isStalled, "that stalled, with the stop reason stalled or truncation"),
    ...counted(({ status, message }) => status === "finished" && !!message, "with warnings"),
  ];
}

const orderBy =
  (names: readonly string[]) =>
  (a: GridPoint, b: GridPoint): number => {
    for (const name of names)
      if (a.parameters[name] !== b.parameters[name]) return a.parameters[name] - b.parameters[name];
    return a.D - b.D || a.seed - b.seed;
  };

/** Returns a function that copies a record with just these keys, in this order, and with `blank` where it has none. */
function copierOf<Value>(
  keys: readonly string[],
  blank: Value,
): (record: Readonly<Record<string, Value>>) => Record<string, Value> {
  // Filling in the copy of a form is many times quicker than building each record key by key.
  const form = Object.fromEntries(keys.map((key) => [key, blank]));
  return (record) => {
    const copy = { ...form };
    for (const key in record) if (Object.hasOwn(form, key)) copy[key] = record[key];
    return copy;
  };
}

/** The points whose standing is known, as yet without an analysis. */
export function resultOf({ folder, manifest, standings, names }: Ledger): SweepResult {
  const parameterNames = Object.keys(numbersAmong(manifest.model.parameters));
  const copyParameters = copierOf(parameterNames, 0);
  const runs: SweepPoint[] = [];
  const points: SweepPoint[] = [];
  standings.forEach((standing, index) => {
    if (!standing) return;
    const point = pointWith(manifest.points[index], names[index], standing);
    runs.push(point);
    if (isCurve(manifest)) points.push(...rowsOfCurve(folder, manifest, point, standing));
    else points.push(point);
  });
  const columns = isCurve(manifest)
    ? [...new Set(points.flatMap(({ values }) => Object.keys(values)))]
    : measuredColumns(
        manifest,
        standings.filter((standing) => standing !== undefined),
      );
  const copyValues = copierOf<number | null>(columns, null);
  for (const point of points) {
    point.parameters = copyParameters(point.parameters);
    point.values = copyValues(point.values);
    if (point.other) point.other.values = copyValues(point.other.values);
  }
  const [first] = manifest.points;
  const swept = parameterNames.filter((name) =>
    manifest.points.some(({ parameters }) => parameters[name] !== first.parameters[name]),
  );
  points.sort(orderBy(swept));
  const contraction = manifest.command === "evolve" ? manifest.options.contraction : undefined;
  const cell = contraction ? CUBIC : finiteCell(manifest);
  const conserved = askedToConserve(manifest.options)?.split(",");
  return {
    model: manifest.name,
    description: manifest.model.description,
    ...(cell && { cell }),
    ...(contraction && { contraction, isVariational: contraction !== "cluster" }),
    ...(conserved && { conserved }),
    ...(isCurve(manifest) && { axis: axisOf(manifest) }),
    swept,
    points,
    transitions: [],
    crossings: [],
    extrapolations: [],
    warnings: [
      ...warningsOf(runs, isCurve(manifest) ? "Runs" : "Points"),
      ...(contraction === "cluster" ? [NO_BOUND] : []),
    ],
  };
}

/** The result is changed only at the very end, so it never holds half an analysis. */
export function* addAnalysis(result: SweepResult, manifest: Manifest): Chore<void> {
  if (isCurve(manifest)) return;
  Object.assign(
    result,
    yield* analysing(result.points, {
      swept: result.swept,
      quantities: orderParameterColumns(manifest),
      chain: manifest.options.chain,
      acrossDs: manifest.command === "evolve" ? acrossCubicStates : acrossStates,
    }),
  );
}

/** Reads a sweep's folder as it stands. It calculates and writes nothing. */
export function readSweep(folder: string): SweepResult {
  const ledger = new Ledger(folder, readManifest(folder));
  atOnce(ledger.readMissing());
  const result = resultOf(ledger);
  atOnce(addAnalysis(result, ledger.manifest));
  return result;
}
