import type * as z from "zod";
import { ctmrg } from "../environment/ctmrg.ts";
import { InputError } from "../errors.ts";
import { loadState, onCell, type StateFile, underModel } from "../io/state-file.ts";
import type { Moments } from "../measure/moments.ts";
import { observe } from "../measure/observe.ts";
import type { Model } from "../model/model.ts";
import { bondDimension, checkBonds, isComplexState, requireFit } from "../state/peps.ts";
import { validate } from "../validate.ts";
import { requireRoom } from "./footprint.ts";
import { measureOptions } from "./options.ts";
import { faultWarnings, type Summary } from "./result.ts";
import { applyMachine, asModel } from "./setup.ts";

export type MeasureOptions = z.input<typeof measureOptions> & {
  /** By default the checkpoint's own. */
  readonly model?: Model | string;
};

export interface Measurement extends Moments {
  readonly model: string;
  readonly parameters: Readonly<Record<string, number>>;
  readonly cell: string;
  readonly D: number;
  readonly chi: number;
  /** Per lattice site. */
  readonly energy: number;
  /** The largest corner value left out, relative to the first. */
  readonly truncationError: number;
  readonly seconds: number;
  readonly warnings: readonly string[];
}

/** The energy and magnetisation of a state, or of the one in a file, from a fresh environment. */
export function measure(
  source: StateFile | string,
  { model: chosen, ...rest }: MeasureOptions = {},
): Measurement {
  const began = performance.now();
  const options = validate(measureOptions, rest);
  applyMachine(options);
  const { cell } = options;
  const named = chosen ? asModel(chosen) : undefined;
  const file = typeof source === "string" ? loadState(source, { cell, model: named }) : source;
  checkBonds(file);
  const model = named ?? file.model;
  if (!model) throw new InputError("the state does not say which model it belongs to; name one with --model");
  const state = underModel(cell ? { ...file, ...onCell(file, cell, model) } : file, model);
  requireFit(model, state);
  const D = bondDimension(state);
  const chi =
    options.chi ??
    (file.archive?.metadata.result as Summary | undefined)?.checkChi ??
    Math.max(32, 6 * D * D);
  requireRoom(model, { cell: state.cell, D, chi, complex: isComplexState(state) }, false);
  const environment = ctmrg(state, { chi, maxSteps: options.environmentSteps });
  const { fault, ...observed } = observe(model, environment);
  return {
    model: model.name,
    parameters: model.parameters,
    cell: state.cell,
    D,
    chi,
    ...observed,
    truncationError: environment.truncationError,
    seconds: (performance.now() - began) / 1000,
    warnings: faultWarnings(fault),
  };
}
