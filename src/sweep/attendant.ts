/** Attends to one call of a sweep from start to end: it breaks silences, refreshes the locks and runs the chores. */
import { setImmediate as nextTurn } from "node:timers/promises";
import { Interruption } from "../interruption.ts";
import { refreshLocks } from "../io/lock.ts";
import { Silence } from "../run/progress.ts";
import { clock, TIMING } from "../run/timing.ts";
import type { Chore } from "./chore.ts";
import type { SweepHooks } from "./hooks.ts";
import { Timetable } from "./timing.ts";

/** In seconds. It is a little longer than the driver's, whose reports say more and so should come first. */
const LONGEST_SILENCE = TIMING.silence + 0.5;

/** The driver times each silence anew. After at most this many seconds before it, the two stay below five. */
const SILENCE_BEFORE_DRIVER = 1.5;

export class Attendant {
  readonly timetable: Timetable;
  /** The caller's hooks. Whatever they report counts as an end of the silence. */
  readonly hooks: SweepHooks;
  /** What the user is told after a silence. */
  activity: () => string = () => "planning the sweep";
  private readonly onProgress: SweepHooks["onProgress"];
  private readonly silence = new Silence();
  private readonly impatience = new AbortController();
  private readonly timer: NodeJS.Timeout;
  /** An error from `onProgress`, which runs in a timer and so cannot throw it. */
  private fault?: { readonly error: unknown };

  private constructor({ onPoint, onNews, onIteration, onProgress, onEstimate, signal }: SweepHooks) {
    this.timetable = new Timetable(signal);
    this.hooks = {
      onPoint: this.heard(onPoint),
      onNews: this.heard(onNews),
      onIteration: this.heard(onIteration),
      onProgress: this.heard(onProgress),
      onEstimate,
      signal,
    };
    this.onProgress = onProgress;
    this.timer = setInterval(() => this.tick(), 1000 * TIMING.tick);
  }

  /** Aborted when the call may wait no longer for another program. */
  get cutoff(): AbortSignal {
    return this.impatience.signal;
  }

  private heard<Report>(hook?: (report: Report) => void): (report: Report) => void {
    return (report) => {
      // A report that nobody hears ends the driver's silence, but not the user's.
      if (!hook) return this.beforeDriver();
      this.silence.reset();
      hook(report);
    };
  }

  private keepUp(longestSilence: number): void {
    if (this.fault) throw this.fault.error;
    refreshLocks();
    if (this.silence.isTooLong(longestSilence))
      this.onProgress?.({ activity: this.activity(), seconds: clock() - this.timetable.began });
  }

  private tick(): void {
    if (this.timetable.isPastGrace()) this.impatience.abort();
    try {
      this.keepUp(LONGEST_SILENCE);
    } catch (error) {
      this.fault = { error };
      this.impatience.abort();
    }
  }

  /** A run without a signal keeps this thread busy, so that no timer can break a silence until the run does. */
  beforeDriver(): void {
    this.keepUp(SILENCE_BEFORE_DRIVER);
  }

  /** Returns whether the chore got to its end. It is dropped as soon as `isTimeUp` says so. */
  async run(chore: Chore<void>, isTimeUp: () => boolean = () => false): Promise<boolean> {
    // Signals are delivered, and timers run, only when the event loop turns.
    await nextTurn();
    let lastTurn = clock();
    for (const activity of chore) {
      this.activity = activity;
      if (isTimeUp()) return false;
      if (clock() - lastTurn < TIMING.tick) continue;
      await nextTurn();
      this.keepUp(LONGEST_SILENCE);
      lastTurn = clock();
    }
    return true;
  }

  /** Runs the whole of a call with an attendant at its side. */
  static async during<Result>(
    hooks: SweepHooks,
    call: (attendant: Attendant) => Promise<Result>,
  ): Promise<Result> {
    const attendant = new Attendant(hooks);
    try {
      const result = await call(attendant);
      if (attendant.fault) throw attendant.fault.error;
      return result;
    } finally {
      clearInterval(attendant.timer);
    }
  }
}

/** A Slurm command that is cut off ends the action, but not the call, which still has a result to give. */
export async function unlessCutOff<Result>(action: Promise<Result>): Promise<Result | undefined> {
  try {
    return await action;
  } catch (error) {
    if (error instanceof Interruption) return undefined;
    throw error;
  }
}
