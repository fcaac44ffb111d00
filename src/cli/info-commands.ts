/** models and info. */

import { backendInfo, useBackendForCall } from "../backend/backend.ts";
import { refuseMirror } from "../commands/mirror.ts";
import { infoOptions, machineOptions } from "../commands/options.ts";
import { at } from "../errors.ts";
import { parseCell } from "../geometry/cell.ts";
import { builtInModels, loadModel } from "../io/model-file.ts";
import { loadState } from "../io/state-file.ts";
import { placeOf, placeText } from "../jobs/curve/points.ts";
import { type StoredCurve, storedCurve } from "../jobs/curve/stored.ts";
import { storedProjection } from "../jobs/projection/stored.ts";
import { storedRun } from "../jobs/stored-run.ts";
import { defaultCell } from "../model/hamiltonian.ts";
import { usesSpiral } from "../model/spiral.ts";
import { packageVersion } from "../package.ts";
import { symmetryOf } from "../state/named-charges.ts";
import { bondDimension, isComplexState } from "../state/peps.ts";
import { formatShape, type Shape } from "../tensor/tensor.ts";
import { type Flags, readFlags } from "./flags.ts";
import { spiralText } from "./order-text.ts";
import { energyText, formatDuration, type LabelledValue, print, table, title } from "./output.ts";
import { projectionFacts } from "./project-command.ts";
import { bondRows } from "./symmetry-text.ts";

export function modelsCommand(flags: Flags): number {
  const models = builtInModels().map((name) => {
    const model = loadModel(name);
    const { description, parameters, definition } = model;
    return { name, description, site: definition.site, cell: defaultCell(model), parameters };
  });
  const text = models.map((model) => `${title(model.name, model)}\n  ${model.description}`).join("\n");
  print(flags, { models }, text);
  return 0;
}

function machineInfo(flags: Flags): [object, LabelledValue[]] {
  refuseMirror(readFlags(infoOptions, flags));
  useBackendForCall(readFlags(machineOptions, flags));
  const info = { version: packageVersion(), ...backendInfo() };
  return [
    info,
    [
      ["tapeps", `${info.version}, on Node ${process.versions.node}`],
      ["back end", info.backend],
      ["GPU", info.gpu === undefined ? null : info.gpu ? "in use" : "none: TensorFlow runs on the CPU"],
      ["vector instructions", info.instructions],
      ["LAPACK", info.lapack ?? "none: portable code factorises"],
      ["threads", info.threads],
      ...info.hints.map((hint): LabelledValue => ["note", hint]),
    ],
  ];
}

/** Up to this many tensors are listed one by one. */
const LISTED_TENSORS = 16;

function shapesText(shapes: readonly Shape[]): string {
  const texts = shapes.map(formatShape);
  return texts.length <= LISTED_TENSORS
    ? texts.join(" ")
    : `${texts.length} of the shapes ${[...new Set(texts)].join(" ")}`;
}

function curveRows({ job, reached, settings: { targets }, summary }: StoredCurve): LabelledValue[] {
  const { axis, points, untrustedFrom, iterations } = summary;
  const last = points.at(-1);
  const range = `${placeText(axis, targets[0])}${targets.length > 1 ? ` to ${targets.at(-1)}` : ""}`;
  return [
    ["run", `${job}, at ${placeText(axis, reached)} after ${iterations} steps`],
    ["points", `${points.length} of ${targets.length}, at ${range}`],
    [
      "last point",
      last && `${placeText(axis, placeOf(last))}, with the energy ${last.energy.toFixed(8)} per site`,
    ],
    ["untrusted from", untrustedFrom === null ? undefined : placeText(axis, untrustedFrom)],
  ];
}

function fileInfo(path: string, flags: Flags): [object, LabelledValue[]] {
  const state = loadState(path, readFlags(infoOptions, flags));
  const { model, cell, sites } = state;
  const { format, version, options, records, iterations, seconds, result, energy } = at(path, () =>
    storedRun(state),
  );
  const curve = at(path, () => storedCurve(state));
  const projection = at(path, () => storedProjection(state));
  const last = records?.at(-1);
  const facts = {
    format,
    version,
    model: model?.name,
    parameters: model?.parameters,
    cell,
    D: bondDimension(state),
    complex: isComplexState(state),
    shapes: sites.map(({ shape }) => shape),
    iterations,
    seconds,
    options,
    lastIteration: last,
    ...(curve && { ...curve.summary, job: curve.job, reached: curve.reached }),
    ...projection?.summary,
    ...result,
    ...energy,
    // The tensors in the file decide, and not the result of the run that they came from.
    conserved: undefined,
    bondCharges: undefined,
    ...symmetryOf(state),
    ...(state.warnings && { warnings: state.warnings }),
  };
  return [
    facts,
    [
      ["file", format ? `checkpoint of format ${format}, from tapeps ${version}` : "imported state"],
      ["model", title(model?.name ?? "unknown", facts)],
      [
        "tensors",
        `${shapesText(facts.shapes)}, ${facts.complex ? "complex" : "real"}${state.purified ? ", with ancillas" : ""}`,
      ],
      ...bondRows({ ...facts, cell }),
      ["spiral", model?.spiral && usesSpiral(model, parseCell(cell)) ? spiralText(model.spiral) : undefined],
      ...(curve ? curveRows(curve) : []),
      ["energy per site", energy && energyText({ ...energy, cell })],
      ...(projection ? projectionFacts(projection.summary) : []),
      [
        "last iteration",
        last &&
          `${last.iteration}, with the working energy ${last.workingEnergy.toFixed(10)} at χ=${last.chi}`,
      ],
      ["stopped", result?.stopReason ?? (options && "not yet, or killed")],
      ["time", seconds && formatDuration(seconds)],
      ["options", options && JSON.stringify(options)],
    ],
  ];
}

export function infoCommand(path: string | undefined, flags: Flags): number {
  const [facts, rows] = path === undefined ? machineInfo(flags) : fileInfo(path, flags);
  print(flags, facts, table(rows));
  return 0;
}
