/** optimize, evolve, resume and run. */

import { type EvolveResult, evolve } from "../commands/evolve.ts";
import { type ExperimentOptions, runExperiment } from "../commands/experiment.ts";
import { type OptimizeOptions, optimize } from "../commands/optimize.ts";
import { evolveOptions, resumeOptions, runOptions, searchOptions } from "../commands/options.ts";
import { resumeAnyJob } from "../commands/resume.ts";
import { askedToConserve } from "../commands/symmetry.ts";
import { InputError } from "../errors.ts";
import { loadModel } from "../io/model-file.ts";
import { CURVE_METHODS } from "../jobs/curve/methods.ts";
import { GREEN_FUNCTION } from "../jobs/projection/job.ts";
import { EXCITATIONS } from "../jobs/spectrum/job.ts";
import { onLattice } from "../model/model.ts";
import type { RunResult, Stopped } from "../run/driver.ts";
import { validate } from "../validate.ts";
import { concludeCurve } from "./curve-command.ts";
import { type Flags, readFlags, readParameters } from "./flags.ts";
import { tellNextStep } from "./next-step.ts";
import { type LabelledValue, modelWords, print, table, tell, title } from "./output.ts";
import { concludeProjection } from "./project-command.ts";
import { checkpointIn, isResultFile, runOutput } from "./run-output.ts";
import { concludeSpectrum } from "./spectrum-command.ts";
import { type Asked, savingNote } from "./symmetry-steps.ts";
import type { TableOutput } from "./tables.ts";
import { freshName, resultRows, statusOf, watch } from "./watch.ts";

const withoutState = <Result extends { state: unknown }>({
  state: _state,
  ...rest
}: Result): Omit<Result, "state"> => rest;

/** `export` goes by the extension, so a user may expect that of a search too. */
function checkpointName(out?: string): string | undefined {
  if (!out || !/\.(json|npz|csv)$/i.test(out)) return out;
  throw new InputError(
    `--out ${out}: a checkpoint is an Arrow file; name it .arrow, and convert it with \`tapeps export\``,
  );
}

const hasEnergy = (result: RunResult<Stopped>): result is EvolveResult => "energyStatus" in result;

/** The jobs whose result is a table, by their names in checkpoints. Each prints its own, and returns the exit status. */
const TABLES: Readonly<Record<string, (result: never, signalStatus: number, output: TableOutput) => number>> =
  {
    [EXCITATIONS.name]: concludeSpectrum,
    [GREEN_FUNCTION.name]: concludeProjection,
    ...Object.fromEntries(CURVE_METHODS.map(({ name }) => [name, concludeCurve])),
  };

/** A job without a table of its own gets its keys and values. */
const plainRows = (result: RunResult<Stopped>): LabelledValue[] =>
  Object.entries(result).filter((entry): entry is [string, string | number] =>
    ["string", "number"].includes(typeof entry[1]),
  );

/** Prints the result of any job, and returns the exit status. */
function concludeRun(flags: Flags, result: RunResult<Stopped>, signalStatus: number, asked?: Asked): number {
  print(flags, withoutState(result), table(hasEnergy(result) ? resultRows(result) : plainRows(result)));
  if (hasEnergy(result)) tellNextStep(result, asked);
  return statusOf(result, signalStatus);
}

export async function optimizeCommand(name: string, flags: Flags): Promise<number> {
  const options = readFlags(searchOptions, flags);
  const parameters = readParameters(flags);
  const model = onLattice(loadModel(name, parameters), options.lattice);
  const out = checkpointName(options.out) ?? freshName(model, options);
  const { result, signalStatus } = await watch((hooks) => optimize(model, { ...options, ...hooks, out }), {
    savingNote: () => savingNote(model, options),
  });
  return concludeRun(flags, result, signalStatus, {
    model,
    words: modelWords(name, parameters, options.lattice),
    density: options.density,
  });
}

export async function evolveCommand(name: string, flags: Flags): Promise<number> {
  const options = readFlags(evolveOptions, flags);
  const parameters = readParameters(flags);
  const model = onLattice(loadModel(name, parameters), options.lattice);
  const out = checkpointName(options.out) ?? freshName({ ...model, name: `${model.name}_evolved` }, options);
  const { result, signalStatus } = await watch((hooks) => evolve(model, { ...options, ...hooks, out }));
  return concludeRun(flags, result, signalStatus, {
    model,
    words: modelWords(name, parameters, options.lattice),
    density: options.density,
  });
}

export async function resumeCommand(path: string, flags: Flags): Promise<number> {
  const options = readFlags(resumeOptions, flags);
  const out = isResultFile(options.out) ? undefined : options.out;
  let job = "";
  let output: TableOutput | undefined;
  const onJob = (name: string): void => {
    job = name;
    (job in TABLES ? checkpointIn : checkpointName)(options.out);
    if (flags.csv && !(job in TABLES))
      throw new InputError("--csv is for a spectrum, a projection, a thermal run or a quench");
    if (job in TABLES) output = runOutput(flags);
  };
  try {
    const { result, signalStatus } = await watch((hooks) =>
      resumeAnyJob(path, { ...options, ...hooks, out }, onJob),
    );
    return output
      ? TABLES[job](result as never, signalStatus, output)
      : concludeRun(flags, result, signalStatus);
  } finally {
    output?.release();
  }
}

/** What a stage conserves: what it asks for, or else what the state of the stage before does. */
function conservedIn({ conserve, init }: OptimizeOptions): string | undefined {
  if (conserve) return askedToConserve(validate(searchOptions, { conserve }));
  return typeof init === "object" ? init.charges?.conserved : undefined;
}

export async function runCommand(path: string, flags: Flags): Promise<number> {
  const options = readFlags(runOptions, flags);
  checkpointName(options.out);
  const { result, signalStatus } = await watch((hooks, display) => {
    const onStage: ExperimentOptions["onStage"] = (model, stage, number) => {
      display.clear();
      const conserved = conservedIn(stage)?.split(",");
      tell(`Stage ${number}: ${title(model.name, { ...stage, parameters: model.parameters, conserved })}`);
      return { out: checkpointName(stage.out) ?? freshName(model, stage) };
    };
    return runExperiment(path, { ...options, ...hooks, onStage });
  });
  const { stages, failures, passed } = result;
  const verdict = passed ? "All expected values were met." : failures.join("\n");
  const text = [...stages.map((stage) => table(resultRows(stage))), verdict].join("\n\n").trim();
  print(flags, { ...withoutState(result), stages: stages.map(withoutState) }, text);
  if (flags.json) failures.forEach(tell);
  return statusOf(result, signalStatus) || (passed ? 0 : 1);
}
