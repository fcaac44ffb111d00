/**
 * Applies gates to a state whose bonds grow up to D as they need to, and keeps account of its norm and of what is cut off. This
 * follows a path in time, where the updates beside this folder only seek its end.
 */

import { contract } from "../../autodiff/contract.ts";
import { conj, onLegs, scale, subtract } from "../../autodiff/operations.ts";
import type { Diagram } from "../../environment/diagram.ts";
import { holds, tensorAt } from "../../geometry/cell.ts";
import { type Position, plus, readingOrder } from "../../geometry/position.ts";
import { bondNumbers, STEPS } from "../../state/bonds.ts";
import type { Peps } from "../../state/peps.ts";
import { normOf } from "../../tensor/entries.ts";
import { chargedLeg, fuse, UNIT_LEG } from "../../tensor/leg.ts";
import { diagonalMatrix, type Tensor } from "../../tensor/tensor.ts";
import { roomyTransient } from "../../tensor/transient.ts";
import { gated } from "../chain.ts";
import { fitCores, overlap } from "../fit.ts";
import type { Gate } from "../gates.ts";
import { legsOnPath, type Reduction, reduction } from "../reduced-tensors.ts";
import { bondWeight } from "../simple-update.ts";
import { type Compressed, compressed, type Room } from "./compress.ts";
import { withBestFidelity } from "./fidelity.ts";
import { type Kets, ketsOf, stateOf } from "./kets.ts";
import { neighbourhoodMetric, productRoots } from "./neighbourhood.ts";
import { FIDELITY, GROWING } from "./tuning.ts";

export const TRUNCATIONS = ["neighbourhood", "simple", "fidelity"] as const;

export interface Truncating {
  readonly update: (typeof TRUNCATIONS)[number];
  readonly D: number;
  /** Of the contractions that the fidelity needs. */
  readonly chi: number;
}

/** A state on its way through time. */
export interface Trajectory {
  readonly state: Peps;
  /** The logarithm of all factors that were taken out of the cell's tensors. */
  readonly logScale: number;
  /** The relative distances by which the truncations have missed, summed over time, per bond. */
  readonly truncationError: number;
  /** The singular values of each bond at its last truncation, by `bondNumbers`. */
  readonly weights: readonly (readonly number[])[];
  /** How many truncations by the fidelity had to make do with the neighbourhood. */
  readonly fallbacks: number;
}

export const trajectoryFrom = (state: Peps): Trajectory => ({
  state,
  logScale: 0,
  truncationError: 0,
  weights: state.sites.flatMap(({ shape }) => shape.slice(1).map((size) => Array<number>(size).fill(1))),
  fallbacks: 0,
});

class Stepper {
  private lattice: Kets;
  private readonly bonds: readonly number[];
  private readonly weights: (readonly number[])[];
  private logScale = 0;
  private missed = 0;
  private fallbacks = 0;

  constructor(
    private readonly before: Trajectory,
    private readonly truncating: Truncating,
  ) {
    this.lattice = ketsOf(before.state);
    this.bonds = bondNumbers(this.lattice.cell);
    this.weights = [...before.weights];
  }

  get after(): Trajectory {
    const { before, lattice } = this;
    const { cell } = lattice;
    const bondCount = cell.origins.flatMap((origin) =>
      STEPS.slice(2).filter((step) => holds(cell, plus(origin, step))),
    ).length;
    return {
      state: stateOf(before.state, lattice.kets),
      logScale: before.logScale + this.logScale,
      truncationError: before.truncationError + this.missed / Math.max(1, bondCount),
      weights: this.weights,
      fallbacks: before.fallbacks + this.fallbacks,
    };
  }

  private room(factor = 1): Room {
    return { most: factor * this.truncating.D, alternates: this.lattice.alternates };
  }

  private indicesOn(path: readonly Position[]): number[] {
    return path.map((position) => tensorAt(this.lattice.cell, position));
  }

  /** Takes the tensors that `find` makes for the path, and frees all else that it has made. */
  private replace(path: readonly Position[], find: () => Omit<Compressed, "row"> & { kets: Tensor[] }): void {
    const indices = this.indicesOn(path);
    const kets = [...this.lattice.kets];
    const found = roomyTransient(() => {
      const { kets: own, values, errors } = find();
      this.missed += errors.reduce((sum, error) => sum + error, 0);
      for (const [i, bond] of values.entries())
        this.weights[this.bonds[4 * indices[i] + (legsOnPath(path, i)[1] as number)]] = [...bond];
      return own.map((ket) => {
        this.logScale += Math.log(normOf(ket));
        return scale(ket, 1 / normOf(ket));
      });
    });
    for (const [i, index] of indices.entries()) kets[index] = found[i];
    this.lattice = { ...this.lattice, kets };
  }

