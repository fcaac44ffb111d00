/** A quick, rough ground state with a given order, and what a rough contraction says of it. */

import { contractNetwork, schemeFor } from "../../environment/contract-network.ts";
import type { Environment } from "../../environment/environment.ts";
import { SimpleUpdate } from "../../evolve/simple-update.ts";
import { evolveThrough, type Schedule } from "../../evolve/trotter.ts";
import { type Cell, parseCell } from "../../geometry/cell.ts";
import { bestProduct, productPeps } from "../../mean-field/product-state.ts";
import type { Model } from "../../model/model.ts";
import { wellConditioned } from "../../state/gauge.ts";
import { networkOf } from "../../state/network.ts";
import { bondDimension, type Peps } from "../../state/peps.ts";
import { withBondNoise } from "../../state/start.ts";
import { Random } from "../../tensor/random.ts";
import { NOISE } from "../tuning.ts";
import { SCOUTING } from "./tuning.ts";

/** The simple update from the mean-field state. The noise is the same in every run, so that no choice depends on the seed. Time steps are in units of the model's scale. */
export function trialState(
  model: Model,
  cell: Cell,
  D: number,
  complex: boolean,
  schedule: Omit<Schedule, "model"> = SCOUTING.schedule,
): Peps {
  const product = bestProduct(model, cell, { complex });
  const start = withBondNoise(
    productPeps({ cell: cell.name, grading: product.grading }, product),
    D,
    NOISE.onMeanField,
    complex,
    Random.seeded(1),
  );
  const update = new SimpleUpdate(start);
  const { taus, ...rest } = schedule;
  evolveThrough(update, { model, taus: taus.map((tau) => tau / model.scale), ...rest });
  return wellConditioned(update.state);
}

export const trialChi = (D: number): number => Math.max(SCOUTING.contraction.chi, D * D);

/** A rough contraction, whose χ grows with D. */
export const trialEnvironment = (state: Peps, chi: number = trialChi(bondDimension(state))): Environment =>
  contractNetwork(schemeFor(parseCell(state.cell)), networkOf(state), {
    ...SCOUTING.contraction,
    chi,
    acceptsUnconverged: true,
  });
