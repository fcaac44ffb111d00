/** The methods that take Trotter steps: in imaginary time from infinite temperature, and in real time. */

import * as z from "zod";
import { secondOrderGates } from "../../evolve/growing/second-order.ts";
import { afterGates, type Trajectory, type Truncating } from "../../evolve/growing/step.ts";
import { energy } from "../../measure/energy.ts";
import type { Model } from "../../model/model.ts";
import type { Complex } from "../../tensor/elementwise.ts";
import { validate } from "../../validate.ts";
import { checkChiFor } from "../chi.ts";
import { type Curve, type CurveMethod, equalSteps, stretchOf } from "./curve.ts";
import { environmentOnCurve, observedAt } from "./observe.ts";
import { longestStep, modelAt, rampedAt } from "./ramp.ts";
import { thermalPoint } from "./thermodynamics.ts";

export const storedTrajectory = z.strictObject({
  logScale: z.number(),
  truncationError: z.number().min(0),
  weights: z.array(z.array(z.number())),
  fallbacks: z.int().min(0),
});

/** Applies exp(−tau·H). */
export function stepped(
  { progress, settings: { D, update }, chi }: Curve<Trajectory>,
  model: Model,
  tau: Complex,
  truncation: Truncating["update"] = update,
): Trajectory {
  return afterGates(progress, secondOrderGates(model, progress.state, tau), { update: truncation, D, chi });
}

const stepsOf = (curve: Curve): ReturnType<typeof equalSteps> =>
  equalSteps(stretchOf(curve), longestStep(curve));

const reached = (curve: Curve): number => stretchOf(curve).from + curve.count * stepsOf(curve).length;

const BY_TROTTER_STEPS: Omit<CurveMethod<Trajectory>, "name" | "axis" | "advance" | "measure"> = {
  stateOf: ({ state }) => state,
  reached,
  store: ({ state: _state, ...metadata }) => ({ tensors: new Map(), metadata }),
  restore: (_problem, state, stored) => ({ state, ...validate(storedTrajectory, stored) }),
  hasArrived: (curve) => curve.count >= stepsOf(curve).steps,
  truncationError: ({ truncationError }) => truncationError,
  warnings: ({ progress: { fallbacks } }) =>
    fallbacks > 0
      ? [
          `For ${fallbacks} truncations the fidelity's networks did not converge, so the neighbourhood update stood in.`,
        ]
      : [],
};

/** The state holds half of exp(−βH), and its bra the other half. */
export const COOLING: CurveMethod<Trajectory> = {
  ...BY_TROTTER_STEPS,
  name: "thermal",
  axis: "beta",
  advance: (curve) => stepped(curve, curve.model, [stepsOf(curve).length / 2, 0]),
  measure(curve) {
    const { model, settings, progress, chi } = curve;
    // One short step gains nothing from the whole lattice.
    const update = settings.update === "fidelity" ? "neighbourhood" : settings.update;
    const nearby = (shift: number) => stepped(curve, model, [shift / 2, 0], update).state;
    return {
      ...thermalPoint(curve, { ...progress, beta: stretchOf(curve).to, nearby }, chi),
      truncationError: progress.truncationError,
    };
  },
};

export const REAL_TIME: CurveMethod<Trajectory> = {
  ...BY_TROTTER_STEPS,
  name: "quench",
  axis: "time",
  conservedEnergy: (curve) =>
    curve.settings.ramp
      ? undefined
      : energy(curve.model, environmentOnCurve(curve, curve.progress.state, checkChiFor(curve.chi))).item(),
  advance(curve) {
    const { length } = stepsOf(curve);
    // The Hamiltonian of the step's middle keeps it right to second order.
    return stepped(curve, modelAt(curve, reached(curve) + length / 2), [0, length]);
  },
  measure(curve) {
    const { settings, progress, chi } = curve;
    const time = stretchOf(curve).to;
    return {
      time,
      ...(settings.ramp && { parameters: rampedAt(curve, time) }),
      ...observedAt({ model: modelAt(curve, time), settings }, progress.state, chi).point,
      truncationError: progress.truncationError,
    };
  },
};
