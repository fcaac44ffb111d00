/** One iteration of a search, with the checks and decisions that follow it. It depends on no clock. */

import { advised, causeIn, NumericalError } from "../../errors.ts";
import { parseCell } from "../../geometry/cell.ts";
import { descend } from "../../optimize/descend.ts";
import { METHODS, type Method, type MethodName } from "../../optimize/directions.ts";
import { length } from "../../tensor/vector.ts";
import type { IterationRecord } from "../records.ts";
import { type Problem, RESUMABLE } from "../settings.ts";
import { ACCURACY, CRITICAL, DESCENT, GUARD, SETTLING, STARTS } from "../tuning.ts";
import { eigenvectorPass } from "./eigenvector-pass.ts";
import { afterEnding, type Ending, withBestStart } from "./endings.ts";
import { withBetterSpiral } from "./free-spiral.ts";
import {
  better,
  candidateAt,
  confirmPrecisely,
  confirmRoughly,
  errorOf,
  exploitsTruncation,
  isPrecise,
} from "./guard.ts";
import { landscapeAt } from "./objective.ts";
import type { Progress } from "./progress.ts";
import { rebalanced } from "./rebalance.ts";
import { retuned } from "./retune.ts";
import { endingOnFailure, nextChi } from "./stages.ts";

const stageRecords = ({ records, stageBegan }: Progress): readonly IterationRecord[] =>
  records.slice(stageBegan);

/** What the last `count` iterations at this χ gained, in units of the model's scale. */
function gain({ model }: Problem, progress: Progress, count: number): number | undefined {
  const records = stageRecords(progress).slice(-count - 1);
  if (records.length <= count) return undefined;
  return (records[0].workingEnergy - records[count].workingEnergy) / model.scale;
}

const isLastStage = (problem: Problem, progress: Progress): boolean =>
  progress.start === null && !nextChi(problem, progress);

/** The least gain of a window that is worth going on for. */
function worthwhileGain(problem: Problem, progress: Progress): number {
  const { energyTolerance } = problem.settings;
  const { shareOfError } = SETTLING;
  const error = progress.best ? errorOf(progress.best) / problem.model.scale : 0;
  if (isLastStage(problem, progress)) return Math.max(energyTolerance, shareOfError.atLastChi * error);
  const least = SETTLING.earlierTolerances * energyTolerance;
  if (progress.start === null) return Math.max(least, shareOfError.atEarlierChi * error);
  // Choices of charges differ by less than minima do.
  return Math.max(least, shareOfError.inStart * error, problem.settings.conserve ? 0 : STARTS.settledGain);
}

function hasSettled(problem: Problem, progress: Progress): boolean {
  if (length(progress.descent.point.gradient) <= problem.settings.gradientTolerance) return true;
  if (progress.start !== null && stageRecords(progress).length >= STARTS.maxIterations) return true;
  const enough = worthwhileGain(problem, progress);
  const gainsLess = (count: number, limit: number): boolean =>
    (gain(problem, progress, count) ?? limit) < limit;
  const hasBeenRaised = progress.records.some(({ chi }) => chi < progress.descent.point.chi);
  return (
    gainsLess(DESCENT.window, enough) ||
    (hasBeenRaised && gainsLess(DESCENT.window / 2, SETTLING.shareInHalfWindow * enough))
  );
}

/** The most steps that an environment may take, going by that of the present point. */
function patience({ start, descent }: Progress): number {
  if (descent.point.environment.isLocal) return CRITICAL.steps;
  const steps = ACCURACY.spareSteps + ACCURACY.stepsPerEarlierStep * descent.point.environment.steps;
  return start === null ? steps : Math.min(steps, STARTS.environmentSteps);
}

function methodFor(name: MethodName, cell: string): Method {
  const method = METHODS[name];
  return parseCell(cell).network === "triangular"
    ? { ...method, memory: Math.min(method.memory, DESCENT.triangularMemory) }
    : method;
}

/** One step of the optimiser. `ending` is set if the descent at this χ is over. */
function moveDownhill(problem: Problem, progress: Progress): { next: Progress; ending?: Ending } {
  const isDue = stageRecords(progress).length % DESCENT.window === 0;
  const from = (isDue && rebalanced(problem, progress.descent)) || progress.descent;
  const { point } = from;
  const gradientNorm = length(point.gradient);
  if (gradientNorm <= problem.settings.gradientTolerance)
    return { next: progress, ending: { reason: "converged" } };

  const landscape = landscapeAt(
    problem,
    point,
    gain(problem, progress, 1) ?? gradientNorm,
    patience(progress),
  );
  const { optimizer } = problem.settings;
  const descent =
    optimizer === "sweep"
      ? eigenvectorPass(problem, landscape, point)
      : descend(landscape, methodFor(optimizer as MethodName, problem.settings.cell), from);
  const stalled = (): Ending => {
    const cause = landscape.trials.failure
      ? advised(landscape.trials.failure, RESUMABLE).message
      : `the energy is not smooth at χ=${point.chi}. Raise --chi`;
    return {
      reason: "stalled",
      warning: `No step lowers the energy, though the gradient's norm is ${gradientNorm.toExponential(1)}: ${cause}.`,
    };
  };
  if (!descent)
    return {
      next: progress,
      ending: gradientNorm < DESCENT.flatGradient ? { reason: "converged" } : stalled(),
    };
  const { state: _state, isCritical: _isCritical, ...measured } = candidateAt(problem, descent.point);
  const record = {
    iteration: progress.records.length + 1,
    start: progress.start,
    ...measured,
    evaluations: landscape.trials.count,
    environmentSteps: descent.point.environment.steps,
  };
  const next = { ...progress, descent, records: [...progress.records, record] };
  const isFruitless =
    point.value - descent.point.value < DESCENT.fruitlessTolerances * problem.settings.energyTolerance;
  if (
    optimizer !== "sweep" &&
    record.evaluations >= DESCENT.roughEvaluations &&
    next.start === null &&
    (!isLastStage(problem, next) || (isFruitless && gradientNorm > DESCENT.steepGradient))
  )
    return { next, ending: stalled() };
  return { next, ending: hasSettled(problem, next) ? { reason: "converged" } : undefined };
}

