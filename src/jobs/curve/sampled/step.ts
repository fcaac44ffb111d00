/** One step in β by stochastic reconfiguration. Heun's rule makes it right to the second order, with two draws. */

import { scale } from "../../../autodiff/operations.ts";
import { NumericalError } from "../../../errors.ts";
import { parseCell, periodOf } from "../../../geometry/cell.ts";
import { during } from "../../../interruption.ts";
import { packed, packingOf, unpacked } from "../../../sample/packing.ts";
import type { Draw, Sampler } from "../../../sample/sampler.ts";
import { type Peps, withSites } from "../../../state/peps.ts";
import { normOf } from "../../../tensor/entries.ts";
import { flatten, plusScaled, times, unflatten, type Vector } from "../../../tensor/vector.ts";
import { nextPower } from "./power.ts";
import type { Draws, SampledCooling } from "./progress.ts";
import { type Fit, fitOf, fittedChange, heldOutFit } from "./projection.ts";
import { SAMPLED_CURVE } from "./tuning.ts";

export type Effort = Pick<Draw, "chi" | "samples">;

/** The state at β + `length`, to the first order. It holds half of exp(−βH). */
export function movedAlong(state: Peps, change: Vector, length: number): Peps {
  const packing = packingOf(state);
  const matrices = packed(packing, state.sites);
  const moved = unflatten(plusScaled(flatten(matrices), -length / 2, change), matrices);
  return withSites(state, unpacked(packing, moved, state.sites));
}

interface Stage extends Required<Draws> {
  readonly fit: Fit;
  readonly heldOut?: Fit;
}

function stageAt(sampler: Sampler, effort: Effort, state: Peps, before: Draws, isTested: boolean): Stage {
  const { chains, power } = before;
  const isSum = effort.samples === "all";
  const packing = packingOf(state);
  const { tallies, kept } = during(`drawing ${effort.samples} samples`, () =>
    sampler.draw(state, { ...effort, chains, power, packing, warmUp: 1, withDerivatives: true }),
  );
  const evidence = { matrices: packed(packing, state.sites), tallies, kept };
  const change = fittedChange(evidence, before.change);
  const fit = fitOf(evidence, change);
  if (!Number.isFinite(fit.residual))
    throw new NumericalError("stochastic reconfiguration has lost the state; start anew with a lower --step");
  return {
    chains: tallies.flatMap(({ moves }) => moves ?? []),
    power: isSum ? power : nextPower(tallies, power),
    change,
    fit,
    heldOut: isTested && !isSum ? heldOutFit(evidence, before.change) : undefined,
  };
}

/** The change that a step leaves behind belongs to its trial state. This one is that of the state itself. */
export const presentChange = (progress: SampledCooling, effort: Effort): Vector =>
  stageAt(progress.sampler, effort, progress.trajectory.state, progress, false).change;

function bondsOf({ cell }: Peps): number {
  const [width, height] = periodOf(parseCell(cell));
  return 2 * width * height - width - height;
}

/** All but the new β. */
export function afterStep(before: SampledCooling, effort: Effort, length: number): SampledCooling {
  const { sampler, trajectory, drift, variance } = before;
  const { state } = trajectory;
  const first = stageAt(sampler, effort, state, before, true);
  const second = stageAt(sampler, effort, movedAlong(state, first.change, length), first, false);
  const { sites } = movedAlong(state, times(0.5, plusScaled(first.change, 1, second.change)), length);
  const norms = sites.map(normOf);
  const changes = unflatten(second.change, packed(packingOf(state), sites));
  // The change leaves the constant of its fit out of H, so that goes into the scale, from which ln Z follows.
  const constant = (first.fit.constant + second.fit.constant) / 2;
  const { fit, heldOut } = first;
  // Distances from separate places add as squares.
  const missed = ((length / 2) * (heldOut ?? fit).residual) / Math.sqrt(bondsOf(state));
  return {
    ...before,
    trajectory: {
      ...trajectory,
      state: withSites(
        state,
        sites.map((site, i) => scale(site, 1 / norms[i])),
      ),
      logScale: norms.reduce(
        (sum, norm) => sum + Math.log(norm),
        trajectory.logScale - (length / 2) * constant,
      ),
      truncationError: trajectory.truncationError + missed,
    },
    chains: second.chains,
    power: second.power,
    change: flatten(changes.map((own, i) => scale(own, 1 / norms[i]))),
    // The squared residual of the fit itself is the lag that D alone would cause.
    drift: heldOut ? drift + length * (heldOut.lag - fit.residual ** 2) : drift,
    // The step rests on all chains of two draws, and not only on those held out of one.
    variance: variance + (length ** 2 * (heldOut?.lagVariance ?? 0)) / (2 * SAMPLED_CURVE.heldOut),
  };
}
