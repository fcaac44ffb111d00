/** The states that runs start from, when the user gives none. */

import { SimpleUpdate } from "../evolve/simple-update.ts";
import { roughEnvironment } from "../evolve/surround.ts";
import { evolveThrough } from "../evolve/trotter.ts";
import { parseCell, squareName, tilingOf } from "../geometry/cell.ts";
import { during } from "../interruption.ts";
import { bestProduct, productPeps } from "../mean-field/product-state.ts";
import { meanDensity } from "../measure/moments.ts";
import { c3vFrame } from "../model/c3v.ts";
import { chemicalPotentialOf, withChemicalPotential } from "../model/chemical.ts";
import type { Model } from "../model/model.ts";
import { pinningField } from "../model/pinning.ts";
import { weightBeyondProduct } from "../state/bonds.ts";
import { wellConditioned } from "../state/gauge.ts";
import { onTriangularNetwork } from "../state/networks.ts";
import { chooseGrading } from "../state/parities.ts";
import { type Kind, type Peps, padded, physicalOn } from "../state/peps.ts";
import {
  hasUnusedBondStates,
  noisyProductState,
  randomState,
  withBondNoise,
  withNoise,
} from "../state/start.ts";
import { Random } from "../tensor/random.ts";
import { muUnitOf, nearestTrial, nextTrial, type Trial } from "./filling.ts";
import type { SearchSettings } from "./settings.ts";
import { chosenUpTo, noisySymmetricStart, startToEvolve, withHeaviestRepeated } from "./symmetric-start.ts";
import { DENSITY, EVOLVED_START, NOISE, STARTS } from "./tuning.ts";

type EvolvedSettings = Pick<
  SearchSettings,
  "cell" | "D" | "complex" | "parity" | "density" | "pin" | "conserve" | "filling" | "bondCharges"
>;
type StartSettings = EvolvedSettings & Pick<SearchSettings, "init" | "starts">;

const kindOf = (model: Model, settings: EvolvedSettings): Kind => ({
  cell: settings.cell,
  grading: chooseGrading(model, settings.cell, settings),
  frame: parseCell(settings.cell).network === "honeycomb" ? c3vFrame(model) : undefined,
});

/** A product state with noise, in the parities that suit the model. */
export function noisyStart(model: Model, settings: EvolvedSettings, random: Random, noise?: number): Peps {
  const { cell, D, complex, conserve } = settings;
  if (conserve)
    return noisySymmetricStart(model, { ...settings, conserve }, random, noise ?? NOISE.onMeanField);
  return noisyProductState(kindOf(model, settings), physicalOn(model, cell), D, complex, random, noise);
}

/** The best product state of the cell, with noise. */
export function meanFieldStart(
  model: Model,
  settings: EvolvedSettings,
  random: Random,
  noise: number = NOISE.onMeanField,
): Peps {
  const { cell, D, complex } = settings;
  const kind = kindOf(model, settings);
  const product = bestProduct(model, tilingOf(cell), { complex, grading: kind.grading });
  return withBondNoise(productPeps(kind, product), D, noise, complex, random);
}

/** Whether the classical order is a guide: a target density or a pinning field asks for another state. */
export const followsMeanField = ({ density, pin }: EvolvedSettings): boolean => density === undefined && !pin;

const choiceOfCharges = (variant: number): (typeof EVOLVED_START.charges)[number] =>
  EVOLVED_START.charges[variant % EVOLVED_START.charges.length];

/** A rough ground state, by the simple update. Where that chooses charges, each `variant` chooses them in another way. */
function evolved(
  model: Model,
  settings: EvolvedSettings,
  random: Random,
  start = noisyStart,
  variant = 0,
): Peps {
  if (parseCell(settings.cell).network === "triangular") {
    const state = evolved(model, { ...settings, cell: squareName(settings.cell) }, random, start, variant);
    return withNoise(
      padded(onTriangularNetwork(state), settings.D),
      NOISE.forNewBondStates,
      settings.complex,
      random,
    );
  }
  const { conserve } = settings;
  const first = conserve
    ? startToEvolve(model, { ...settings, conserve }, random)
    : start(model, settings, random);
  const schedule = {
    model,
    taus: EVOLVED_START.taus.map((tau) => tau / model.scale),
    tolerance: EVOLVED_START.tolerance,
    maxSteps: first.grading ? EVOLVED_START.maxStepsForFermions : EVOLVED_START.maxSteps,
  };
  const field = pinningField(model, parseCell(settings.cell), settings.pin);
  const evolve = (most?: number): SimpleUpdate => {
    const update = new SimpleUpdate(first, undefined, most);
    if (field.length > 0) evolveThrough(update, { ...schedule, field });
    evolveThrough(update, schedule);
    return update;
  };
  const D = chosenUpTo(settings);
  if (!D) return evolve().state;
  const { overshoot, repeated } = choiceOfCharges(variant);
  const chosen = Math.max(1, D - repeated);
  const wide = evolve(chosen + overshoot);
  const narrow = new SimpleUpdate(wide.state, wide.memory, chosen);
  if (overshoot > 0) evolveThrough(narrow, { ...schedule, taus: schedule.taus.slice(-1) });
  return padded(withHeaviestRepeated(narrow.state, D - chosen), D);
}

