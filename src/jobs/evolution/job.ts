/** Evolution in imaginary time, as a job. Its energy is confirmed as that of a search is. */

import { environmentOf } from "../../environment/contract-network.ts";
import { accuracyWarnings, type Environment, LENIENT } from "../../environment/environment.ts";
import { roughEnvironment } from "../../evolve/surround.ts";
import { START_OF_SCHEDULE, trotterStep } from "../../evolve/trotter.ts";
import { during } from "../../interruption.ts";
import { energy, energyIn } from "../../measure/energy.ts";
import { observe } from "../../measure/observe.ts";
import { chemicalPotentialOf, withChemicalPotential, withoutMu } from "../../model/chemical.ts";
import type { Job, JobResult, StopReason } from "../../run/job.ts";
import { wellConditioned } from "../../state/gauge.ts";
import { symmetryOf } from "../../state/named-charges.ts";
import { inNumbers } from "../../state/peps.ts";
import { checkChiFor } from "../chi.ts";
import { missWarnings, nearestTrial, nextTrial } from "../filling.ts";
import { scoutingSummary, withNextScout } from "../scouting/scouting.ts";
import { withNextMuTrial } from "../starts.ts";
import {
  type Energies,
  type EnergySummary,
  faultWarnings,
  hintWarnings,
  largeErrorWarnings,
  subjectOf,
  uncheckedEnergies,
} from "../summary.ts";
import { DENSITY, GUARD, RESERVE } from "../tuning.ts";
import { EVOLUTION_CODEC } from "./codec.ts";
import { beginTrial, type Evolution, type MeasuredTrial, newEvolution } from "./evolution.ts";
import { updateFor } from "./stages.ts";

export interface TrotterRow {
  readonly iteration: number;
  readonly tau: number;
  /** How fast the state still changes. */
  readonly change: number;
}

function evolveOneStep(evolution: Evolution): { state: Evolution; row: TrotterRow } {
  const { problem, stages, stage } = evolution;
  const update = updateFor(stages[stage], problem.settings, evolution.state, evolution.memory);
  const { tau, change, isSettled, next } = trotterStep(update, stages[stage].schedule, evolution.position);
  const iterations = evolution.iterations + 1;
  const row = { iteration: iterations, tau, change };
  const moved = { ...evolution, state: update.state, memory: update.memory, iterations, change, isSettled };
  if (next) return { state: { ...moved, position: next }, row };
  if (stage + 1 === stages.length) return { state: { ...moved, phase: "measuring", memory: undefined }, row };
  // The weights of the simple update serve its next stage too.
  const memory = stages[stage + 1].update === stages[stage].update ? update.memory : undefined;
  return { state: { ...moved, stage: stage + 1, position: START_OF_SCHEDULE, memory }, row };
}

function environmentToMeasure({ problem: { settings }, state }: Evolution, chi: number): Environment {
  const options = {
    chi,
    tolerance: GUARD.preciseTolerance,
    maxSteps: settings.environmentSteps,
    ...LENIENT,
  };
  return environmentOf(settings.contraction, wellConditioned(state), options);
}

const workingEnergyOf = (evolution: Evolution): number =>
  during("measuring the energy", () =>
    energy(evolution.problem.model, environmentToMeasure(evolution, evolution.problem.settings.chi)).item(),
  );

function confirmedEnergies(evolution: Evolution, workingEnergy: number): Energies {
  const { model, settings } = evolution.problem;
  const checkChi = checkChiFor(settings.chi);
  const environment = during("checking the energy", () => environmentToMeasure(evolution, checkChi));
  const { fault, ...observed } = during("checking the energy", () => observe(model, environment));
  const values = {
    ...observed,
    energyStatus: "confirmed",
    ...withoutMu(model, observed),
    energyError: Math.abs(observed.energy - workingEnergy),
    workingEnergy,
    chi: settings.chi,
    checkChi,
  } as const;
  return {
    ...values,
    warnings: [
      ...faultWarnings(fault),
      ...accuracyWarnings(checkChi, environment.residual, GUARD.preciseTolerance),
      ...largeErrorWarnings(model, values, "Raise --chi"),
    ],
  };
}

/** Enters the present trial among those that have ended. */
function withTrial(evolution: Evolution, energies: Energies): Evolution & { nearest: MeasuredTrial } {
  const { problem, state, isSettled } = evolution;
  const trial = {
    value: chemicalPotentialOf(problem.model)?.value ?? 0,
    excess: (energies.density ?? 0) - (problem.settings.density ?? 0),
  };
  const trials = [...evolution.trials, trial];
  const own = { model: problem.model, state, energies, isSettled };
  return { ...evolution, trials, nearest: nearestTrial(trials) === trial ? own : (evolution.nearest ?? own) };
}

