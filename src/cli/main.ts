/** The commands, and the exit status of each kind of failure. */
import { setImmediate as nextTurn } from "node:timers/promises";
import type { Worker } from "node:worker_threads";
import { Command, CommanderError } from "commander";
import * as z from "zod";
import * as schemas from "../commands/options.ts";
import { exactOptions } from "../commands/options.ts";
import { advised, explained, InputError, NumericalError } from "../errors.ts";
import { causeOf, codeOf } from "../io/files.ts";
import { refreshLocks } from "../io/lock.ts";
import { packageVersion } from "../package.ts";
import { reportOptions } from "../report/options.ts";
import { type ActivityReport, withProgress } from "../run/progress.ts";
import { offerNewThread } from "../run/thread.ts";
import { collectOptions, invocationOptions, sweepFlags } from "../sweep/options.ts";
import { classicalCommand } from "./classical-command.ts";
import { activityLine } from "./display.ts";
import { exactCommand } from "./exact-command.ts";
import { addFlags, addParameterFlag } from "./flags.ts";
import { infoCommand, modelsCommand } from "./info-commands.ts";
import { tell } from "./output.ts";
import { reportCommand } from "./report-command.ts";
import { evolveCommand, optimizeCommand, resumeCommand, runCommand } from "./search-commands.ts";
import { exportCommand, extrapolateCommand, gradcheckCommand, measureCommand } from "./state-commands.ts";
import { collectCommand, sweepCommand, sweepTaskCommand, sweepWorkerCommand } from "./sweep-command.ts";

/** For a command that calculates without the driver. It has nothing to save, so a signal simply ends it. */
function tellActivity(report: ActivityReport): void {
  refreshLocks();
  tell(activityLine(report));
}

function program(args: readonly string[], finish: (status: number) => void): Command {
  const root = new Command("tapeps")
    .description("Ground states of quantum lattice models, as PEPS optimised by differentiable CTMRG")
    .version(packageVersion())
    .exitOverride()
    .configureOutput({
      outputError: (message) =>
        tell(
          message
            .trimEnd()
            .replace(/^error:/, "tapeps:")
            .replace("\n", " "),
        ),
    });

  const define = <Arguments extends unknown[]>(
    usage: string,
    description: string,
    schema: z.ZodObject,
    action: (...given: Arguments) => number | Promise<number>,
  ): Command => {
    const command = root.command(usage, { hidden: !description }).description(description);
    // Making the flags of every command would delay the start.
    if (args.includes(command.name())) addFlags(command, schema);
    return command.option("--json", "print the result as one JSON object").action(async (...given) => {
      try {
        finish(await withProgress(tellActivity, () => action(...(given as Arguments))));
      } catch (error) {
        throw advised(explained(error), Object.keys(schema.shape));
      }
    });
  };

  const ofModel = [
    define(
      "optimize <model>",
      "search for the ground state of a built-in model or a model file",
      schemas.searchOptions,
      optimizeCommand,
    ),
    define("evolve <model>", "evolve a state in imaginary time", schemas.evolveOptions, evolveCommand),
    define(
      "gradcheck <model>",
      "compare the tape's gradient with finite differences",
      schemas.gradcheckOptions,
      gradcheckCommand,
    ),
    define("exact <model>", "diagonalise a small lattice exactly", exactOptions, exactCommand),
    define(
      "sweep <model>",
      "search over a grid of parameters, D and seeds, here or under Slurm",
      sweepFlags,
      sweepCommand,
    ),
  ];
  define(
    "collect <folder>",
    "gather the table of a sweep, without running it",
    collectOptions,
    collectCommand,
  );
  define(
    "classical <lattice>",
    "the classical Ising or Potts ferromagnet",
    schemas.classicalOptions.extend(schemas.tableOptions.shape),
    classicalCommand,
  );
  define("sweep-task <folder> <points>", "", invocationOptions, sweepTaskCommand);
  define("sweep-worker <folder> <points>", "", invocationOptions, sweepWorkerCommand);
  define("resume <checkpoint>", "carry a run on", schemas.resumeOptions, resumeCommand);
  const ofState = [
    define(
      "measure <state>",
      "energy and observables of a checkpoint or an imported state",
      schemas.measureOptions.extend(schemas.tableOptions.shape),
      measureCommand,
    ),
    define(
      "extrapolate <states...>",
      "energy and magnetisation at infinite D, from several states of one model",
      schemas.extrapolateOptions.extend(schemas.tableOptions.shape),
      extrapolateCommand,
    ),
    define("export <state>", "write a state in another format", schemas.exportOptions, exportCommand),
    define(
      "report <sources...>",
      "plot a run, several states or a sweep on one HTML page",
      reportOptions,
      reportCommand,
    ),
  ];
  define(
    "run <experiment>",
    "run the stages of a TOML file, and check the values that it expects",
    schemas.runOptions,
    runCommand,
  );
  define("models", "list the built-in models and their parameters", z.object({}), modelsCommand);
  define(
    "info [state]",
    "show the back end in use, or what a checkpoint holds",
    schemas.infoOptions,
    infoCommand,
  );

  for (const command of ofState)
    command.option("--model <model>", "a built-in model or a model file (default: the checkpoint's)");
  [...ofModel, ...ofState].forEach(addParameterFlag);
  return root;
}

/** Commander would take the equals sign in -D=3 as part of the value. */
const withoutEquals = (word: string): string[] => /^(-[a-zA-Z])=(.+)$/s.exec(word)?.slice(1) ?? [word];

async function statusOf(args: readonly string[]): Promise<number> {
  let status = 0;
  try {
    await program(args, (code) => {
      status = code;
    }).parseAsync(args.flatMap(withoutEquals), { from: "user" });
    return status;
  } catch (caught) {
    const error = explained(caught);
    if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : 2;
    if (!(error instanceof InputError || error instanceof NumericalError)) throw error;
    tell(`tapeps: ${error.message}`);
    return error instanceof InputError ? 2 : 1;
  }
}

/** Runs a command line, and returns its exit status. `thread` has been started for its job, if it has one. */
export async function main(args: readonly string[], thread?: Worker): Promise<number> {
  if (thread) offerNewThread(thread);
  // A reader that has left, such as `head` or a closed terminal, must not end a run.
  let failure: Error | undefined;
  process.stderr.on("error", () => {});
  process.stdout.on("error", (error: Error) => {
    if (!["EPIPE", "EIO"].includes(codeOf(error))) failure = error;
  });
  const status = await statusOf(args);
  // But a result lost to a full disk is no success. Streams report that a turn later.
  await nextTurn();
  if (!failure) return status;
  tell(`tapeps: cannot write the result to standard output: ${causeOf(failure)}`);
  return status || 1;
}
