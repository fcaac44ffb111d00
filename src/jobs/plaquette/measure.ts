/** The energy and observables of a plaquette-renormalised state, each as a mean over all translations. */

import { during } from "../../interruption.ts";
import { withoutMu } from "../../model/chemical.ts";
import type { Model } from "../../model/model.ts";
import {
  energyOf,
  energyProducts,
  physicalPlaquetteState,
  plaquetteMoments,
  UNIFORM,
} from "../../plaquette/state.ts";
import { bondDimension, type Peps } from "../../state/peps.ts";
import type { StateMeasurement } from "../measurement/measure.ts";
import { type ObservableSettings, observer } from "../measurement/observables.ts";
import { subjectOf } from "../summary.ts";

export function measurePlaquette(model: Model, state: Peps, settings: ObservableSettings): StateMeasurement {
  const observe = observer(model, UNIFORM, settings);
  const D = bondDimension(state);
  const values = {
    energy: energyOf(state.sites, energyProducts(model, state.cell)).item(),
    ...plaquetteMoments(model, state),
  };
  return {
    ...subjectOf({ model, settings: { cell: state.cell, D } }),
    chi: D ** 2,
    ...values,
    ...withoutMu(model, values),
    ...during("measuring the observables", () => observe(physicalPlaquetteState(model, state))),
  };
}
