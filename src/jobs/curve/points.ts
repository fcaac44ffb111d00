/** What is reported of each temperature or time. All is per lattice site. */

import type { Moments } from "../../measure/moments.ts";
import type { Observables } from "../measurement/observables.ts";

export interface ObservedPoint extends Moments, Omit<Observables, "terms"> {
  /** At `checkChi`, as the other means are. */
  readonly energy: number;
  /** Its distance from the energy at `chi`. If the state is sampled, it has the error of that too. */
  readonly energyError: number;
  readonly energyWithoutMu?: number;
  readonly chi: number;
  readonly checkChi: number;
  /** A finite lattice has none. */
  readonly correlationLength?: number;
  /** The relative distances by which the truncations of a bond have missed, summed since the start. */
  readonly truncationError?: number;
  readonly warnings: readonly string[];
}

export interface ThermalPoint extends ObservedPoint {
  readonly beta: number;
  readonly logPartitionFunction: number;
  /** Null at β = 0, where it is infinite. */
  readonly freeEnergy: number | null;
  readonly entropy: number;
  readonly specificHeat: number;
  /** β times the variance of the total Sz; null where the sites have none. */
  readonly susceptibility: number | null;
  /** Of a renormalised state: the energy with its starting isometries. */
  readonly startEnergy?: number;
}

export interface QuenchPoint extends ObservedPoint {
  readonly time: number;
  readonly truncationError: number;
  /** The values of the parameters that depend on time. */
  readonly parameters?: Readonly<Record<string, number>>;
}

export type CurvePoint = ThermalPoint | QuenchPoint;

export const isThermal = (point: CurvePoint): point is ThermalPoint => "beta" in point;

/** Its β or its time. */
export const placeOf = (point: CurvePoint): number => (isThermal(point) ? point.beta : point.time);

export const placeText = (axis: "beta" | "time", value: number): string =>
  `${axis === "beta" ? "β" : "t"}=${Number(value.toPrecision(6))}`;
