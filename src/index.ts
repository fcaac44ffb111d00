/**
 * The library. Every name here is a promise to keep; docs/library.md describes them. Each function is exported with
 * the types of its arguments, which are checked here because a caller in plain JavaScript has no compiler to do so.
 */
import * as check from "./autodiff/check.ts";
import * as contractModule from "./autodiff/contract.ts";
import * as custom from "./autodiff/custom.ts";
import * as factorize from "./autodiff/factorize.ts";
import * as fixedPointModule from "./autodiff/fixed-point.ts";
import * as operations from "./autodiff/operations.ts";
import * as tape from "./autodiff/tape.ts";
import * as backend from "./backend/backend.ts";
import {
  BOOLEAN,
  CALLBACK,
  checked,
  checkedAsync,
  ENVIRONMENT,
  FUNCTION,
  INIT,
  LATTICE,
  listOf,
  MODEL,
  MODEL_OR_NAME,
  NUMBER,
  NUMBERS,
  OPERAND,
  optional,
  options,
  orNull,
  PATH,
  POINT,
  POSITION,
  required,
  returning,
  SHAPE,
  SIGNAL,
  SOURCE,
  SOURCES,
  STATE,
  STATE_OR_TENSOR,
  TENSOR,
  TENSORS,
  TEXT,
  WARM_START,
  WHOLE,
} from "./commands/arguments.ts";
import * as classicalModule from "./commands/classical.ts";
import * as cornersModule from "./commands/corners.ts";
import * as evolveModule from "./commands/evolve.ts";
import * as exactModule from "./commands/exact.ts";
import * as experiment from "./commands/experiment.ts";
import * as extrapolateModule from "./commands/extrapolate.ts";
import * as gradcheckModule from "./commands/gradcheck.ts";
import * as measureModule from "./commands/measure.ts";
import * as optimizeModule from "./commands/optimize.ts";
import * as overlapModule from "./commands/overlap.ts";
import * as projectModule from "./commands/project.ts";
import * as quenchModule from "./commands/quench.ts";
import * as resumeModule from "./commands/resume.ts";
import * as thermalModule from "./commands/thermal.ts";
import * as mpi from "./commands/with-mpi.ts";
import * as networks from "./environment/contract-network.ts";
import * as modelFile from "./io/model-file.ts";
import * as stateFile from "./io/state-file.ts";
import * as densityMatrixModule from "./measure/density-matrix.ts";
import * as energyModule from "./measure/energy.ts";
import * as oneSite from "./measure/one-site.ts";
import * as minimizeModule from "./optimize/minimize.ts";
import * as reportModule from "./report/report.ts";
import * as results from "./sweep/results.ts";
import * as spectrumModule from "./sweep/spectrum.ts";
import * as sweepModule from "./sweep/sweep.ts";
import * as random from "./tensor/random.ts";
import * as tensorModule from "./tensor/tensor.ts";

export type { GradientCheck, GradientCheckOptions } from "./autodiff/check.ts";
export type { FixedPointOptions } from "./autodiff/fixed-point.ts";
export { type BackendInfo, type BackendOptions, backendInfo } from "./backend/backend.ts";
export type { ClassicalOptions, ClassicalResult } from "./commands/classical.ts";
export type { CornersOptions, CornersResult } from "./commands/corners.ts";
export type { EvolveOptions, EvolveResult } from "./commands/evolve.ts";
export type { ExactOptions, ExactResult } from "./commands/exact.ts";
export type { ExactCurve } from "./commands/exact-curve.ts";
export type { ExperimentOptions, ExperimentResult } from "./commands/experiment.ts";
export type { ExtrapolateOptions, ExtrapolationResult } from "./commands/extrapolate.ts";
export type { GradcheckOptions, GradcheckResult } from "./commands/gradcheck.ts";
export type { Measurement, MeasureOptions } from "./commands/measure.ts";
export type { OptimizeOptions, SearchResult } from "./commands/optimize.ts";
export type { OverlapOptions, OverlapResult } from "./commands/overlap.ts";
export type { ProjectOptions, ProjectResult } from "./commands/project.ts";
export type { QuenchOptions, QuenchResult } from "./commands/quench.ts";
export type { ResumeOptions } from "./commands/resume.ts";
export type { SpectrumResult } from "./commands/spectrum.ts";
export type { ThermalOptions, ThermalResult } from "./commands/thermal.ts";
export type { Environment, EnvironmentOptions } from "./environment/environment.ts";
export { InputError, NumericalError } from "./errors.ts";
export type { StateFile } from "./io/checkpoint.ts";
export { builtInModels } from "./io/model-file.ts";
export type { ProgressReport } from "./jobs/records.ts";
export type { Model } from "./model/model.ts";
export type { MinimizeOptions, Minimum } from "./optimize/minimize.ts";
export type { ReportOptions, ReportResult } from "./report/report.ts";
export type { ActivityReport } from "./run/progress.ts";
export type { BondCharges } from "./state/named-charges.ts";
export type { Peps } from "./state/peps.ts";
export type { SweepPoint, SweepResult } from "./sweep/results.ts";
export type { SpectrumOptions } from "./sweep/spectrum.ts";
export type { SweepOptions } from "./sweep/sweep.ts";
export type { Tensor } from "./tensor/tensor.ts";

