/** What a mode of negative energy says: which order the state wants, the cell that holds it, and a start for that search. */

import { contract } from "../autodiff/contract.ts";
import { add, normalize, onLegs, real, scale, withoutCharges } from "../autodiff/operations.ts";
import { phaseOf } from "../autodiff/tangents.ts";
import { environmentOf } from "../environment/contract-network.ts";
import { LENIENT } from "../environment/environment.ts";
import { unlessFailing } from "../errors.ts";
import {
  type Cell,
  inequivalentSiteAt,
  leastCommonPeriod,
  parseCell,
  periodOf,
  positionsOf,
} from "../geometry/cell.ts";
import { type Coordinates, tilePeriod } from "../geometry/lattice.ts";
import type { Position } from "../geometry/position.ts";
import { staggeringOf } from "../geometry/sublattices.ts";
import { energy } from "../measure/energy.ts";
import type { Model } from "../model/model.ts";
import { frameAt, isWhole, periodOfSpiral, usesSpiral } from "../model/spiral.ts";
import { realIfPossible } from "../model/values.ts";
import { inCell } from "../state/in-cell.ts";
import { inNumbers, isComplexState, type Peps, withSites } from "../state/peps.ts";
import { released } from "../state/release.ts";
import { type Charge, chargeOf, parityOfCharge } from "../tensor/charge.ts";
import { timesComplex } from "../tensor/elementwise.ts";
import { normOf } from "../tensor/entries.ts";
import type { Tensor } from "../tensor/tensor.ts";
import { asWaves, type Sector } from "./basis.ts";
import { stepPhases } from "./operators.ts";
import { INSTABILITY } from "./tuning.ts";
import { ketsOf } from "./vacuum.ts";

/** A B with B†·N·B = 1, as a row. */
export interface Mode extends Sector {
  readonly vector: Tensor;
}

const TURN = 2 * Math.PI;

/** The shortest period that nearly fits a phase per step, and the phase that fits it exactly. */
function commensurate(angle: number): { period: number; angle: number } {
  const periods = Array.from({ length: INSTABILITY.longestPeriod }, (_, i) => i + 1);
  const fitting = (period: number): number => (TURN * Math.round((period * angle) / TURN)) / period;
  const miss = (period: number): number => Math.abs(fitting(period) - angle) / TURN;
  // A long wave must not become no wave at all.
  const period =
    periods.find((own) => miss(own) < 1e-9) ??
    periods.slice(1).find((own) => miss(own) <= INSTABILITY.rounding && !isWhole(fitting(own) / TURN)) ??
    periods.reduce((best, own) => (miss(own) < miss(best) ? own : best));
  return { period, angle: fitting(period) };
}

/** The order that a wave of momentum q leads to, in words. */
export function orderAt(model: Model, q: Coordinates): string {
  const turns = stepPhases(model, q).map((angle, axis) => (angle * tilePeriod(model.lattice)[axis]) / TURN);
  if (turns.every(isWhole)) return "an order that is the same in every primitive cell";
  if (staggeringOf(model.lattice)?.q.every((own, axis) => isWhole(own - turns[axis])))
    return "staggered order";
  if (turns.every((own) => isWhole(2 * own))) return "stripes";
  return turns.every((own) => isWhole(3 * own))
    ? "an order with three sublattices"
    : "a spiral or a density wave";
}

/** The cell that holds the state and the wave together. Nothing, if the state is a spiral that never repeats. */
export function cellHolding(model: Model, state: Peps, { k }: Sector): Cell | undefined {
  const cell = parseCell(state.cell);
  const [width, height] = k.map((angle) => commensurate(angle).period);
  const isTurning = usesSpiral(model, cell) && width * height > 1;
  const own = isTurning ? periodOfSpiral(model) : periodOf(cell);
  return own && parseCell(leastCommonPeriod(own, [width, height]).join("x"));
}

