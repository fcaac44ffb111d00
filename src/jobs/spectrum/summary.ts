/** What a calculation of excitations reports. */

import { cellHolding, orderAt } from "../../excitations/instability.ts";
import { intensityAt, windowOf } from "../../excitations/intensity.ts";
import { INSTABILITY } from "../../excitations/tuning.ts";
import type { Coordinates } from "../../geometry/lattice.ts";
import { type Momentum, momentumText } from "../../geometry/zone.ts";
import { conservesParticles, conservesSpin } from "../../model/conservation.ts";
import type { StopReason } from "../../run/job.ts";
import { bondDimension } from "../../state/peps.ts";
import { quantumNumbersOf } from "../../tensor/charge.ts";
import { subjectOf } from "../summary.ts";
import { mostUnstable, type SectorModes, type SpectrumRun } from "./run.ts";
import { unsearchedCharges } from "./steps.ts";
import { SPECTRUM } from "./tuning.ts";

/** The modes at one momentum. Each list has an entry for each mode. */
export interface SpectrumPoint extends Momentum {
  /** Rising, above the ground state. */
  readonly energies: readonly number[];
  /** From the cut on the norm matrix and from χ, not from D. */
  readonly errors: readonly number[];
  /** By operator. */
  readonly weights: Readonly<Record<string, readonly number[]>>;
  /** By operator: the sum of its weights, which is S(q). */
  readonly structureFactor: Readonly<Record<string, number>>;
  /** What each mode adds to the ground state, where that conserves them. */
  readonly sz?: readonly number[];
  readonly particles?: readonly number[];
  /** The eigenvalue of the norm matrix below which vectors were left out. It is the largest of any sector. */
  readonly cut: number;
  /** With a broadening, by operator: S(q,ω) at each of the `frequencies`. */
  readonly intensity?: Readonly<Record<string, readonly number[]>>;
}

/** The lowest mode that stays negative at the larger χ. */
export interface Instability {
  readonly waveVector: Coordinates;
  readonly energy: number;
  /** In words, such as "stripes". */
  readonly order: string;
  /** That holds the state and the wave. Null for a spiral that never repeats. */
  readonly cell: string | null;
  /** Per lattice site, of the start with the wave frozen in. */
  readonly startEnergy?: number | null;
}

export interface SpectrumSummary {
  readonly model: string;
  readonly parameters: Readonly<Record<string, number>>;
  readonly cell: string;
  readonly D: number;
  readonly chi: number;
  /** The errors come from this larger one. */
  readonly checkChi: number;
  readonly operators: readonly string[];
  /** How many were asked for, and whether they lie along a path. */
  readonly momenta: number;
  readonly isPath: boolean;
  /** Those that are done, in their order. */
  readonly points: readonly SpectrumPoint[];
  readonly broadening?: number;
  readonly frequencies?: readonly number[];
  /** Against the modes at these momenta, but for the `unsearched` charges. Null while some are not done, and none has been unstable. */
  readonly stable: boolean | null;
  /** The charges whose modes were not calculated, as `--charge` takes them, from the smallest up. */
  readonly unsearched: readonly string[];
  readonly instability?: Instability;
  readonly stopReason: StopReason;
  readonly warnings: readonly string[];
}

function pointOf(
  { state, settings }: SpectrumRun,
  index: number,
  sectors: readonly SectorModes[],
): SpectrumPoint {
  const modes = sectors
    .flatMap((sector) => sector.energies.map((energy, i) => ({ sector, energy, i })))
    .toSorted((a, b) => a.energy - b.energy);
  const weights = settings.operator.map(
    (text, n) => [text, modes.map(({ sector, i }) => sector.weights[n][i])] as const,
  );
  const numbers = modes.map(({ sector }) => quantumNumbersOf(sector.charge));
  const conserved = state.charges?.conserved;
  return {
    ...settings.momenta[index],
    energies: modes.map(({ energy }) => energy),
    errors: modes.map(({ sector, i }) => sector.errors[i]),
    weights: Object.fromEntries(weights),
    structureFactor: Object.fromEntries(
      weights.map(([text, own]) => [text, own.reduce((sum, weight) => sum + weight, 0)]),
    ),
    ...(conservesSpin(conserved) && { sz: numbers.map(({ twiceSz }) => twiceSz / 2) }),
    ...(conservesParticles(conserved) && { particles: numbers.map(({ n }) => n) }),
    cut: Math.max(0, ...sectors.map(({ cut }) => cut)),
  };
}

function withIntensities(
  points: readonly SpectrumPoint[],
  broadening: number,
): Pick<SpectrumSummary, "points" | "broadening" | "frequencies"> {
  const [low, high] = windowOf(points);
  const { perBroadening, most } = SPECTRUM.frequencies;
  const steps = Math.min(most, Math.ceil((perBroadening * (high - low)) / broadening));
  const frequencies = Array.from({ length: steps + 1 }, (_, i) => low + ((high - low) * i) / steps);
  const intensityOf = ({ energies, weights }: SpectrumPoint): SpectrumPoint["intensity"] =>
    Object.fromEntries(
      Object.entries(weights).map(([text, own]) => [
        text,
        intensityAt(frequencies, energies, own, broadening),
      ]),
    );
  return {
    broadening,
    frequencies,
    points: points.map((point) => ({ ...point, intensity: intensityOf(point) })),
  };
}

