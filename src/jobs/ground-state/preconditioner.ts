/** Makes the descent see the state, and not the entries of its tensors. */
import { contract } from "../../autodiff/contract.ts";
import { add, onLegs, withoutCharges } from "../../autodiff/operations.ts";
import { type Contraction, restoreEnvironment } from "../../environment/contract-network.ts";
import type { Convergence } from "../../environment/environment.ts";
import { tensorAt } from "../../geometry/cell.ts";
import { gmres } from "../../linalg/gmres.ts";
import { normMatrix } from "../../measure/one-site.ts";
import type { Preconditioner } from "../../optimize/directions.ts";
import { tensorLegs } from "../../state/charges.ts";
import type { Peps } from "../../state/peps.ts";
import { fuse } from "../../tensor/leg.ts";
import type { Tensor } from "../../tensor/tensor.ts";
import { transient } from "../../tensor/transient.ts";
import { accumulate, flatten, unflatten, type Vector } from "../../tensor/vector.ts";
import { PRECONDITIONER } from "./tuning.ts";

/** For each of the tensors `indices`, summed over the inequivalent sites on which it stands. */
export function normMatrices(
  contraction: Contraction,
  state: Peps,
  convergence: Convergence,
  indices: readonly number[] = [...state.sites.keys()],
): Tensor[] {
  const environment = restoreEnvironment(contraction, state, convergence, {
    axis: 0,
    tolerance: Math.max(convergence.residual, PRECONDITIONER.finestTolerance),
  });
  const { cell } = environment;
  return indices.map((index) =>
    cell.origins
      .filter((origin) => tensorAt(cell, origin) === index)
      .map((origin) => normMatrix(environment, origin))
      .reduce(add),
  );
}

/**
 * (N + shift)⁻¹, where N measures how much a change of one tensor changes the state (Zhang et al.,
 * "Accelerating two-dimensional tensor network optimization by preconditioning").
 */
export function preconditioner(
  contraction: Contraction,
  point: { state: Peps; environment: Convergence },
  shift: number,
): Preconditioner {
  const { state } = point;
  const metrics = transient(() => normMatrices(contraction, state, point.environment));
  const legs = state.sites.map((site, i) => {
    const [physical, ...bonds] = metrics[i].isBlockSparse ? tensorLegs(state, i) : site.legs;
    return [physical, fuse(...bonds)];
  });
  const apply = (vector: Vector): Vector => {
    const images = unflatten(vector, state.sites).map((part, i) =>
      withoutCharges(contract("s j, i j -> s i", onLegs(part, legs[i]), metrics[i])),
    );
    return accumulate(flatten(images), shift, vector);
  };
  return (vector) => gmres(apply, vector, PRECONDITIONER.solver).solution;
}
