import { type ExactResult, exact } from "../commands/exact.ts";
import { asksForCurve, type ExactCurve, exactCurve } from "../commands/exact-curve.ts";
import { exactCurveOptions } from "../commands/exact-options.ts";
import { exactOptions, tableOptions } from "../commands/options.ts";
import { siteLabels } from "../geometry/lattice.ts";
import { loadModel } from "../io/model-file.ts";
import { curveColumns } from "../jobs/curve/columns.ts";
import { onLattice } from "../model/model.ts";
import { pointsText } from "./curve-command.ts";
import { type Flags, readFlags, readParameters } from "./flags.ts";
import { columns, fixed, type LabelledValue, table, title } from "./output.ts";
import { printTable } from "./tables.ts";
import { tellHints } from "./watch.ts";

export const exactFlags = exactOptions.extend(exactCurveOptions.shape).extend(tableOptions.shape);

const latticeRows = (result: ExactResult | ExactCurve): LabelledValue[] => [
  ["model", title(result.model, result)],
  [
    "lattice",
    `${result.size} ${result.periodic ? "torus" : result.cylinder ? "cylinder" : "open"}, ${result.siteCount} sites, ${result.stateCount} states`,
  ],
];

function curveText(result: ExactCurve): string {
  const { points, samples } = result;
  const method =
    samples === "all"
      ? "full diagonalisation"
      : samples && `${samples} random vectors; ± is their standard error`;
  return `${pointsText(points)}\n\n${table([...latticeRows(result), ["method", method]])}`;
}

function exactText(result: ExactResult, hasBasis: boolean): string {
  const { levels, operators = [] } = result;
  const summary = table([
    ...latticeRows(result),
    ["energy per site", result.energy.toFixed(10)],
    ["total energy", result.totalEnergy.toFixed(10)],
    ["ground states", result.degeneracy],
    ["gap", result.gap?.toFixed(10)],
  ]);
  const levelRows = levels.map((level, i) => ({
    level: i + 1,
    "total energy": fixed(level, 10),
    "above the lowest": fixed(level - levels[0], 10),
  }));
  const operatorRows = operators.map(({ operator, sites, value, imag }) => ({
    operator,
    sites: siteLabels(sites, hasBasis),
    value: fixed(value),
    imag: fixed(imag),
  }));
  return [summary, columns(levels.length > 1 ? levelRows : []), columns(operatorRows)]
    .filter((text) => text.trim())
    .join("\n\n");
}

export function exactCommand(name: string, flags: Flags): number {
  const { out: _out, force: _force, csv: _csv, ...options } = readFlags(exactFlags, flags);
  const model = onLattice(loadModel(name, readParameters(flags)), options.lattice);
  if (asksForCurve(options))
    printTable(
      flags,
      () => exactCurve(model, options),
      ({ points }) => curveColumns(points),
      curveText,
    );
  else
    printTable(
      flags,
      () => exact(model, options),
      ({ levels }) => levels.map((totalEnergy, i) => ({ level: i + 1, totalEnergy })),
      (result) => exactText(result, model.lattice.basis.length > 1),
    );
  tellHints();
  return 0;
}
