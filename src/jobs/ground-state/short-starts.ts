/** How many short starts a search makes, when one is dropped, and when a given state needs noise to be one. */
import { parseCell } from "../../geometry/cell.ts";
import { isSymmetric } from "../../state/c4v.ts";
import { isComplexState, type Peps } from "../../state/peps.ts";
import { hasUnusedBondStates, withNoise } from "../../state/start.ts";
import type { Random } from "../../tensor/random.ts";
import { length } from "../../tensor/vector.ts";
import type { IterationRecord } from "../records.ts";
import type { Problem, SearchSettings } from "../settings.ts";
import { chosenUpTo } from "../symmetric-start.ts";
import { NOISE, STARTS } from "../tuning.ts";
import type { StatePoint } from "./objective.ts";
import { type Progress, stageRecords } from "./progress.ts";

/** On a finite lattice and on the triangular network, a start shows its worth too late for a comparison. */
const isSlowToTell = (cell: string): boolean =>
  parseCell(cell).isOpen || parseCell(cell).network === "triangular";

type Searched = Pick<SearchSettings, "D" | "cell" | "conserve" | "bondCharges">;

export function defaultStarts(settings: Searched): number {
  const { D, cell, conserve } = settings;
  if (isSlowToTell(cell)) return 1;
  if (conserve) {
    const { count, largestD, mostTensors } = STARTS.ofCharges;
    return chosenUpTo(settings) && D <= largestD && parseCell(cell).labels.length <= mostTensors ? count : 1;
  }
  if (D > STARTS.cheapD) return STARTS.byD[D] ?? 1;
  return cell === "c4v" ? STARTS.cheapOnC4v : STARTS.cheapElsewhere;
}

export const mostStarts = (settings: Searched): number =>
  settings.D <= STARTS.cheapD && !isSlowToTell(settings.cell) && !settings.conserve
    ? STARTS.mostCheap
    : defaultStarts(settings);

/** What a start would still gain, if it kept its pace for long. */
function prospectOf(records: readonly IterationRecord[]): number {
  const { over, horizon } = STARTS.race;
  const [first, ...later] = records.slice(-over - 1);
  return (horizon * (first.workingEnergy - (later.at(-1) ?? first).workingEnergy)) / over;
}

/** Whether the running start is too slow to find a lower minimum than the best one so far. */
export function hasLostRace({ model }: Problem, progress: Progress): boolean {
  const { start, bestOfEarlierStarts: leader } = progress;
  const records = stageRecords(progress);
  // The first start has no rival but a state of the user's, and may need long to make use of new bond states.
  if (start === null || start === 1 || !leader || records.length < STARTS.race.leastIterations) return false;
  const hope = records[records.length - 1].workingEnergy - prospectOf(records);
  // A leader whose working energy is false may be beaten from above.
  return hope > Math.max(leader.workingEnergy, leader.energy) - STARTS.differentMinima * model.scale;
}

/** Whether the starts so far leave a fair chance of a minimum not yet seen. */
export function wantsMoreStarts(
  { model, settings }: Problem,
  records: readonly IterationRecord[],
  done: number,
): boolean {
  if (done >= (settings.mostStarts ?? settings.starts)) return false;
  const endings = [...new Set(records.map(({ start }) => start))]
    .map((number) => records.filter(({ start }) => start === number))
    .map((own) => ({ ...own[own.length - 1], prospect: prospectOf(own) }))
    .filter(({ gradientNorm }) => gradientNorm < STARTS.brokenOffGradient * model.scale)
    .sort((a, b) => a.workingEnergy - b.workingEnergy);
  // A start that was dropped may have been on its way to the minimum below it.
  const minima = endings.filter(
    ({ workingEnergy, prospect }, i) =>
      i === 0 ||
      workingEnergy - prospect - endings[i - 1].workingEnergy > STARTS.differentMinima * model.scale,
  ).length;
  return done < Math.max(settings.starts, minima ** 2 + 1);
}

const lacksImaginaryPart = ({ sites }: Peps): boolean =>
  sites.every((site) => site.isComplex && !site.imagParts().some(Boolean));

/** The gradient keeps a symmetry, so a state from the cell c4v would never use the freedom of another. */
const isTooSymmetric = ({ cell, sites }: Peps): boolean => cell !== "c4v" && sites.every(isSymmetric);

/** Whether the search could not make full use of the state as it is. */
export const needsNoise = ({ state, gradient }: StatePoint): boolean =>
  isTooSymmetric(state) ||
  length(gradient) < STARTS.stationaryGradient ||
  hasUnusedBondStates(state) ||
  lacksImaginaryPart(state);

export function perturbedStart(given: Peps, random: Random): Peps {
  const amount =
    (lacksImaginaryPart(given) || isTooSymmetric(given)) && !hasUnusedBondStates(given)
      ? NOISE.weak
      : NOISE.forNewBondStates;
  return withNoise(given, amount, isComplexState(given), random);
}
