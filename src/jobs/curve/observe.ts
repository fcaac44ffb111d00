/** The means in one state of a curve, confirmed at a larger χ. */

import {
  type ContractionOptions,
  environmentOf,
  usualContraction,
} from "../../environment/contract-network.ts";
import { accuracyWarnings, type Environment, toleranceForMeans } from "../../environment/environment.ts";
import { parseCell } from "../../geometry/cell.ts";
import { during } from "../../interruption.ts";
import { energy } from "../../measure/energy.ts";
import { observe } from "../../measure/observe.ts";
import { physicalStateOf } from "../../measure/physical-state.ts";
import { betweenEdges, spectra } from "../../measure/transfer.ts";
import { withoutMu } from "../../model/chemical.ts";
import type { Peps } from "../../state/peps.ts";
import { checkChiFor } from "../chi.ts";
import { asMeasured } from "../measurement/measure.ts";
import { type ObservableSettings, observer } from "../measurement/observables.ts";
import { faultWarnings, largeErrorWarnings } from "../summary.ts";
import type { CurveProblem, CurveSettings } from "./curve.ts";
import type { ObservedPoint } from "./points.ts";
import { CURVE } from "./tuning.ts";

export const firstChiOf = ({ D, chi }: Pick<CurveSettings, "D" | "chi">): number =>
  chi ?? Math.max(CURVE.chi.least, CURVE.chi.perD * D);

export const largestChiOf = ({ D, chi }: CurveSettings): number =>
  chi ?? Math.max(CURVE.largestChi.least, CURVE.largestChi.perD * D);

export const observablesOf = (settings: CurveSettings): ObservableSettings => ({
  ...settings,
  structureFactor: false,
  qPoints: 1,
  variance: false,
  topology: false,
  withoutTerms: true,
});

/** A `start` must be of a state with the same bonds. */
export function environmentOnCurve(
  { settings }: CurveProblem,
  state: Peps,
  chi: number,
  start?: Environment,
  more: Partial<ContractionOptions> = {},
): Environment {
  const options = {
    chi,
    start,
    isForMeans: true,
    tolerance: CURVE.tolerance,
    maxSteps: settings.environmentSteps,
    // One hard point must not end the curve. Its residual is reported.
    acceptsUnconverged: true,
    ...more,
  };
  const contraction = usualContraction(parseCell(state.cell));
  return environmentOf(contraction, asMeasured(state, observablesOf(settings)), options);
}

/** In an ordered phase, the branch that a small field has defeated lingers on in faint states. No mean sees it, but the transfer matrix does. */
function withoutFaintStates(problem: CurveProblem, state: Peps, environment: Environment): Environment {
  const { afterSteps, cutoff } = CURVE.lingering;
  if (environment.cell.isOpen || environment.steps < afterSteps) return environment;
  return environmentOnCurve(problem, state, environment.chi, environment, { cutoff, maxSteps: 2 });
}

export interface Observation {
  readonly point: ObservedPoint;
  /** At the point's `chi`, and at its `checkChi`. */
  readonly working: Environment;
  readonly check: Environment;
}

function lengthOf({ model }: CurveProblem, environment: Environment): Partial<ObservedPoint> {
  if (environment.cell.isOpen) return {};
  // Edges know nothing of a row that is not joined to the next.
  const isDecoupled = environment.cell.origins.some((origin) =>
    environment.around(origin).views[0].bonds.some(({ dimension }) => dimension === 1),
  );
  const { correlationLength, transferSpectrum } = spectra(
    environment,
    model.lattice,
    isDecoupled ? undefined : betweenEdges,
  );
  const decays = (value: number): boolean => value < 1 - 1 / CURVE.endlessLength;
  const alongAxes = [transferSpectrum.x, transferSpectrum.y];
  if (alongAxes.every(([, second = 0]) => decays(second))) return { correlationLength };
  const lengths = alongAxes.map(
    (spectrum, axis) =>
      Math.hypot(...model.lattice.vectors[axis]) / Math.abs(Math.log(spectrum.find(decays) ?? 0)),
  );
  const warning =
    "The state is an equal mixture of ordered ones, so its moments cancel and its susceptibility has no meaning. A small field picks one; thermal takes it as --pin.";
  return { correlationLength: Math.max(...lengths), warnings: [warning] };
}

/** χ does not rise to get below the `noise` that the state's energy has anyway. */
export function observedAt(
  problem: CurveProblem,
  state: Peps,
  chi: number,
  noise = 0,
  known?: Environment,
): Observation {
  const { model, settings } = problem;
  const checkChi = checkChiFor(chi);
  const working = known ?? during("measuring the energy", () => environmentOnCurve(problem, state, chi));
  const check = during("checking the energy", () =>
    environmentOnCurve(problem, state, checkChi, withoutFaintStates(problem, state, working)),
  );
  const { fault, ...observed } = observe(model, check);
  const energyError = Math.abs(observed.energy - energy(model, working).item());
  if (energyError > Math.max(noise, CURVE.settled * model.scale) && checkChi <= largestChiOf(settings))
    return observedAt(problem, state, checkChi, noise, check);
  const length = during("measuring the correlation length", () => lengthOf(problem, check));
  const {
    terms: _terms,
    warnings,
    ...observables
  } = during("measuring the observables", () =>
    observer(model, check.cell, observablesOf(settings))(physicalStateOf(model, check)),
  );
  const values = { ...observed, energyError, ...withoutMu(model, observed), chi, checkChi };
  const point = {
    ...values,
    ...length,
    ...observables,
    warnings: [
      ...faultWarnings(fault),
      ...[working, check]
        .flatMap(({ chi: own, residual, truncationError }) =>
          accuracyWarnings(own, residual, toleranceForMeans(CURVE.tolerance, truncationError)),
        )
        .slice(-1),
      ...largeErrorWarnings(model, values, "Raise --chi"),
      ...(length.warnings ?? []),
      ...warnings,
    ],
  };
  return { point, working, check };
}
