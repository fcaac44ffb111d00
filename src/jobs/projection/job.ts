/** Green's function Monte Carlo, as a job. One step is a generation, and one iteration a block of them. */

import { during } from "../../interruption.ts";
import type { Job } from "../../run/job.ts";
import { PROJECTION_CODEC } from "./codec.ts";
import { nextGeneration } from "./generation.ts";
import { isRunning, type Projection } from "./projection.ts";
import { resampledGuide, started } from "./start.ts";
import {
  hasReachedItsError,
  isGuideTooRough,
  type ProjectionSummary,
  summaryOf,
  withObservables,
} from "./summary.ts";

/** Energies are per lattice site. `energy` and `energyError` are NaN during the warm-up and the first bins. */
export interface BlockRow {
  readonly iteration: number;
  readonly imaginaryTime: number;
  /** Of this block alone. */
  readonly blockEnergy: number;
  readonly energy: number;
  readonly energyError: number;
}

export const GREEN_FUNCTION: Job<Projection, BlockRow, ProjectionSummary> = {
  name: "projection",
  codec: PROJECTION_CODEC,

  status: (run) => ({
    isPreparing: !isRunning(run),
    iterations: run.population?.blocks.length ?? 0,
    ending: isRunning(run) && hasReachedItsError(run) && !isGuideTooRough(run) ? "converged" : undefined,
    isChecked: !run.forward,
  }),

  step(run) {
    if (!isRunning(run)) return { state: started(run) };
    if (hasReachedItsError(run)) return { state: { ...run, guide: resampledGuide(run) } };
    const { generation, blocks } = run.population;
    const iteration = blocks.length + 1;
    const { generationsPerBlock } = run.guide;
    const activity = `block ${iteration}, generation ${(generation % generationsPerBlock) + 1} of ${generationsPerBlock}`;
    const population = during(activity, () => nextGeneration(run));
    const block = population.blocks.at(iteration - 1);
    return {
      state: { ...run, population },
      row: block && { iteration, imaginaryTime: iteration * run.settings.relaxation, ...block },
    };
  },

  *results(run, stopReason) {
    const state = { ...run.state, model: run.model };
    const summary = summaryOf(run, stopReason);
    yield { state, summary };
    yield { state, summary: during("measuring the observables", () => withObservables(run, summary)) };
  },

  reserve: () => 0,
};
