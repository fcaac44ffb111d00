/** Where an evolution in imaginary time stands. With a target density it is repeated, once for each trial of the chemical potential. */

import { cellForGates } from "../../evolve/growing/second-order.ts";
import { type SchedulePosition, START_OF_SCHEDULE, type UpdateMemory } from "../../evolve/trotter.ts";
import { parseCell, rectangle } from "../../geometry/cell.ts";
import { hasComplexTerms } from "../../model/hamiltonian.ts";
import type { Model } from "../../model/model.ts";
import { frameAt, usesSpiral } from "../../model/spiral.ts";
import { inCell } from "../../state/in-cell.ts";
import { inNumbers, type Peps } from "../../state/peps.ts";
import { Random } from "../../tensor/random.ts";
import { muUnitOf, type Trial } from "../filling.ts";
import { isScouting } from "../scouting/scouting.ts";
import type { EvolutionSettings, Problem } from "../settings.ts";
import { followsMeanField, meanFieldStart, noisyStart } from "../starts.ts";
import type { Energies } from "../summary.ts";
import { startToEvolve } from "../symmetric-start.ts";
import { type EvolutionStage, evolutionStages, isGrowing } from "./stages.ts";

export const EVOLUTION_PHASES = ["scouting", "choosing-mu", "evolving", "measuring", "ended"] as const;

/** A state at the end of a trial, with all that was measured of it. */
export interface MeasuredTrial {
  readonly model: Model;
  readonly state: Peps;
  readonly energies: Energies;
  readonly isSettled: boolean;
}

/** The state of the job. */
export interface Evolution {
  /** Its model has the chemical potential of the present trial. */
  readonly problem: Problem<EvolutionSettings>;
  /** The user's own start, from which every trial begins. */
  readonly given?: Peps;
  readonly phase: (typeof EVOLUTION_PHASES)[number];
  readonly state: Peps;
  /** They follow from the problem, and are not saved. */
  readonly stages: readonly EvolutionStage[];
  readonly stage: number;
  readonly position: SchedulePosition;
  readonly memory?: UpdateMemory;
  /** Trotter steps, over all trials. */
  readonly iterations: number;
  /** Of the last Trotter step. */
  readonly change: number;
  readonly isSettled: boolean;
  /** In which the trials step. It is that of the user's model, since each trial's has another scale. */
  readonly muUnit: number;
  /** The trials that have ended, and the one among them that came nearest to the density. */
  readonly trials: readonly Trial[];
  readonly nearest?: MeasuredTrial;
}

type Carried = Pick<Evolution, "given" | "iterations" | "muUnit" | "trials" | "nearest">;

export function beginTrial(
  problem: Problem<EvolutionSettings>,
  { given, iterations, muUnit, trials, nearest }: Carried,
): Evolution {
  const { model, settings } = problem;
  const start =
    settings.init !== "random" && followsMeanField(settings) && !isScouting(problem)
      ? meanFieldStart
      : noisyStart;
  const stages = evolutionStages(problem, given !== undefined);
  const random = Random.seeded(settings.seed);
  const { conserve } = settings;
  const fresh = (): Peps => {
    if (!conserve) return start(model, settings, random);
    return stages[0].update === "simple"
      ? startToEvolve(model, { ...settings, conserve }, random)
      : noisyStart(model, settings, random);
  };
  return {
    problem,
    given,
    phase: "evolving",
    state: given ?? fresh(),
    stages,
    stage: 0,
    position: START_OF_SCHEDULE,
    iterations,
    change: 0,
    isSettled: false,
    muUnit,
    trials,
    nearest,
  };
}

/** The problem on a cell that its update can work on. One tensor leaves the frame of its spiral for that. */
function onCellOfUpdate(problem: Problem<EvolutionSettings>): Problem<EvolutionSettings> {
  const { model, settings } = problem;
  if (!isGrowing(settings.update) || isScouting(problem)) return problem;
  const own = parseCell(settings.cell);
  const cell = cellForGates(model, own);
  const leavesRealPlane =
    usesSpiral(model, own) && rectangle(2, 2).some((site) => frameAt(model, site).isComplex);
  const complex = settings.complex || leavesRealPlane || hasComplexTerms(model, cell);
  return { ...problem, settings: { ...settings, cell: cell.name, complex } };
}

/** An evolution that has done nothing yet. `own` is the user's own state, in the run's cell and dimension. */
export function newEvolution(asked: Problem<EvolutionSettings>, own?: Peps): Evolution {
  const problem = onCellOfUpdate(asked);
  const { cell, complex } = problem.settings;
  const given = own && problem !== asked ? inNumbers(inCell(own, cell, problem.model), complex) : own;
  const evolution = beginTrial(problem, {
    given,
    iterations: 0,
    muUnit: muUnitOf(problem.model),
    trials: [],
  });
  if (isScouting(problem)) return { ...evolution, phase: "scouting" };
  return problem.settings.density !== undefined && !given
    ? { ...evolution, phase: "choosing-mu" }
    : evolution;
}

/** The evolution under the settings of a `resume`. One that has ended is measured again if χ has changed. */
export function withNewEvolutionSettings(evolution: Evolution, settings: EvolutionSettings): Evolution {
  const { problem, phase, nearest } = evolution;
  if (phase !== "ended" || !nearest || settings.chi === problem.settings.chi)
    return { ...evolution, problem: { ...problem, settings } };
  const { model, state, isSettled } = nearest;
  return {
    ...beginTrial({ ...problem, model, settings }, { ...evolution, trials: [], nearest: undefined }),
    phase: "measuring",
    state,
    isSettled,
    change: evolution.change,
  };
}
