/** The `measure` command: it finds the state, its model and its lattice, and checks the options against them. */
import type * as z from "zod";
import { advising, at, InputError } from "../errors.ts";
import { isPlaquetteCell } from "../geometry/cell.ts";
import { jobOf, type StateFile } from "../io/checkpoint.ts";
import { asModel } from "../io/model-file.ts";
import { movedTo, underModel } from "../io/state-file.ts";
import { stateOfPoint } from "../jobs/curve/codec.ts";
import { requireRoom, requireRoomForVariance } from "../jobs/footprint.ts";
import { MEASUREMENT, type MeasurementTask, takeMeasurement } from "../jobs/measurement/job.ts";
import {
  asMeasured,
  type MeasurementSettings,
  requireMeasurable,
  type StateMeasurement,
} from "../jobs/measurement/measure.ts";
import { sampledWith } from "../jobs/sampling/estimate.ts";
import { placeholderWarnings, storedRun } from "../jobs/stored-run.ts";
import { CHI } from "../jobs/tuning.ts";
import { isCubic } from "../model/cubic.ts";
import type { Model } from "../model/model.ts";
import { type Invocation, runJob } from "../run/driver.ts";
import { clock } from "../run/timing.ts";
import { bondDimension, checkBonds, fittedTo, isComplexState, requirePure } from "../state/peps.ts";
import { released } from "../state/release.ts";
import { validate } from "../validate.ts";
import { cellFor, contractionFor, type LatticeOptions, loadFor, requireParticlesFit } from "./cell-choice.ts";
import { cubicMeasurementSettings, onCubicLattice, refuseCubicOptions } from "./cubic.ts";
import { applyMachine } from "./machine.ts";
import { afterMirror, mirroredIfAsked } from "./mirror.ts";
import { measureOptions } from "./options.ts";
import { plaquetteMeasurementSettings } from "./plaquette.ts";
import { sampledMeasurementSettings, torusCell } from "./sampled-measure.ts";
import { requireSampled } from "./sampled-settings.ts";
import { type SymmetryOptions, withAskedCharges } from "./symmetry.ts";

export type MeasureOptions = z.input<typeof measureOptions> & {
  /** By default the checkpoint's own. */
  readonly model?: Model | string;
};

export interface Measurement extends StateMeasurement {
  readonly seconds: number;
}

/** The state on the cell that the options ask for, with the model that it is to be measured under. */
export function stateToMeasure(
  source: StateFile | string,
  chosen?: Model | string,
  options: LatticeOptions & SymmetryOptions & { readonly mirror?: boolean; readonly at?: number } = {},
): StateFile & { model: Model } {
  const named = chosen ? asModel(chosen) : undefined;
  const file = stateOfPoint(
    typeof source === "string" ? loadFor(source, named, options) : source,
    options.at,
  );
  checkBonds(file);
  const model = named ?? file.model;
  if (!model) throw new InputError("the state does not say which model it belongs to; name one with --model");
  if (isCubic(model)) return onCubicLattice(file, model, options);
  const move = (): StateFile => {
    const read = mirroredIfAsked(file, options);
    return movedTo(read, cellFor(read.cell, afterMirror(options)), model);
  };
  const state = underModel(typeof source === "string" ? at(source, move) : move(), model);
  const withCharges = (): typeof state =>
    withAskedCharges(fittedTo(state.model, state), state.model, options);
  return typeof source === "string" ? at(source, withCharges) : withCharges();
}

/** That of the state's own last check, if it has had one. */
export const measuringChi = (state: StateFile): number =>
  storedRun(state).energy?.checkChi ||
  Math.max(CHI.leastMeasuring, CHI.measuringPerDSquared * bondDimension(state) ** 2);

/** Checks the options of a measurement by contraction, and makes the choices that they leave open. */
function settingsFor(
  state: StateFile & { model: Model },
  options: z.output<typeof measureOptions>,
): MeasurementSettings {
  const { model, cell } = state;
  const contraction = contractionFor(cell, options);
  requireParticlesFit(model, cell, contraction);
  requireMeasurable(model, { cell, contraction }, options);
  const chis = (options.chi ?? [measuringChi(state)]).toSorted((a, b) => a - b);
  const measured = asMeasured(state, options);
  const size = {
    cell,
    D: bondDimension(measured),
    chi: chis[chis.length - 1],
    complex: isComplexState(state),
    conserve: measured.charges?.conserved,
    operator: options.operator,
  };
  requireRoom(model, size, false, "lower --chi");
  if (options.variance) requireRoomForVariance(model, size);
  const workingChi = storedRun(state).energy?.chi;
  const mayFallBack = !options.chi && workingChi && workingChi < chis[0];
  return { ...options, contraction, chis, ...(mayFallBack && { fallbackChi: workingChi }) };
}

function taskFor(source: StateFile | string, { model: chosen, ...given }: MeasureOptions): MeasurementTask {
  const options = validate(measureOptions, given);
  applyMachine(options);
  const state = stateToMeasure(
    source,
    chosen,
    options.periodic ? { cell: torusCell(options), mapped: true, mirror: options.mirror } : options,
  );
  if (isCubic(state.model))
    return { model: state.model, state, settings: { cubic: cubicMeasurementSettings(state, options) } };
  if (isPlaquetteCell(state.cell))
    return {
      model: state.model,
      state,
      settings: { plaquette: plaquetteMeasurementSettings(state, options) },
    };
  refuseCubicOptions(options);
  const sample = options.sample ?? Boolean(sampledWith(state));
  requireSampled({ ...options, sample });
  const pureOnly = (["sample", "cylinder", "topology"] as const).find((key) => options[key]);
  if (pureOnly) requirePure(state, `--${pureOnly}`);
  const settings = sample
    ? { sampled: sampledMeasurementSettings(state, options) }
    : { contracted: settingsFor(state, options) };
  return { model: state.model, state: sample ? released(state) : state, settings };
}

/** What there is to say about the tensors of a file, whatever they are used for. */
export const tensorWarnings = (state: StateFile): string[] => [
  ...(state.warnings ?? []),
  ...placeholderWarnings(state),
];

/** The same for a command that takes them as the state of their run, which the guide of a projection is not. */
export const stateWarnings = (state: StateFile): string[] => [
  ...tensorWarnings(state),
  ...(state.archive && jobOf(state.archive) === "projection"
    ? [
        "This is only the guide of a projection, and not the projected state, whose energy `tapeps info` gives.",
      ]
    : []),
];

/** The energy and observables of a state, or of the one in a file, from fresh environments. */
export function measure(source: StateFile | string, options: MeasureOptions = {}): Measurement {
  const began = clock();
  const task = taskFor(source, options);
  const { warnings, ...values } = advising(Object.keys(measureOptions.shape), () => takeMeasurement(task));
  return { ...values, seconds: clock() - began, warnings: [...stateWarnings(task.state), ...warnings] };
}

/** `measure` under the driver, so that a signal or a time limit stops it. It then gives nothing. */
export async function measureInTime(
  source: StateFile,
  options: MeasureOptions,
  invocation: Invocation<never>,
): Promise<StateMeasurement | undefined> {
  return (await runJob(MEASUREMENT, taskFor(source, options), invocation)).measurement;
}
