/**
 * The gradient of an environment whose bases keep turning, so that it has no fixed point entry by entry.
 * It takes further steps on the tape, as many as it needs to forget where they began.
 */

import { recompute } from "../../autodiff/custom.ts";
import { add, normalize, scale } from "../../autodiff/operations.ts";
import { withoutTape } from "../../autodiff/tape.ts";
import { Failure } from "../../errors.ts";
import { type Iterated, iterate } from "../../linalg/iterate.ts";
import { rebuiltFrom, tensorsOf } from "../../tensor/network.ts";
import { Random } from "../../tensor/random.ts";
import type { Tensor } from "../../tensor/tensor.ts";
import { REMEDIES } from "../environment.ts";
import type { ContractionSettings, Goal } from "../scheme.ts";
import { type CellIteration, cellIteration, judgedStep } from "./cell-convergence.ts";
import { implicitCtm } from "./cell-implicit.ts";
import { type CtmState, chiOf, ctmrgStep, keepingSizesOf, packCtm, unpackCtm } from "./cell-step.ts";
import type { CornersAndEdges, CtmNetwork } from "./geometry.ts";

/** The relative size of the noise on the edges: far above any tolerance, and small enough to act linearly. */
const DISTURBANCE = 1e-3;
/** No environment converges further than this, for rounding. */
const FINEST_TOLERANCE = 1e-12;

/** A nearly critical environment never forgets. Its gradient is that of the tensors up to this many sites away. */
const LOCAL_STEPS = 16;

/** Lets an environment go on until it stands still, if only in what can be measured. */
function relaxed(start: CellIteration, goal: Goal): Iterated<CellIteration> {
  const end = withoutTape(() =>
    iterate({
      name: "disturbed environment",
      start,
      step: (iteration) => judgedStep(iteration, goal),
      maxSteps: goal.maxSteps,
    }),
  );
  if (end.isConverged) return end;
  const { solverSteps, cell, complex } = REMEDIES;
  throw new Failure(
    `the gradient did not converge: a disturbed environment still has the residual ${end.residual.toExponential(1)} after ${goal.maxSteps} steps`,
    end.residual > DISTURBANCE ? [cell, complex, solverSteps] : [solverSteps],
  );
}

/**
 * Unrolls as many steps as the environment needs to forget a disturbance. Faint states that mix slowly only look like a drift, and come
 * to rest meanwhile. Then there is a fixed point after all, whose equation is far cheaper to solve than those steps are to unroll.
 */
export function driftingCtm(
  network: CtmNetwork,
  state: CtmState,
  settings: ContractionSettings,
): CornersAndEdges {
  const { solver } = settings;
  const chi = chiOf(network, state);
  const random = Random.seeded(1);
  const disturbed = (edge: Tensor): Tensor =>
    add(edge, scale(normalize(random.tensorOn(edge.legs)), DISTURBANCE));
  const forgotten = Math.max(DISTURBANCE * solver.tolerance, FINEST_TOLERANCE);
  let iteration = cellIteration(network, { ...state, edges: state.edges.map(disturbed) }, chi);
  let steps = 0;
  for (const tolerance of settings.tolerance > forgotten ? [settings.tolerance, forgotten] : [forgotten]) {
    const end = relaxed(iteration, { chi, tolerance, maxSteps: solver.maxSteps });
    if (!end.state.drifts) return implicitCtm(network, end.state.tensors, solver);
    iteration = end.state;
    steps += end.steps;
  }
  return unrolledCtm(network, state, steps);
}

export const localCtm = (network: CtmNetwork, state: CtmState): CornersAndEdges =>
  unrolledCtm(network, state, LOCAL_STEPS);

function unrolledCtm(network: CtmNetwork, state: CtmState, steps: number): CornersAndEdges {
  const chi = chiOf(network, state);
  const layers = tensorsOf(network.sites);
  const onward = (inputs: readonly Tensor[]): Tensor[] => {
    const now = { ...network, sites: rebuiltFrom(network.sites, inputs) };
    return packCtm(
      ctmrgStep(now, unpackCtm(network, inputs.slice(layers.length)), chi, keepingSizesOf(state)),
    );
  };
  let tensors: readonly Tensor[] = packCtm(state);
  for (let left = steps; left > 0; left--) tensors = recompute(onward, [...layers, ...tensors]);
  return unpackCtm(network, tensors);
}
