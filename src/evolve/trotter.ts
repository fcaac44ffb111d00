/** Trotter steps in imaginary time, whichever update truncates the bonds. The command line calls each step a sweep. */

import { subtract } from "../autodiff/operations.ts";
import { lasting } from "../backend/allocate.ts";
import { parseCell } from "../geometry/cell.ts";
import { during } from "../interruption.ts";
import type { Model } from "../model/model.ts";
import type { Term } from "../model/term.ts";
import { siteLegs } from "../state/charges.ts";
import type { Peps } from "../state/peps.ts";
import { normOf } from "../tensor/entries.ts";
import { areCompatible, type Tensor } from "../tensor/tensor.ts";
import { type Gate, gatesOf } from "./gates.ts";
import type { Weight } from "./reduced-tensors.ts";

/** What an update carries from one Trotter step to the next, besides the state. */
export interface UpdateMemory {
  readonly weights?: readonly Weight[];
  readonly gateEnergies?: readonly Tensor[];
  readonly warmStart?: readonly Tensor[];
}

export interface Update {
  readonly state: Peps;
  readonly memory: UpdateMemory;
  /** What shows that the state still moves, and no turn of a bond's basis changes. */
  readonly invariants: readonly Tensor[];
  /** `step` is the time step, times the model's scale. */
  apply(gates: readonly Gate[], step: number): void;
}

export interface Schedule {
  readonly model: Model;
  /** Added to the Hamiltonian. */
  readonly field?: readonly Term[];
  /** The time steps, in turn. */
  readonly taus: readonly number[];
  /** Each lasts until the change is below `tolerance`, or for `maxSteps`. */
  readonly tolerance: number;
  readonly maxSteps: number;
}

/** Which of the time steps is in use, and how often it has been taken. */
export interface SchedulePosition {
  readonly tauIndex: number;
  readonly count: number;
}

export const START_OF_SCHEDULE: SchedulePosition = { tauIndex: 0, count: 0 };

export interface TrotterStep {
  readonly tau: number;
  /** How fast the state still moves, per unit of imaginary time times the model's scale. */
  readonly change: number;
  readonly isSettled: boolean;
  /** Absent at the end of the schedule. */
  readonly next?: SchedulePosition;
}

const knownGates = new WeakMap<Schedule, Gate[][]>();

/** All gates forth and back, for half a time step each way, which is right to second order. */
function gatesAt(schedule: Schedule, state: Peps, tauIndex: number): Gate[] {
  const known = knownGates.get(schedule) ?? [];
  knownGates.set(schedule, known);
  known[tauIndex] ??= lasting(() =>
    gatesOf(
      schedule.model,
      parseCell(state.cell),
      [schedule.taus[tauIndex] / 2, 0],
      schedule.field,
      siteLegs(state, 0).physical,
    ),
  );
  return [...known[tauIndex], ...known[tauIndex].toReversed()];
}

export const trotterStep = (update: Update, schedule: Schedule, position: SchedulePosition): TrotterStep =>
  stepOfSchedule(schedule, position, update.invariants, (tau) => {
    update.apply(gatesAt(schedule, update.state, position.tauIndex), tau * schedule.model.scale);
    return update.invariants;
  });

/** `advance` takes a step of the length that is due, and returns the invariants after it. */
export function stepOfSchedule(
  schedule: Schedule,
  { tauIndex, count }: SchedulePosition,
  before: readonly Tensor[],
  advance: (tau: number) => readonly Tensor[],
): TrotterStep {
  const { model, taus, tolerance, maxSteps } = schedule;
  const tau = taus[tauIndex];
  const step = tau * model.scale;
  const moves = advance(tau).map((now, i) =>
    normOf(before[i] && areCompatible(now, before[i]) ? subtract(now, before[i]) : now),
  );
  const change = moves.reduce((most, move) => Math.max(most, move), 0) / step;
  const goesOn = change > tolerance && count + 1 < maxSteps;
  const next = goesOn ? { tauIndex, count: count + 1 } : { tauIndex: tauIndex + 1, count: 0 };
  return {
    tau,
    change,
    isSettled: change <= tolerance,
    next: next.tauIndex < taus.length ? next : undefined,
  };
}

/** Runs a whole schedule at once, as a search does for its start. */
export function evolveThrough(update: Update, schedule: Schedule): void {
  let position: SchedulePosition | undefined = START_OF_SCHEDULE;
  let steps = 0;
  during(
    () => `imaginary time, sweep ${steps + 1}`,
    () => {
      for (; position; steps++) position = trotterStep(update, schedule, position).next;
    },
  );
}