// The commands check the rest of their options against their schemas.
const HOOKS = { onIteration: CALLBACK, onProgress: CALLBACK, signal: orNull(SIGNAL) };
const START = { init: INIT };
const OTHER_MODEL = { model: orNull(MODEL_OR_NAME) };
const RUN = { model: MODEL_OR_NAME, options: options({ ...HOOKS, ...START }) };

export const optimize = checkedAsync(optimizeModule.optimize, RUN);
export const evolve = checkedAsync(evolveModule.evolve, RUN);
export const thermal = checkedAsync(thermalModule.thermal, {
  model: MODEL_OR_NAME,
  options: required(options(HOOKS)),
});
export const quench = checkedAsync(quenchModule.quench, {
  model: MODEL_OR_NAME,
  options: required(options({ ...HOOKS, ...START })),
});
export const resume = checkedAsync(resumeModule.resume, { path: PATH, options: options(HOOKS) });
export const runExperiment = checkedAsync(experiment.runExperiment, {
  path: PATH,
  options: options({ ...HOOKS, onStage: CALLBACK }),
});
export const measure = checked(measureModule.measure, { state: SOURCE, options: options(OTHER_MODEL) });
export const spectrum = checkedAsync(spectrumModule.spectrum, {
  state: SOURCE,
  options: options({ ...HOOKS, ...OTHER_MODEL }),
});
export const project = checkedAsync(projectModule.project, {
  state: SOURCE,
  options: options({ ...HOOKS, ...OTHER_MODEL }),
});
export const overlap = checked(overlapModule.overlap, {
  states: listOf("a list of states or paths", SOURCE),
  options: options(),
});
export const withMpi = checkedAsync(mpi.withMpi, { action: FUNCTION });
export const extrapolate = checked(extrapolateModule.extrapolate, {
  states: listOf("a list of states or paths", SOURCE),
  options: options({ ...OTHER_MODEL, onState: CALLBACK }),
});
export const gradcheck = checked(gradcheckModule.gradcheck, {
  model: MODEL_OR_NAME,
  options: options(START),
});
export const exact = checked(exactModule.exact, { model: MODEL_OR_NAME, options: options(START) });
export const corners = checked(cornersModule.corners, { model: MODEL_OR_NAME, options: options() });
export const classical = checked(classicalModule.classical, { lattice: LATTICE, options: options() });
export const sweep = checkedAsync(sweepModule.sweep, {
  model: MODEL_OR_NAME,
  options: required(options({ ...HOOKS, ...START, onPoint: CALLBACK })),
});
export const readSweep = checked(results.readSweep, { folder: PATH });
export const report = checkedAsync(reportModule.report, { source: SOURCES, options: options(OTHER_MODEL) });
export const loadModel = checked(modelFile.loadModel, { nameOrPath: TEXT, parameters: options() });
export const loadState = checked(stateFile.loadState, {
  path: PATH,
  options: options({ cell: orNull(TEXT), model: orNull(MODEL), mirror: BOOLEAN }),
});
export const saveState = checked(stateFile.saveState, {
  path: PATH,
  state: STATE,
  options: options({ force: BOOLEAN }),
});
export const useBackend = checked(backend.useBackend, { options: options({ backend: TEXT }) });

