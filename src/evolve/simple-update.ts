/**
 * The simple update: imaginary-time evolution in which a weight on each bond stands for the rest of the
 * lattice. Only the small factor of a tensor's QR decomposition meets the gate (Wang, Pižorn and Verstraete,
 * "Monte Carlo simulation with tensor network states"), and a longer term runs along a path of tensors (Corboz,
 * Jordan and Vidal, "Simulation of fermionic lattice models in two dimensions with projected entangled-pair
 * states: next-nearest neighbor Hamiltonians").
 *
 * Where a tensor stands on a path n times, the gate lasts n times as long, and each change counts 1/n. That is
 * right to first order in the time step, so any cell can be evolved as it is, one symmetric tensor included.
 */

import { contract } from "../autodiff/contract.ts";
import { qr } from "../autodiff/factorize.ts";
import { add, conj, norm, normalize, real, reshape, scale, subtract } from "../autodiff/operations.ts";
import { type Cell, parseCell, tensorAt } from "../model/cell.ts";
import type { Model } from "../model/model.ts";
import { minus, samePosition } from "../model/term.ts";
import { bondNumbers, LEGS, STEPS } from "../state/bonds.ts";
import type { Peps } from "../state/peps.ts";
import { tidied } from "../state/start.ts";
import { eigh, positivePower } from "../tensor/factorize.ts";
import { identity, type Tensor } from "../tensor/tensor.ts";
import { applyChain } from "./chain.ts";
import { type Gate, gatesOf } from "./gates.ts";

/**
 * A bond state is dropped when it weighs this much less than one that a gate creates. It would otherwise live on
 * in closed loops, which the weights do not see but which slow every contraction.
 */
const FAINT = 3e-3;

/** Hermitian matrices, from the upper or left tensor to the other. */
interface Weight {
  readonly root: Tensor;
  readonly inverse: Tensor;
}

const weightOf = (root: Tensor): Weight => ({ root, inverse: positivePower(root, -1, 1e-7) });

class SimpleUpdate {
  private readonly cell: Cell;
  private readonly bonds: number[];
  private readonly weights: Weight[];
  private sites: Tensor[];

  constructor(start: Peps) {
    this.cell = parseCell(start.cell);
    this.bonds = bondNumbers(this.cell);
    this.sites = [...tidied(start).sites];
    this.weights = this.bonds.map((_, i) => weightOf(identity(this.sites[i >> 2].shape[1 + (i & 3)])));
  }

  get state(): Peps {
    return { cell: this.cell.name, sites: [...this.sites] };
  }

  /** The bonds' spectra and the tensors' physical Gram matrices, which no turn of a bond's basis changes. */
  get invariants(): Tensor[] {
    const spectra = [...new Set(this.bonds)].map((bond) => eigh(this.weights[bond].root).values);
    return [
      ...spectra,
      ...this.sites.map((site) => contract("s u l d r, S u l d r -> s S", site, conj(site))),
    ];
  }

  /** The tensor's small factor [before, rest, physical, after], and the way back from a changed one. */
  private reduced(
    index: number,
    before?: number,
    after?: number,
  ): { core: Tensor; restore(core: Tensor): Tensor } {
    const site = this.sites[index];
    const outer = [0, 1, 2, 3].filter((leg) => leg !== before && leg !== after);
    const weights = outer.map((leg) => this.weights[this.bonds[4 * index + leg]]);
    const [inside, outside] = [outer.map((leg) => LEGS[leg]), outer.map((leg) => LEGS[leg].toUpperCase())];
    const wires = (from: string[], to: string[]): string =>
      outer.map((leg, i) => (leg < 2 ? `${to[i]} ${from[i]}` : `${from[i]} ${to[i]}`)).join(", ");
    const [first, last] = [before, after].map((leg) => (leg === undefined ? "" : LEGS[leg]));
    const extentOf = (leg?: number): number => (leg === undefined ? 1 : site.shape[1 + leg]);

    const { q, r } = qr(
      contract(
        `s u l d r, ${wires(inside, outside)} -> (${outside.join(" ")}) (${first} s ${last})`,
        site,
        ...weights.map(({ root }) => root),
      ),
    );
    const [rest, d] = [r.shape[0], site.shape[0]];
    const basis = reshape(q, [...outer.map(extentOf), rest]);
    return {
      core: contract("x a s b -> a x s b", reshape(r, [rest, extentOf(before), d, extentOf(after)])),
      restore: (core) =>
        contract(
          `${outside.join(" ")} x, ${first || "a"} x s ${last || "b"}, ${wires(outside, inside)} -> s u l d r`,
          basis,
          core,
          ...weights.map(({ inverse }) => inverse),
        ),
    };
  }

  apply({ path, chain, repeats }: Gate, cutoff: number): void {
    const legTo = (i: number, j: number): number | undefined =>
      path[j] && STEPS.findIndex((step) => samePosition(step, minus(path[j], path[i])));
    const indices = path.map((position) => tensorAt(this.cell, position));
    const parts = indices.map((index, i) => this.reduced(index, legTo(i, i - 1), legTo(i, i + 1)));
    const { row, roots } = applyChain(
      parts.map(({ core }) => core),
      chain,
      cutoff,
    );
    const before = [...this.sites];
    parts.forEach(({ core, restore }, i) => {
      const change = subtract(restore(scale(normalize(row[i]), norm(core).item())), before[indices[i]]);
      this.sites[indices[i]] = add(this.sites[indices[i]], scale(change, 1 / repeats));
    });
    roots.forEach((root, i) => {
      const leg = legTo(i, i + 1) as number;
      const bond = this.bonds[4 * indices[i] + leg];
      const oriented = this.cell.isC4v ? real(root) : leg < 2 ? conj(root) : root;
      this.weights[bond] = weightOf(
        add(scale(this.weights[bond].root, 1 - 1 / repeats), scale(oriented, 1 / repeats)),
      );
    });
    this.sites = this.cell.isC4v
      ? [...tidied(this.state).sites]
      : this.sites.map((site, i) => (indices.includes(i) ? normalize(site) : site));
  }
}

export interface Sweep {
  readonly state: Peps;
  readonly tau: number;
  /** How fast the tensors still move, per unit of imaginary time times the model's scale. */
  readonly change: number;
}

export interface Schedule {
  /** The time steps, in turn. */
  readonly taus: readonly number[];
  /** Each lasts until the change is below `tolerance`, or for `maxSweeps`. */
  readonly tolerance: number;
  readonly maxSweeps: number;
}

/** Yields the state after each sweep, which applies all gates forth and back, for half a time step each way. */
export function* simpleUpdate(
  model: Model,
  start: Peps,
  { taus, tolerance, maxSweeps }: Schedule,
): Generator<Sweep> {
  const update = new SimpleUpdate(start);
  for (const tau of taus) {
    const gates = gatesOf(model, parseCell(start.cell), tau / 2);
    for (
      let [sweeps, change] = [0, Number.POSITIVE_INFINITY];
      sweeps < maxSweeps && change > tolerance;
      sweeps++
    ) {
      const before = update.invariants;
      for (const gate of [...gates, ...gates.toReversed()]) update.apply(gate, FAINT * tau * model.scale);
      const moves = update.invariants.map((now, i) => norm(subtract(now, before[i])).item());
      change = Math.max(...moves) / (tau * model.scale);
      yield { state: update.state, tau, change };
    }
  }
}
