/** A ground state's energy and observables, straight from the corners of its imaginary-time network. */

import { type Frame, isChain } from "../../corners/bonds.ts";
import { timeNetwork } from "../../corners/bulk.ts";
import { FULL_CHAIN, SIMPLIFIED_CHAIN } from "../../corners/chain.ts";
import { environmentOfKet, faceState } from "../../corners/environment.ts";
import { type CornerMethod, type Grown, grow, type Ranks } from "../../corners/growth.ts";
import { SIMPLIFIED_SQUARE } from "../../corners/square.ts";
import { GROWTH } from "../../corners/tuning.ts";
import { ctmrg } from "../../environment/contract-network.ts";
import { LENIENT } from "../../environment/environment.ts";
import { unlessFailing } from "../../errors.ts";
import { during } from "../../interruption.ts";
import { densities } from "../../measure/density-matrix.ts";
import { energyIn } from "../../measure/energy.ts";
import { operatorMeans, siteMoments, termEnergies } from "../../measure/local.ts";
import { moments } from "../../measure/moments.ts";
import { physicalStateOf } from "../../measure/physical-state.ts";
import { withoutMu } from "../../model/chemical.ts";
import type { Model } from "../../model/model.ts";
import { unusedParameterWarnings } from "../../model/parameter-use.ts";
import type { StateMeasurement } from "../measurement/measure.ts";
import { namedOperators } from "../measurement/observables.ts";
import { subjectOf } from "../summary.ts";
import { CORNER_DOUBTS, CORNERS } from "./tuning.ts";

export const CORNER_METHODS = ["simplified", "full"] as const;

export interface CornerSettings extends Ranks {
  readonly method: (typeof CORNER_METHODS)[number];
  readonly tau: number;
  readonly environmentSteps: number;
  readonly operator: readonly string[];
}

/** The parts of `energyError`. */
interface CornerErrors {
  /** How far the energy moves when the time step is doubled. */
  readonly tauError: number;
  /** How far it moves at smaller χ and D. */
  readonly chiError: number;
  /** On the square lattice: the energy of the face as an iPEPS, by CTMRG. It is an upper bound, which `energy` is not. */
  readonly faceEnergy?: number;
}

export interface CornerMeasurement
  extends StateMeasurement,
    CornerErrors,
    Pick<CornerSettings, "method" | "tau"> {
  readonly lattice: "chain" | "square";
  readonly energyError: number;
  readonly chiError: number;
  /** The corner's singular values between time and space, falling from 1. On the chain, their squares are the Schmidt values. */
  readonly cornerSpectrum: readonly number[];
  readonly steps: number;
  /** How much the squares of that spectrum still change, per unit of time. */
  readonly residual: number;
}

function grown(model: Model, frame: Frame, settings: CornerSettings, tolerance: number): Grown {
  const { method, tau, chi, D, environmentSteps: maxSteps } = settings;
  const onChain = method === "full" ? FULL_CHAIN : SIMPLIFIED_CHAIN;
  const moves: CornerMethod<unknown> = isChain(model) ? onChain : SIMPLIFIED_SQUARE;
  return grow(moves, timeNetwork(frame, tau), { chi, D, duration: tau * model.scale, tolerance, maxSteps });
}

function errorsOf(
  model: Model,
  frame: Frame,
  settings: CornerSettings,
  own: Grown,
  energy: number,
): CornerErrors {
  const { tau, chi, D } = settings;
  const shiftBy = (change: Partial<CornerSettings>): number => {
    const { ket } = grown(model, frame, { ...settings, ...change }, GROWTH.roughTolerance);
    return Math.abs(energyIn(model, environmentOfKet(ket, frame)).item() - energy);
  };
  const smaller = (rank: number): number => Math.floor(CORNERS.smallerRanks * rank);
  const errors = {
    tauError: during("check at twice the time step", () => shiftBy({ tau: 2 * tau })),
    chiError: during(`check at χ=${smaller(chi)}`, () => shiftBy({ chi: smaller(chi), D: smaller(D) })),
  };
  if (isChain(model)) return errors;
  const effort = {
    chi: Math.max(CORNERS.leastFaceChi, chi ** 2),
    tolerance: CORNERS.faceTolerance,
    maxSteps: CORNERS.faceSteps,
    isForMeans: true,
    ...LENIENT,
  };
  const faceEnergy = during("check of the face", () =>
    unlessFailing(() => energyIn(model, ctmrg(faceState(own.ket, frame), effort)).item()),
  );
  return { ...errors, faceEnergy };
}

function doubtsAbout(model: Model, found: Omit<CornerMeasurement, "warnings">, maxSteps: number): string[] {
  const { energyError, tauError, faceEnergy, residual, steps } = found;
  const ranks = isChain(model) ? "--chi" : "--chi and -D";
  const doubts = [
    residual > CORNER_DOUBTS.residual &&
      `The corners have not settled: their spectrum still changes by ${residual.toExponential(1)} per unit of time, and the energy's error leaves that out. ${steps < maxSteps ? `Change ${ranks}` : "Raise --environment-steps"}.`,
    energyError > CORNER_DOUBTS.energy * model.scale &&
      `The energy is only good to ${energyError.toExponential(1)}, and is no bound on the ground state's. ${2 * tauError > energyError ? "Lower --tau" : `Raise ${ranks}`}.`,
    !isChain(model) &&
      faceEnergy === undefined &&
      "CTMRG did not converge on the face, so the energy lacks that check, and its error may be too small.",
  ];
  return doubts.filter((doubt) => doubt !== false);
}

export function measureByCorners(model: Model, frame: Frame, settings: CornerSettings): CornerMeasurement {
  const { method, tau, chi, D } = settings;
  const operators = namedOperators(model, settings.operator);
  const own = grown(model, frame, settings, GROWTH.tolerance);
  const environment = environmentOfKet(own.ket, frame);
  const { cell } = environment;
  const physical = physicalStateOf(model, { ...environment, chi });
  const energy = energyIn(model, environment).item();
  const observed = { energy, ...moments(model, cell, densities(environment)) };
  const errors = errorsOf(model, frame, settings, own, energy);
  const { tauError, chiError, faceEnergy = energy } = errors;
  const found = {
    ...subjectOf({ model, settings: { cell: cell.name, D } }),
    lattice: isChain(model) ? ("chain" as const) : ("square" as const),
    method,
    tau,
    chi,
    ...observed,
    ...withoutMu(model, observed),
    energyError: tauError + chiError + Math.abs(faceEnergy - energy),
    ...errors,
    cornerSpectrum: own.spectrum,
    steps: own.steps,
    residual: own.residual,
    sites: siteMoments(physical),
    terms: termEnergies(physical),
    ...(operators.length > 0 && {
      operators: operators.flatMap(([text, placed]) => operatorMeans(physical, text, placed)),
    }),
  };
  const doubts = doubtsAbout(model, found, settings.environmentSteps);
  return { ...found, warnings: [...unusedParameterWarnings(model.definition), ...doubts] };
}
