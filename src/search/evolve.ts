/** A whole run of imaginary-time evolution, with its energy confirmed as that of a search is. */
import { setImmediate as nextTurn } from "node:timers/promises";
import type * as z from "zod";
import { environmentOf } from "../environment/lattice.ts";
import { encodeArchive } from "../io/archive.ts";
import { writeAtomically } from "../io/files.ts";
import { lockFile } from "../io/lock.ts";
import { stateArchive } from "../io/state-file.ts";
import { energy } from "../measure/energy.ts";
import { observe } from "../measure/observe.ts";
import { parseCell } from "../model/cell.ts";
import type { Model } from "../model/model.ts";
import type { Peps } from "../state/peps.ts";
import { noisyProductState } from "../state/start.ts";
import { Random } from "../tensor/random.ts";
import { validate } from "../validate.ts";
import { evolution, isFitted, requireCoherent } from "./evolution.ts";
import { requireRoom, requireRoomForFit } from "./footprint.ts";
import { checkChiFor, PRECISE } from "./guard.ts";
import { evolveOptions } from "./options.ts";
import type { StopReason } from "./progress.ts";
import { faultWarnings, largeErrorWarnings, type SearchResult } from "./result.ts";
import { SAVE_EVERY } from "./run.ts";
import { applyMachine, asModel, chooseAnsatz, enlarged } from "./setup.ts";
import { usualChi } from "./stages.ts";

export interface SweepReport {
  readonly iteration: number;
  readonly tau: number;
  /** How fast the state still changes. */
  readonly change: number;
  readonly seconds: number;
}

export type EvolveOptions = z.input<typeof evolveOptions> & {
  readonly onIteration?: (report: SweepReport) => void;
  readonly signal?: AbortSignal;
};

export type EvolveResult = Omit<SearchResult, "gradientNorm">;

/** Evolves a state in imaginary time, and measures the result. */
export async function evolve(
  modelOrName: Model | string,
  { onIteration, signal, ...given }: EvolveOptions = {},
): Promise<EvolveResult> {
  const began = performance.now();
  const elapsed = (): number => (performance.now() - began) / 1000;
  const options = validate(evolveOptions, given);
  requireCoherent(options);
  applyMachine(options);
  const model = asModel(modelOrName);
  const ansatz = chooseAnsatz(model, options);
  const { cell, D, complex } = ansatz;
  const { chi = usualChi(D), out, maxIterations, timeLimit = Number.POSITIVE_INFINITY } = options;
  const checkChi = checkChiFor(chi);
  requireRoom(model, { cell, D, chi: checkChi, complex }, false);
  if (isFitted(model, parseCell(cell), options)) requireRoomForFit(model, { cell, D, chi, complex });

  const lock = out ? lockFile(out, options.force) : undefined;
  try {
    let state: Peps =
      enlarged(ansatz) ?? noisyProductState(cell, model.dimension, D, complex, Random.seeded(options.seed));
    let [iterations, change, lastSave] = [0, 0, 0];
    const save = (result?: object): void => {
      if (out)
        writeAtomically(
          out,
          encodeArchive(stateArchive(state, model, { tensors: new Map(), metadata: { result } })),
        );
      lastSave = elapsed();
    };
    const limit = (): StopReason | undefined =>
      signal?.aborted
        ? "signal"
        : iterations === maxIterations
          ? "max-iterations"
          : elapsed() > timeLimit
            ? "time-limit"
            : undefined;

    save();
    let isSettled = false;
    for (const sweep of limit() ? [] : evolution(model, ansatz, state, { ...options, chi })) {
      ({ state, change, isSettled } = sweep);
      iterations++;
      onIteration?.({ iteration: iterations, tau: sweep.tau, change, seconds: elapsed() });
      if (elapsed() - lastSave > SAVE_EVERY) save();
      lock?.refresh();
      await nextTurn();
      if (limit()) break;
    }
    const stopReason = limit() ?? (isSettled ? "converged" : "stalled");
    // Measuring may fail, or be cut short.
    save();

    const [working, check] = [chi, checkChi].map((size) =>
      environmentOf(ansatz.contraction, state, {
        chi: size,
        tolerance: PRECISE,
        maxSteps: options.environmentSteps,
      }),
    );
    const [workingEnergy, { fault, ...observed }] = [energy(model, working).item(), observe(model, check)];
    const measured = {
      ...observed,
      energyError: Math.abs(observed.energy - workingEnergy),
      workingEnergy,
      chi,
      checkChi,
    };
    const unsettled =
      stopReason === "stalled"
        ? [
            `The state still changes at a rate of ${change.toExponential(1)}. Go on from it with --init, or try another --tau.`,
          ]
        : [];
    const warnings = [
      ...unsettled,
      ...faultWarnings(fault),
      ...largeErrorWarnings(model, measured, "Raise --chi"),
    ];
    const result = {
      model: model.name,
      parameters: model.parameters,
      cell,
      D,
      ...measured,
      iterations,
      stopReason,
      warnings,
    };
    save(result);
    return { ...result, state: { ...state, model }, seconds: elapsed(), checkpoint: out ?? null };
  } finally {
    lock?.release();
  }
}
