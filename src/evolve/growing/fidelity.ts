/**
 * The truncation that maximises the fidelity per site with the gated state (Czarnik and Dziarmaga, "Time evolution of an infinite
 * projected entangled pair state: an algorithm from first principles"). It minimises ln⟨new|new⟩ − 2·ln|⟨new|gated⟩|. Each is
 * stationary in its environment, so the tape need only see one site at a time.
 */

import { add, matmul, onLegs, resize, scale, subtract } from "../../autodiff/operations.ts";
import { valueAndGradient } from "../../autodiff/tape.ts";
import { contractNetwork, schemeFor } from "../../environment/contract-network.ts";
import type { Diagram } from "../../environment/diagram.ts";
import type { Environment } from "../../environment/environment.ts";
import { unlessFailing } from "../../errors.ts";
import { filledWith, logMagnitude } from "../../measure/diagrams.ts";
import { logNormOf } from "../../measure/log-norm.ts";
import { oneSiteEnvironment } from "../../measure/one-site.ts";
import { type Descent, descend, type Iterate, type Landscape } from "../../optimize/descend.ts";
import { METHODS } from "../../optimize/directions.ts";
import { networkOfSites } from "../../state/network.ts";
import type { Site } from "../../state/site.ts";
import { largestEntry } from "../../tensor/entries.ts";
import { positivePower } from "../../tensor/factorize.ts";
import { chargedLeg, type Leg } from "../../tensor/leg.ts";
import { identityOn, type Tensor } from "../../tensor/tensor.ts";
import { dot, flatten, length, unflatten, type Vector } from "../../tensor/vector.ts";
import { asCore, asMatrix, normOfCore, overlap } from "../fit.ts";
import { closedSite, type Kets } from "./kets.ts";
import { FIDELITY } from "./tuning.ts";

/** The two tensors of a bond, with all but their cores fixed. */
export interface BondFit {
  readonly lattice: Kets;
  readonly indices: readonly number[];
  restore(i: number, core: Tensor): Tensor;
  /** The neighbourhood's, which is near enough to precondition. */
  readonly metric: Diagram;
  /** The gated cores. Each sector of their bond begins with the states that are most like those of the fit. */
  readonly target: readonly Tensor[];
}

/** The same states, beginning with those of `front`. A contraction starts by joining ket and bra state by state. */
function beginningWith(front: Leg, whole: Leg): Leg {
  const rest = [...whole.sectors].flatMap(([charge, size]) =>
    Array<number>(Math.max(0, size - front.sizeOf(charge))).fill(charge),
  );
  return chargedLeg([...front.charges, ...rest]);
}

function preconditionerOf(metric: Diagram, cores: readonly Tensor[]): (vector: Vector) => Vector {
  const size = overlap(metric, cores, cores).item();
  const inverses = cores.map((_, i) => {
    const norm = normOfCore(metric, cores, i);
    const damped = add(norm, scale(identityOn(norm.legs[1]), FIDELITY.damping * largestEntry(norm)));
    return scale(positivePower(damped, -1, 0), size / 2);
  });
  return (vector) =>
    flatten(
      unflatten(vector, cores)
        .map(asMatrix)
        .map((core, i) => asCore(onLegs(matmul(inverses[i], core), core.legs))),
    );
}

/** Improves on the cores `start`, which miss by the squared relative `distance`. Nothing, if the networks do not converge. */
export function withBestFidelity(
  { lattice: { cell, kets }, indices, restore, metric, target }: BondFit,
  start: readonly Tensor[],
  distance: number,
  chi: number,
): Tensor[] | undefined {
  const bond = beginningWith(start[0].legs[3], target[0].legs[3]);
  const gated = [restore(0, resize(target[0], 3, bond)), restore(1, resize(target[1], 0, bond.dual))];
  const siteOf = (isMixed: boolean, i: number, core: Tensor): Site =>
    isMixed ? closedSite(gated[i], restore(i, core)) : closedSite(restore(i, core));
  const latest: Environment[] = [];

  const pointAt = (position: Vector): Iterate => {
    const cores = unflatten(position, start);
    const environments = [false, true].map((isMixed, n) => {
      const sites = kets.map((ket, index) => {
        const i = indices.indexOf(index);
        return i < 0 ? closedSite(ket) : siteOf(isMixed, i, cores[i]);
      });
      latest[n] = contractNetwork(schemeFor(cell), networkOfSites(cell, sites), {
        chi,
        start: latest[n],
        ...FIDELITY.contraction,
      });
      return latest[n];
    });
    const [norm, mixed] = environments.map(logNormOf);
    const around = environments.map((environment) =>
      indices.map((index) => oneSiteEnvironment(environment, cell.origins[index])),
    );
    const { gradient } = valueAndGradient((own: Tensor[]) => {
      const [ofNorm, ofMixed] = around.map((rests, n) =>
        rests
          .map((rest, i) => logMagnitude(filledWith(rest, siteOf(n === 1, i, own[i]).closed())))
          .reduce(add),
      );
      return subtract(ofNorm, scale(ofMixed, 2));
    }, cores);
    return { position, value: norm - 2 * mixed, gradient: flatten(gradient) };
  };

  const origin = flatten(start);
  const landscape: Landscape<Iterate> = {
    evaluate: (position) => unlessFailing(() => pointAt(position)),
    precondition: preconditionerOf(metric, start),
    noise: FIDELITY.noise,
    maxMove: length(origin),
  };
  const point = landscape.evaluate(origin);
  if (!point) return undefined;
  let descent: Descent<Iterate> = { point, history: [] };
  for (let iteration = 0; iteration < FIDELITY.iterations; iteration++) {
    const { gradient } = descent.point;
    const expectedGain = dot(gradient, landscape.precondition(gradient)) / 2;
    const next =
      expectedGain > Math.max(FIDELITY.worthwhile * distance, FIDELITY.noise) &&
      descend(landscape, METHODS.lbfgs, descent);
    if (!next) break;
    descent = next;
  }
  return unflatten(descent.point.position, start);
}
