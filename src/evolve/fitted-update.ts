/**
 * The cluster and full updates: after each gate, its tensors are fitted within a contraction of the lattice (Lubasch,
 * Cirac and Bañuls, "Unifying Projected Entangled Pair States contractions"). One contraction serves a whole sweep,
 * which errs no more than the time step does.
 */
import { divide, hermitianPart, log, normalize, reshape, scale } from "../autodiff/operations.ts";
import type { Lattice } from "../environment/environment.ts";
import { doubleLayer, fourViews, openLayer } from "../environment/layers.ts";
import { columnsOf, type Diagram, joined, type Layers, Strip } from "../environment/strip.ts";
import { bestTop } from "../measure/density-matrix.ts";
import { parseCell, tensorAt } from "../model/cell.ts";
import { type Patch, patchAround } from "../model/patches.ts";
import { type Position, samePosition } from "../model/term.ts";
import { balanced } from "../state/bonds.ts";
import type { Peps } from "../state/peps.ts";
import { tidied } from "../state/start.ts";
import type { Tensor } from "../tensor/tensor.ts";
import { transient } from "../tensor/transient.ts";
import { gated } from "./chain.ts";
import { fitted, overlap } from "./fit.ts";
import type { Gate } from "./gates.ts";
import { type Stop, stopsOf, withCores } from "./path.ts";
import type { Update } from "./sweeps.ts";

/** Contracts a state once, and then gives the lattice around any patch, for strips along `axis`. */
export type Surrounder = (state: Peps) => (patch: Patch, axis: number) => Lattice;

const BALANCED = 1e-3;

export class FittedUpdate implements Update {
  state: Peps;
  /** The energy of each gate of the last sweep. */
  invariants: Tensor[] = [];

  constructor(
    start: Peps,
    private readonly surrounder: Surrounder,
  ) {
    this.state = tidied(start);
  }

  /** The norm of the lattice as a matrix on the rests: their density matrix, were they physical. */
  private metric(latticeAround: ReturnType<Surrounder>, { path }: Gate, stops: readonly Stop[]): Diagram {
    const { cell, sites } = this.state;
    const patch = patchAround(path);
    const axis = bestTop(patch, path);
    const lattice = latticeAround(patch, axis);
    const stopAt = (position: Position): number => path.findIndex((other) => samePosition(other, position));
    const [left, right] = [axis, axis + 2].map((top, isRight) => {
      const columns = columnsOf(patch, top);
      const count = (columns.length + 1 - isRight) >> 1;
      const layers: Layers = (_, position) =>
        stopAt(position) < 0
          ? doubleLayer(fourViews(sites[tensorAt(parseCell(cell), position)])[top])
          : openLayer(fourViews(stops[stopAt(position)].basis())[top]);
      return {
        front: new Strip(lattice, columns[0], top).through(0, count, layers),
        order: columns.slice(0, count).flat().map(stopAt),
      };
    });
    const order = [...left.order, ...right.order].filter((i) => i >= 0);
    const legs = ["x", "X"].flatMap((name) => order.map((i) => name + i)).join(" ");
    const matrix = normalize(joined(left.front, right.front));
    const shaped = (t: Tensor): Tensor =>
      reshape(
        t,
        [...order, ...order].map((i) => stops[i].core.shape[1]),
      );
    const cores = stops.map(({ core }) => core);
    return [[legs, shaped(hermitianPart(divide(matrix, overlap([[legs, shaped(matrix)]], cores, cores))))]];
  }

  apply(gates: readonly Gate[], step: number): void {
    const { cell, sites } = this.state;
    this.state = { cell, sites: balanced(parseCell(cell), sites, BALANCED, 3) };
    const latticeAround = this.surrounder(this.state);
    this.invariants = gates.map((gate) => {
      const stops = stopsOf(this.state, gate);
      const metric = this.metric(latticeAround, gate, stops);
      const cores = stops.map(({ core }) => core);
      const target = gated(cores, gate.chain);
      this.state = withCores(
        this.state,
        gate,
        stops,
        transient(() => fitted(metric, cores, target)),
      );
      return scale(log(overlap(metric, cores, target)), -2 / (step * gate.repeats));
    });
  }
}
