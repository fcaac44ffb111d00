/**
 * The cluster and full updates: after each gate, its tensors are fitted within a contraction of the lattice (Lubasch,
 * Cirac and Bañuls, "Unifying Projected Entangled Pair States contractions"). One contraction serves a whole Trotter step,
 * which errs no more than the time step does.
 */
import { divide, hermitianPart, log, normalize, onLegs, scale } from "../autodiff/operations.ts";
import type { Diagram } from "../environment/diagram.ts";
import { columnsOf, Strip } from "../environment/strip.ts";
import { isReversedAt, parseCell, tensorAt } from "../geometry/cell.ts";
import { type Position, patchAround, samePosition } from "../geometry/position.ts";
import { bestTop, openAt, weightsOf } from "../measure/square-weights.ts";
import { balanced } from "../state/gauge.ts";
import { siteOfState, squareView } from "../state/network.ts";
import { type Peps, withSites } from "../state/peps.ts";
import type { Site } from "../state/site.ts";
import { normalizedState } from "../state/start.ts";
import { dualsOf } from "../tensor/leg.ts";
import { paritiesOf } from "../tensor/parity.ts";
import type { Tensor } from "../tensor/tensor.ts";
import { transient } from "../tensor/transient.ts";
import { gated } from "./chain.ts";
import { fitCores, overlap } from "./fit.ts";
import type { Gate } from "./gates.ts";
import { type ReducedTensor, reducedTensors, withCores } from "./reduced-tensors.ts";
import type { EnvironmentAround, Surround } from "./surround.ts";
import type { Update, UpdateMemory } from "./trotter.ts";

/** A lopsided bond spoils the contraction, so each Trotter step first makes a few passes towards this balance. */
const BALANCE = { tolerance: 1e-3, passes: 3 };

export class FittedUpdate implements Update {
  state: Peps;
  /** The energy of each gate of the last Trotter step. */
  invariants: readonly Tensor[];
  private warmStart?: readonly Tensor[];

  /** With a `memory`, it carries on an earlier update exactly. */
  constructor(
    start: Peps,
    private readonly surround: Surround,
    memory?: UpdateMemory,
  ) {
    this.state = memory ? start : normalizedState(start);
    this.invariants = memory?.gateEnergies ?? [];
    this.warmStart = memory?.warmStart;
  }

  get memory(): UpdateMemory {
    return { gateEnergies: this.invariants, warmStart: this.warmStart };
  }

  /** The norm of the lattice as a matrix on the legs x of the reduced tensors: their density matrix, were they physical. */
  private metric(
    environmentAround: EnvironmentAround,
    { path }: Gate,
    reduced: readonly ReducedTensor[],
  ): Diagram {
    const patch = patchAround(path);
    const axis = bestTop(patch, path);
    const environment = environmentAround(patch, axis);
    const siteAt = (position: Position): Site => {
      const index = tensorAt(parseCell(this.state.cell), position);
      return (
        reduced.find((_, i) => samePosition(path[i], position))?.isometry() ?? siteOfState(this.state, index)
      );
    };
    const cell = parseCell(this.state.cell);
    const open = reduced.map(({ core: { legs } }, i) =>
      isReversedAt(cell, path[i]) ? legs[1] : legs[1].dual,
    );
    const opening = {
      sites: path,
      legs: open.map(paritiesOf),
      patch,
      top: axis,
      seamAt: (columnsOf(patch, axis).length + 1) >> 1,
    };
    const matrix = normalize(
      weightsOf(opening, (top, columns) => {
        const insertion = openAt(path);
        return new Strip(environment, columnsOf(patch, top)[0], top).through(
          0,
          columns.length,
          (_, position) => insertion(squareView(siteAt(position), top), position),
        );
      }),
    );
    const legs = ["x", "X"].flatMap((name) => path.map((_, i) => name + i)).join(" ");
    const shaped = (t: Tensor): Tensor => onLegs(t, [...open, ...dualsOf(open)]);
    const cores = reduced.map(({ core }) => core);
    return [[legs, shaped(hermitianPart(divide(matrix, overlap([[legs, shaped(matrix)]], cores, cores))))]];
  }

  apply(gates: readonly Gate[], step: number): void {
    const { cell, sites } = this.state;
    this.state = normalizedState(
      withSites(this.state, balanced(parseCell(cell), sites, BALANCE.tolerance, BALANCE.passes)),
    );
    const { environmentAround, warmStart } = this.surround(this.state, this.warmStart);
    this.warmStart = warmStart;
    this.invariants = gates.map((gate) => {
      const reduced = reducedTensors(this.state, gate);
      const metric = this.metric(environmentAround, gate, reduced);
      const cores = reduced.map(({ core }) => core);
      const target = gated(cores, gate.chain);
      this.state = withCores(
        this.state,
        gate,
        reduced,
        transient(() => fitCores(metric, cores, target)),
      );
      return scale(log(overlap(metric, cores, target)), -2 / (step * gate.repeats));
    });
  }
}
