/** The step on any cell as part of an iteration: how many states each cut keeps, and when the environment stands still. */

import { concurrently } from "../../backend/background.ts";
import type { Stepped } from "../../linalg/iterate.ts";
import { dimensionsOf } from "../../tensor/leg.ts";
import { areCompatible, type Tensor } from "../../tensor/tensor.ts";
import { roomyTransient, transient } from "../../tensor/transient.ts";
import { directionChange } from "../directions.ts";
import { toleranceForMeans } from "../environment.ts";
import type { Goal } from "../scheme.ts";
import { type CtmState, ctmrgStep, keepingSizesOf, keptLegs } from "./cell-step.ts";
import type { CtmNetwork } from "./geometry.ts";
import { BondTruncation } from "./truncation.ts";

/** Entries that have not settled this many steps after all that can be measured has, never will. */
const DRIFT_STEPS = 10;
/** Entries that are still settling fall below this share of their change in that many steps. */
const SLOWEST_FALL = 0.5;
/**
 * The last states before the cut can go on mixing with the next ones, though they weigh next to nothing. So entries may move by
 * `excess` times the tolerance, once all that can be measured moves by only this `share` of it. Below `leastTolerance` they may
 * not, since the linear solve for so exact a gradient would founder on them. Nor is a change above `mostChange` any mere mixing.
 */
const AT_REST = { excess: 30, share: 0.1, leastTolerance: 1e-6, mostChange: 3e-3 };
/** Entries that move by less than this only jitter with rounding. */
const JITTER = 1e-9;
/** A step can change nothing by chance, as the first at a larger χ does. So many in a row cannot. */
const QUIET_STEPS = 2;

/** What the test of convergence remembers of the steps before. */
interface History {
  readonly bondEnvironments: readonly Tensor[];
  /** The change of the entries in each step since all that can be measured came to rest. */
  readonly driftingChanges: readonly number[];
}

const NO_HISTORY: History = { bondEnvironments: [], driftingChanges: [] };

export interface CellIteration {
  readonly network: CtmNetwork;
  readonly tensors: CtmState;
  readonly truncations: readonly BondTruncation[];
  readonly spectra: readonly Float64Array[];
  readonly history: History;
  readonly truncationError: number;
  readonly drifts: boolean;
}

export const cellIteration = (
  network: CtmNetwork,
  tensors: CtmState,
  chi: number,
  cutoff?: number,
): CellIteration => ({
  network,
  tensors,
  truncations: keptLegs(tensors).map(
    (leg, cut) => new BondTruncation(chi * network.geometry.statesPerChi(cut), leg, cutoff),
  ),
  spectra: [],
  history: NO_HISTORY,
  truncationError: 0,
  drifts: false,
});

function entryChange(network: CtmNetwork, before: CtmState, after: CtmState, tolerance: number): number {
  if (before.subspaces.some((subspace, side) => !areCompatible(subspace, after.subspaces[side])))
    return Number.POSITIVE_INFINITY;
  const ofCorners = Math.max(
    ...after.corners.map((corner, side) => directionChange(before.corners[side], corner)),
  );
  if (ofCorners > tolerance) return ofCorners;
  if (before.edges.some((edge, index) => !areCompatible(edge, after.edges[index])))
    return Number.POSITIVE_INFINITY;
  const { weighted } = network.geometry;
  const ofEdges = after.edges.map((edge, index) =>
    directionChange(
      weighted(network, after, before.edges[index], index),
      weighted(network, after, edge, index),
    ),
  );
  return Math.max(ofCorners, ...ofEdges);
}

const spectrumChange = (before: Float64Array | undefined, after: Float64Array, count: number): number =>
  after
    .subarray(0, count)
    .reduce((most, value, i) => Math.max(most, Math.abs(value - (before?.[i] ?? 0))), 0);

interface Verdict {
  readonly ofEntries: number;
  readonly residual: number;
  readonly isConverged: boolean;
  readonly drifts: boolean;
  readonly history: History;
}

function bondChange(
  network: CtmNetwork,
  { bondEnvironments: before }: History,
  after: CtmState,
): { bondEnvironments: Tensor[]; ofBonds: number } {
  const bondEnvironments = network.geometry.bondEnvironments(network, after);
  const changes = bondEnvironments.map((now, side) =>
    before[side] ? directionChange(before[side], now) : 1,
  );
  return { bondEnvironments, ofBonds: Math.max(...changes) };
}

