/** A measurement as a job of one step, for callers that must be able to stop it. It is too short to be worth saving. */

import { runInArchive, stateArchive } from "../../io/checkpoint.ts";
import type { Model } from "../../model/model.ts";
import type { Stopped } from "../../run/driver.ts";
import type { Job } from "../../run/job.ts";
import type { Peps } from "../../state/peps.ts";
import { type CubicMeasurementSettings, measureCubic } from "../cubic/measure.ts";
import { measurePlaquette } from "../plaquette/measure.ts";
import { type MeasurementSettings, measureState, type StateMeasurement } from "./measure.ts";
import type { ObservableSettings } from "./observables.ts";
import { measureBySampling, type SampledMeasurementSettings } from "./sampled.ts";

export interface MeasurementTask {
  readonly model: Model;
  readonly state: Peps;
  readonly settings:
    | { readonly contracted: MeasurementSettings }
    | { readonly cubic: CubicMeasurementSettings }
    | { readonly plaquette: ObservableSettings }
    | { readonly sampled: SampledMeasurementSettings };
  readonly measurement?: StateMeasurement;
}

export function takeMeasurement({ model, state, settings }: MeasurementTask): StateMeasurement {
  if ("cubic" in settings) return measureCubic(model, state, settings.cubic);
  if ("plaquette" in settings) return measurePlaquette(model, state, settings.plaquette);
  if ("sampled" in settings) return measureBySampling(model, state, settings.sampled);
  return measureState(model, state, settings.contracted);
}

export const MEASUREMENT: Job<MeasurementTask, never, Stopped & { readonly measurement?: StateMeasurement }> =
  {
    name: "measurement",
    // This only carries the task to another thread. No file holds it, so there is nothing to validate.
    codec: {
      encode: ({ model, state, settings }) =>
        stateArchive(state, model, { tensors: new Map(), metadata: { settings } }),
      decode(archive) {
        const { model, state } = runInArchive(archive);
        return { model, state, settings: archive.metadata.settings as MeasurementTask["settings"] };
      },
    },
    status: ({ measurement }) => ({
      isPreparing: !measurement,
      iterations: 0,
      ending: measurement && "converged",
    }),
    step: (task) => ({ state: { ...task, measurement: takeMeasurement(task) } }),
    results: ({ model, state, measurement }, stopReason) => [
      { state: { ...state, model }, summary: { measurement, stopReason, warnings: [] } },
    ],
    reserve: () => 0,
  };
