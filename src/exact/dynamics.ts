/** A state vector of a small lattice in real time. All is per lattice site. */

import { scale } from "../autodiff/operations.ts";
import { InputError, NumericalError } from "../errors.ts";
import { withoutMu } from "../model/chemical.ts";
import { type Cluster, hamiltonianOn, siteCount } from "../model/cluster.ts";
import type { Model } from "../model/model.ts";
import { gathered, type Term } from "../model/term.ts";
import { combined, toComplex, untapedInner } from "../tensor/elementwise.ts";
import { normOf } from "../tensor/entries.ts";
import type { Tensor } from "../tensor/tensor.ts";
import { applySum, meanOfTerm, merged } from "./apply.ts";
import { evolvedIn, krylovSpace } from "./krylov.ts";
import type { LocalMeans, Probes } from "./probes.ts";

export interface ExactQuenchPoint extends LocalMeans {
  readonly time: number;
  /** The values of the parameters that depend on time. */
  readonly parameters?: Readonly<Record<string, number>>;
  readonly energy: number;
  readonly energyWithoutMu?: number;
}

/** The longest steps, in the inverse of a Hamiltonian's scale per site. The first keeps a Krylov space narrow; the second misses no pulse. */
const LONGEST = { constant: 1, ramped: 0.2 };
/** Under a ramp, a step may differ from its two halves by this much. Those are 16 times as good. */
const TOLERANCE = 1e-8;
const MOST_STEPS = 1e6;

function afterTime(cluster: Cluster, terms: readonly Term[], vector: Tensor, time: number): Tensor {
  const space = krylovSpace((row) => applySum(cluster, terms, row), vector, [0, time]);
  return evolvedIn(space, [0, time]);
}

/** Whatever their phases. */
function distance(a: Tensor, b: Tensor): number {
  const [re, im] = untapedInner(b, a).data;
  return normOf(combined(a, [1, 0], b, [-re, -im]));
}

/** The shares of H at a step's start, middle and end in the two exponentials of a Magnus step of the fourth order. */
const MAGNUS = [
  [1 / 4, 1 / 3, -1 / 12],
  [-1 / 12, 1 / 3, 1 / 4],
];

function magnusStep(
  cluster: Cluster,
  hamiltonians: readonly Term[][],
  start: Tensor,
  length: number,
): Tensor {
  return MAGNUS.reduce((vector, shares) => {
    const terms = hamiltonians.flatMap((own, i) =>
      own.map(({ sites, operator }) => ({ sites, operator: scale(operator, shares[i]) })),
    );
    return afterTime(cluster, merged(gathered(terms), cluster.model.parities), vector, length);
  }, start);
}

/** Takes a vector from one time to a later one. */
export type Propagator = (vector: Tensor, from: number, to: number) => Tensor;

function stepCount(time: number, longest: number): number {
  const steps = Math.ceil(time / longest);
  if (steps > MOST_STEPS) throw new InputError(`--time: that would take ${steps.toExponential(0)} steps`);
  return steps;
}

export function constantPropagator(cluster: Cluster): Propagator {
  const terms = merged(hamiltonianOn(cluster), cluster.model.parities);
  return (start, from, to) => {
    const steps = stepCount(to - from, LONGEST.constant / cluster.model.scale);
    let vector = start;
    for (let i = 0; i < steps; i++) vector = afterTime(cluster, terms, vector, (to - from) / steps);
    return vector;
  };
}

/** The steps shorten wherever the ramp is steep, or jumps. `energyScale` is the largest on the way. */
export function rampedPropagator(
  cluster: Cluster,
  modelAt: (time: number) => Model,
  energyScale: number,
): Propagator {
  const longest = LONGEST.ramped / energyScale;
  return (start, from, to) => {
    stepCount(to - from, longest);
    let [vector, time, proposed] = [start, from, longest];
    while (time < to) {
      const end = Math.min(time + proposed, to);
      const length = end - time;
      if (proposed < 1e-12 * longest || length === 0)
        throw new NumericalError(`the ramp changes too fast near the time ${time.toPrecision(6)}`);
      const [a, b, c, d, e] = [0, 1, 2, 3, 4].map((quarter) =>
        hamiltonianOn({ ...cluster, model: modelAt(quarter < 4 ? time + (quarter * length) / 4 : end) }),
      );
      const fine = magnusStep(
        cluster,
        [c, d, e],
        magnusStep(cluster, [a, b, c], vector, length / 2),
        length / 2,
      );
      const error = distance(fine, magnusStep(cluster, [a, c, e], vector, length));
      if (error <= TOLERANCE) [vector, time] = [fine, end];
      const factor = Math.min(Math.max(0.8 * (TOLERANCE / error) ** (1 / 5), 0.2), 4);
      if (time < to) proposed = Math.min(length * factor, longest);
    }
    return vector;
  };
}

export interface QuenchRequest {
  /** Rising. */
  readonly times: readonly number[];
  readonly start: Tensor;
  readonly propagate: Propagator;
  readonly modelAt: (time: number) => Model;
}

export function exactQuench(cluster: Cluster, probes: Probes, request: QuenchRequest): ExactQuenchPoint[] {
  const { times, start, propagate, modelAt } = request;
  let vector = toComplex(start);
  return times.map((time, index) => {
    vector = propagate(vector, times[index - 1] ?? 0, time);
    const model = modelAt(time);
    const image = applySum(cluster, hamiltonianOn({ ...cluster, model }), vector);
    const energy = untapedInner(vector, image).item() / siteCount(cluster);
    const values = probes.terms.map((term) => meanOfTerm(cluster, term, vector));
    const local = probes.read((of) => ({ value: of(values) }));
    return { time, energy, ...withoutMu(model, { energy, density: local.density }), ...local };
  });
}