  /** By singular values alone. In the simple update, the weights of the outer bonds stand for the lattice. */
  private applyAlongRow({ path, chain }: Gate, room: Room, isWeighted: boolean): void {
    const { kets, hasFermions } = this.lattice;
    this.replace(path, () => {
      const parts = this.indicesOn(path).map((index, i) => {
        const weightAt = (leg: number) =>
          bondWeight(diagonalMatrix(this.weights[this.bonds[4 * index + leg]].map(Math.sqrt)));
        return reduction(kets[index], hasFermions, legsOnPath(path, i), isWeighted ? weightAt : undefined);
      });
      const { row, ...cuts } = compressed(
        gated(
          parts.map(({ core }) => core),
          chain,
        ),
        room,
      );
      return { ...cuts, kets: row.map((core, i) => parts[i].restore(core)) };
    });
  }

  /** Without a gate, the physical leg can stay out of the core. */
  private reducedAt(pair: readonly Position[], i: number, isGated: boolean): Reduction {
    const { cell, kets, hasFermions } = this.lattice;
    const ket = kets[tensorAt(cell, pair[i])];
    if (isGated) return reduction(ket, hasFermions, legsOnPath(pair, i));
    const [offset, physical, ...bonds] = ket.legs;
    const closed = onLegs(ket, [chargedLeg(fuse(offset, physical).charges), UNIT_LEG, ...bonds]);
    const { restore, ...parts } = reduction(closed, hasFermions, legsOnPath(pair, i));
    return {
      ...parts,
      restore(core) {
        const whole = restore(core);
        return onLegs(whole, [offset, physical, ...whole.legs.slice(2)]);
      },
    };
  }

  /** Fits the bond between two neighbours, which are in reading order, after any gate on them. */
  private fit(pair: readonly Position[], chain?: readonly Tensor[]): void {
    this.replace(pair, () => {
      const { lattice } = this;
      const parts = pair.map((_, i) => this.reducedAt(pair, i, chain !== undefined));
      const cores = parts.map(({ core }) => core);
      const target = chain ? gated(cores, chain) : cores;
      const tensor = neighbourhoodMetric(
        lattice,
        pair,
        parts.map(({ isometry }) => isometry()),
        cores.map(({ legs }) => legs[1]),
      );
      const metric: Diagram = [["x0 x1 X0 X1", tensor]];
      const roots = productRoots(tensor);
      const distanceOf = distanceFrom(target, tensor);
      let { row } = compressed(target, this.room(), roots);
      let { size, distance } = distanceOf(row);
      if (distance > GROWING.exact) {
        row = fitCores(metric, row, target, GROWING.settled * distance * size);
        ({ distance } = distanceOf(row));
      }
      if (this.truncating.update === "fidelity" && distance > FIDELITY.noise) {
        const problem = {
          lattice,
          indices: this.indicesOn(pair),
          restore: (i: number, core: Tensor) => parts[i].restore(core),
          metric,
          target: compressed(target, this.room(GROWING.excess), roots).row,
        };
        const best = withBestFidelity(problem, row, distance, this.truncating.chi);
        if (!best) this.fallbacks++;
        // The fidelity leaves the norm open.
        else row = withNormOf(row, best, metric);
      }
      const balanced = compressed(row, this.room());
      return {
        kets: balanced.row.map((core, i) => parts[i].restore(core)),
        values: balanced.values,
        errors: [Math.sqrt(distance)],
      };
    });
  }

  apply(gate: Gate): void {
    const { path, chain } = gate;
    if (this.truncating.update === "simple") this.applyAlongRow(gate, this.room(), true);
    else if (path.length === 2) this.fit(path, chain);
    else {
      this.applyAlongRow(gate, this.room(GROWING.excess), false);
      for (let i = 1; i < path.length; i++) this.fit([path[i - 1], path[i]].sort(readingOrder));
    }
  }
}

/** The squared norm of the target, and the squared distance of two cores from it relative to that. */
function distanceFrom(
  target: readonly Tensor[],
  metric: Tensor,
): (row: readonly Tensor[]) => { size: number; distance: number } {
  const joined = (row: readonly Tensor[]): Tensor => contract("a x0 s b, b x1 t c -> x0 x1 s t", ...row);
  const square = (pair: Tensor): number =>
    contract("x0 x1 X0 X1, x0 x1 s t, X0 X1 s t ->", metric, pair, conj(pair)).item();
  const whole = joined(target);
  const size = square(whole);
  return (row) => ({ size, distance: Math.max(0, square(subtract(joined(row), whole))) / size });
}

function withNormOf(like: readonly Tensor[], [first, second]: readonly Tensor[], metric: Diagram): Tensor[] {
  const [wanted, own] = [like, [first, second]].map((row) => overlap(metric, row, row).item());
  return [scale(first, Math.sqrt(wanted / own)), second];
}

export function afterGates(before: Trajectory, gates: readonly Gate[], truncating: Truncating): Trajectory {
  const stepper = new Stepper(before, truncating);
  for (const gate of gates) stepper.apply(gate);
  return stepper.after;
}
