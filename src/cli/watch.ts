/** What every searching command shares: progress, signals, a file name, the result and the exit status. */

import { closeSync } from "node:fs";
import { join } from "node:path";
import { isatty } from "node:tty";
import { backendInfo, backendWarnings } from "../backend/backend.ts";
import type { EvolveResult } from "../commands/evolve.ts";
import { counted } from "../counted.ts";
import { isContractedExactly, parseCell } from "../geometry/cell.ts";
import { isTaken } from "../io/lock.ts";
import { formatBytes } from "../memory.ts";
import type { Model } from "../model/model.ts";
import type { RunResult, Stopped } from "../run/driver.ts";
import { exitStatusFor, STOP_SIGNALS } from "../run/signals.ts";
import { clock } from "../run/timing.ts";
import { cubicRows } from "./cubic-text.ts";
import { type Display, openDisplay } from "./display.ts";
import { orderRows, scoutRows, spiralText } from "./order-text.ts";
import {
  energyText,
  formatDuration,
  type LabelledValue,
  samplingRows,
  small,
  tell,
  tellBackendWarnings,
  title,
  withStandardError,
} from "./output.ts";
import { bondRows } from "./symmetry-text.ts";

/** Node alone takes a good part of this. */
const NOTABLE_BYTES = 2 ** 28;

let hasToldHints = false;

export function tellHints(display?: Display): void {
  if (hasToldHints) return;
  hasToldHints = true;
  for (const hint of backendInfo().hints) {
    display?.clear();
    tell(`Note: ${hint}`);
  }
  if (backendWarnings().length > 0) display?.clear();
  tellBackendWarnings();
}

/** A launcher such as npm passes on a signal that arrives directly too. A repeat within this many seconds is that echo. */
const ECHO = 0.25;

/** Calls `onStop` at the first signal. A second Ctrl-C ends the process at once. */
function listenForSignals(onStop: (name: NodeJS.Signals) => void): void {
  let firstAt: number | undefined;
  // On exit Node restores the terminal's settings, and aborts if the terminal has gone. It spares a descriptor that is closed.
  const terminals = [0, 1, 2].filter((descriptor) => isatty(descriptor));
  process.once("SIGHUP", () =>
    process.once("exit", () => terminals.map((descriptor) => closeSync(descriptor))),
  );
  for (const name of STOP_SIGNALS) {
    process.on(name, () => {
      if (firstAt === undefined) {
        firstAt = clock();
        onStop(name);
      } else if (name === "SIGINT" && clock() - firstAt > ECHO) {
        // Without a listener, the signal itself ends the process, even within a call of the kernel.
        process.removeAllListeners(name);
        process.kill(process.pid, name);
      }
    });
  }
}

export interface CommandHooks {
  readonly onIteration: Display["update"];
  readonly onProgress: Display["busy"];
  readonly signal: AbortSignal;
  onEstimate(chi: number, bytes: number): void;
}

interface Watching {
  readonly isQuiet?: boolean;
  /** How to need less memory. It is asked for once, with the first estimate that is worth telling. */
  readonly savingNote?: () => string | undefined;
}

/** Runs a job with its progress shown. `signalStatus` is the exit status that a signal calls for. */
export async function watch<Result>(
  run: (hooks: CommandHooks, display: Display) => Promise<Result>,
  { isQuiet = false, savingNote }: Watching = {},
): Promise<{ result: Result; signalStatus: number }> {
  const display = openDisplay();
  const controller = new AbortController();
  let signalStatus = 0;
  let isFirst = true;
  let hasEstimated = false;
  listenForSignals((name) => {
    signalStatus = exitStatusFor(name);
    display.clear();
    if (!isQuiet)
      tell(`${name}: saving and stopping.${name === "SIGINT" ? " Press Ctrl-C again to quit at once." : ""}`);
    controller.abort();
  });
  const onIteration: Display["update"] = (report) => {
    // Finding the hints loads LAPACK into this thread too, which can wait until the job has gone on to its next step.
    if (isFirst) setImmediate(() => tellHints(display));
    isFirst = false;
    display.update(report);
  };
  const onEstimate = (chi: number, bytes: number): void => {
    display.clear();
    tellBackendWarnings();
    if (bytes <= NOTABLE_BYTES) return;
    const note = hasEstimated ? undefined : savingNote?.();
    hasEstimated = true;
    tell(`This needs about ${formatBytes(bytes)} of memory at χ=${chi}.${note ? ` ${note}` : ""}`);
  };
  try {
    const result = await run(
      { onIteration, onProgress: display.busy, onEstimate, signal: controller.signal },
      display,
    );
    return { result, signalStatus };
  } finally {
    display.clear();
  }
}

interface Named {
  readonly D?: number;
  readonly chi?: number;
  readonly cell?: string;
  readonly size?: string;
  readonly ansatz?: string;
  readonly cylinder?: boolean;
  readonly seed?: number;
}

/** A name in checkpoints/ that describes the run, and that no other run has. */
export function freshName(
  { name, parameters }: Model,
  { D, chi, size, ansatz, cylinder, cell = size, seed = 1 }: Named,
): string {
  const values = Object.entries(parameters).map(([key, value]) => `${key}=${value}`);
  // File systems limit a name's bytes, not its letters. It is the model's part that is cut, to keep D and the seed.
  const cut = (text: string, bytes: number): string =>
    Buffer.from(text)
      .subarray(0, bytes)
      .toString()
      .replace(/\ufffd$/, "");
  const stem = [
    cut([name, ...values].join("_"), 100),
    ansatz === "plaquette" ? ansatz : cylinder && "cylinder",
    cell?.slice(0, 40),
    D && `D${D}`,
    chi && `chi${chi}`,
    `seed${seed}`,
  ]
    .filter(Boolean)
    .join("_")
    .replace(/[^\p{L}\d_=.+-]/gu, "-");
  for (let copy = 1; ; copy++) {
    const path = join("checkpoints", `${stem}${copy > 1 ? `_${copy}` : ""}.arrow`);
    if (!isTaken(path)) return path;
  }
}

export const resultRows = (result: EvolveResult & { readonly gradientNorm?: number }): LabelledValue[] => [
  ["model", title(result.model, result)],
  ["energy per site", energyText(result)],
  ["without the μ term", result.energyWithoutMu?.toFixed(10)],
  [
    "working energy",
    result.energyStatus === "unknown" || result.axisEnergies || isContractedExactly(parseCell(result.cell))
      ? undefined
      : `${result.workingEnergy.toFixed(10)}  (at χ=${result.chi})`,
  ],
  ...cubicRows(result),
  ...samplingRows(result.sampling),
  ["magnetization", withStandardError(result.magnetization?.toFixed(6), result.magnetizationError)],
  ...orderRows(result),
  ["spiral", result.spiral && spiralText(result.spiral)],
  ["density", result.density?.toFixed(6)],
  ["double occupancy", withStandardError(result.doubleOccupancy?.toFixed(6), result.doubleOccupancyError)],
  ...bondRows(result),
  ["gradient norm", Number.isFinite(result.gradientNorm) ? small(result.gradientNorm as number) : undefined],
  [
    "stopped",
    `${result.stopReason}, after ${counted(result.iterations, "iteration")} and ${formatDuration(result.seconds)}`,
  ],
  ["checkpoint", result.checkpoint],
  ...scoutRows(result.scouts),
];

/** A run whose last save failed has lost work, which a script must be able to tell. */
export const statusOf = ({ checkpoint, stopReason }: RunResult<Stopped>, signalStatus: number): number =>
  checkpoint === null ? 1 : stopReason === "signal" ? signalStatus : 0;
