/** Near a critical point, an environment creeps on long after its energy has come to rest. A check along the way need not wait for it. */

import { environmentOf } from "../../environment/contract-network.ts";
import { ALTERNATING, type Environment, type EnvironmentOptions } from "../../environment/environment.ts";
import { energyIn } from "../../measure/energy.ts";
import type { Peps } from "../../state/peps.ts";
import { transient } from "../../tensor/transient.ts";
import type { Problem } from "../settings.ts";
import { GUARD } from "../tuning.ts";

/**
 * Takes two short spells of steps. The check only wants the distance from `workingEnergy`, so the environment will do if the second
 * spell has moved the energy by a small share of that distance. Otherwise it goes on to its tolerance, as any other does.
 */
export function restingEnvironment(
  { model, settings }: Problem,
  state: Peps,
  workingEnergy: number,
  options: EnvironmentOptions & { readonly tolerance: number; readonly maxSteps: number },
): Environment {
  const spell = (maxSteps: number, start: EnvironmentOptions["start"]): Environment =>
    environmentOf(settings.contraction, state, {
      ...options,
      start,
      maxSteps: Math.min(maxSteps, options.maxSteps),
      acceptableResidual: Number.POSITIVE_INFINITY,
    });
  const energyOf = (environment: Environment): number => transient(() => energyIn(model, environment).item());

  const first = spell(GUARD.spells.first, options.start);
  if (first.residual <= options.tolerance) return first;
  const second = spell(GUARD.spells.second, first);
  if (second.residual <= options.tolerance) return second;
  const energy = energyOf(second);
  const error = Math.max(Math.abs(energy - workingEnergy), GUARD.harmlessRise * model.scale);
  const hasRested =
    second.residual < Math.min(first.residual, ALTERNATING) &&
    Math.abs(energy - energyOf(first)) < GUARD.unsettledShare.rough * error;
  return hasRested ? second : environmentOf(settings.contraction, state, { ...options, start: second });
}
