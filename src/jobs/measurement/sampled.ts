/** A measurement by Monte Carlo, on an open lattice or a torus. */

import { withoutMu } from "../../model/chemical.ts";
import type { Model } from "../../model/model.ts";
import { modelWarningsOn } from "../../model/model-warnings.ts";
import { type SampleCount, Sampler } from "../../sample/sampler.ts";
import type { Totals } from "../../sample/sector.ts";
import { bondDimension, type Peps } from "../../state/peps.ts";
import { Random } from "../../tensor/random.ts";
import { clusterToSample, freshEstimate, momentsOf } from "../sampling/estimate.ts";
import { subjectOf } from "../summary.ts";
import type { StateMeasurement } from "./measure.ts";
import { type ObservableSettings, observer } from "./observables.ts";

export interface SampledMeasurementSettings extends ObservableSettings, Totals {
  readonly periodic: boolean;
  readonly chi: number;
  readonly samples: SampleCount;
  readonly chains: number;
  readonly seed: number;
}

export function measureBySampling(
  model: Model,
  state: Peps,
  settings: SampledMeasurementSettings,
): StateMeasurement {
  const { periodic, chi, samples, chains, seed } = settings;
  const cluster = clusterToSample(model, state.cell, periodic);
  const observeMore = observer(model, cluster.cell, settings);
  const { mixing, ...found } = freshEstimate(
    new Sampler(cluster, settings, state.grading),
    state,
    { chi, samples, chains, random: Random.seeded(seed), withVariance: settings.variance },
    (view) => ({ ...momentsOf(view), ...observeMore(view) }),
  );
  return {
    ...subjectOf({ model, settings: { cell: state.cell, D: bondDimension(state) } }),
    ...(periodic && { periodic }),
    chi,
    ...found,
    ...withoutMu(model, found),
    warnings: [...modelWarningsOn(cluster), ...mixing, ...found.warnings],
  };
}
