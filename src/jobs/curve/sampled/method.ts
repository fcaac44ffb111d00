/**
 * Cools a finite lattice by stochastic reconfiguration of ρ = exp(−βH/2) (Zhang, Zhang, Wang and He, "Scalable tensor network
 * algorithm for thermal quantum many-body systems in two dimension").
 */

import { parseCell } from "../../../geometry/cell.ts";
import { during } from "../../../interruption.ts";
import { siteCount } from "../../../model/cluster.ts";
import { hasComplexTerms } from "../../../model/hamiltonian.ts";
import { sectorWithAncillas } from "../../../sample/ancillas.ts";
import { configurationCount } from "../../../sample/sector.ts";
import { bondExtents, inNumbers, isComplexState } from "../../../state/peps.ts";
import { Random } from "../../../tensor/random.ts";
import { sizeOf } from "../../../tensor/tensor.ts";
import { chainCount, clusterToSample, singleLayerChi } from "../../sampling/estimate.ts";
import { bytesToSample } from "../../sampling/walk.ts";
import { type Curve, type CurveMethod, type CurveProblem, equalSteps, stretchOf } from "../curve.ts";
import { thermalPoint } from "../thermodynamics.ts";
import { COOLING, stepped } from "../trotter.ts";
import { TRUST } from "../tuning.ts";
import { restored, type SampledCooling, stored } from "./progress.ts";
import { afterStep, type Effort, movedAlong, presentChange } from "./step.ts";
import { SAMPLED_CURVE } from "./tuning.ts";

/** The next of the equal steps that lead from `beta` to `to`. The last ends there exactly. */
function nextStep(beta: number, to: number, longest: number): { length: number; end: number } {
  const { steps, length } = equalSteps({ from: beta, to, count: 0 }, longest);
  return { length, end: steps === 1 ? to : beta + length };
}

const endOfWarmUp = ({ model }: CurveProblem): number => SAMPLED_CURVE.warmUp.beta / model.scale;

/** In the identity all bond states but one are unused, and so they have no derivative. */
function warmedUp(curve: Curve<SampledCooling>): SampledCooling {
  const { model, settings, progress } = curve;
  const { length, end } = nextStep(
    progress.beta,
    Math.min(endOfWarmUp(curve), stretchOf(curve).to),
    Math.min(settings.step, endOfWarmUp(curve) / SAMPLED_CURVE.warmUp.steps),
  );
  const trajectory = stepped({ ...curve, progress: progress.trajectory }, model, [length / 2, 0]);
  // The derivatives need tensors that are all real or all complex.
  const state = inNumbers(trajectory.state, isComplexState(trajectory.state));
  return { ...progress, beta: end, trajectory: { ...trajectory, state } };
}

const effortOf = ({ model, settings: { D, chi, samples } }: CurveProblem): Effort => ({
  chi: chi ?? singleLayerChi(model, D),
  samples: samples ?? "all",
});

function withChains(curve: Curve<SampledCooling>): SampledCooling {
  const { settings, progress } = curve;
  const effort = effortOf(curve);
  const { sampler, trajectory, power } = progress;
  if (effort.samples === "all" || progress.chains.length > 0) return progress;
  const fresh = sampler.freshChains(chainCount(settings.chains), Random.seeded(settings.seed));
  const chains = during("letting the chains settle", () =>
    sampler.settled(trajectory.state, { ...effort, power }, fresh),
  );
  return { ...progress, chains };
}

function reconfigured(curve: Curve<SampledCooling>): SampledCooling {
  const { beta } = curve.progress;
  const { step } = curve.settings;
  const { length, end } = nextStep(beta, stretchOf(curve).to, Math.min(step, SAMPLED_CURVE.growth * beta));
  return { ...afterStep(withChains(curve), effortOf(curve), length), beta: end };
}

/** The derivatives, once the bonds are full. */
function footprint({ model, settings: { cell, D, conserve, samples = "all" } }: CurveProblem): number {
  const sector = sectorWithAncillas(clusterToSample(model, cell), conserve);
  const entries = bondExtents(cell, D).reduce((sum, bonds) => sum + sizeOf(bonds), 0);
  const share = SAMPLED_CURVE.entriesPerCharge ** (conserve?.split(",").length ?? 0);
  const parts = hasComplexTerms(model, parseCell(cell)) ? 2 : 1;
  return bytesToSample(parts * share * entries, samples === "all" ? configurationCount(sector) : samples);
}

export const SAMPLED_COOLING: CurveMethod<SampledCooling> = {
  name: "thermal-sampling",
  axis: "beta",
  stateOf: ({ trajectory }) => trajectory.state,
  reached: ({ progress }) => progress.beta,
  store: stored,
  restore: restored,
  hasArrived: (curve) => curve.progress.beta >= stretchOf(curve).to,
  advance: (curve) => (curve.progress.beta < endOfWarmUp(curve) ? warmedUp(curve) : reconfigured(curve)),
  truncationError: ({ trajectory }) => trajectory.truncationError,
  trustedError: TRUST.sampledTruncationError,
  footprint,
  measure(curve) {
    const { beta, trajectory, drift, variance, sampler } = curve.progress;
    if (beta <= endOfWarmUp(curve)) return COOLING.measure({ ...curve, progress: trajectory });
    const change = presentChange(withChains(curve), effortOf(curve));
    const nearby = (shift: number) => movedAlong(trajectory.state, change, shift);
    const noise = Math.sqrt(drift ** 2 + variance) / siteCount(sampler.cluster);
    return {
      ...thermalPoint(curve, { ...trajectory, beta, noise, nearby }, curve.chi),
      truncationError: trajectory.truncationError,
    };
  },
};