/** Has the guard check the present state. `warning` is set if the descent must not go on from it. */
export function check(
  problem: Problem,
  progress: Progress,
  mustBePrecise: boolean,
): { next: Progress; warning?: string } {
  const { point } = progress.descent;
  const checked = { ...progress, lastChecked: progress.records.length };
  const advice = "The result is the best state before that. Raise --chi to go further.";
  try {
    const candidate = candidateAt(problem, point);
    // With nothing confirmed to fall back on, a precise check takes all the steps that it may.
    const latest = mustBePrecise
      ? confirmPrecisely(problem, candidate, progress.best && GUARD.patience.precise * patience(progress))
      : confirmRoughly(
          problem,
          candidate,
          point.tolerance,
          GUARD.patience.rough * patience(progress),
          progress.start === null,
        );
    const { energy, workingEnergy, chi, checkChi } = latest;
    const records = progress.records.map((record, i, all) =>
      i === all.length - 1 && record.workingEnergy === workingEnergy
        ? { ...record, energy, checkChi }
        : record,
    );
    const next = { ...checked, records, best: better(problem, progress.best, latest) };
    if (!exploitsTruncation(problem, progress.best, latest)) return { next };
    const energies = `${workingEnergy.toFixed(7)} at χ=${chi}, but ${energy.toFixed(7)} at χ=${checkChi}`;
    return { next, warning: `The search began to exploit the truncation: it reached ${energies}. ${advice}` };
  } catch (error) {
    if (!(error instanceof NumericalError)) throw error;
    return { next: checked, warning: `A state could not be confirmed: ${causeIn(error)}. ${advice}` };
  }
}

/**
 * Moves downhill once. The guard then checks the state if the descent has ended, the target seems reached, or a window has
 * passed. After a check, the first of these that applies decides what follows:
 *
 * 1. The density is off, or a free spiral would gain: the chemical potential moves, or q.
 * 2. Both energies are at the target: the search ends.
 * 3. Only the confirmed one is: χ is raised.
 * 4. The guard objects, or the descent has ended: the next start begins, or the next χ, or the search ends.
 */
export function advance(problem: Problem, progress: Progress): Progress {
  const { targetEnergy = Number.NEGATIVE_INFINITY } = problem.settings;
  const { next: moved, ending } = moveDownhill(problem, progress);
  const { workingEnergy } = candidateAt(problem, moved.descent.point);
  const sinceCheck = moved.records.length - moved.lastChecked;
  // If the last check was of a state at the target too, and failed, the next can wait a little.
  const hasMissed = (moved.best?.workingEnergy ?? Number.POSITIVE_INFINITY) <= targetEnergy;
  const mayBeAtTarget =
    workingEnergy <= targetEnergy && (!hasMissed || sinceCheck >= GUARD.waitAtTarget || ending !== undefined);
  // Going by the last check's difference, the true energy has arrived, though the working one has not.
  const gap = moved.best ? moved.best.energy - moved.best.workingEnergy : 0;
  const seemsAtTarget = workingEnergy + gap <= targetEnergy && sinceCheck >= GUARD.waitAtTarget;
  if (!ending && !mayBeAtTarget && !seemsAtTarget && sinceCheck < DESCENT.window) return moved;

  const { next, warning } = check(
    problem,
    moved,
    mayBeAtTarget || (ending !== undefined && isLastStage(problem, moved)),
  );
  const isDue = ending || warning || stageRecords(next).length >= DESCENT.window;
  const tuned = isDue
    ? endingOnFailure(problem, next, () => retuned(problem, next) ?? withBetterSpiral(problem, next) ?? next)
    : next;
  if (tuned !== next) return tuned;
  const { best } = next;
  if (best && isPrecise(best) && Math.max(best.energy, best.workingEnergy) <= targetEnergy) {
    return { ...next, bestOfEarlierStarts: undefined, end: { reason: "target-energy" } };
  }
  // Only the working energy falls short, so what is lacking is a larger χ, not another start.
  if (best && best.energy <= targetEnergy && best.workingEnergy > targetEnergy && nextChi(problem, next))
    return withBestStart(problem, next);
  if (warning) return afterEnding(problem, next, { reason: "truncation", warning });
  return ending ? afterEnding(problem, next, ending) : next;
}
