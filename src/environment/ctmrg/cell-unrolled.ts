/**
 * The gradient of an environment whose bases keep turning, so that it has no fixed point entry by entry.
 * It takes further steps on the tape, as many as it needs to forget where they began.
 */

import { repeated } from "../../autodiff/custom.ts";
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
import { type CtmState, chiOf, ctmrgStep, keepingSizesOf, packCtm, unpackCtm } from "./cell-step.ts";
import type { CornersAndEdges, CtmNetwork } from "./geometry.ts";

/** The relative size of the noise on the edges: far above any tolerance, and small enough to act linearly. */
const DISTURBANCE = 1e-3;
/** No environment converges further than this, for rounding. */
const FINEST_TOLERANCE = 1e-12;

/** A nearly critical environment never forgets. Its gradient is that of the tensors up to this many sites away. */
export const LOCAL_STEPS = 16;

/** Lets an environment go on until it stands still, if only in what can be measured. */
function relaxed(
  start: CellIteration,
  goal: Goal,
  hopeless: ContractionSettings["hopeless"],
): Iterated<CellIteration> {
  const end = withoutTape(() =>
    iterate({
      name: "disturbed environment",
      start,
      step: (iteration) => judgedStep(iteration, goal),
      maxSteps: goal.maxSteps,
      hopeless,
    }),
  );
  if (end.isConverged) return end;
  const { solverSteps, cell, complex } = REMEDIES;
  throw new Failure(
    `the gradient did not converge: a disturbed environment still has the residual ${end.residual.toExponential(1)} after ${end.steps} steps`,
    end.residual > DISTURBANCE ? [cell, complex, solverSteps] : [solverSteps],
  );
}

/**
 * Disturbs an environment, and counts the `steps` in which it forgets that. Faint states that mix slowly only look like a drift, and
 * a cycle may pass close by a fixed point. Such an environment comes to rest meanwhile, and then `end` no longer drifts.
 */
export function afterDisturbance(
  network: CtmNetwork,
  state: CtmState,
  settings: ContractionSettings,
): { end: CellIteration; steps: number } {
  const { solver } = settings;
  const chi = chiOf(network, state);
  const random = Random.seeded(1);
  const disturbed = (edge: Tensor): Tensor =>
    add(edge, scale(normalize(random.tensorOn(edge.legs)), DISTURBANCE));
  const forgotten = Math.max(DISTURBANCE * solver.tolerance, FINEST_TOLERANCE);
  let end = cellIteration(network, { ...state, edges: state.edges.map(disturbed) }, chi);
  let steps = 0;
  for (const tolerance of settings.tolerance > forgotten ? [settings.tolerance, forgotten] : [forgotten]) {
    const stage = relaxed(end, { chi, tolerance, maxSteps: solver.maxSteps }, settings.hopeless);
    end = stage.state;
    steps += stage.steps;
    if (!end.drifts) break;
  }
  return { end, steps };
}

/** The corners and edges after so many further steps on the tape. */
export function unrolledCtm(network: CtmNetwork, state: CtmState, steps: number): CornersAndEdges {
  const chi = chiOf(network, state);
  const step = (tensors: readonly Tensor[], layers: readonly Tensor[]): Tensor[] => {
    const now = { ...network, sites: rebuiltFrom(network.sites, layers) };
    return packCtm(ctmrgStep(now, unpackCtm(network, tensors), chi, keepingSizesOf(state)));
  };
  return unpackCtm(network, repeated(step, packCtm(state), tensorsOf(network.sites), steps));
}
