/**
 * A target density. An evolution is repeated for trial values of the chemical potential. A search instead adds a penalty to
 * its energy, and moves the chemical potential until the penalty has nothing left to do (an augmented Lagrangian). That also
 * reaches densities which a finite D would jump over.
 */
import * as z from "zod";
import { InputError } from "../errors.ts";
import type { Position } from "../geometry/position.ts";
import { chemicalPotentialOf, withChemicalPotential } from "../model/chemical.ts";
import { type Model, withSpiralVector } from "../model/model.ts";
import { fillings } from "../state/pattern.ts";
import type { Problem } from "./settings.ts";
import { DENSITY } from "./tuning.ts";

export function requireTunable(model: Model, density?: number): void {
  if (density === undefined) return;
  if (!chemicalPotentialOf(model)) {
    throw new InputError(
      `--density needs a chemical potential, and ${model.name} has none: a parameter mu that multiplies n on every site`,
    );
  }
  const most = Math.max(...fillings(model));
  if (density > most)
    throw new InputError(`--density ${density} is more than the ${most} that a site can hold`);
}

/** The penalty is half this, times the square of the density's error. */
export const stiffness = ({ scale }: Model): number => DENSITY.stiffness * scale;

export const penaltyAt = ({ model, settings }: Problem, density = 0): number =>
  settings.density === undefined ? 0 : 0.5 * stiffness(model) * (density - settings.density) ** 2;

export const missWarnings = (
  target: number | undefined,
  density = 0,
  tolerance: number = DENSITY.tolerance,
): string[] =>
  target !== undefined && Math.abs(density - target) > tolerance
    ? [`The density is ${density.toFixed(5)}, not ${target}.`]
    : [];

export interface Trial {
  readonly value: number;
  /** By how much its density is too high. */
  readonly excess: number;
}

export const storedTrials = z.array(z.object({ value: z.number(), excess: z.number() })).readonly();

export const nearestTrial = <Own extends Trial>(trials: readonly Own[]): Own =>
  trials.reduce((best, trial) => (Math.abs(trial.excess) < Math.abs(best.excess) ? trial : best));

/** The change of the chemical potential that moves an energy by the model's scale. */
export const muUnitOf = (model: Model): number => model.scale / (chemicalPotentialOf(model)?.factor ?? 1);

/** The value to try next, or nothing if no further trial would help. It first brackets the target, and then closes in. */
export function nextTrial(unit: number, trials: readonly Trial[], tolerance: number): number | undefined {
  const last = trials[trials.length - 1];
  if (Math.abs(last.excess) <= tolerance || trials.length >= DENSITY.maxTrials) return undefined;
  const otherSide = trials.findLastIndex(({ excess }) => excess * last.excess < 0);

  if (otherSide < 0) {
    const value = last.value - last.excess * unit * 2 ** trials.length;
    return Math.abs((value - trials[0].value) / unit) < DENSITY.farthest ? value : undefined;
  }
  const other = trials[otherSide];
  if (Math.abs((other.value - last.value) / unit) < DENSITY.jumpWidth * tolerance) return undefined;
  // An end that stays counts for less and less (the Illinois rule).
  const weight = other.excess / 2 ** (trials.length - 2 - otherSide);
  return (last.value * weight - other.value * last.excess) / (weight - last.excess);
}

/** The chemical potential, which replaces the model's, and how often the search has moved it. */
export interface TunedMu {
  readonly value: number;
  readonly count: number;
}

/** The problem at the chemical potential, and the q of a free spiral, that the search has reached. */
export function tunedProblem(
  problem: Problem,
  { tunedMu, tunedQ }: { readonly tunedMu?: TunedMu; readonly tunedQ?: Position },
): Problem {
  const atMu = tunedMu ? withChemicalPotential(problem.model, tunedMu.value) : problem.model;
  const model = tunedQ ? withSpiralVector(atMu, tunedQ) : atMu;
  return model === problem.model ? problem : { ...problem, model };
}
