/** The best product state of a search's cell. Its energy is exact, so no search may end above it. */

import { tilingOf } from "../../geometry/cell.ts";
import { bestProduct, type ProductState, productPeps } from "../../mean-field/product-state.ts";
import { inNumbers, type Peps, padded } from "../../state/peps.ts";
import type { Problem } from "../settings.ts";
import { chargedProduct } from "../symmetric-start.ts";
import { type Confirmed, candidateAt, confirmPrecisely, errorOf } from "./guard.ts";
import { precisePointAt } from "./objective.ts";
import { BOUND } from "./tuning.ts";

/** With the parities of `like`, which no search can change. */
const productFor = ({ model, settings }: Problem, like: Peps): ProductState =>
  bestProduct(model, tilingOf(like.cell), { complex: settings.complex, grading: like.grading });

/** That state with the bonds of `like`, whose other states it leaves empty. */
export function productStateLike(problem: Problem, like: Peps): Peps {
  const { D, complex, conserve } = problem.settings;
  if (conserve)
    return inNumbers(padded(chargedProduct(problem.model, { ...problem.settings, conserve }), D), complex);

  return inNumbers(padded(productPeps(like, productFor(problem, like)), D), complex);
}

type Comparison = "below" | "at" | "above";

/** A state that is not surely `below` the product state is at best that state itself. */
function againstProduct(problem: Problem, confirmed: Confirmed): Comparison {
  const { model, settings } = problem;
  // At a target density, the product state of least energy is no rival. A chain's fresh start answers for its other branch.
  if (settings.density !== undefined || settings.filling !== undefined || settings.followsBranch)
    return "below";
  const excess = (confirmed.energy - productFor(problem, confirmed.state).energy) / model.scale;
  const doubt = Math.min(errorOf(confirmed) / model.scale + confirmed.tolerance, BOUND.largestDoubt);
  if (excess < -doubt) return "below";
  return excess > BOUND.missedBy ? "above" : "at";
}

/** A search with charges may be unable to reach the product state, so that is no bound on it. */
export const againstBound = (problem: Problem, confirmed: Confirmed): Comparison =>
  problem.settings.conserve ? "below" : againstProduct(problem, confirmed);

export function boundWarnings(problem: Problem, confirmed: Confirmed): string[] {
  if (againstProduct(problem, confirmed) !== "above") return [];
  const advice = problem.settings.conserve
    ? "Its charges may be the wrong ones. Compare with a new start, and with --conserve none."
    : "Let the run go on.";
  return [
    `The energy lies above the ${productFor(problem, confirmed.state).energy.toFixed(6)} of a product state, so this is not the ground state yet. ${advice}`,
  ];
}

/** The product state, as a result. */
export function confirmedProduct(problem: Problem, like: Peps, chi: number): Confirmed {
  return confirmPrecisely(
    problem,
    candidateAt(problem, precisePointAt(problem, productStateLike(problem, like), chi)),
  );
}
