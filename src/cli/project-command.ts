/** project, and its result on a terminal or in a table. */

import { afterMirror } from "../commands/mirror.ts";
import { tableOptions } from "../commands/options.ts";
import { type ProjectResult, project } from "../commands/project.ts";
import { projectOptions } from "../commands/project-options.ts";
import { counted } from "../counted.ts";
import { InputError } from "../errors.ts";
import { siteLabels } from "../geometry/lattice.ts";
import type { TableRow } from "../io/table.ts";
import { meaningText, type ProjectionSummary } from "../jobs/projection/summary.ts";
import { bondDimension } from "../state/peps.ts";
import { type Flags, readFlags } from "./flags.ts";
import { inMeasurementColumns, meanRows, meanTables, type SiteNamer } from "./means-text.ts";
import {
  adviceLine,
  formatDuration,
  type LabelledValue,
  sectorText,
  small,
  table,
  tell,
  title,
  withStandardError,
} from "./output.ts";
import { checkpointIn, resumeWords, runOutput } from "./run-output.ts";
import { stateAndModel } from "./state-commands.ts";
import type { TableOutput } from "./tables.ts";
import { freshName, statusOf, watch } from "./watch.ts";

export const projectFlags = projectOptions.extend({
  out: projectOptions.shape.out.describe("the checkpoint file; or a .json or .csv file for the result"),
  csv: tableOptions.shape.csv,
});

const energyText = (energy: number, error: number): string | undefined =>
  Number.isNaN(energy) ? "not known yet" : withStandardError(energy.toFixed(8), error);

export const projectionFacts = (result: ProjectionSummary): LabelledValue[] => [
  ["energy per site", energyText(result.energy, result.energyError)],
  ["which is", meaningText(result)],
  ["guide's energy", energyText(result.guideEnergy, result.guideEnergyError)],
  ["sector", sectorText(result)],
  ["walkers", `${result.walkers}, at χ=${result.chi}`],
  ["population correction", Number.isNaN(result.energy) ? undefined : small(result.populationCorrection)],
];

const siteNamer =
  ({ state }: ProjectResult): SiteNamer =>
  (sites) =>
    siteLabels(sites, (state.model?.spaces.length ?? 1) > 1);

function projectionText(result: ProjectResult): string {
  const { stopReason, iterations, imaginaryTime, seconds, checkpoint } = result;
  const facts = table([
    ["model", title(result.model, result)],
    ...projectionFacts(result),
    [
      "stopped",
      `${stopReason}, after ${counted(iterations, "block")}, an imaginary time of ${imaginaryTime.toFixed(1)} and ${formatDuration(seconds)}`,
    ],
    ["checkpoint", checkpoint],
  ]);
  return [facts, ...meanTables(result, siteNamer(result))].filter((text) => text.trim()).join("\n\n");
}

const projectionRows = (result: ProjectResult): TableRow[] =>
  [
    { quantity: "energy", value: result.energy, error: result.energyError },
    { quantity: "guideEnergy", value: result.guideEnergy, error: result.guideEnergyError },
    ...meanRows(result, siteNamer(result)),
  ].map((row) => inMeasurementColumns({ chi: result.chi, ...row }));

/** Prints the result, and returns the exit status. */
export function concludeProjection(result: ProjectResult, signalStatus: number, output: TableOutput): number {
  const { state: _state, ...shown } = result;
  output.write(
    shown,
    () => projectionRows(result),
    () => projectionText(result),
  );
  if (result.checkpoint && result.stopReason !== "converged")
    tell(`\n${adviceLine("carry on", resumeWords(result.checkpoint, output))}`);
  return statusOf(result, signalStatus);
}

export async function projectCommand(path: string, flags: Flags): Promise<number> {
  const options = readFlags(projectOptions, flags);
  const checkpoint = checkpointIn(options.out);
  const state = stateAndModel(path, options, flags);
  if (!state.model)
    throw new InputError("the state does not say which model it belongs to; name one with --model");
  const named = { ...state.model, name: `${state.model.name}_projected` };
  const out = checkpoint ?? freshName(named, { ...options, D: bondDimension(state) });
  const output = runOutput(flags);
  try {
    const { result, signalStatus } = await watch((hooks) =>
      project(state, { ...afterMirror(options), ...hooks, out }),
    );
    return concludeProjection(result, signalStatus, output);
  } finally {
    output.release();
  }
}
