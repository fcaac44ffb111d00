/** The shares of a spectrum, as work for the executors. */
import { existsSync } from "node:fs";
import { resumeAnyJob } from "../commands/resume.ts";
import { failurePath, readShare, sharePath } from "../commands/spectrum-shares.ts";
import { InputError } from "../errors.ts";
import { readBytes, writeAtomically } from "../io/files.ts";
import { decodeText } from "../io/text.ts";
import { isOver, secondsLeft } from "./invocation.ts";
import { isFaultOfPoint } from "./search.ts";
import { progressIn } from "./slurm/progress.ts";
import { waitForLock } from "./task.ts";
import type { Workload } from "./workload.ts";

export function failureOf(folder: string, index: number): string | undefined {
  const path = failurePath(folder, index);
  return existsSync(path) ? decodeText(readBytes(path)).trim() : undefined;
}

export function momentaIn(folder: string): Workload {
  const fail = (index: number, message: string): void =>
    writeAtomically(failurePath(folder, index), `${message}\n`);
  const isOpen = (index: number): boolean => !failureOf(folder, index) && !readShare(folder, index)?.modes[0];
  return {
    isOpen,
    fail,
    failRunning: fail,
    tellOf: (index, { onNews }) => onNews?.(`Failed momentum ${index + 1}: ${failureOf(folder, index)}`),
    progressAt: (index) => progressIn(sharePath(folder, index)),

    async run(invocation, task, attendant) {
      const { signal, onProgress, saveEvery } = invocation;
      for (const index of task.filter(isOpen)) {
        const path = sharePath(folder, index);
        if (isOver(invocation) || !(await waitForLock(invocation, path, attendant))) return;
        try {
          const limits = {
            timeLimit: secondsLeft(invocation),
            mustAdvance: !invocation.hasAdvanced,
            saveEvery,
          };
          const { checkpoint, warnings } = await resumeAnyJob(path, { ...limits, signal, onProgress });
          if (checkpoint === null) throw new InputError(warnings.join(" "));
        } catch (error) {
          if (!isFaultOfPoint(error)) throw error;
          fail(index, error.message);
        }
        invocation.hasAdvanced = true;
      }
    },
  };
}
