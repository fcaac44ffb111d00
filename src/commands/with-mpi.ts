/** Under `mpirun` or `srun`, rank 0 runs the program, and the others sample for it. */

import { Interruption, watchedBy } from "../interruption.ts";
import { dismissRanks, overRanks, type Round, serveRounds } from "../mpi/rounds.ts";
import { joinWorld, launchToJoin, leaveWorld, type World } from "../mpi/world.ts";
import { STOP_SIGNALS } from "../run/signals.ts";
import { clock } from "../run/timing.ts";
import { DERIVATIVE_ROUNDS } from "../sample/derivatives.ts";
import { DRAW, PROPAGATE } from "../sample/spread.ts";

/** A rank that has not answered the last roll call after this long is dead, and MPI could not end in good order. */
const ROLL_CALL_SECONDS = 30;

/** What this process was started to do. */
let ownPurpose = "";

/** Each rank says its purpose. Once all have answered, none is still at work on an earlier round. */
const ROLL_CALL: Round<undefined, undefined, string> = {
  name: "roll call",
  run: (_, tasks) => tasks.map(() => ({ result: ownPurpose })),
};

const purposes = ({ size }: World): string[] =>
  overRanks(ROLL_CALL, undefined, Array(size).fill(undefined)).results;

function finish(world: World, goesAlone: boolean): void {
  const deadline = clock() + ROLL_CALL_SECONDS;
  const watch = (): void => {
    if (clock() > deadline) throw new Interruption();
  };
  try {
    watchedBy(watch, () => purposes(world));
  } catch (error) {
    // The launcher ends the other ranks once this one has gone.
    if (error instanceof Interruption) return;
    throw error;
  }
  dismissRanks(world, goesAlone);
  leaveWorld(world);
}

/** Returns whether this rank is then to go on alone. Only rank 0 may act on a signal, since it has a checkpoint to save first. */
function serve(world: World): boolean {
  const ignore = (): void => {};
  for (const name of STOP_SIGNALS) process.on(name, ignore);
  const goesAlone = serveRounds(world, [ROLL_CALL, DRAW, PROPAGATE, ...DERIVATIVE_ROUNDS]) === true;
  leaveWorld(world);
  if (goesAlone) for (const name of STOP_SIGNALS) process.off(name, ignore);
  return goesAlone;
}

/** Ranks that differ in their `purpose` are separate runs which only share a launcher, so each then takes its own action. */
export async function onFirstRank<T>(
  world: World,
  action: () => T | Promise<T>,
  purpose = "",
): Promise<T | undefined> {
  ownPurpose = purpose;
  if (world.rank > 0) return serve(world) ? action() : undefined;
  if (purposes(world).some((other) => other !== purpose)) {
    finish(world, true);
    return action();
  }
  try {
    return await action();
  } finally {
    finish(world, false);
  }
}

/** Runs `action` on rank 0, with all ranks sampling for it. The others return nothing. Without a launcher, it simply runs. */
export async function withMpi<T>(action: () => T | Promise<T>): Promise<T | undefined> {
  const launch = launchToJoin();
  return launch ? onFirstRank(joinWorld(launch), action) : action();
}
