/** Writes a sweep's table into its folder. */
import { join } from "node:path";
import { setTimeout as pause } from "node:timers/promises";
import { writeAtomically } from "../io/files.ts";
import { isHeld, type Lock, lockFile } from "../io/lock.ts";
import { arrowColumn, arrowFile, csvLine, type Entry } from "../io/table.ts";
import { clock, TIMING } from "../run/timing.ts";
import type { Attendant } from "./attendant.ts";
import { type Chore, eachOf, isShort } from "./chore.ts";
import { columnsOf } from "./layout.ts";
import type { Ledger } from "./ledger.ts";
import { addAnalysis, resultOf, type SweepPoint, type SweepResult } from "./results.ts";

export const TABLE_FILES = ["results.csv", "results.arrow"] as const;

const ADVICE = "To finish that, run `tapeps collect` on the folder.";

/** Both files are written in the last step, so a chore that is dropped leaves the old pair. */
function* writingFiles(folder: string, points: readonly SweepPoint[]): Chore<void> {
  const columns = columnsOf(points);
  const lines = [csvLine(columns.map(([heading]) => heading))];
  const entries = columns.map((): Entry[] => []);
  yield* eachOf("writing the table", points, (point) => {
    const row = columns.map(([, entryOf]) => entryOf(point));
    for (let i = 0; i < row.length; i++) entries[i].push(row[i]);
    lines.push(csvLine(row));
  });
  const arrow = arrowFile(columns.map(([heading], i) => [heading, arrowColumn(entries[i])]));
  const [csvPath, arrowPath] = TABLE_FILES.map((name) => join(folder, name));
  writeAtomically(csvPath, lines.join(""));
  writeAtomically(arrowPath, arrow);
}

/** Nothing if the time ran out first. */
async function lockTable(folder: string, attendant: Attendant): Promise<Lock | undefined> {
  const path = join(folder, TABLE_FILES[0]);
  attendant.activity = () => `waiting for the run that holds ${path}.lock`;
  // All who wait for the same tasks get here together.
  while (isHeld(path)) {
    if (attendant.timetable.isPastGrace()) return undefined;
    await pause(1000 * TIMING.tick);
  }
  return lockFile(path, true);
}

/** Brings the folder's table up to date. What a signal or the time limit leaves undone is named in a warning. */
export async function writeTable(ledger: Ledger, attendant: Attendant): Promise<SweepResult> {
  const { folder, manifest } = ledger;
  const { timetable, hooks } = attendant;
  const lock = await lockTable(folder, attendant);
  const began = clock();
  const isOverdue = (): boolean => timetable.isTableOverdue(began, ledger.tableSeconds);
  try {
    // The ledger knows of this call's own work, so a second reading is only for when there is time to spare.
    const deadline = timetable.searchDeadline(ledger.tableSeconds);
    const isHurried = (): boolean => Boolean(hooks.signal?.aborted) || clock() > deadline;
    if (isShort(manifest.points) || !isHurried()) await attendant.run(ledger.readAgain(), isHurried);
    await attendant.run(ledger.readMissing(), isOverdue);

    const result = resultOf(ledger);
    const unread = ledger.standings.filter((standing) => !standing).length;
    if (unread > 0) {
      result.warnings.push(
        `Points that there was no time to read, and that are left out here: ${unread} of ${manifest.points.length}.`,
      );
    }
    const isWritten =
      lock && unread === 0 && (await attendant.run(writingFiles(folder, result.points), isOverdue));
    if (!isWritten)
      result.warnings.push(`There was no time to update ${TABLE_FILES.join(" and ")}. ${ADVICE}`);
    if (unread > 0 || !(await attendant.run(addAnalysis(result, manifest), isOverdue)))
      result.warnings.push(`There was no time to look for transitions and limits. ${ADVICE}`);
    return result;
  } finally {
    lock?.release();
  }
}