type MuSettings = EvolvedSettings & Pick<SearchSettings, "seed">;

/**
 * One more trial of the chemical potential, towards a start that has nearly the target density. Nothing, once no further one
 * would help. Each is a step of its job, so that a short invocation gets further than the one before.
 */
export function withNextMuTrial(
  model: Model,
  settings: MuSettings,
  trials: readonly Trial[],
): Trial[] | undefined {
  const value =
    trials.length === 0
      ? chemicalPotentialOf(model)?.value
      : nextTrial(muUnitOf(model), trials, DENSITY.startTolerance);
  if (value === undefined) return undefined;
  const state = during(`trying the chemical potential ${value.toPrecision(5)}`, () =>
    evolved(
      withChemicalPotential(model, value),
      { ...settings, cell: squareName(settings.cell) },
      Random.seeded(settings.seed),
    ),
  );
  const density = meanDensity(model, roughEnvironment(state)).item();
  return [...trials, { value, excess: density - (settings.density ?? 0) }];
}

/** The chemical potential that those trials lead to, going on from any that have been made. */
export function firstMu(model: Model, settings: MuSettings, trials: readonly Trial[] = []): number {
  const more = withNextMuTrial(model, settings, trials);
  return more ? firstMu(model, settings, more) : nearestTrial(trials).value;
}

/** The starts differ in how the simple update has chosen their charges, or where those are fixed, in their noise. */
function freshSymmetricState(model: Model, settings: StartSettings, number: number, random: Random): Peps {
  const { init, cell, complex } = settings;
  if (init === "random" || cell === "c3v" || (cell === "c4v" && number > 1))
    return noisyStart(model, settings, random, NOISE.withCharges);
  const state = wellConditioned(evolved(model, settings, random, noisyStart, number - 1));
  const usual = hasUnusedBondStates(state) ? NOISE.onMeanField : NOISE.weak;
  // A state that only loops use stays unused, unless it starts out as strong as the others.
  return withNoise(state, choiceOfCharges(number - 1).repeated > 0 ? NOISE.stronger : usual, complex, random);
}

/**
 * The first start evolves the mean field. But that may be an eigenstate, as a covering by dimers often is, and then it stays a product
 * state. Where starts are few, none is spent on that: a noisy product state is evolved instead.
 */
function firstEvolved(model: Model, settings: EvolvedSettings, random: Random): Peps {
  if (!followsMeanField(settings)) return evolved(model, settings, random);
  const state = evolved(model, settings, random, meanFieldStart);
  const isWasted = settings.D > STARTS.cheapD && weightBeyondProduct(state) < EVOLVED_START.leastEntangled;
  return isWasted ? evolved(model, settings, random) : state;
}

/** A start that the user has chosen, by naming the update or by a pinning field, must stay in its valley. */
const isChosen = ({ init, pin }: StartSettings): boolean => init === "simple-update" || Boolean(pin);

/**
 * The update's fixed point has all the model's symmetries, and can be a saddle for that reason. The ground state of a finite lattice
 * keeps them, though, and a start on another network has had its noise.
 */
function mayBeSaddle({ D, cell }: StartSettings): boolean {
  const { isOpen, network } = parseCell(cell);
  return D >= NOISE.strongFromD && !isOpen && network === "square";
}

function noiseOnEvolved(settings: StartSettings, { grading }: Kind): number {
  if (isChosen(settings) || !mayBeSaddle(settings)) return NOISE.weak;
  return grading ? NOISE.onEvolved.fermions : NOISE.onEvolved.spins;
}

/**
 * The state of one of the short starts that have none given. Positive entries are the safest, so a lone start
 * has them. But they pass through the minima of each smaller D, and strong noise of either sign finds lower ones.
 */
export function freshState(model: Model, settings: StartSettings, number: number, random: Random): Peps {
  const { init, cell, D, complex, starts } = settings;
  if (settings.conserve) return freshSymmetricState(model, settings, number, random);
  const kind = kindOf(model, settings);
  const { grading } = kind;
  const turn = number % STARTS.cycle;
  const { network, isC4v, labels } = parseCell(cell);
  const noisy = (noise?: number): Peps => noisyStart(model, settings, random, noise);
  // Random tensors on a larger cell are far from any order, but the simple update can miss the best one.
  const isEvolved =
    init !== "random" && (grading || (turn === 1 && (network === "square" ? !isC4v : labels.length > 1)));
  if (isChosen(settings) || isEvolved) {
    const state = number === 1 ? firstEvolved(model, settings, random) : evolved(model, settings, random);
    return withNoise(wellConditioned(state), noiseOnEvolved(settings, kind), complex, random);
  }
  // The signs of fermions would cancel positive entries.
  if (grading) return noisy(NOISE.forFermions);
  const positive = (lowest?: number): Peps =>
    randomState(kind, physicalOn(model, cell), D, complex, random, lowest);
  if (starts === 1 || turn === 2) return positive();
  if (D < NOISE.strongFromD) return positive(number === 1 ? 0 : NOISE.lowestEntry);
  return noisy(turn === 1 ? NOISE.strong : NOISE.stronger);
}
