/** One call's work on a folder, and the time that it has left. */
import type { RunHooks } from "../run/driver.ts";
import { clock } from "../run/timing.ts";
import type { IterationReport, SweepHooks } from "./hooks.ts";
import type { Manifest, Setup } from "./manifest.ts";
import type { InvocationOptions } from "./options.ts";

export interface TaskInvocation extends SweepHooks, Omit<InvocationOptions, "timeLimit"> {
  readonly folder: string;
  /** When the searches must stop, by `clock`. */
  readonly deadline: number;
  /** Until it has, one step may run a little past the deadline, so that even the shortest invocations come to an end. */
  hasAdvanced: boolean;
}

export interface SweepInvocation<Kind extends Setup = Setup> extends TaskInvocation {
  readonly manifest: Manifest & Kind;
}

export const secondsLeft = ({ deadline }: TaskInvocation): number | undefined =>
  Number.isFinite(deadline) ? Math.max(0, deadline - clock()) : undefined;

export const isOver = (invocation: TaskInvocation): boolean =>
  invocation.signal?.aborted || (invocation.hasAdvanced && secondsLeft(invocation) === 0);

/** The hooks and limits that the run of a point gets. */
export function hooksOfRun(
  invocation: TaskInvocation,
): RunHooks<IterationReport> & Pick<InvocationOptions, "timeLimit" | "saveEvery"> {
  const { saveEvery, onEstimate, onProgress, signal, hasAdvanced } = invocation;
  const onIteration = (report: IterationReport): void => {
    invocation.hasAdvanced = true;
    invocation.onIteration?.(report);
  };
  return {
    timeLimit: secondsLeft(invocation),
    mustAdvance: !hasAdvanced,
    signal,
    saveEvery,
    onIteration,
    onProgress,
    onEstimate,
  };
}
