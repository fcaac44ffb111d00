/** A search with the plaquette ansatz, as a job. Each start descends to its end, and the lowest is the result. */

import { valueAndGradient } from "../../autodiff/tape.ts";
import { NumericalError } from "../../errors.ts";
import { during } from "../../interruption.ts";
import { withoutMu } from "../../model/chemical.ts";
import { unusedParameterWarnings } from "../../model/parameter-use.ts";
import { type Descent, descend, type Iterate } from "../../optimize/descend.ts";
import { METHODS } from "../../optimize/directions.ts";
import { energyOf, energyProducts, plaquetteMoments, symmetricParts } from "../../plaquette/state.ts";
import type { Job, StopReason } from "../../run/job.ts";
import { withSites } from "../../state/peps.ts";
import { Random } from "../../tensor/random.ts";
import type { Tensor } from "../../tensor/tensor.ts";
import { transient } from "../../tensor/transient.ts";
import { flatten, length, times, unflatten, type Vector } from "../../tensor/vector.ts";
import type { IterationRecord, IterationRow } from "../records.ts";
import { type SearchSummary, subjectOf } from "../summary.ts";
import { lowestOf, PLAQUETTE_CODEC, type PlaquetteSearch } from "./search.ts";
import { randomStart } from "./start.ts";
import { PLAQUETTE } from "./tuning.ts";

/** The energy and its gradient in units of the model's scale. Nothing, where the state vanishes. */
function evaluator({ model, state }: PlaquetteSearch): (position: Vector) => Iterate | undefined {
  const products = energyProducts(model, state.cell);
  const symmetric = symmetricParts(model);
  const functional = (tensors: readonly Tensor[]): Tensor => energyOf(symmetric(tensors), products);
  return (position) => {
    const { value, gradient } = transient(() =>
      valueAndGradient(functional, unflatten(position, state.sites)),
    );
    const point = {
      position,
      value: value / model.scale,
      gradient: times(1 / model.scale, flatten(gradient)),
    };
    return Number.isFinite(point.value + length(point.gradient)) ? point : undefined;
  };
}

function firstDescent(search: PlaquetteSearch): Descent<Iterate> {
  const point = evaluator(search)(flatten(search.state.sites));
  if (!point) throw new NumericalError("the start has the norm 0; try another --seed or --init");
  return { point, history: [] };
}

function withNextStart(
  search: PlaquetteSearch,
  { value, gradient }: Iterate,
  lastGain?: number,
): PlaquetteSearch {
  const { model, settings, state, start, best } = search;
  const own = { state, energy: value * model.scale, gradientNorm: length(gradient) * model.scale, lastGain };
  const random = Random.restore(search.random);
  return {
    ...search,
    start: start + 1,
    state: start < settings.starts ? randomStart(model, settings, start + 1, random) : state,
    descent: undefined,
    best: best && best.energy <= own.energy ? best : own,
    random: random.state,
  };
}

function iterated(
  search: PlaquetteSearch,
  before: Descent<Iterate>,
): { state: PlaquetteSearch; row?: IterationRow } {
  const { model, settings, start, state, records } = search;
  if (length(before.point.gradient) <= settings.gradientTolerance)
    return { state: withNextStart(search, before.point) };
  const evaluate = evaluator(search);
  let evaluations = 0;
  const landscape = {
    evaluate(position: Vector): Iterate | undefined {
      evaluations++;
      return evaluate(position);
    },
    precondition: (vector: Vector): Vector => vector,
    noise: PLAQUETTE.rounding,
    maxMove: PLAQUETTE.maxMove * length(before.point.position),
  };
  const descent = descend(landscape, METHODS[settings.optimizer], before);
  // With an exact gradient, only rounding can stop a line search.
  if (!descent) return { state: withNextStart(search, before.point) };

  const { point } = descent;
  const record: IterationRecord = {
    iteration: records.length + 1,
    start,
    chi: settings.D ** 2,
    workingEnergy: point.value * model.scale,
    gradientNorm: length(point.gradient) * model.scale,
    evaluations,
    environmentSteps: 1,
  };
  const moved = {
    ...search,
    state: withSites(state, unflatten(point.position, state.sites)),
    descent,
    records: [...records, record],
  };
  const own = moved.records.filter((other) => other.start === start);
  const gain =
    ((own.at(-1 - PLAQUETTE.window)?.workingEnergy ?? Number.POSITIVE_INFINITY) - record.workingEnergy) /
    model.scale;
  const isSettled = gain < settings.energyTolerance;
  const hasEnded = isSettled || own.length >= PLAQUETTE.mostIterations;
  return {
    state: hasEnded ? withNextStart(moved, point, isSettled ? undefined : gain) : moved,
    row: { ...record, starts: settings.starts },
  };
}

function endingOf(search: PlaquetteSearch): StopReason | undefined {
  const { starts, targetEnergy = Number.NEGATIVE_INFINITY } = search.settings;
  if ((lowestOf(search).energy ?? Number.POSITIVE_INFINITY) <= targetEnergy) return "target-energy";
  return search.start > starts ? "converged" : undefined;
}

function summaryOf(search: PlaquetteSearch, stopReason: StopReason): SearchSummary {
  const { model, settings, best, descent, records } = search;
  const { state, energy = energyOf(state.sites, energyProducts(model, state.cell)).item() } =
    lowestOf(search);
  const ended = best?.state === state ? best : undefined;
  const { lastGain = 0 } = ended ?? {};
  const values = { energy, ...plaquetteMoments(model, state) };
  return {
    ...subjectOf({ model, settings }),
    ...values,
    ...withoutMu(model, values),
    energyStatus: "confirmed",
    energyError: 0,
    workingEnergy: energy,
    chi: settings.D ** 2,
    checkChi: settings.D ** 2,
    iterations: records.length,
    gradientNorm:
      ended?.gradientNorm ?? (descent ? length(descent.point.gradient) * model.scale : Number.NaN),
    stopReason,
    warnings: [
      ...unusedParameterWarnings(model.definition),
      ...(lastGain > PLAQUETTE.notableGain
        ? [
            `The best start was cut short while it still gained ${(lastGain * model.scale).toExponential(1)} in ${PLAQUETTE.window} iterations. Go on from it with --init.`,
          ]
        : []),
    ],
  };
}

export const PLAQUETTE_SEARCH: Job<PlaquetteSearch, IterationRow, SearchSummary> = {
  name: "plaquette",
  codec: PLAQUETTE_CODEC,

  status: (search) => ({
    isPreparing: !search.descent && !search.best,
    iterations: search.records.length,
    ending: endingOf(search),
    isChecked: true,
  }),

  step: (search) =>
    during(`iteration ${search.records.length + 1}`, () =>
      search.descent
        ? iterated(search, search.descent)
        : { state: { ...search, descent: firstDescent(search) } },
    ),

  results: (search, stopReason) => [
    { state: { ...lowestOf(search).state, model: search.model }, summary: summaryOf(search, stopReason) },
  ],

  reserve: () => 0,
};
