/** Runs a command line, with an exit status for each kind of failure. */
import { setImmediate as nextTurn } from "node:timers/promises";
import type { Worker } from "node:worker_threads";
import { Command, CommanderError } from "commander";
import { onFirstRank } from "../commands/with-mpi.ts";
import { advised, explained, InputError, NumericalError } from "../errors.ts";
import { causeOf, codeOf } from "../io/files.ts";
import { refreshLocks } from "../io/lock.ts";
import { joinWorld, launchToJoin, type World } from "../mpi/world.ts";
import { packageVersion } from "../package.ts";
import { type ActivityReport, withProgress } from "../run/progress.ts";
import { offerNewThread } from "../run/thread.ts";
import { COMMANDS } from "./command-table.ts";
import { activityLine } from "./display.ts";
import { addFlags, addParameterFlag } from "./flags.ts";
import { tell } from "./output.ts";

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

  for (const { usage, description, schema, action, subject } of COMMANDS) {
    const command = root.command(usage, { hidden: !description }).description(description);
    // Making the flags of every command would delay the start.
    if (args.includes(command.name())) addFlags(command, schema);
    command.option("--json", "print the result as one JSON object").action(async (...given) => {
      try {
        finish(await withProgress(tellActivity, () => action(...(given as never[]))));
      } catch (error) {
        throw advised(explained(error), Object.keys(schema.shape));
      }
    });
    if (subject === "state")
      command.option("--model <model>", "a built-in model or a model file (default: the checkpoint's)");
    if (subject) addParameterFlag(command);
  }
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

/** Under a launcher of MPI, rank 0 runs the command. Without a library that works, each process runs it alone, as it would without one. */
async function statusOnRanks(args: readonly string[]): Promise<number> {
  const launch = launchToJoin();
  if (!launch) return statusOf(args);
  let world: World;
  try {
    world = joinWorld(launch);
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    if (launch.rank === 0) tell(`Warning: The ${launch.size} ranks each run alone, since ${error.message}.`);
    return statusOf(args);
  }
  return (await onFirstRank(world, () => statusOf(args), JSON.stringify([process.cwd(), args]))) ?? 0;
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
  const status = await statusOnRanks(args);
  // But a result lost to a full disk is no success. Streams report that a turn later.
  await nextTurn();
  if (!failure) return status;
  tell(`tapeps: cannot write the result to standard output: ${causeOf(failure)}`);
  return status || 1;
}
