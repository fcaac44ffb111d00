/** gradcheck, measure, extrapolate and export. */

import { cellFor, type LatticeOptions, loadFor } from "../commands/cell-choice.ts";
import { onCubicLattice } from "../commands/cubic.ts";
import { type ExtrapolationResult, extrapolate } from "../commands/extrapolate.ts";
import { gradcheck } from "../commands/gradcheck.ts";
import { applyMachine } from "../commands/machine.ts";
import { type Measurement, measure, stateWarnings } from "../commands/measure.ts";
import { afterMirror, mirroredIfAsked } from "../commands/mirror.ts";
import { exportOptions, extrapolateOptions, gradcheckOptions, measureOptions } from "../commands/options.ts";
import { type SymmetryOptions, withAskedCharges } from "../commands/symmetry.ts";
import { at, InputError } from "../errors.ts";
import { CUBIC, parseCell } from "../geometry/cell.ts";
import type { StateFile } from "../io/checkpoint.ts";
import { loadModel } from "../io/model-file.ts";
import { movedTo, saveState, underModel } from "../io/state-file.ts";
import { stateOfPoint } from "../jobs/curve/codec.ts";
import { sampledWith } from "../jobs/sampling/estimate.ts";
import { isCubic } from "../model/cubic.ts";
import { buildModel } from "../model/model.ts";
import { usesSpiral } from "../model/spiral.ts";
import { symmetryOf } from "../state/named-charges.ts";
import { bondDimension, fittedTo } from "../state/peps.ts";
import { released } from "../state/release.ts";
import { validate } from "../validate.ts";
import { type Flags, readFlags, readParameters } from "./flags.ts";
import {
  extrapolationRows,
  extrapolationTable,
  measurementRows,
  measurementText,
} from "./measurement-text.ts";
import { spiralText } from "./order-text.ts";
import { columns, fixed, type LabelledValue, print, small, table, tell, title } from "./output.ts";
import { printTable } from "./tables.ts";
import { tellHints } from "./watch.ts";

export function gradcheckCommand(name: string, flags: Flags): number {
  const options = readFlags(gradcheckOptions, flags);
  const result = gradcheck(loadModel(name, readParameters(flags)), options);
  const { relativeError, tolerance, passed } = result;
  const directions = result.directions.map(
    ({ tape, finiteDifference }, i): LabelledValue => [
      `direction ${i + 1}`,
      `tape ${tape.toExponential(9).padStart(16)}, finite difference ${finiteDifference.toExponential(9).padStart(16)}`,
    ],
  );
  const rows: LabelledValue[] = [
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
export function stateAndModel(
  path: string,
  options: LatticeOptions & { readonly mirror?: boolean; readonly at?: number },
  flags: Flags,
): StateFile {
  const parameters = readParameters(flags);
  const model = typeof flags.model === "string" ? loadModel(flags.model, parameters) : undefined;
  const file = stateOfPoint(loadFor(path, model, options), options.at);
  const { cell, mapped } = afterMirror(options);
  const state = at(path, () => {
    const read = mirroredIfAsked(file, options);
    return movedTo(read, cellFor(read.cell, { cell, mapped }), model);
  });
  if (model) return underModel(state, model);
  if (state.model) return underModel(state, buildModel(state.model.name, state.model.definition, parameters));
  if (flags.parameter)
    throw new InputError("-p needs a model, and the state has none; name one with --model");
  return state;
}

export function measureCommand(path: string, flags: Flags): number {
  const options = readFlags(measureOptions, flags);
  const state = stateAndModel(path, options, flags);
  printTable(
    flags,
    () => measure(state, { ...afterMirror(options), at: undefined }),
    measurementRows,
    measurementText,
  );
  tellHints();
  return 0;
}

const stateRows = ({ states }: ExtrapolationResult): Record<string, LabelledValue[1]>[] =>
  states.map(({ D, chi, energy, variance, magnetization, correlationLength }) => ({
    D,
    χ: chi || undefined,
    energy: fixed(energy, 10),
    variance: variance?.toExponential(5),
    magnetization: fixed(magnetization),
    "correlation length": fixed(correlationLength, 6),
  }));

export function extrapolateCommand(paths: readonly string[], flags: Flags): number {
  const options = readFlags(extrapolateOptions, flags);
  const model = typeof flags.model === "string" ? loadModel(flags.model, readParameters(flags)) : undefined;
  if (flags.parameter && !model) throw new InputError("-p needs a model; name one with --model");
  const onState = ({ D, chi }: Measurement): void => tell(`Measured D=${D}${chi ? ` up to χ=${chi}` : ""}`);
  printTable(
    flags,
    () => extrapolate(paths, { ...options, model, onState }),
    ({ extrapolations }) => extrapolationRows(extrapolations),
    (result) =>
      [
        title(result.model, result),
        columns(stateRows(result)),
        extrapolationTable(result.extrapolations),
      ].join("\n\n"),
  );
  return 0;
}

/** The very same state, if it has the lattice and the charges that are asked for already. */
function readyForExport(state: StateFile, { conserve, mapped }: SymmetryOptions & LatticeOptions): StateFile {
  const hasCharges = conserve === undefined || conserve === state.charges?.conserved;
  if (state.model && isCubic(state.model)) {
    if (mapped) throw new InputError("--mapped is not available on the cubic lattice");
    return hasCharges && state.cell === CUBIC ? state : onCubicLattice(state, state.model, { conserve });
  }
  if (hasCharges) return state;
  if (conserve === "none") return released(state);
  if (!state.model)
    throw new InputError("--conserve needs a model, and the state has none; name one with --model");
  return withAskedCharges(fittedTo(state.model, state), state.model, { conserve });
}

export function exportCommand(path: string, flags: Flags): number {
  const options = readFlags(exportOptions, flags);
  applyMachine(options);
  const read = stateAndModel(path, options, flags);
  if (read.model) fittedTo(read.model, read);
  const state = at(path, () => readyForExport(read, validate(exportOptions, options)));
  // A run's record says nothing about another model, or about tensors with other charges.
  const archive = flags.model || flags.parameter || state !== read ? undefined : state.archive;
  saveState(options.out, { ...state, archive }, options);
  const isArrow = /\.arrow$/i.test(options.out);
  const isUnprojected = sampledWith(state) && !(archive && isArrow);
  const { model } = state;
  const frame = model?.definition.foundSpiral && usesSpiral(model, parseCell(state.cell)) && model.spiral;
  const all = [
    ...stateWarnings(state),
    ...(frame && /\.json$/i.test(options.out)
      ? [
          `This file does not hold the frame of its tensor. Read it with a model that has spiral = ${spiralText(frame)}.`,
        ]
      : []),
    ...(isUnprojected
      ? ["This file does not say that the state is projected onto a sector. Measure it with --sample."]
      : []),
  ];
  const warnings = all.length > 0 ? all : undefined;
  // Only a checkpoint has a place for charges, and fermions may need larger bonds without them.
  const written = isArrow ? state : released(state);
  print(
    flags,
    { out: options.out, cell: state.cell, D: bondDimension(written), ...symmetryOf(written), warnings },
    `Wrote ${options.out}`,
  );
  return 0;
}
