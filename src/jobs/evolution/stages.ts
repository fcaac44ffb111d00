/** The stages of an evolution: which update runs when, and with which time steps. */

import { FittedUpdate } from "../../evolve/fitted-update.ts";
import { GrowingUpdate } from "../../evolve/growing/update.ts";
import { SimpleUpdate } from "../../evolve/simple-update.ts";
import { cluster, wholeLattice } from "../../evolve/surround.ts";
import type { Schedule, Update, UpdateMemory } from "../../evolve/trotter.ts";
import { type Cell, parseCell } from "../../geometry/cell.ts";
import { energyPatches } from "../../measure/energy.ts";
import type { Model } from "../../model/model.ts";
import { pinningField } from "../../model/pinning.ts";
import type { Term } from "../../model/term.ts";
import { type Peps, padded } from "../../state/peps.ts";
import { hasUnusedBondStates, withNoise } from "../../state/start.ts";
import { Random } from "../../tensor/random.ts";
import type { EvolutionSettings, Problem } from "../settings.ts";
import { chosenUpTo } from "../symmetric-start.ts";
import { NOISE } from "../tuning.ts";
import { EVOLUTION } from "./tuning.ts";

export interface EvolutionStage {
  readonly update: "simple" | "fitted";
  readonly schedule: Schedule;
}

/** From the longest step below `longest`, down to `last`. */
export const timeSteps = (last: number, longest: number): number[] => [
  ...(EVOLUTION.tauFactor * last < longest ? timeSteps(EVOLUTION.tauFactor * last, longest) : []),
  last,
];

/** Whether a term goes round a loop, which no weights along a path can follow. */
const hasLoops = (model: Model, cell: Cell): boolean =>
  energyPatches(model, cell).some(({ sites }) => sites.length > 3);

/** These updates replace whole tensors, so each gate needs tensors of its own. */
export const isGrowing = (update: EvolutionSettings["update"]): update is "neighbourhood" | "fidelity" =>
  update === "neighbourhood" || update === "fidelity";

/** On a finite lattice even the simple update fits its plaquette gates, amid a weight on each outer bond. */
export const isFitted = (model: Model, cell: Cell, { update }: Pick<EvolutionSettings, "update">): boolean =>
  update !== "simple" || (cell.isOpen && hasLoops(model, cell));

/** The cluster and full updates begin where the simple one ends, unless they are given a state or it would mislead. */
export function evolutionStages(
  { model, settings }: Problem<EvolutionSettings>,
  isGiven: boolean,
): EvolutionStage[] {
  const { tau = [EVOLUTION.lastTau / model.scale] } = settings;
  const cell = parseCell(settings.cell);
  const stage = (
    update: EvolutionStage["update"],
    tolerance: number,
    field?: readonly Term[],
  ): EvolutionStage => {
    const taus = tau.length > 1 ? tau : timeSteps(tau[0], EVOLUTION.longestTau[update] / model.scale);
    return { update, schedule: { model, field, taus, tolerance, maxSteps: settings.sweeps } };
  };
  const field = pinningField(model, cell, settings.pin);
  const last = isFitted(model, cell, settings) ? "fitted" : "simple";
  const isPrepared = last === "fitted" && !isGiven && settings.init !== "random" && !hasLoops(model, cell);
  return [
    ...(field.length > 0 ? [stage("simple", EVOLUTION.roughTolerance, field)] : []),
    ...(isPrepared ? [stage("simple", EVOLUTION.roughTolerance)] : []),
    stage(last, settings.tolerance ?? EVOLUTION.tolerance[last]),
  ];
}

/** The update of a stage. Without a `memory` it is new, and else it carries on. */
export function updateFor(
  stage: EvolutionStage,
  settings: EvolutionSettings,
  state: Peps,
  memory?: UpdateMemory,
): Update {
  if (stage.update === "simple") return new SimpleUpdate(state, memory, chosenUpTo(settings));
  const { update, chi, D } = settings;
  if (isGrowing(update)) return new GrowingUpdate(state, { update, D, chi }, memory);
  const surround =
    update === "full"
      ? wholeLattice(settings.contraction, chi, settings.environmentSteps)
      : cluster(update === "simple" ? 0 : (settings.cluster ?? 1), chi);
  // A simple update that chooses its charges may leave a bond with fewer than D states.
  const whole = state.charges && !memory ? padded(state, D) : state;
  const isTooThin = !memory && hasUnusedBondStates(whole);
  const start = isTooThin
    ? withNoise(whole, NOISE.beforeFitting, settings.complex, Random.seeded(settings.seed))
    : whole;
  return new FittedUpdate(start, surround, memory);
}
