/** The excitations of a state, as a job. One iteration is one momentum. */

import type { Momentum } from "../../geometry/zone.ts";
import type { Job } from "../../run/job.ts";
import { spectrumFootprint } from "../footprint.ts";
import { SPECTRUM_CODEC } from "./codec.ts";
import type { SpectrumRun } from "./run.ts";
import { needsAdmixture, withAdmixture, withNextStep } from "./steps.ts";
import { type SpectrumSummary, summaryOf } from "./summary.ts";

export interface MomentumRow extends Momentum {
  /** How many momenta are done, and how many there are. */
  readonly iteration: number;
  readonly momenta: number;
  /** Of the lowest mode, if there is one. */
  readonly energy?: number;
  readonly error?: number;
}

const doneIn = ({ modes }: SpectrumRun): number => modes.filter(Boolean).length;

export function rowOfMomentum(run: SpectrumRun, index: number): MomentumRow {
  const [lowest] = (run.modes[index] ?? []).toSorted((a, b) => a.energies[0] - b.energies[0]);
  return {
    ...run.settings.momenta[index],
    iteration: doneIn(run),
    momenta: run.modes.length,
    energy: lowest?.energies[0],
    error: lowest?.errors[0],
  };
}

export const EXCITATIONS: Job<SpectrumRun, MomentumRow, SpectrumSummary> = {
  name: "spectrum",
  codec: SPECTRUM_CODEC,

  status: (run) => ({
    isPreparing: false,
    iterations: doneIn(run),
    ending: run.modes.includes(null) || needsAdmixture(run) ? undefined : "converged",
    isChecked: true,
    isWorthSaving: !run.underWay,
    estimate: { chi: run.settings.chi, bytes: spectrumFootprint(run.model, run.state, run.settings) },
  }),

  step(before) {
    if (!before.modes.includes(null)) return { state: withAdmixture(before) };
    const { run, index } = withNextStep(before);
    return { state: run, row: run.modes[index] ? rowOfMomentum(run, index) : undefined };
  },

  results: (run, stopReason) => [
    { state: { ...run.state, model: run.model }, summary: summaryOf(run, stopReason) },
  ],

  reserve: () => 0,
};
