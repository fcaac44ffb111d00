/** The neighbourhood and the fidelity update, for an evolution that seeks the ground state. */

import type { Peps } from "../../state/peps.ts";
import { normalizedState } from "../../state/start.ts";
import { scalar, type Tensor } from "../../tensor/tensor.ts";
import type { Gate } from "../gates.ts";
import type { Update, UpdateMemory } from "../trotter.ts";
import { afterGates, type Truncating, trajectoryFrom } from "./step.ts";

export class GrowingUpdate implements Update {
  state: Peps;
  /** The rate at which the norm grows, which is an energy per gate. */
  invariants: readonly Tensor[];

  /** With a `memory`, it carries on an earlier update exactly. */
  constructor(
    start: Peps,
    private readonly truncating: Truncating,
    memory?: UpdateMemory,
  ) {
    this.state = memory ? start : normalizedState(start);
    this.invariants = memory?.gateEnergies ?? [];
  }

  get memory(): UpdateMemory {
    return { gateEnergies: this.invariants };
  }

  apply(gates: readonly Gate[], step: number): void {
    const { state, logScale } = afterGates(trajectoryFrom(this.state), gates, this.truncating);
    this.state = state;
    this.invariants = [scalar((-2 * logScale) / (step * gates.length))];
  }
}