function withMu(evolution: Evolution, value: number): Evolution {
  const { problem } = evolution;
  return beginTrial({ ...problem, model: withChemicalPotential(problem.model, value) }, evolution);
}

/** The quick trials before the first evolution. They are forgotten then, since a full one gives another density. */
function chooseMu(evolution: Evolution): Evolution {
  const trials = withNextMuTrial(evolution.problem.model, evolution.problem.settings, evolution.trials);
  return trials
    ? { ...evolution, trials }
    : withMu({ ...evolution, trials: [] }, nearestTrial(evolution.trials).value);
}

function scouted({ problem: before, given }: Evolution): Evolution {
  const problem = withNextScout(before);
  return newEvolution(problem, given && inNumbers(given, problem.settings.complex));
}

function endTrial(before: Evolution): Evolution {
  const { settings } = before.problem;
  const evolution = withTrial(before, confirmedEnergies(before, workingEnergyOf(before)));
  const value =
    settings.density === undefined
      ? undefined
      : nextTrial(before.muUnit, evolution.trials, DENSITY.evolutionTolerance);
  return value === undefined ? { ...evolution, phase: "ended" } : withMu(evolution, value);
}

export const unsettledWarning = (change: number): string =>
  `The state still changes at a rate of ${change.toExponential(1)}. Go on from it with --init, or try another --tau.`;

function resultOf(
  evolution: Evolution,
  { model, state, energies }: Omit<MeasuredTrial, "isSettled">,
  stopReason: StopReason,
): JobResult<EnergySummary> {
  const { settings } = evolution.problem;
  const isMeasured = energies.energyStatus === "confirmed";
  const warnings = [
    ...(evolution.problem.scouting?.warnings ?? []),
    ...hintWarnings({ model, settings }),
    ...(stopReason === "stalled" ? [unsettledWarning(evolution.change)] : []),
    ...energies.warnings,
    ...(isMeasured ? missWarnings(settings.density, energies.density, DENSITY.evolutionTolerance) : []),
  ];
  return {
    state: { ...state, model },
    summary: {
      ...subjectOf({ model, settings }),
      ...scoutingSummary(evolution.problem),
      ...symmetryOf(state),
      ...energies,
      iterations: evolution.iterations,
      stopReason,
      warnings,
    },
  };
}

export const IMAGINARY_TIME: Job<Evolution, TrotterRow, EnergySummary> = {
  name: "evolution",
  codec: EVOLUTION_CODEC,

  status: ({ phase, iterations, nearest }) => ({
    isPreparing: phase === "scouting" || phase === "choosing-mu",
    iterations,
    ending: phase !== "ended" ? undefined : nearest?.isSettled ? "converged" : "stalled",
    isChecked: phase === "ended",
    isCheckNext: phase === "measuring",
  }),

  step(evolution) {
    const { phase, iterations } = evolution;
    if (phase === "scouting") return { state: scouted(evolution) };
    if (phase === "choosing-mu") return { state: chooseMu(evolution) };
    if (phase === "measuring") return { state: endTrial(evolution) };
    return during(`sweep ${iterations + 1}`, () => evolveOneStep(evolution));
  },

  *results(evolution, stopReason) {
    const { problem, phase, state, nearest } = evolution;
    const unchecked = (chi: number, workingEnergy?: number): JobResult<EnergySummary> =>
      resultOf(
        evolution,
        { model: problem.model, state, energies: uncheckedEnergies(chi, workingEnergy) },
        stopReason,
      );
    yield nearest ? resultOf(evolution, nearest, stopReason) : unchecked(problem.settings.chi);
    if (phase !== "evolving" && phase !== "measuring") return;
    // A Trotter step has no working energy. The one that the simple update sees is quick, in case the real one takes too long.
    if (!nearest) yield unchecked(1, energyIn(problem.model, roughEnvironment(state)).item());
    const workingEnergy = workingEnergyOf(evolution);
    if (!nearest) yield unchecked(problem.settings.chi, workingEnergy);
    yield resultOf(
      evolution,
      withTrial(evolution, confirmedEnergies(evolution, workingEnergy)).nearest,
      stopReason,
    );
  },

  reserve: (_longestIteration, timeLimit) => RESERVE.evolutionShare * timeLimit,
};
