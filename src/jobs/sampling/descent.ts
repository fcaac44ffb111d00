/** The short search without sampling that leads a start out of the simple update's valley, which noisy steps would not leave. */

import { unlessFailing } from "../../errors.ts";
import type { Peps } from "../../state/peps.ts";
import { Random } from "../../tensor/random.ts";
import { tunedProblem } from "../filling.ts";
import { hasRoom } from "../footprint.ts";
import { GROUND_STATE } from "../ground-state/job.ts";
import type { Search } from "../ground-state/progress.ts";
import { bestConfirmed } from "../ground-state/stages.ts";
import type { Problem, SearchSettings } from "../settings.ts";
import { SAMPLING } from "./tuning.ts";

function withoutSampling(settings: SearchSettings): SearchSettings & { chi: number } {
  const { leastChi, chiPerDSquared } = SAMPLING.descent;
  const chi = Math.max(leastChi, Math.ceil(chiPerDSquared * settings.D ** 2));
  return { ...settings, chi, sample: false, optimizer: "lbfgs", targetEnergy: undefined };
}

/** Nothing, where a descent would cost too much. With a target density, `mu` is the chemical potential of the start. */
export function descentFrom({ model, settings: own }: Problem, state: Peps, mu?: number): Search | undefined {
  const settings = withoutSampling(own);
  if (settings.D > SAMPLING.descent.largestD || !hasRoom(model, settings)) return undefined;
  const tunedMu = mu === undefined ? undefined : { value: mu, count: 0 };
  return {
    problem: tunedProblem({ model, settings }, { tunedMu }),
    pending: { state, origin: "drawn", random: Random.seeded(settings.seed).state, tunedMu },
  };
}

/** The descent one step later. Nothing, once it is over; one that fails has still got somewhere. */
export function furtherDown(descent: Search): Search | undefined {
  const { iterations, ending } = GROUND_STATE.status(descent);
  if (ending || iterations >= SAMPLING.descent.iterations) return undefined;
  return unlessFailing(() => GROUND_STATE.step(descent).state);
}

export const stateReached = (descent: Search): Peps =>
  "pending" in descent
    ? descent.pending.state
    : (bestConfirmed(descent.problem, descent.progress) ?? descent.progress.descent.point).state;