/** A wave may change every charge but the parity of the fermions. */
function withOnlyParities(state: Peps): Peps {
  if (!state.charges) return state;
  const reduced = (all: readonly Charge[]): Charge[] =>
    all.map((own) => chargeOf({ parity: parityOfCharge(own) }));
  const { conserved, physical, tensors, bonds } = state.charges;
  const charges = {
    conserved,
    physical: reduced(physical),
    tensors: reduced(tensors),
    bonds: bonds.map((own) => own.map(reduced)),
  };
  return { ...state, charges };
}

/** How the mode enters the start. The energy depends on its `phase` where k and −k are the same wave, or where only its real part is taken. */
export interface Admixture {
  readonly amplitude: number;
  readonly phase: number;
  readonly isReal: boolean;
}

/** A + amplitude·exp(ik·r + i·phase)·B on each site of the cell that holds both, of which there must be one. */
export function withWave(
  model: Model,
  state: Peps,
  mode: Mode,
  { amplitude, phase, isReal }: Admixture,
): Peps {
  const to = cellHolding(model, state, mode) as Cell;
  const tensors = ketsOf(state);
  const waves = asWaves(tensors, mode.charge, scale(mode.vector, amplitude * Math.sqrt(tensors.kets.length)));
  const [kx, ky] = mode.k.map((angle) => commensurate(angle).angle);
  const leavesFrame = usesSpiral(model, tensors.cell) && !usesSpiral(model, to);
  const siteAt = ([x, y]: Position): Tensor => {
    const site = inequivalentSiteAt(tensors.cell, [x, y]);
    const ket = withoutCharges(tensors.kets[site]);
    const wave = timesComplex(
      onLegs(withoutCharges(waves[site]), ket.legs),
      phaseOf(kx * x + ky * y + phase),
    );
    const sum = normalize(add(ket, isReal ? real(wave) : wave));
    return realIfPossible(
      leavesFrame ? contract("s S, S u l d r -> s u l d r", frameAt(model, [x, y]), sum) : sum,
    );
  };
  const start = withSites(withOnlyParities(inCell(state, to.name)), positionsOf(to).map(siteAt));
  return released(inNumbers(start, isComplexState(start)));
}

/** Of a few admixtures, the one that gives the lowest energy. That is null if no contraction converged. */
export function lowestAdmixture(
  model: Model,
  state: Peps,
  mode: Mode,
  chi: number,
): Admixture & { energy: number | null } {
  const { amplitudes, tolerance, maxSteps, realShare } = INSTABILITY;
  const tried = (admixture: Admixture): Admixture & { energy: number } => {
    const start = withWave(model, state, mode, admixture);
    const found = unlessFailing(() =>
      energy(model, environmentOf("ctmrg", start, { chi, tolerance, maxSteps, ...LENIENT })).item(),
    );
    return { ...admixture, energy: found ?? Number.NaN };
  };
  // A mode's own phase is arbitrary. With this one, its real part is as large as it can be.
  const square = contract("v i, v i ->", mode.vector, mode.vector);
  const upright = normOf(square) > 0 ? -Math.atan2(square.imagParts()[0], square.realParts()[0]) / 2 : 0;
  const lowestOf = (isReal: boolean): ReturnType<typeof tried> =>
    [upright, upright + Math.PI / 2]
      .map((phase) => tried({ amplitude: amplitudes[0], phase, isReal }))
      .reduce((first, second) =>
        second.energy < first.energy || Number.isNaN(first.energy) ? second : first,
      );
  let best = lowestOf(false);
  if (!isComplexState(state)) {
    const before = tried({ amplitude: 0, phase: 0, isReal: true }).energy;
    const amongReal = lowestOf(true);
    if (before - amongReal.energy >= realShare * (before - best.energy)) best = amongReal;
  }
  for (const amplitude of amplitudes.slice(1)) {
    const next = tried({ ...best, amplitude });
    if (!(next.energy < best.energy)) break;
    best = next;
  }
  return { ...best, energy: Number.isNaN(best.energy) ? null : best.energy };
}
