/**
 * The simple update, in which a weight on each bond stands for the rest of the lattice. A longer term runs along a
 * path of tensors (Corboz, Jordan and Vidal, "Simulation of fermionic lattice models in two dimensions with projected
 * entangled-pair states: next-nearest neighbor Hamiltonians").
 */
import { contract } from "../autodiff/contract.ts";
import {
  add,
  adjoint,
  conj,
  matmul,
  onLegs,
  real,
  resize,
  scale,
  withoutCharges,
} from "../autodiff/operations.ts";
import { parseCell } from "../geometry/cell.ts";
import { bondNumbers, standsBefore } from "../state/bonds.ts";
import { bondLeg, withBondBasis } from "../state/charges.ts";
import type { Peps } from "../state/peps.ts";
import { normalizedState } from "../state/start.ts";
import { keptLeg, largestOf, positivePower, untapedEigh } from "../tensor/factorize.ts";
import { sourcesIn } from "../tensor/gather.ts";
import type { Leg } from "../tensor/leg.ts";
import { sortedLeg, unionOf } from "../tensor/sector-sizes.ts";
import { identity, identityOn, type Tensor } from "../tensor/tensor.ts";
import { applyChain, type GatedRow } from "./chain.ts";
import type { Gate } from "./gates.ts";
import { type ReducedTensor, reducedTensors, type Weight, withCores } from "./reduced-tensors.ts";
import type { Spectrum } from "./split.ts";
import type { Update, UpdateMemory } from "./trotter.ts";

/**
 * A bond state is dropped when it weighs this much less than one that a gate creates. It would otherwise live on
 * in closed loops, which the weights do not see but which slow every contraction.
 */
const FAINT = 3e-3;

/** Smaller values of a weight's root, relative to the first, are not inverted. */
const SINGULAR = 1e-7;

export const bondWeight = (root: Tensor): Weight => ({ root, inverse: positivePower(root, -1, SINGULAR) });

/** A state that the bond has counts this many times its value, so that two of nearly one weight do not take turns. */
const INCUMBENCY = 1.05;

/** The largest that a gate offers to a bond which has the states of `room`: one more than those, up to `most`. */
function wantedStates({ leg, values }: Spectrum, room: Leg, most: number, cutoff: number): Leg {
  const inRoom = sourcesIn(room, leg);
  const least = cutoff * largestOf(values);
  const count = Math.min(most, room.dimension + 1, values.filter((value) => value > least).length);
  return keptLeg(
    leg,
    values.map((value, state) => (inRoom[state] < 0 ? value : INCUMBENCY * value)),
    count,
  );
}

export class SimpleUpdate implements Update {
  state: Peps;
  private readonly bonds: readonly number[];
  private readonly weights: Weight[];

  /** With a `memory`, it carries on an earlier update exactly. With `mostStates`, it chooses the charges of that many on each bond. */
  constructor(
    start: Peps,
    memory?: UpdateMemory,
    private readonly mostStates?: number,
  ) {
    this.state = memory ? start : normalizedState(start);
    this.bonds = bondNumbers(parseCell(start.cell));
    this.weights =
      memory?.weights?.slice() ??
      this.bonds.map((_, i) => bondWeight(identity(start.sites[i >> 2].shape[1 + (i & 3)])));
  }

  get memory(): UpdateMemory {
    return { weights: this.weights };
  }

  /** The bonds' spectra and the tensors' physical Gram matrices. */
  get invariants(): Tensor[] {
    return [
      ...[...new Set(this.bonds)].map((bond) => untapedEigh(this.weights[bond].root).values),
      ...this.state.sites.map((site) => contract("s u l d r, S u l d r -> s S", site, conj(site))),
    ];
  }

  /** Takes a bond into another basis, with other charges. The columns of `basis` are the new states. */
  private rebase(bond: number, basis: Tensor): void {
    this.state = withBondBasis(this.state, bond, basis);
    const map = withoutCharges(basis);
    this.weights[bond] = bondWeight(matmul(adjoint(map), this.weights[bond].root, map));
  }

  /** Gives each bond of the path the states that the gate asks for, if it lacks any. */
  private widen(
    reduced: readonly ReducedTensor[],
    spectra: readonly Spectrum[],
    most: number,
    cutoff: number,
  ): boolean {
    const before = this.state;
    for (const [i, spectrum] of spectra.entries()) {
      const { index, onward = 0, core } = reduced[i];
      const bond = this.bonds[4 * index + onward];
      const wanted = wantedStates(spectrum, core.legs[3], most, cutoff);
      const present = bondLeg(this.state, bond);
      const wider = unionOf(present, standsBefore(onward, 4) ? wanted : wanted.dual);
      if (wider.dimension > present.dimension) this.rebase(bond, resize(identityOn(present), 1, wider));
    }
    return this.state !== before;
  }

  /** Drops the states of least weight. */
  private narrow(bond: number, most: number): void {
    const present = bondLeg(this.state, bond);
    if (present.dimension <= most) return;
    const { values, vectors } = untapedEigh(onLegs(this.weights[bond].root, [present.dual, present]));
    this.rebase(
      bond,
      resize(vectors, 1, sortedLeg(keptLeg(vectors.legs[1], values.realParts(), most).sectors)),
    );
  }

  private applyGate(gate: Gate, cutoff: number): void {
    const attempt = (): GatedRow & { reduced: ReducedTensor[] } => {
      const reduced = reducedTensors(
        this.state,
        gate,
        (index, leg) => this.weights[this.bonds[4 * index + leg]],
      );
      return { reduced, ...applyChain(reduced, gate, cutoff) };
    };
    const { mostStates } = this;
    const first = attempt();
    const { reduced, row, roots } =
      mostStates && this.widen(first.reduced, first.spectra, mostStates, cutoff) ? attempt() : first;
    this.state = withCores(this.state, gate, reduced, row);
    const bonds = roots.map((root, i) => {
      const { index, onward = 0 } = reduced[i];
      const bond = this.bonds[4 * index + onward];
      const oriented = parseCell(this.state.cell).isC4v ? real(root) : onward < 2 ? conj(root) : root;
      const share = 1 / gate.repeats;
      this.weights[bond] = bondWeight(add(scale(this.weights[bond].root, 1 - share), scale(oriented, share)));
      return bond;
    });
    if (mostStates) for (const bond of bonds) this.narrow(bond, mostStates);
  }

  apply(gates: readonly Gate[], step: number): void {
    for (const gate of gates) this.applyGate(gate, FAINT * Math.min(step, 1));
  }
}
