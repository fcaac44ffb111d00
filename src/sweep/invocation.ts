/** One call's work on a folder, and the time that it has left. */
import { clock } from "../run/timing.ts";
import type { SweepHooks } from "./hooks.ts";
import type { Manifest } from "./manifest.ts";
import type { InvocationOptions } from "./options.ts";

export interface TaskInvocation extends SweepHooks, Omit<InvocationOptions, "timeLimit"> {
  readonly folder: string;
  /** When the searches must stop, by `clock`. */
  readonly deadline: number;
  /** Until it has, one step may run a little past the deadline, so that even the shortest invocations come to an end. */
  hasAdvanced: boolean;
}

export interface SweepInvocation extends TaskInvocation {
  readonly manifest: Manifest;
}

export const secondsLeft = ({ deadline }: TaskInvocation): number | undefined =>
  Number.isFinite(deadline) ? Math.max(0, deadline - clock()) : undefined;

export const isOver = (invocation: TaskInvocation): boolean =>
  invocation.signal?.aborted || (invocation.hasAdvanced && secondsLeft(invocation) === 0);