/** Judges a step by the entries, or where those keep moving, by all that can be measured. */
function judge(
  { network, tensors: before, history }: CellIteration,
  after: CtmState,
  ofSpectra: number,
  tolerance: number,
): Verdict {
  const ofEntries = transient(() => entryChange(network, before, after, tolerance));
  if (ofEntries <= tolerance || ofSpectra > tolerance)
    return {
      ofEntries,
      residual: ofEntries,
      isConverged: ofEntries <= tolerance,
      drifts: false,
      history: NO_HISTORY,
    };

  const { bondEnvironments, ofBonds } = bondChange(network, history, after);
  const mayExceed = AT_REST.leastTolerance <= tolerance && tolerance < AT_REST.mostChange;
  const excess = mayExceed ? Math.min(AT_REST.excess, AT_REST.mostChange / tolerance) : 1;
  const ofBoth = Math.max(ofEntries / excess, ofBonds / AT_REST.share);
  if (ofBoth <= tolerance)
    return { ofEntries, residual: ofBoth, isConverged: true, drifts: false, history: NO_HISTORY };
  const driftingChanges = ofBonds <= tolerance ? [...history.driftingChanges, ofEntries] : [];
  const isStuck = ofEntries >= SLOWEST_FALL * (driftingChanges.at(-DRIFT_STEPS) ?? Number.NaN);
  return {
    ofEntries,
    residual: isStuck ? ofBonds : ofEntries,
    isConverged: isStuck,
    // So slight a movement leaves the fixed point's equation nearly as true, and solving that is far cheaper than unrolling.
    drifts: ofEntries > Math.max(JITTER, excess * tolerance),
    history: { bondEnvironments, driftingChanges },
  };
}

/** Means need no more than this, and it comes sooner. Even the spectra depend on the bases, which may wander for ever. */
function judgeLocally({ network, history }: CellIteration, after: CtmState, tolerance: number): Verdict {
  const { bondEnvironments, ofBonds } = bondChange(network, history, after);
  const driftingChanges = ofBonds <= tolerance ? [...history.driftingChanges, ofBonds] : [];
  return {
    ofEntries: ofBonds,
    residual: ofBonds,
    isConverged: driftingChanges.length >= QUIET_STEPS,
    drifts: true,
    history: { bondEnvironments, driftingChanges },
  };
}

export function judgedStep(
  iteration: CellIteration,
  { chi, tolerance, isForMeans }: Goal,
): Stepped<CellIteration> {
  const { network, truncations } = iteration;
  const { spectra, ...tensors } = roomyTransient(() =>
    concurrently(() =>
      ctmrgStep(network, iteration.tensors, chi, (offered, values, cut) =>
        truncations[cut].kept(offered, values),
      ),
    ),
  );
  const counts = dimensionsOf(keptLegs(tensors));
  // The spectrum of L·R goes as the square of a corner's.
  const errors = spectra.map((values, cut) => Math.sqrt(values[counts[cut]] ?? 0));
  const ofSpectra = Math.max(
    ...spectra.map((values, cut) => spectrumChange(iteration.spectra[cut], values, counts[cut])),
  );
  const { ofEntries, residual, isConverged, drifts, history } = isForMeans
    ? judgeLocally(iteration, tensors, toleranceForMeans(tolerance, Math.max(...errors)))
    : judge(iteration, tensors, ofSpectra, tolerance);
  const ofValues = isForMeans ? Math.min(ofSpectra, residual) : ofSpectra;
  for (const [cut, truncation] of truncations.entries()) {
    truncation.sharpen(Math.min(ofEntries, ofSpectra) / errors[cut]);
    // Bases that only drift are no cycle, and the spectra then stand still.
    if (ofValues > tolerance) truncation.watch(ofValues);
  }
  return {
    state: { ...iteration, tensors, spectra, history, drifts, truncationError: Math.max(...errors) },
    residual,
    isConverged,
  };
}

export function localChange({ network, tensors }: CellIteration, { chi }: Goal): number {
  const next = ctmrgStep(network, tensors, chi, keepingSizesOf(tensors));
  const [before, after] = [tensors, next].map((own) => network.geometry.bondEnvironments(network, own));
  return Math.max(...after.map((now, side) => directionChange(before[side], now)));
}