export const valueAndGradient = checked(tape.valueAndGradient, { f: FUNCTION, point: POINT });
export const checkGradient = checked(check.checkGradient, {
  f: FUNCTION,
  point: POINT,
  options: options({ directions: WHOLE, step: NUMBER, seed: NUMBER }),
});
export const minimize = checked(minimizeModule.minimize, {
  f: FUNCTION,
  start: POINT,
  options: options({
    optimizer: TEXT,
    maxIterations: NUMBER,
    gradientTolerance: NUMBER,
    onIteration: CALLBACK,
  }),
});
export const detach = checked(tape.detach, { t: TENSOR });
export const recompute = checked(custom.recompute, { f: returning("f", TENSORS), inputs: TENSORS });
export const withRule = checked(custom.withRule, {
  f: returning("f", TENSORS),
  inputs: TENSORS,
  rule: returning("a derivative rule", listOf("a list of tensors", optional(TENSOR))),
});
export const fixedPoint = checked(fixedPointModule.fixedPoint, {
  map: returning("the map of a fixed point", TENSORS),
  solution: TENSORS,
  parameters: TENSORS,
  options: options({ tolerance: NUMBER, maxSteps: NUMBER }),
});

const CONTRACTION = {
  state: STATE_OR_TENSOR,
  options: required(
    options({
      chi: NUMBER,
      tolerance: NUMBER,
      maxSteps: NUMBER,
      start: orNull(WARM_START),
      solverTolerance: NUMBER,
      solverSteps: NUMBER,
    }),
  ),
};

export const ctmrg = checked(networks.ctmrg, CONTRACTION);
export const boundaryMps = checked(networks.boundaryMps, CONTRACTION);
export const energy = checked(energyModule.energy, { model: MODEL, environment: ENVIRONMENT });
export const densityMatrix = checked(densityMatrixModule.densityMatrix, {
  environment: ENVIRONMENT,
  sites: listOf("a list of positions [[x, y], …]", POSITION),
});
export const logPartitionFunction = checked(oneSite.logPartitionFunction, { environment: ENVIRONMENT });
export const expectation = checked(oneSite.expectation, {
  environment: ENVIRONMENT,
  insertion: TENSOR,
  position: optional(POSITION),
});

const UNARY = { t: TENSOR };
const BINARY = { a: TENSOR, b: TENSOR };
const TRUNCATED = { a: TENSOR, options: options({ keep: NUMBER, cutoff: NUMBER }) };

export const tensor = checked(tensorModule.tensor, { shape: SHAPE, real: NUMBERS, imag: optional(NUMBERS) });
export const randomTensor = checked(random.randomTensor, {
  shape: SHAPE,
  options: options({ seed: NUMBER, complex: BOOLEAN }),
});
export const contract = checked(contractModule.contract, { notation: TEXT, "...operand": OPERAND });
export const add = checked(operations.add, BINARY);
export const subtract = checked(operations.subtract, BINARY);
export const multiply = checked(operations.multiply, BINARY);
export const divide = checked(operations.divide, BINARY);
export const scale = checked(operations.scale, { t: TENSOR, factor: NUMBER });
export const power = checked(operations.power, { t: TENSOR, exponent: NUMBER });
export const exp = checked(operations.exp, UNARY);
export const log = checked(operations.log, UNARY);
export const conj = checked(operations.conj, UNARY);
export const real = checked(operations.real, UNARY);
export const imag = checked(operations.imag, UNARY);
export const inner = checked(operations.inner, BINARY);
export const norm = checked(operations.norm, UNARY);
export const normalize = checked(operations.normalize, UNARY);
export const reshape = checked(operations.reshape, { t: TENSOR, shape: SHAPE });
export const slice = checked(operations.slice, { t: TENSOR, axis: WHOLE, start: WHOLE, end: WHOLE });
export const qr = checked(factorize.qr, { a: TENSOR });
export const svd = checked(factorize.svd, TRUNCATED);
export const eigh = checked(factorize.eigh, TRUNCATED);
