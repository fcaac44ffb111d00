import { normalize } from "../autodiff/operations.ts";
import { withoutTape } from "../autodiff/tape.ts";
import { InputError } from "../errors.ts";
import { symmetrize } from "../state/c4v.ts";
import type { Tensor } from "../tensor/tensor.ts";
import { boundaryRim, convergeRim, type Rim } from "./c4v-converge.ts";
import { differentiableRim } from "./c4v-implicit.ts";
import {
  ENVIRONMENT_DEFAULTS as DEFAULTS,
  type Environment,
  type EnvironmentOptions,
} from "./environment.ts";
import { boundaryVector, layersOf } from "./layers.ts";

/** The earlier rim, if it has the bonds and the number type of this site. */
function usableRim(start: EnvironmentOptions["start"], bond: number, isComplex: boolean): Rim | undefined {
  if (!start) return undefined;
  const [spectrum, edge, block] = start.warmStart;
  return edge.shape[1] === bond && (isComplex || !edge.isComplex) ? { spectrum, edge, block } : undefined;
}

/**
 * Contracts the infinite square lattice of the C4v-symmetric part of `tensor`: a state
 * [physical, up, left, down, right] with its bra, or a classical model's [up, left, down, right].
 * On a tape, the result is differentiated through its fixed point.
 */
export function ctmrg(tensor: Tensor, options: EnvironmentOptions): Environment {
  const { chi, tolerance = DEFAULTS.tolerance, maxSteps = DEFAULTS.maxSteps } = options;
  const { solverTolerance = DEFAULTS.solverTolerance, solverSteps = DEFAULTS.solverSteps } = options;
  if (!Number.isInteger(chi) || chi < 1)
    throw new InputError(`chi must be a positive whole number, not ${chi}`);
  const site = symmetrize(tensor);
  const unit = normalize(site);
  const layers = layersOf(unit);

  const rim = withoutTape(() => {
    const start =
      usableRim(options.start, layers.shape[0], site.isComplex) ??
      boundaryRim(boundaryVector(site, site.shape[1]));
    return convergeRim(start, layers, chi, tolerance, maxSteps);
  });
  const { corner, edge } = differentiableRim(rim, layers, {
    tolerance: solverTolerance,
    maxSteps: solverSteps,
  });
  const [corners, edges, sites] = [corner, edge, site.shape.length === 4 ? site : unit].map((t) => [
    t,
    t,
    t,
    t,
  ]);
  const surroundings = { corners, edges, sites };
  const { steps, residual, truncationError } = rim;
  return {
    chi: rim.spectrum.size,
    steps,
    residual,
    truncationError,
    around: () => surroundings,
    warmStart: [rim.spectrum, rim.edge, rim.block],
  };
}
