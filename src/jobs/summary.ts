/** What a search or an evolution reports. */

import type { Moments } from "../measure/moments.ts";
import { leastUsefulD, type Model } from "../model/model.ts";
import type { Spiral } from "../model/spiral.ts";
import type { StopReason } from "../run/job.ts";
import type { Symmetry } from "../state/named-charges.ts";
import type { CubicConvergence } from "./cubic/contraction.ts";
import type { Sampling } from "./sampling/estimate.ts";
import type { Scout } from "./scouting/scout.ts";
import type { Problem } from "./settings.ts";
import { GUARD } from "./tuning.ts";

/** `unconfirmed`: there was no time to check the energy at a larger χ. `unknown`: there was none to find it at all. */
export type EnergyStatus = "confirmed" | "unconfirmed" | "unknown";

/** What only a result on the cubic lattice has. */
export interface OnCubicLattice extends Partial<CubicConvergence> {
  /** The shares of the bonds along x, y and z in the energy per site. */
  readonly axisEnergies?: readonly number[];
}

/** A number that is not known is NaN, which JSON writes as null. */
export interface EnergySummary extends Moments, Symmetry, OnCubicLattice {
  readonly model: string;
  readonly parameters: Readonly<Record<string, number>>;
  readonly cell: string;
  readonly D: number;
  /** Per lattice site, confirmed at `checkChi`, unless `energyStatus` says otherwise. */
  readonly energy: number;
  readonly energyStatus: EnergyStatus;
  /** Without the term of the chemical potential, if the model has one. */
  readonly energyWithoutMu?: number;
  /** Its distance from `workingEnergy`; if it is sampled, its standard error. */
  readonly energyError: number;
  /** The minimised value, at `chi`. */
  readonly workingEnergy: number;
  readonly chi: number;
  readonly checkChi: number;
  readonly iterations: number;
  readonly stopReason: StopReason;
  readonly sampling?: Sampling;
  /** The orders that were compared to choose the cell, the lowest first. */
  readonly scouts?: readonly Scout[];
  /** The frame of the one tensor, if the run has chosen or optimised it. */
  readonly spiral?: Spiral;
  readonly warnings: readonly string[];
}

export interface SearchSummary extends EnergySummary {
  readonly gradientNorm: number;
}

export const subjectOf = ({
  model,
  settings,
}: Problem<{ cell: string; D: number }>): Pick<EnergySummary, "model" | "parameters" | "cell" | "D"> => ({
  model: model.name,
  parameters: model.parameters,
  cell: settings.cell,
  D: settings.D,
});

export type Energies = Omit<
  EnergySummary,
  "model" | "parameters" | "cell" | "D" | "iterations" | "stopReason"
>;

/** For a run that was stopped before any check. Without a working energy, it was stopped before it had one. */
export function uncheckedEnergies(chi: number, workingEnergy?: number): Energies {
  const energy = workingEnergy ?? Number.NaN;
  const warning =
    workingEnergy === undefined
      ? "The run was stopped before it had an energy. Resume it with more time; the step that was cut short then begins again."
      : `There was no time to confirm the energy at a larger χ. It is the working energy at χ=${chi}, which may be far from the true one, on either side.`;
  return {
    energy,
    energyStatus: workingEnergy === undefined ? "unknown" : "unconfirmed",
    energyError: Number.NaN,
    workingEnergy: energy,
    chi,
    checkChi: Number.NaN,
    magnetization: null,
    warnings: [warning],
  };
}

export const faultWarnings = (fault?: string): string[] =>
  fault ? [`This energy cannot be trusted: ${fault}. Try a larger --cell.`] : [];

export const largeErrorWarnings = (
  { scale }: Model,
  { energyError, chi, checkChi }: Pick<EnergySummary, "energyError" | "chi" | "checkChi">,
  advice: string,
): string[] =>
  energyError > GUARD.largeError * scale
    ? [`The energy moves by ${energyError.toExponential(1)} from χ=${chi} to χ=${checkChi}. ${advice}.`]
    : [];

/** What the model itself says about the bond dimension. */
export function hintWarnings({ model, settings: { D } }: Problem<{ D: number }>): string[] {
  const least = leastUsefulD(model);
  return D < least
    ? [`D=${D} is too small for ${model.name} as a rule, and may give the wrong phase. Try -D ${least}.`]
    : [];
}
