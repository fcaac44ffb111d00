/**
 * The gradient of an environment whose bases keep turning, so that it has no fixed point entry by entry.
 * It takes further steps on the tape, as many as it needs to forget where they began.
 */

import { recompute } from "../../autodiff/custom.ts";
import { add, normalize, scale } from "../../autodiff/operations.ts";
import { withoutTape } from "../../autodiff/tape.ts";
import { Failure } from "../../errors.ts";
import { iterate } from "../../linalg/iterate.ts";
import { rebuiltFrom, tensorsOf } from "../../tensor/network.ts";
import { Random } from "../../tensor/random.ts";
import type { Tensor } from "../../tensor/tensor.ts";
import { REMEDIES } from "../environment.ts";
import type { ContractionSettings } from "../scheme.ts";
import { cellIteration, judgedStep } from "./cell-convergence.ts";
import { type CtmState, chiOf, ctmrgStep, keepingSizesOf, packCtm, unpackCtm } from "./cell-step.ts";
import type { CornersAndEdges, CtmNetwork } from "./geometry.ts";

/** The relative size of the noise on the edges: far above any tolerance, and small enough to act linearly. */
const DISTURBANCE = 1e-3;
/** No environment converges further than this, for rounding. */
const FINEST_TOLERANCE = 1e-12;

/** A nearly critical environment never forgets. Its gradient is that of the tensors up to this many sites away. */
const LOCAL_STEPS = 16;

function stepsToForget(
  network: CtmNetwork,
  state: CtmState,
  chi: number,
  { tolerance, maxSteps }: ContractionSettings["solver"],
): number {
  const random = Random.seeded(1);
  const disturbed = (edge: Tensor): Tensor =>
    add(edge, scale(normalize(random.tensorOn(edge.legs)), DISTURBANCE));
  const goal = { chi, tolerance: Math.max(DISTURBANCE * tolerance, FINEST_TOLERANCE), maxSteps };
  const { steps, residual, isConverged } = withoutTape(() =>
    iterate({
      name: "disturbed environment",
      start: cellIteration(network, { ...state, edges: state.edges.map(disturbed) }, chi),
      step: (iteration) => judgedStep(iteration, goal),
      maxSteps,
    }),
  );
  if (isConverged) return steps;
  const { solverSteps, cell, complex } = REMEDIES;
  throw new Failure(
    `the gradient did not converge: a disturbed environment still has the residual ${residual.toExponential(1)} after ${maxSteps} steps`,
    residual > DISTURBANCE ? [cell, complex, solverSteps] : [solverSteps],
  );
}

export function unrolledCtm(
  network: CtmNetwork,
  state: CtmState,
  options: ContractionSettings["solver"],
  isLocal = false,
): CornersAndEdges {
  const chi = chiOf(network, state);
  const layers = tensorsOf(network.sites);
  const onward = (inputs: readonly Tensor[]): Tensor[] => {
    const now = { ...network, sites: rebuiltFrom(network.sites, inputs) };
    return packCtm(
      ctmrgStep(now, unpackCtm(network, inputs.slice(layers.length)), chi, keepingSizesOf(state)),
    );
  };
  let tensors: readonly Tensor[] = packCtm(state);
  const steps = isLocal ? LOCAL_STEPS : stepsToForget(network, state, chi, options);
  for (let left = steps; left > 0; left--) tensors = recompute(onward, [...layers, ...tensors]);
  return unpackCtm(network, tensors);
}
