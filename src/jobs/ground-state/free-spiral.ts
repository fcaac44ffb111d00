/**
 * Optimises the wave vector of a spiral (Naumann, Eisert and Schmoll, "Variational optimization of projected entangled-pair
 * states on the triangular lattice"). It enters only the Hamiltonian, so one environment serves for every q.
 */

import { restoreEnvironment } from "../../environment/contract-network.ts";
import { parseCell } from "../../geometry/cell.ts";
import type { Position } from "../../geometry/position.ts";
import { type DensityOf, densities } from "../../measure/density-matrix.ts";
import { total } from "../../measure/energy.ts";
import { termsOn } from "../../model/hamiltonian.ts";
import { hasFreeSpiral, withoutSpiral } from "../../model/model.ts";
import { onPatches, usualExtents } from "../../model/patches.ts";
import { inFrame, NO_SPIRAL, tidyQ } from "../../model/spiral.ts";
import { descendToMinimum, type Iterate } from "../../optimize/descend.ts";
import { METHODS } from "../../optimize/directions.ts";
import type { Tensor } from "../../tensor/tensor.ts";
import type { Vector } from "../../tensor/vector.ts";
import { tunedProblem } from "../filling.ts";
import type { Problem } from "../settings.ts";
import { candidateAt, confirmPrecisely } from "./guard.ts";
import type { StatePoint } from "./objective.ts";
import type { Progress } from "./progress.ts";
import { atChi, bestConfirmed } from "./stages.ts";
import { ACCURACY, FREE_SPIRAL } from "./tuning.ts";

/** The energy of a state as a function of q, and its derivative. */
function energyByQ({ model, settings }: Problem, { state, environment }: StatePoint): (q: Vector) => Iterate {
  const cell = parseCell(state.cell);
  const { axis, normal } = model.spiral ?? NO_SPIRAL;
  const physical = withoutSpiral(model);
  const densityOf = densities(restoreEnvironment(settings.contraction, state, environment));
  const terms = termsOn(physical, cell);
  const extents = usualExtents(terms, cell);
  const known = new Map<string, Tensor>();
  const remembered: DensityOf = (sites, patch) => {
    const key = JSON.stringify([sites, patch?.corner, patch?.extent]);
    if (!known.has(key)) known.set(key, densityOf(sites, patch));
    return known.get(key) as Tensor;
  };
  const valueAt = (q: Position): number => {
    const turned = terms.map((term) => inFrame({ ...model, spiral: { q, axis, normal } }, term));
    return total(remembered, onPatches(turned, cell, model.parities, extents)).item() / model.scale;
  };
  const { step } = FREE_SPIRAL;
  return (position) => {
    const [x, y] = position;
    const slopes = [
      valueAt([x + step, y]) - valueAt([x - step, y]),
      valueAt([x, y + step]) - valueAt([x, y - step]),
    ];
    return {
      position,
      value: valueAt([x, y]),
      gradient: Float64Array.from(slopes, (slope) => slope / (2 * step)),
    };
  };
}

/** The search at the q that is best for its present state. Nothing, if the spiral is fixed or there is nothing to gain. */
export function withBetterSpiral(problem: Problem, progress: Progress): Progress | undefined {
  const { model, settings } = problem;
  const { descent, best, bestOfEarlierStarts, start } = progress;
  const isPresent = best?.workingEnergy === candidateAt(problem, descent.point).workingEnergy;
  if (!hasFreeSpiral(model) || !model.spiral || start !== null || !isPresent) return undefined;
  // An earlier state's energy belongs to the present q, so that must stay until the state is beaten.
  if (bestOfEarlierStarts && bestConfirmed(problem, progress) !== best) return undefined;
  const evaluate = energyByQ(problem, descent.point);
  const from = evaluate(Float64Array.from(model.spiral.q));
  const landscape = {
    evaluate,
    precondition: (vector: Vector) => vector,
    noise: ACCURACY.rounding,
    maxMove: FREE_SPIRAL.maxMove,
  };
  const found = descendToMinimum(landscape, METHODS.lbfgs, from, FREE_SPIRAL);
  const tunedQ = tidyQ(found.position);
  const gain = from.value - evaluate(Float64Array.from(tunedQ)).value;
  if (gain < FREE_SPIRAL.shareOfTolerance * Math.max(settings.energyTolerance, ACCURACY.rounding))
    return undefined;
  const next = tunedProblem(problem, { tunedQ });
  const moved = atChi(problem, progress, descent.point.chi, next);
  const confirmed = confirmPrecisely(next, candidateAt(next, moved.descent.point));
  return { ...moved, best: confirmed, bestOfEarlierStarts: undefined, tunedQ };
}
