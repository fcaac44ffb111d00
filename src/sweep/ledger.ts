/** Where all points of a folder stand. It is kept in memory, so that the table is quick to make when time is short. */
import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { onFile } from "../io/files.ts";
import { type Chore, eachOf } from "./chore.ts";
import { type GridPoint, isSamePoint, type Manifest, nameOf, targetsOf } from "./manifest.ts";
import { UNFINISHED } from "./outcome.ts";
import { PENDING, readStanding, type Standing } from "./standing.ts";
import { tableSeconds } from "./timing.ts";

/** The names of the points that have each kind of file. One listing is far quicker than asking after every file. */
export function filesIn(folder: string): { outcomes: Set<string>; checkpoints: Set<string> } {
  const path = join(folder, "points");
  const files = existsSync(path) ? onFile("read", path, () => readdirSync(path)) : [];
  const namesWith = (ending: string): Set<string> =>
    new Set(files.filter((file) => file.endsWith(ending)).map((file) => file.slice(0, -ending.length)));
  return { outcomes: namesWith(".json"), checkpoints: namesWith(".arrow") };
}

export class Ledger {
  /** By index in the manifest. An entry is undefined while the point's outcome has not been read. */
  readonly standings: (Standing | undefined)[];
  /** The names of the points' files, by index too. */
  readonly names: readonly string[];
  /** The indices of the points that had an outcome at the last listing. */
  private recorded: number[] = [];
  private indices?: Map<string, number>;

  constructor(
    readonly folder: string,
    readonly manifest: Manifest,
  ) {
    this.standings = manifest.points.map(() => undefined);
    this.names = manifest.points.map(nameOf);
    this.list();
  }

  /** About how long the table will take to make. */
  get tableSeconds(): number {
    const rows = targetsOf(this.manifest).length || 1;
    return tableSeconds(rows * this.names.length, rows * this.recorded.length);
  }

  /** The point must be one of the manifest's. A right `guess` spares the search. */
  indexOf(point: GridPoint, guess = 0): number {
    if (isSamePoint(point, this.manifest.points[guess])) return guess;
    this.indices ??= new Map(this.names.map((name, index) => [name, index]));
    return this.indices.get(nameOf(point)) as number;
  }

  private list(): void {
    const { outcomes, checkpoints } = filesIn(this.folder);
    this.recorded = [];
    this.names.forEach((name, index) => {
      if (outcomes.has(name)) this.recorded.push(index);
      else this.standings[index] = checkpoints.has(name) ? UNFINISHED : PENDING;
    });
  }

  /** Reads one point's files anew. */
  update(index: number): void {
    this.standings[index] = readStanding(this.folder, this.manifest, this.manifest.points[index]);
  }

  private read(indices: readonly number[]): Chore<void> {
    return eachOf("reading the results", indices, (index) => this.update(index));
  }

  /** Reads the outcomes that have not been read yet. */
  readMissing(): Chore<void> {
    return this.read(this.recorded.filter((index) => !this.standings[index]));
  }

  /** Takes in what other processes have done to the folder meanwhile. */
  *readAgain(): Chore<void> {
    const known = this.standings.map(Boolean);
    this.list();
    yield* this.readMissing();
    yield* this.read(this.recorded.filter((index) => known[index]));
  }
}
