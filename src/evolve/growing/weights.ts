/** The weights of the simple update, for a state that has not grown under it. */

import type { Model } from "../../model/model.ts";
import { bondDimension } from "../../state/peps.ts";
import { secondOrderGates } from "./second-order.ts";
import { afterGates, type Trajectory } from "./step.ts";
import { GROWING } from "./tuning.ts";

/** Steps of no length change only the gauge, and lead to the one in which each bond's weights stand for all beyond it. */
export function withWeights(start: Trajectory, model: Model): Trajectory {
  const D = bondDimension(start.state);
  const gates = secondOrderGates(model, start.state, [0, 0]);
  let trajectory = start;
  for (let pass = 0; D > 1 && pass < GROWING.weighingPasses; pass++)
    trajectory = afterGates(trajectory, gates, { update: "simple", D, chi: 1 });
  return trajectory;
}