/** Beyond the number of frequencies that a result may hold, the grid falls between the peaks. */
function gridWarnings({ frequencies = [], broadening }: Partial<SpectrumSummary>): string[] {
  const spacing = frequencies[1] - frequencies[0];
  const least = SPECTRUM.frequencies.leastPerBroadening * spacing;
  if (!broadening || broadening >= least) return [];
  return [
    `The ${frequencies.length} frequencies of S(q,ω) lie ${spacing.toPrecision(2)} apart, so they miss the tops of peaks of the half width ${broadening}. Raise --broadening above ${least.toPrecision(2)}, or draw the peaks from the energies and weights.`,
  ];
}

function unsearchedOf(run: SpectrumRun): string[] {
  const conserved = run.state.charges?.conserved;
  return unsearchedCharges(run)
    .map(quantumNumbersOf)
    .map(({ n, twiceSz }) => [
      ...(conservesParticles(conserved) ? [n] : []),
      ...(conservesSpin(conserved) ? [twiceSz / 2] : []),
    ])
    .toSorted((a, b) => Math.hypot(...a) - Math.hypot(...b) || a[0] - b[0] || a[1] - b[1])
    .map((numbers) => numbers.join(":"));
}

/** A state with two charges has dozens of sectors, of which a sentence names the smallest. */
const NAMED_CHARGES = 6;

/** The verdict in words, with what it leaves out. */
export function stabilityText({ stable, instability, unsearched }: SpectrumSummary): string | undefined {
  if (instability) return `no: it wants ${instability.order}`;
  if (!stable) return undefined;
  if (unsearched.length === 0) return "yes, at these momenta";
  const more = unsearched.length > NAMED_CHARGES ? ` and ${unsearched.length - NAMED_CHARGES} more` : "";
  return `yes, at these momenta and charges; not searched: --charge ${unsearched.slice(0, NAMED_CHARGES).join(",")}${more}`;
}

function instabilityOf(run: SpectrumRun): Instability | undefined {
  const worst = mostUnstable(run);
  if (!worst) return undefined;
  const { qx, qy } = run.settings.momenta[worst.index];
  return {
    waveVector: [qx, qy],
    energy: worst.energies[0],
    order: orderAt(run.model, [qx, qy]),
    cell: cellHolding(run.model, run.state, worst)?.name ?? null,
    startEnergy: run.admixture?.energy,
  };
}

function instabilityWarning(
  { waveVector: [qx, qy], energy, order, cell }: Instability,
  checkChi: number,
): string {
  const cure = cell ? `The cell ${cell} would hold that.` : "No cell holds that together with its spiral.";
  return `The state is unstable: a mode at ${momentumText({ qx, qy })} has the energy ${energy.toPrecision(4)}, and stays negative at χ=${checkChi}. It wants ${order}, or else its search has not converged. ${cure}`;
}

/** A warning about the first of the points that pass a test. */
function warningAbout(
  points: readonly SpectrumPoint[],
  words: (place: string, first: SpectrumPoint) => string,
): string[] {
  if (points.length === 0) return [];
  const others = points.length > 1 ? ` and ${points.length - 1} more` : "";
  return [words(`${momentumText(points[0])}${others}`, points[0])];
}

function doubts(
  { model, settings }: SpectrumRun,
  points: readonly SpectrumPoint[],
  isUnstable: boolean,
): string[] {
  const negative = points.filter(
    ({ energies }) => !isUnstable && energies[0] < -INSTABILITY.leastDepth * model.scale,
  );
  const inexact = points.filter(({ errors }) => errors[0] > SPECTRUM.notableError * model.scale);
  return [
    ...warningAbout(
      negative,
      (place) =>
        `A mode at ${place} is negative, but χ=${settings.checkChi} does not confirm that. Raise --chi.`,
    ),
    ...warningAbout(
      inexact,
      (place, { errors }) =>
        `The lowest energy at ${place} is uncertain by ${errors[0].toPrecision(2)}. Raise --chi.`,
    ),
    ...warningAbout(
      points.filter(({ energies }) => energies.length === 0),
      (place) =>
        `There is no mode at ${place}: no change of one tensor makes a state there with these charges.`,
    ),
  ];
}

export function summaryOf(run: SpectrumRun, stopReason: StopReason): SpectrumSummary {
  const { model, state, settings, modes } = run;
  const { chi, checkChi, operator, isPath, broadening } = settings;
  const points = modes.flatMap((sectors, index) => (sectors ? pointOf(run, index, sectors) : []));
  const instability = instabilityOf(run);
  const isWhole = points.length === modes.length;
  const broadened = broadening ? withIntensities(points, broadening) : {};
  return {
    ...subjectOf({ model, settings: { cell: state.cell, D: bondDimension(state) } }),
    chi,
    checkChi,
    operators: operator,
    momenta: modes.length,
    isPath,
    points,
    ...broadened,
    stable: instability ? false : isWhole || null,
    unsearched: unsearchedOf(run),
    instability,
    stopReason,
    warnings: [
      ...run.warnings,
      ...(isWhole ? [] : [`Only ${points.length} of the ${modes.length} momenta are done.`]),
      ...(instability ? [instabilityWarning(instability, checkChi)] : []),
      ...doubts(run, points, instability !== undefined),
      ...(points.length > 0 ? gridWarnings(broadened) : []),
    ],
  };
}
