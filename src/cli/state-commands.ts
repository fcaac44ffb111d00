/** gradcheck, measure and export. */
import { InputError } from "../errors.ts";
import { loadModel } from "../io/model-file.ts";
import { loadState, type StateFile, saveState, underModel } from "../io/state-file.ts";
import { buildModel } from "../model/model.ts";
import { gradcheck } from "../search/gradcheck.ts";
import { measure } from "../search/measure.ts";
import { exportOptions, gradcheckOptions, measureOptions } from "../search/options.ts";
import { applyMachine } from "../search/setup.ts";
import { bondDimension, requireFit } from "../state/peps.ts";
import { type Flags, readFlags, readParameters } from "./flags.ts";
import { print, type Row, small, table, title } from "./output.ts";
import { tellHints } from "./watch.ts";

export function gradcheckCommand(name: string, flags: Flags): number {
  const options = readFlags(gradcheckOptions, flags);
  const result = gradcheck(loadModel(name, readParameters(flags)), options);
  const { relativeError, tolerance, passed } = result;
  const directions = result.directions.map(
    ({ tape, finiteDifference }, i): Row => [
      `direction ${i + 1}`,
      `tape ${tape.toExponential(9).padStart(15)}, finite difference ${finiteDifference.toExponential(9).padStart(15)}`,
    ],
  );
  const rows: Row[] = [
    ["model", `${title(result.model, result)}, χ=${result.chi}, ${result.complex ? "complex" : "real"}`],
    ...directions,
    [
      "relative error",
      `${small(relativeError)}: ${passed ? "passed" : "FAILED"}, with a tolerance of ${small(tolerance)}`,
    ],
  ];
  print(flags, result, table(rows));
  tellHints();
  return passed ? 0 : 1;
}

/** The state with the model of --model, or else the file's own; -p applies to either. */
function stateAndModel(path: string, cell: string | undefined, flags: Flags): StateFile {
  const parameters = readParameters(flags);
  if (typeof flags.model === "string") {
    const model = loadModel(flags.model, parameters);
    return underModel(loadState(path, { cell, model }), model);
  }
  const state = loadState(path, { cell });
  if (state.model) return underModel(state, buildModel(state.model.name, state.model.definition, parameters));
  if (flags.parameter)
    throw new InputError("-p needs a model, and the state has none; name one with --model");
  return state;
}

export function measureCommand(path: string, flags: Flags): number {
  const options = readFlags(measureOptions, flags);
  const result = measure(stateAndModel(path, options.cell, flags), options);
  const rows: Row[] = [
    ["model", title(result.model, result)],
    ["energy per site", `${result.energy.toFixed(10)}  (at χ=${result.chi})`],
    ["magnetization", result.magnetization?.toFixed(6)],
    ["density", result.density?.toFixed(6)],
    ["truncation error", small(result.truncationError)],
  ];
  print(flags, result, table(rows));
  tellHints();
  return 0;
}

export function exportCommand(path: string, flags: Flags): number {
  const options = readFlags(exportOptions, flags);
  applyMachine(options);
  const state = stateAndModel(path, options.cell, flags);
  if (state.model) requireFit(state.model, state);
  // A run's record says nothing about another model.
  const archive = flags.model || flags.parameter ? undefined : state.archive;
  saveState(options.out, { ...state, archive }, options);
  print(flags, { out: options.out, cell: state.cell, D: bondDimension(state) }, `Wrote ${options.out}`);
  return 0;
}
