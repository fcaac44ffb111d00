/** What a projection reports, and when it may be wrong. */

import type { StopReason } from "../../run/job.ts";
import type { Totals } from "../../sample/sector.ts";
import { bondDimension } from "../../state/peps.ts";
import { sectorWarnings } from "../sampling/estimate.ts";
import { subjectOf } from "../summary.ts";
import { binnedEnergy, NO_ENERGY } from "./bins.ts";
import type { DiagonalObservables } from "./forward.ts";
import { isRunning, type Projection, type RunningProjection, usualRelaxation } from "./projection.ts";
import { PROJECTION, PROJECTION_DOUBTS } from "./tuning.ts";

/** Energies are per lattice site, and their errors are standard errors. A number that is not known yet is NaN, which JSON writes as null. */
export interface ProjectionSummary extends DiagonalObservables, Totals {
  readonly model: string;
  readonly parameters: Readonly<Record<string, number>>;
  readonly cell: string;
  readonly periodic: boolean;
  readonly D: number;
  readonly chi: number;
  readonly energy: number;
  readonly energyError: number;
  readonly guideEnergy: number;
  readonly guideEnergyError: number;
  readonly signProblem: boolean;
  /** Whether `energy` is that of the sector's ground state. If not, it bounds that from above. */
  readonly isExact: boolean;
  /** The part of `energy` that corrects the bias of the finite population. */
  readonly populationCorrection: number;
  readonly walkers: number;
  /** The imaginary time of one iteration, and of the whole run. */
  readonly relaxation: number;
  readonly imaginaryTime: number;
  readonly iterations: number;
  readonly stopReason: StopReason;
  readonly warnings: readonly string[];
}

/** What the energy is, in words. */
export function meaningText({ signProblem, isExact, warnings }: ProjectionSummary): string {
  const reservation = warnings.length > 0 ? ", but see the warnings" : "";
  if (isExact) return `exact within its error, since the model has no sign problem${reservation}`;
  return signProblem
    ? "an upper bound by fixed nodes, since the model has a sign problem"
    : "an upper bound, since the guide has nodes, though the model has no sign problem";
}

const isBarred = ({ population }: Projection): boolean =>
  population !== undefined && population.barred > PROJECTION_DOUBTS.barredShare * population.elements;

const isExact = (run: Projection): boolean => !run.hasSignProblem && !isBarred(run);

export function hasReachedItsError(run: RunningProjection): boolean {
  const { model, settings, guide, population } = run;
  if (population.bins.length < PROJECTION.bins.least) return false;
  const { energy, energyError } = binnedEnergy(run);
  const ofBound = isExact(run) ? 0 : PROJECTION.error.shareOfGain * (guide.energy - energy);
  return energyError <= (settings.error ?? Math.max(PROJECTION.error.exact * model.scale, ofBound));
}

/** Whether the error of the guide's energy blurs what a bound has gained. */
export function isGuideTooRough(run: RunningProjection): boolean {
  const { guide } = run;
  if (isExact(run) || guide.sweeps >= PROJECTION.sweepsOfGuide.most) return false;
  const { energy, energyError } = binnedEnergy(run);
  return guide.energyError > Math.max(energyError, PROJECTION.error.shareOfGain * (guide.energy - energy));
}

const differ = (a: number, b: number, error: number): boolean =>
  Math.abs(a - b) >
  PROJECTION_DOUBTS.surprisingErrors * error + PROJECTION_DOUBTS.rounding * (1 + Math.abs(a));

function energyWarnings(run: Projection): string[] {
  const count = run.population?.bins.length ?? 0;
  if (!isRunning(run) || count < PROJECTION.bins.toEstimate)
    return ["The run was stopped before it had an energy. Resume it with more time."];
  const { bins } = run.population;
  const [early, late] = [bins.slice(0, count >> 1), bins.slice(count >> 1)].map((half) =>
    binnedEnergy(run, half),
  );
  const usual = usualRelaxation(run.sampler.cluster);
  const doubts: [boolean, string][] = [
    [
      count < PROJECTION.bins.least,
      `The error rests on only ${count} bins, and may be too small. Resume the run.`,
    ],
    [
      run.settings.relaxation < PROJECTION_DOUBTS.shareOfRelaxation * usual,
      `Blocks are far shorter than the ${usual.toPrecision(2)} that such a lattice usually needs, so the energy may be too high, and its error too small. Raise --relaxation.`,
    ],
    [
      differ(early.energy, late.energy, Math.hypot(early.energyError, late.energyError)),
      "The energy of the run's second half differs from that of its first, so the walkers had not settled. Raise --relaxation.",
    ],
    [
      binnedEnergy(run).effectiveShare < PROJECTION_DOUBTS.effectiveShare,
      "The population's weight swings so widely that its bias cannot be corrected, and the energy may be too high. Raise --walkers, or take a better guide.",
    ],
    [
      !run.hasSignProblem && isBarred(run),
      "The guide vanishes, or nearly so, on configurations that the Hamiltonian leads to. So the walkers miss them, and the energy is only a bound. Take a guide of a larger D, or one without --conserve.",
    ],
  ];
  return doubts.flatMap(([holds, warning]) => (holds ? warning : []));
}

export function summaryOf(run: Projection, stopReason: StopReason): ProjectionSummary {
  const { model, state, settings, guide, population, sampler } = run;
  const { energy, energyError, populationCorrection } = isRunning(run) ? binnedEnergy(run) : NO_ENERGY;
  const iterations = population?.blocks.length ?? 0;
  return {
    ...subjectOf({ model, settings: { cell: state.cell, D: bondDimension(state) } }),
    periodic: settings.periodic,
    ...sampler.totals,
    chi: settings.chi,
    energy,
    energyError,
    guideEnergy: guide?.energy ?? Number.NaN,
    guideEnergyError: guide?.energyError ?? Number.NaN,
    signProblem: run.hasSignProblem,
    isExact: isExact(run),
    populationCorrection,
    walkers: settings.walkers,
    relaxation: settings.relaxation,
    imaginaryTime: iterations * settings.relaxation,
    iterations,
    stopReason,
    warnings: [
      ...run.warnings,
      ...energyWarnings(run),
      ...sectorWarnings(model, sampler.cluster.cell.name, sampler.totals),
    ],
  };
}

const valuesIn = (observed: DiagonalObservables): { value: number; valueError?: number }[] =>
  Object.values(observed).flat();

/** The same with what forward walking has found, if it has been asked for anything. */
export function withObservables(
  { forward, population }: Projection,
  summary: ProjectionSummary,
): ProjectionSummary {
  if (!forward || !population || Number.isNaN(summary.energy)) return summary;
  const { whole, half } = forward.observed(population.bins.map(({ counts }) => counts));
  const earlier = valuesIn(half);
  const isMoving = valuesIn(whole).some(({ value, valueError = 0 }, i) =>
    differ(value, earlier[i].value, valueError),
  );
  const warning =
    "Some means still change in the second half of their forward walk, so they lean towards the guide's. Raise --relaxation.";
  return { ...summary, ...whole, warnings: [...summary.warnings, ...(isMoving ? [warning] : [])] };
}
