/** spectrum, and its result on a terminal or in a table. */

import { afterMirror } from "../commands/mirror.ts";
import { tableOptions } from "../commands/options.ts";
import type { SpectrumResult } from "../commands/spectrum.ts";
import { InputError } from "../errors.ts";
import { momentumText } from "../geometry/zone.ts";
import { isBuiltIn } from "../io/model-file.ts";
import type { TableRow } from "../io/table.ts";
import { type SpectrumPoint, stabilityText } from "../jobs/spectrum/summary.ts";
import { bondDimension } from "../state/peps.ts";
import { spreadSpectrumOptions } from "../sweep/options.ts";
import { spectrum } from "../sweep/spectrum.ts";
import { telling } from "./display.ts";
import { type Flags, readFlags } from "./flags.ts";
import {
  adviceLine,
  columns,
  fileWord,
  formatDuration,
  type LabelledValue,
  modeEnergyText,
  modelWords,
  plainAdviceLine,
  small,
  table,
  tell,
  title,
} from "./output.ts";
import { checkpointIn, resumeWords, runOutput } from "./run-output.ts";
import { stateAndModel } from "./state-commands.ts";
import type { TableOutput } from "./tables.ts";
import { freshName, statusOf, watch } from "./watch.ts";

export const spectrumFlags = spreadSpectrumOptions.extend({
  out: spreadSpectrumOptions.shape.out.describe(
    "the checkpoint file; or a .json or .csv file for the result",
  ),
  csv: tableOptions.shape.csv,
});

/** The terminal shows so many of the lowest modes at each momentum. The JSON and the CSV have all. */
const SHOWN_MODES = 4;

function modeLines(point: SpectrumPoint): Record<string, LabelledValue[1]>[] {
  const { label, energies, errors, weights, sz, particles, structureFactor } = point;
  const byOperator = (weightOf: (operator: string) => number): object =>
    Object.fromEntries(
      Object.keys(weights).map((operator) => [`weight of ${operator}`, weightOf(operator).toFixed(5)]),
    );
  const lines = energies.slice(0, SHOWN_MODES).map((energy, i) => ({
    energy: modeEnergyText(energy).replace(/^(?!-)/, " "),
    error: small(errors[i]),
    ΔSz: sz?.[i],
    ΔN: particles?.[i],
    ...byOperator((operator) => weights[operator][i]),
  }));
  const all = {
    energy: energies.length > 0 ? ` all ${energies.length}` : " none",
    ...byOperator((operator) => structureFactor[operator]),
  };
  const momentum = [label, momentumText(point)].filter(Boolean).join(" ");
  return [...lines, all].map((line, i) => ({ momentum: i === 0 ? momentum : "", ...line }));
}

function spectrumText(result: SpectrumResult): string {
  const { points, momenta, instability, chi, checkChi, stopReason, seconds, checkpoint } = result;
  const facts = table([
    ["model", title(result.model, result)],
    ["errors", `of the cut and of χ=${chi}, checked at χ=${checkChi}; not of D`],
    ["stable", stabilityText(result)],
    ["energy of the start", instability?.startEnergy?.toFixed(8)],
    ["stopped", `${stopReason}, after ${points.length} of ${momenta} momenta and ${formatDuration(seconds)}`],
    ["checkpoint", checkpoint],
  ]);
  return points.length > 0 ? `${columns(points.flatMap(modeLines))}\n\n${facts}` : facts;
}

const spectrumRows = ({ points }: SpectrumResult): TableRow[] =>
  points.flatMap(({ qx, qy, energies, errors, weights, sz, particles }, point) =>
    energies.map((energy, mode) => ({
      point,
      qx,
      qy,
      mode,
      energy,
      error: errors[mode],
      ...(sz && { sz: sz[mode] }),
      ...(particles && { particles: particles[mode] }),
      ...Object.fromEntries(
        Object.entries(weights).map(([operator, own]) => [`weight ${operator}`, own[mode]]),
      ),
    })),
  );

function nextSteps(
  { checkpoint, stopReason, instability, state }: SpectrumResult,
  output: TableOutput,
  modelWord?: string,
): string[] {
  if (!checkpoint) return [];
  const file = fileWord(checkpoint);
  if (stopReason === "queued")
    return [
      plainAdviceLine("gather the momenta when the tasks have ended", `collect ${file} --wait`),
      ...(output.file ? [adviceLine("write the result after that", resumeWords(checkpoint, output))] : []),
    ];
  if (stopReason !== "converged") return [adviceLine("carry on", resumeWords(checkpoint, output))];
  const { model } = state;
  // A checkpoint holds its model, but not the path of the model's file.
  const name = (): string => modelWord ?? (model && isBuiltIn(model) ? model.name : "YOUR-MODEL.toml");
  const search =
    instability?.startFile &&
    `optimize ${modelWords(name(), model?.parameters ?? {})} --init ${fileWord(instability.startFile)}`;
  return [
    adviceLine("plot it", `report ${file} --out spectrum.html`),
    ...(search ? [adviceLine("search for that order", search)] : []),
  ];
}

/** Prints the result, and returns the exit status. `modelWord` is what the user gave to --model. */
export function concludeSpectrum(
  result: SpectrumResult,
  signalStatus: number,
  output: TableOutput,
  modelWord?: string,
): number {
  const { state: _state, instability, ...plain } = result;
  const shown = { ...plain, instability: instability && { ...instability, start: undefined } };
  output.write(
    shown,
    () => spectrumRows(result),
    () => spectrumText(result),
  );
  const steps = nextSteps(result, output, modelWord);
  if (steps.length > 0) tell(`\n${steps.join("\n")}`);
  return statusOf(result, signalStatus);
}

export async function spectrumCommand(path: string, flags: Flags): Promise<number> {
  const options = readFlags(spreadSpectrumOptions, flags);
  const checkpoint = checkpointIn(options.out);
  const state = stateAndModel(path, options, flags);
  if (!state.model)
    throw new InputError("the state does not say which model it belongs to; name one with --model");
  const named = { ...state.model, name: `${state.model.name}_spectrum` };
  const out = checkpoint ?? freshName(named, { D: bondDimension(state), chi: options.chi });
  const output = runOutput(flags);
  try {
    const { result, signalStatus } = await watch((hooks, display) =>
      spectrum(state, { ...afterMirror(options), ...hooks, onNews: telling(display), out }),
    );
    return concludeSpectrum(result, signalStatus, output, flags.model as string | undefined);
  } finally {
    output.release();
  }
}
